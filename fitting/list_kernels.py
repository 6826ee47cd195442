"""Write models/kernels.json, from the kernels that small jobs call. Run it after adding a kernel or changing its types.

With --check, it only says how the list differs.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import tracker
from tracker.files import model_file
from tracker.jit import Kernel
from tracker.jobs.kernel_list import FILE
from tracker.kernel_key import spelled
from tracker.synthetic.mannequin import film, write_coco
from tracker.synthetic.performances import ACTOR, CAMERA, keypoint_file, waving

_FRAMES = 20
_LAST_SEEN = 12
"""The particle filter runs only once the network has missed the person."""


def _kernels() -> set[Kernel]:
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("tracker.")]
    return {value for module in modules for value in vars(module).values() if isinstance(value, Kernel)}


def called(folder: Path) -> list[str]:
    """The list's lines. Each kernel belongs to the first use that calls it."""
    uses = {}

    def note(use: str) -> None:
        for kernel in _kernels():
            for signature in kernel.signatures:
                uses.setdefault((f"{kernel.__module__}:{kernel.__name__}", json.dumps(spelled(signature))), use)

    def progress(stage: str, *_: object) -> None:
        if stage == "tracking":
            note(stage)

    poses = waving(_FRAMES)
    keypoints = keypoint_file(folder / "keypoints.json", poses)
    tracker.lift(keypoints, size=CAMERA.size, fps=30, progress=progress)
    note("smoothing")
    tracker.lift(keypoints, size=CAMERA.size, fps=30, output=folder / "lifted")
    note("drawing")
    video = folder / "clip.mp4"
    filmed = film(video, CAMERA, [(ACTOR, poses)], [np.eye(3)] * _FRAMES)
    tracker.track_pose(video, keypoints=write_coco(keypoints, filmed.keypoints, noise=0.3))
    note("cues")
    tracker.track_pose(video)
    vanishing = folder / "vanishing.mp4"
    film(vanishing, CAMERA, [(ACTOR, [*poses[:_LAST_SEEN], *[None] * (_FRAMES - _LAST_SEEN)])], [np.eye(3)] * _FRAMES)
    tracker.track_pose(vanishing)
    note("detector")
    tracker.track_pose(video, output=folder / "posed")
    note("drawing")
    return sorted(
        json.dumps({"use": use, "kernel": name, "arguments": json.loads(arguments)})
        for (name, arguments), use in uses.items()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    options = parser.parse_args()
    path = model_file(FILE)
    with tempfile.TemporaryDirectory() as folder:
        lines = called(Path(folder))
    if not options.check:
        path.write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")
    elif differing := set(lines) ^ set(map(json.dumps, json.loads(path.read_text(encoding="utf-8")))):
        names = sorted({json.loads(line)["kernel"] for line in differing})
        sys.exit(f"{path} is out of date for {', '.join(names)}; run `python fitting/list_kernels.py`")


if __name__ == "__main__":
    main()
