"""Make the manual's pictures from the result of the walk-through's clip, which has to lie beside it.

    npm install --prefix /tmp/readers playwright-core
    NODE_PATH=/tmp/readers/node_modules python demos/pictures.py RESULT assets

It needs Node.js, and `chromium` on the path or in CHROMIUM.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import PIL.Image

import tracker
from tracker.cli import main
from tracker.video.reader import open_video

EVERY = 2
"""Frames of a video for each one of its moving picture, which keeps it small."""
QUALITY = 55
"""WebP's, from 0 to 100."""
MAPPED = 5.7
"""Seconds into the clip at which the roadmap is made. The arm is then raised."""


def moving_picture(video: Path, path: Path) -> None:
    with open_video(video) as source:
        frames = [PIL.Image.fromarray(frame.image[..., ::-1]) for frame in source.frames()]
        milliseconds = round(1000 * EVERY / source.fps)
    first, *rest = frames[::EVERY]
    first.save(
        path, save_all=True, append_images=rest, duration=milliseconds, loop=0, quality=QUALITY, minimize_size=True
    )


def roadmap(result: Path, path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if status := main(["roadmap", str(result), "--time", str(MAPPED), "-o", folder]):
            sys.exit(status)
        moving_picture(Path(folder, "saddles.mp4"), path)


def screenshot(result: Path, path: Path) -> None:
    """In the middle one of the frames in which some part is in doubt."""
    tracks = tracker.load(result)
    doubtful = tracks.frame[tracks.ambiguous.any(axis=1)]
    frame = doubtful[len(doubtful) // 2] if len(doubtful) else tracks.frame[0]
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or "chromium"
    with tempfile.TemporaryDirectory() as folder:
        png = Path(folder, "report.png")
        script = Path(__file__).with_name("screenshot.js")
        subprocess.run(["node", script, result / "report.html", str(frame), png, chromium], check=True)
        with PIL.Image.open(png) as picture:
            picture.save(path, quality=QUALITY)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    result, folder = map(Path, sys.argv[1:])
    folder.mkdir(parents=True, exist_ok=True)
    roadmap(result, folder / "roadmap.webp")
    moving_picture(result / "overlay.mp4", folder / "overlay.webp")
    screenshot(result, folder / "report.webp")
