"""What report.html costs: python benchmarks/report_speed.py

It is compared with writing joints.csv in the same run. With SADDLETRACK_READERS set (see docs/exports.md),
the page is also opened in headless Chromium.
"""

import os
import shutil
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

from synthetic.built_tracks import built, in_chunks
from tracker.render.report import NAME, write_report
from tracker.results.spool import CHUNK
from tracker.results.tables import write_table
from tracker.results.tracks import joint_columns


def cpu_seconds(work: Callable[[], object]) -> float:
    """The least of three runs."""
    spent = []
    for _ in range(3):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return min(spent)


def seconds_to_open(page: Path) -> float:
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or "chromium"
    environment = os.environ | {"NODE_PATH": str(Path(os.environ["SADDLETRACK_READERS"], "node_modules").resolve())}
    command = ["node", Path(__file__).with_name("open_page.js"), page, chromium]
    return float(subprocess.check_output(command, env=environment))


def measure(frames: int, fps: float, folder: Path) -> str:
    tracks = built(frames, fps=fps, hypotheses=8)
    page = folder / NAME

    def report() -> None:
        write_report(page, in_chunks(tracks, CHUNK), len(tracks))

    def table() -> None:
        write_table(folder / "joints.csv", map(joint_columns, in_chunks(tracks, CHUNK)))

    seconds = cpu_seconds(report)
    tracemalloc.start()
    report()
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    findings = [
        f"{seconds:.3f} s",
        f"{seconds / cpu_seconds(table):.2f} of joints.csv's time",
        f"{peak_bytes / 1e6:.0f} MB of memory",
        f"a page of {page.stat().st_size / 1e6:.1f} MB",
    ]
    if "SADDLETRACK_READERS" in os.environ:
        findings.append(f"drawn after {min(seconds_to_open(page) for _ in range(3)):.1f} s")
    return f"{frames} frames: {', '.join(findings)}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for frames, fps in ((800, 30.0), (18_000, 30.0), (36_000, 60.0)):
            print(measure(frames, fps, Path(scratch)))
