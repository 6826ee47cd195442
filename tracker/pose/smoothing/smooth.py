"""The stage `smooth`: from a whole clip's evidence to its ranked motions in the room."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from tracker.pose.filtering.fit import Fitted
from tracker.pose.smoothing.assembly import assemble
from tracker.pose.smoothing.clip_estimates import ClipEstimates, estimate_clip
from tracker.results.hints import Hint
from tracker.results.spool import Spool
from tracker.scene.camera_path import follow_camera
from tracker.scene.room.findings import FINDING_FIELDS, mechanical_findings
from tracker.settings import Progress, Settings


class Motions(NamedTuple):
    rows: Spool
    """One for each person in each frame, a person at a time: metres in the room, and pixels of the framed picture."""
    estimates: ClipEstimates
    """The shapes and the floors."""
    notes: list[str]
    assumptions: list[str]
    findings: dict[str, Any]
    """What the mechanics show, as a result's `info` holds it."""


def smooth(
    fitted: Fitted,
    assigned: Spool,
    settings: Settings,
    fps: float | None,
    rows: Spool,
    progress: Progress,
    hints: Sequence[Hint] = (),
    estimates: ClipEstimates | None = None,
) -> Motions:
    """Work out the camera's path, each person's shape and the floor; then the best motion, and its weighed rivals.

    Args:
        fitted: the result of `fit`.
        assigned: the result of `label`, an ASSIGNED record for each STEP record.
        settings: the height and the number of hypotheses.
        fps: frames in a second of real time. None if that is not known, and then neither is a belt's speed or a fall.
        rows: an empty spool of result rows, which is filled.
        progress: is told the stage, the frames done and their total.
        hints: what the user says of some moments.
        estimates: the shapes and floors of an earlier run, which are then kept, with its camera path.
    """
    evidence, camera = fitted.evidence, fitted.camera
    notes = []
    if estimates is None:
        notes = follow_camera(evidence.steps, assigned, camera, settings.height, fitted.verticals)
        estimates = estimate_clip(evidence.steps, assigned, settings, fitted.girths, fitted.verticals)
    for chunk in assemble(evidence, assigned, camera, estimates, settings, list(hints)):
        rows.append(chunk)
        progress("smoothing", min(len(rows), len(evidence.frames)), len(evidence.frames))
    heights = {person: shape.height for person, shape in estimates.shapes.items()} if fps else {}
    mechanics = mechanical_findings(rows.columns(*FINDING_FIELDS), heights, fps or 0.0)
    return Motions(rows, estimates, notes, list(mechanics.sentences), mechanics.info)
