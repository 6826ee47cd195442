"""The stage `survey`: which way is up in the picture, and which part of it shows the scene."""

from typing import NamedTuple

from tracker.arrays import Array
from tracker.detection.proposals import CLEAR
from tracker.tracking.associate import Identities
from tracker.tracking.orientation import Uprightness, agree_on
from tracker.tracking.records import Detections, keypoints_in
from tracker.video.framing import Framing

_MOST_DETECTIONS = 200
"""Some thirty seconds. A person who has not shown which way is up by then is not going to."""
_TURNS_IN_WORDS = {90: "on its side", 180: "upside down", 270: "on its side"}


class Survey(NamedTuple):
    framing: Framing
    notes: list[str]


def _uprightness(detections: Detections, rows: Array) -> Uprightness:
    """Of the subject's first detections, with the camera's own motion taken out."""
    records = detections.records.take(rows[:_MOST_DETECTIONS])
    by_frame = {int(record["frame"]): keypoints_in(record) for record in records}
    frames = detections.frames
    uprightness = Uprightness()
    for frame in frames[frames["fitted"] & (frames["frame"] <= records["frame"][-1])]:
        homography = frame["homography"].astype(float)
        uprightness.add(by_frame.get(int(frame["frame"])), homography if homography.any() else None)
    return uprightness


def survey(detections: Detections, identities: Identities, size: tuple[int, int], rotate: int | None) -> Survey:
    """Frame the picture for `fit`. It comes after `associate`, since it is the subject who shows which way is up.

    The picture is turned only if the subject stands another way up, and so do all people all through the clip.

    Args:
        detections, identities: the results of `detect` and `associate`, with at least one person.
        size: the source picture's width and height, in pixels.
        rotate: the user's degrees clockwise, or None to tell them from the people.
    """
    if rotate is not None:
        return Survey(Framing(size, detections.bars, rotate), [])
    uprightness = _uprightness(detections, identities.people[0].rows)
    summaries = identities.summaries
    turn = uprightness.sure_turn()
    if turn and agree_on(turn, summaries["region"][summaries["body_heat"] >= CLEAR, 3]):
        note = f"The picture seems to be {_TURNS_IN_WORDS[turn]}, and was tracked as with --rotate {turn}; "
        return Survey(Framing(size, detections.bars, turn), [note + "--rotate 0 takes it as it is."])
    notes = []
    if not turn and (turn := uprightness.suspected_turn()):
        notes.append(f"The person is taken to be lying down; if the picture is on its side, give --rotate {turn}.")
    elif not turn and (turn := uprightness.turn_for_plank()):
        notes.append(f"If the person is in a plank, the picture is {_TURNS_IN_WORDS[turn]}: give --rotate {turn}.")
    return Survey(Framing(size, detections.bars), notes)
