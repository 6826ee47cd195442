"""From what the user did on the page to an Edit. Each function of MAKERS takes the result and the page's fields."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from tracker.analysis.bouts import Bout
from tracker.analysis.corrections import Correction
from tracker.analysis.measuring import analyse
from tracker.arrays import Array
from tracker.body.bones import PARTS
from tracker.body.limbs import ARMS, LEGS
from tracker.body.model import JOINTS
from tracker.errors import SaddletrackError
from tracker.jobs.review.journal import Edit
from tracker.jobs.roadmap.moment import StoredResult
from tracker.jobs.roadmap.other_poses import OtherPose, other_poses
from tracker.options import require_choice
from tracker.results.differences import Kind, compared, degrees_apart, hints_for
from tracker.results.hints import AT, Hint, stored_hint
from tracker.results.rivals import RivalStretch, in_camera_axes, rival_stretches
from tracker.writing.measure import chunks_of

_CLEAR_LEAN = 12
"""Degrees, from which a bone is on one side of the picture's plane."""
_LEGS, _ARMS = (Kind("swapped", tuple(pair.parts.tolist())) for pair in (LEGS, ARMS))
_SWAPS = {
    "legs": (_LEGS,),
    "arms": (_ARMS,),
    "body": (Kind("mirrored", tuple(range(len(PARTS)))), _LEGS, _ARMS),
}
_HELD = (0.3, 0.7)
"""Seconds outside a swapped stretch, between which the sides are held, lest continuity carry the swap on."""
_SAME = list(range(len(JOINTS)))
_OTHER_SIDE = {"left": "right", "right": "left"}
_TWINS = [JOINTS.index("_".join(_OTHER_SIDE.get(word, word) for word in name.split("_"))) for name in JOINTS]


class Reviewed(StoredResult):
    """A result as the page shows it."""

    def __init__(self, result: Path, video: Path | None) -> None:
        super().__init__(result, video)
        self.other_poses = lru_cache(self._other_poses)

    @cached_property
    def rivals(self) -> list[RivalStretch]:
        return rival_stretches(chunks_of(self.tracks)())

    @cached_property
    def bouts(self) -> list[Bout]:
        return analyse(chunks_of(self.tracks), self.tracks.info, lambda _: None).bouts

    def _other_poses(self, frame: int, person: int, part: str) -> list[OtherPose]:
        """Several can differ in the same way, so their words also say by how much."""
        present = self.tracks.joints[self.row(frame, person), 0]
        poses = []
        for pose in other_poses(self, frame, person, part):
            words = f"{pose.words}, by {degrees_apart(*compared(present, pose.joints))}°"
            poses.append(pose._replace(words=f"{part} much as it is" if pose.found_by == "start" else words))
        return poses

    def time(self, frame: int, person: int) -> float:
        return float(self.tracks.time[self.row(frame, person)])


def _edit(result: Reviewed, what: str, person: int, start: float, end: float) -> Edit:
    when = f"at {start:.2f} s" if start == end else f"from {start:.2f} to {end:.2f} s"
    whose = f" (person {person})" if len(result.tracks.info["people"]) > 1 else ""
    return Edit(f"{what.replace('_', ' ')} {when}{whose}", person, start, end)


def _lasting(*hints: Hint) -> tuple[Hint, ...]:
    """Degrees hold for a moment only. The same hint without them keeps the bone on that side for its whole lean.

    That lean is one of the limb as it was tracked, so it does not hold for a limb that is moved in the picture.
    """
    if any(hint.place for hint in hints):
        return hints
    return (*hints, *(hint._replace(degrees=None) for hint in hints if (hint.degrees or 0) >= _CLEAR_LEAN))


def _rival(result: Reviewed, key: str) -> Edit:
    rival = next((one for one in result.rivals if one.key == key), None)
    if rival is None:
        raise SaddletrackError(f"this result has no rival {key}; pick one in its present report.html")
    start, end = (result.time(frame, rival.person) for frame in (rival.first, rival.last))
    edit = _edit(result, rival.words, rival.person, start, end)
    return edit._replace(hints=rival.hints, parts=rival.parts, rival=key)


def _naming_hints(result: Reviewed, rows: Array, kinds: Iterable[Kind], *, swapped: bool) -> Iterator[Hint]:
    """Those that give the sides in these rows the other names, or keep them as they are."""
    if not len(rows):
        return
    tracks = result.tracks
    joints = in_camera_axes(tracks, rows)[:, 0]
    pixels = tracks.pixels[rows, 0]
    wanted = _TWINS if swapped else _SAME
    unwanted = _SAME if swapped else _TWINS
    poses = compared(joints[:, unwanted], joints[:, wanted])
    for kind in kinds:
        yield from hints_for(kind, *poses, pixels[:, wanted], tracks.time[rows])


def _swap(result: Reviewed, person: int, first: int, last: int, what: str) -> Edit:
    require_choice("what is swapped", what, tuple(_SWAPS))
    tracks = result.tracks
    own = tracks.person == person
    rows = np.flatnonzero(own & (first <= tracks.frame) & (tracks.frame <= last))
    if not len(rows):
        raise SaddletrackError(f"person {person} is not tracked from frame {first} to frame {last}")
    start, end = tracks.time[rows[[0, -1]]].tolist()
    hints = list(_naming_hints(result, rows, _SWAPS[what], swapped=True))
    for seconds_outside in (start - tracks.time, tracks.time - end):
        held = np.flatnonzero(own & (_HELD[0] <= seconds_outside) & (seconds_outside <= _HELD[1]))
        hints += _naming_hints(result, held, _SWAPS[what], swapped=False)
    edit = _edit(result, f"left and right of the {what} swapped", person, start, end)
    return edit._replace(hints=tuple(hint._replace(person=person) for hint in hints), parts=_SWAPS[what][0].parts)


def _joint(result: Reviewed, person: int, frame: int, joint: str, x: float, y: float) -> Edit:
    time = result.time(frame, person)
    hint = stored_hint(Hint(time, joint, AT, person, place=(round(x), round(y)))._asdict())
    return _edit(result, f"{joint} moved", person, time, time)._replace(hints=(hint,))


def _lean(result: Reviewed, person: int, frame: int, bone: str, degrees: float) -> Edit:
    """Positive `degrees` lean away from the camera."""
    time = result.time(frame, person)
    lean = abs(round(degrees))
    hint = stored_hint(Hint(time, bone, "away" if degrees > 0 else "toward", person, degrees=lean)._asdict())
    what = f"{bone} {lean}° {'away from' if degrees > 0 else 'toward'} the camera"
    return _edit(result, what, person, time, time)._replace(hints=_lasting(hint))


def _pose(result: Reviewed, person: int, frame: int, part: str, number: int) -> Edit:
    pose = result.other_poses(frame, person, part)[number]
    time = result.time(frame, person)
    edit = _edit(result, pose.words, person, time, time)
    return edit._replace(hints=_lasting(*pose.hints), parts=(PARTS.index(part),))


def _rename(result: Reviewed, person: int, start: float, end: float, name: str) -> Edit:
    correction = Correction(start, end, name, person)
    edit = _edit(result, f"the activity named “{correction.activity}”", person, correction.start, correction.end)
    return edit._replace(correction=correction)


def _drop(result: Reviewed, person: int, start: float, end: float) -> Edit:
    correction = Correction(start, end, person=person)
    edit = _edit(result, "a cycle dropped", person, correction.start, correction.end)
    return edit._replace(correction=correction)


MAKERS: dict[str, Callable[..., Edit]] = {
    "rival": _rival,
    "swap": _swap,
    "joint": _joint,
    "lean": _lean,
    "pose": _pose,
    "rename": _rename,
    "drop": _drop,
}
