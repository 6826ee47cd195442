"""The other poses of one part of a person in one frame of a result, with the hints that would apply each.

stored = StoredResult(folder, find_video(folder, archive.load_info(folder)))
for pose in other_poses(stored, frame=40, person=0, part="left_arm"):
    print(pose.words, pose.weight, pose.found_by, [hint.line for hint in pose.hints])
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.kinematics import place
from tracker.costs.matches import projected
from tracker.jobs.roadmap.mapping import map_poses, posterior_surface
from tracker.jobs.roadmap.moment import Moment, StoredResult
from tracker.jobs.roadmap.picture_cost import picture_problem
from tracker.jobs.roadmap.valleys import alike, valley_poses
from tracker.options import require_choice
from tracker.results.differences import KINDS, Kind, Seen, compared, hints_for, in_words, kinds_of
from tracker.results.hints import Hint
from tracker.results.roadmap_json import PoseMap
from tracker.search import Surface
from tracker.settings import Settings

MOST_OFFERED = 12
_MOST_LIMB_MINIMA = 6
"""A limb's other places go to poses along the valleys."""
_BUDGET = 2500
"""Evaluations of the cost. A limb's searches mostly run out before it does."""


class OtherPose(NamedTuple):
    """A minimum of the frame's cost, or a pose along the valley between minima."""

    weight: float
    """Its share, among the poses offered, of the posterior's density: the frame's cost and the learned prior."""
    found_by: str
    """One of "start", the minimum below hypothesis 0; "saddle", beyond a verified saddle; "climb", where a saddle
    search crossed a ridge without finding the saddle; "flip", below a mirror image in depth; and "valley", which is
    no minimum, but hypothesis 0's limb at other leans along the same lines in the picture."""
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


def _candidates(moment: Moment, part: int, posterior: Surface) -> list[tuple[str, Array]]:
    """How each pose was found, and its parameters: the heaviest minima that differ plainly, then a limb's valleys."""
    found = map_poses(moment, Settings.search, _BUDGET, part)
    most = MOST_OFFERED if part == bones.TRUNK else _MOST_LIMB_MINIMA
    candidates: list[tuple[str, Array]] = []
    taken: list[Array] = []
    for number in found.heaviest(len(found.minima)):
        x = found.minima[number].x
        directions = bones.directions(found.placement(x).points)[bones.bones_of(part)]
        if len(taken) < most and not any(alike(directions, other) for other in taken):
            taken.append(directions)
            candidates.append((_how_found(found, number), x))
    if part != bones.TRUNK:
        between = valley_poses(moment, posterior, part, np.array(taken), MOST_OFFERED - len(taken))
        candidates += [("valley", x) for x in between]
    return candidates


def _kind(part: int, best: Seen, rival: Seen) -> Kind:
    """How one pose of a part differs from another. A trunk takes the limbs along, whose changes do not count."""
    kind = KINDS[kinds_of(best, rival)[0]]
    if kind.parts == (part,):
        return kind
    changes = (rival.depths - best.depths)[0, bones.bones_of(part)]
    return Kind("away" if changes[np.abs(changes).argmax()] > 0 else "toward", (part,))


def other_poses(stored: StoredResult, frame: int, person: int, part: str) -> list[OtherPose]:
    """Run a roadmap search for one part on one frame's own cost, and give up to twelve poses, the heaviest first.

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
    posterior = posterior_surface(picture_problem(moment), moment.prior)
    candidates = _candidates(moment, searched, posterior)
    weights = softmax([-posterior.evaluate(x)[0] for _, x in candidates])
    row = stored.row(frame, person)
    times = stored.tracks.time[row : row + 1]
    current = place(moment.shape.rig, *moment.pose).joints
    poses = []
    for (found_by, x), weight in zip(candidates, weights.tolist(), strict=True):
        joints = place(moment.shape.rig, moment.pose.base, x).joints
        pixels = stored.framing.to_source(stored.camera.to_pixels(projected(joints)))
        best, rival = compared(*(np.array([one @ stored.framing.rotation]) for one in (current, joints)))
        kind = _kind(searched, best, rival)
        hints = hints_for(kind, best, rival, pixels[None], times)
        poses.append(
            OtherPose(
                weight=weight,
                found_by=found_by,
                words=in_words(kind, best.at(0), rival.at(0)),
                joints=joints @ stored.camera_axes(row).T + stored.tracks.camera_position[row],
                pixels=pixels,
                hints=tuple(hint._replace(person=person) for hint in hints),
            )
        )
    return sorted(poses, key=lambda pose: -pose.weight)
