import numpy as np
from feats import seconds

from synthetic import athletics
from tracker.analysis.repetitions.running_count import RunningCount, Sighting


def comments(feat):
    """One for each second."""
    count = RunningCount()
    found = []
    for frame, row in enumerate(zip(feat.time, feat.joints, feat.rotation, feat.pose, strict=True)):
        sighting = Sighting(*row, observed=np.ones(feat.joints.shape[1], bool))
        count.add(sighting)
        if frame % 15 == 0:
            count.update()
            found.append(count.comment(sighting))
    return found


def test_the_count_goes_on_beyond_what_is_remembered_and_shows_the_knees():
    found = comments(athletics.squats(seconds(32, 15), rest=1))
    assert found[0] is None
    assert [found[second].heading for second in (4, 7, 19, 31)] == ["Squat 1", "Squat 2", "Squat 6", "Squat 10"]
    assert found[8].details == ("left knee flexion 105°", "right knee flexion 105°")


def test_a_long_rest_ends_the_count():
    found = comments(athletics.squats(seconds(30, 15, start=11), rest=12))
    assert [found[second] and found[second].heading for second in (4, 14, 18)] == ["Squat 1", None, "Squat 1"]
