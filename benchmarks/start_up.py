"""What starting costs, as whole processes: one photo against MediaPipe, and a first `demo` against a later one.

    python benchmarks/start_up.py PYTHON_WITH_MEDIAPIPE PHOTO

The first argument is the interpreter of a separate environment with mediapipe==0.10.21. The first `demo` has empty
caches of its own, so it needs the network.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

SADDLETRACK = [sys.executable, "-m", "tracker"]


def seconds(command: list[Any], **variables: str) -> float:
    """Python may keep its bytecode, as after an installation."""
    plain = {name: value for name, value in os.environ.items() if "THREADS" not in name and "BYTECODE" not in name}
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, env=plain | variables)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start


def race_on_photo(mediapipe: Path, photo: Path, folder: Path, repeats: int) -> None:
    commands = (
        [*SADDLETRACK, "pose", photo, "-o", folder / "photo", "--overwrite"],
        [mediapipe, Path(__file__).with_name("mediapipe_run.py"), photo],
    )
    _, *rounds = ([seconds(command) for command in commands] for _ in range(1 + repeats))
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    print(f"One photo: {ours:.2f} s, against MediaPipe's {theirs:.2f} s: {ours / theirs:.2f} × its time", flush=True)


def cold_and_warm_demo(folder: Path) -> None:
    caches = {"NUMBA_CACHE_DIR": str(folder / "kernels"), "SADDLETRACK_CACHE": str(folder / "downloads")}
    cold, warm = (
        seconds([*SADDLETRACK, "demo", "-o", folder / name], **caches, PIP_NO_CACHE_DIR="1")
        for name in ("cold", "warm")
    )
    print(f"Demo: {cold:.1f} s cold, against {warm:.1f} s warm: {cold / warm:.2f} × the time")
    if (folder / "cold" / "tracks.npz").read_bytes() != (folder / "warm" / "tracks.npz").read_bytes():
        sys.exit("The two demos gave different results.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mediapipe", type=Path)
    parser.add_argument("photo", type=Path)
    parser.add_argument("--repeats", type=int, default=9, help="runs on the photo, after one that warms the caches")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        race_on_photo(options.mediapipe, options.photo, Path(folder), options.repeats)
        cold_and_warm_demo(Path(folder))


if __name__ == "__main__":
    main()
