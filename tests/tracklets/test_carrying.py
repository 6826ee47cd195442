"""What is carried through a gap, given a cast of rendered people."""

import numpy as np
import pytest

from synthetic.crowds import CAMERA, Walker, film_crowd
from synthetic.mannequin import Mannequin
from tracker.association.keyframes import Keyframe
from tracker.detection.blazepose import BlazePose
from tracker.detection.crops import Square
from tracker.results.spool import Spool
from tracker.tracklets.carrying import carried
from tracker.tracklets.cast import Cast, roles_of
from tracker.tracklets.doubts import Doubt, narrowed
from tracker.tracklets.gaps import gaps_in
from tracker.tracklets.layers import trimmed
from tracker.tracklets.records import DETECTION, NOBODY, record_of, set_layer
from tracker.tracklets.trail import Trail
from tracker.video.reader import open_video

RED = [(40, 40, 200), (120, 60, 30), (30, 30, 30)]
YELLOW = [(40, 220, 220), (230, 230, 230), (30, 30, 30)]
SECONDS = 3.0
LOST_AT = 10
"""The frame."""


def carried_frames(folder, other_clothes, *, ends_on_the_other=False):
    """The subject walks before somebody who stands in the middle, and is known only until LOST_AT."""
    walkers = [
        Walker(Mannequin(0, clothes=RED), [(0, -1.5, 3.5), (SECONDS, 1.5, 3.5)]),
        Walker(Mannequin(0, clothes=other_clothes), [(0, 0.0, 4.2), (SECONDS, 0.0, 4.2)]),
    ]
    places = film_crowd(folder / "clip.mp4", walkers, SECONDS)
    with open_video(folder / "clip.mp4") as video:
        keyframes = [Keyframe(frame.index, frame.time, frame.image) for frame in video.frames()]
    detector = BlazePose()

    def read(keyframe, who, person):
        x, y = places[who, keyframe.index]
        flat = trimmed(detector.landmarks(keyframe.image, Square(x, y + 25, 250, 0.0)))
        record = record_of(keyframe, flat, looks=None)
        set_layer(record, flat)
        record["person"] = person
        return record

    records = [read(keyframe, 0, person=0) for keyframe in keyframes[:LOST_AT]]
    records += [read(keyframe, 1, person=NOBODY) for keyframe in keyframes[LOST_AT:19]]
    if ends_on_the_other:
        records.append(read(keyframes[-1], 1, person=0))
    with Spool(DETECTION) as detections:
        detections.append(np.array(records))
        trail = Trail(detector, detections)
        trail.keyframes = [(one.index, one.time, 0) for one in keyframes]
        cast = Cast(detections, roles_of(np.array(records), np.arange(len(records))), [], corrects=False)
        found = list(carried(detector, cast, gaps_in(cast, trail, CAMERA.size), keyframes, seed=0))
    assert all(np.linalg.norm(one["trunk"].mean(axis=0) - places[0, one["frame"]]) < 25 for one in found)
    return [int(one["frame"]) for one in found]


@pytest.mark.usefixtures("network")
def test_a_person_is_carried_past_a_stranger_but_not_past_a_look_alike(tmp_path):
    assert max(carried_frames(tmp_path, YELLOW)) >= 42
    assert LOST_AT <= max(carried_frames(tmp_path, RED)) < 19


@pytest.mark.usefixtures("network")
def test_a_way_that_does_not_lead_to_their_next_detection_is_dropped(tmp_path):
    assert carried_frames(tmp_path, YELLOW, ends_on_the_other=True) == []


def test_a_doubt_shrinks_to_what_is_still_a_gap():
    doubt = Doubt(0, start=1.0, end=5.0, likeliest=(np.zeros(2), 1.5))
    assert narrowed(doubt, np.array([0.5, 6.0])) == doubt
    assert narrowed(doubt, np.arange(0, 3.1, 0.5)) == Doubt(0, start=3.0, end=5.0, likeliest=None)
    assert narrowed(doubt, np.arange(0, 6, 0.5)) is None
