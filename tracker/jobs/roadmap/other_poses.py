"""The other poses of one part of a person in one frame of a result, with the hints that would apply each.

stored = StoredResult(folder, find_video(folder, archive.load_info(folder)))
for pose in other_poses(stored, frame=40, person=0, part="left_arm"):
    print(pose.words, pose.weight, pose.found_by, [hint.line for hint in pose.hints])
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.kinematics import place
from tracker.costs.matches import projected
from tracker.jobs.roadmap.mapping import map_poses
from tracker.jobs.roadmap.moment import StoredResult
from tracker.options import require_choice
from tracker.results.differences import KINDS, Kind, compared, hints_for, in_words, kinds_of
from tracker.results.hints import Hint
from tracker.results.roadmap_json import PoseMap
from tracker.settings import Settings

MOST_OFFERED = 8
_BUDGET = 2500
"""Evaluations of the cost. A limb's searches mostly run out before it does."""


class OtherPose(NamedTuple):
    """One minimum of the frame's cost."""

    weight: float
    """Its share of the posterior among all the minima that were found."""
    found_by: str
    """One of "start", the minimum below hypothesis 0; "saddle", beyond a verified saddle; "climb", where a saddle
    search crossed a ridge without finding the saddle; and "flip", below a mirror image in depth."""
    words: str
    """How it differs from hypothesis 0, such as "left forearm toward the camera"."""
    joints: Array
    """(joints, 3) of the whole body, as in `Tracks.joints`."""
    pixels: Array
    """(joints, 2) as in `Tracks.pixels`."""
    hints: tuple[Hint, ...]
    """They make it hypothesis 0 in this frame."""


def _how_found(found: PoseMap, number: int) -> str:
    found_by = found.minima[number].found_by
    if found_by != "search":
        return found_by
    return "saddle" if any(number in saddle.joins for saddle in found.saddles) else "climb"


def other_poses(stored: StoredResult, frame: int, person: int, part: str) -> list[OtherPose]:
    """Run a roadmap search for one part on one frame's own cost, and give its heaviest minima, the heaviest first.

    The cost holds the stored keypoints and silhouette, and the picture's edges if `stored` has its video. A limb is
    searched with the rest of the body held as in hypothesis 0. The same question always gets the same answer.

    Args:
        stored: The result. Make a new one when the result has changed.
        frame: As in `Tracks.frame`.
        person: As in `Tracks.person`.
        part: One of `Tracks.part_names`.

    Raises:
        SaddletrackError: If there is no such part, the person is not tracked in that frame, or no pose fits.
    """
    require_choice("part", part, bones.PARTS)
    searched = bones.PARTS.index(part)
    moment = stored.moment(frame, person)
    found = map_poses(moment, Settings.search, _BUDGET, searched)
    row = stored.row(frame, person)
    times = stored.tracks.time[row : row + 1]
    current = place(moment.shape.rig, *moment.pose).joints
    poses = []
    for number in found.heaviest(MOST_OFFERED):
        joints = found.placement(found.minima[number].x).joints
        pixels = stored.framing.to_source(stored.camera.to_pixels(projected(joints)))
        best, rival = compared(*(np.array([one @ stored.framing.rotation]) for one in (current, joints)))
        kind = KINDS[kinds_of(best, rival)[0]]
        if kind.parts != (searched,):  # A trunk has taken the limbs along, but it is the trunk that was asked for.
            changes = (rival.depths - best.depths)[0, bones.bones_of(searched)]
            kind = Kind("away" if changes[np.abs(changes).argmax()] > 0 else "toward", (searched,))
        hints = hints_for(kind, best, rival, pixels[None], times)
        poses.append(
            OtherPose(
                weight=found.minima[number].weight,
                found_by=_how_found(found, number),
                words=in_words(kind, best.at(0), rival.at(0)),
                joints=joints @ stored.camera_axes(row).T + stored.tracks.camera_position[row],
                pixels=pixels,
                hints=tuple(hint._replace(person=person) for hint in hints),
            )
        )
    return poses
