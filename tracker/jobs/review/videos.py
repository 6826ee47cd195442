"""The two videos of a review, which are made in the background: the footage for the page, and a new overlay."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from tracker.analysis.commentary import Commentary
from tracker.analysis.measuring import analyse
from tracker.jobs.review.edits import Reviewed
from tracker.render.figures import figures_by_frame
from tracker.render.overlay import Overlay, picture_size, resize
from tracker.results.carried import KEY as OBJECT
from tracker.results.tracks import camera_of
from tracker.settings import OverlayOptions, silent
from tracker.video.writer import VideoWriter
from tracker.writing.drawing import Drawing, Footage
from tracker.writing.measure import chunks_of

_LONG_SIDE = 1280


def write_footage(path: Path, footage: Footage, result: Reviewed, cancelled: Callable[[], bool]) -> None:
    """The result's frames, upright and evenly spaced, in a form that browsers play and scrub. Few sources are so."""
    info = result.tracks.info
    width, height = picture_size(camera_of(info).size, _LONG_SIDE)
    picture = np.zeros((height, width, 3), np.uint8)
    with footage.open() as pictures, VideoWriter(path, (width, height), info["fps"]) as writer:
        for index, image in pictures:
            if image is not None:
                resize(image, into=picture)
            writer.write(picture)
            if index >= info["frames"]["last"] or cancelled():
                return


def write_overlay(
    path: Path, footage: Footage, result: Reviewed, look: OverlayOptions, cancelled: Callable[[], bool]
) -> None:
    """If that is cancelled, the file ends early."""
    info = result.tracks.info
    chunks = chunks_of(result.tracks)
    commentary = Commentary()
    bouts = analyse(chunks, info, commentary.add).bouts
    drawing = Drawing(Overlay(camera_of(info), look), result.frames, info["fps"], commentary, bouts, info.get(OBJECT))
    drawing.write(path, footage, figures_by_frame(chunks(), result.rivals), silent, cancelled)
