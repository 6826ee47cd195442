import math

import cv2
import numpy as np
import pytest
from toys import BLUE, START, miss, scene

from tracker.errors import SaddletrackError
from tracker.objects.appearance import Likelihood
from tracker.objects.ellipse import Ellipse
from tracker.objects.follower import ObjectSettings, ObjectTracker, Status


def begin(**settings):
    return ObjectTracker(scene(START), START.box, settings=ObjectSettings(**settings))


@pytest.mark.parametrize("grey", [False, True])
@pytest.mark.parametrize("steps", [1, 4])
def test_follows_position_and_size(grey, steps):
    def picture(ellipse):
        return cv2.cvtColor(scene(ellipse), cv2.COLOR_BGR2GRAY) if grey else scene(ellipse)

    tracker = ObjectTracker(picture(START), START.box)
    for frame in range(steps, 49, steps):
        truth = START.at((80 + 3 * frame, 120 + 20 * math.sin(frame / 8))).reshaped(0.008 * frame)
        estimate = tracker.update(picture(truth), steps)
        assert estimate.status == Status.TRACKED
        assert miss(estimate, truth) < 3
    assert estimate.box[2:] == pytest.approx(truth.box[2:], rel=0.12)


def test_follows_a_turn():
    tracker = begin()
    for frame in range(40):
        estimate = tracker.update(scene(START.reshaped(turn=0.02 * frame)))
    assert estimate.ellipse.angle == pytest.approx(0.78, abs=0.2)


def test_a_still_target_does_not_drift():
    tracker, picture = begin(), scene(START)
    for _ in range(100):
        estimate = tracker.update(picture)
    assert estimate.box == pytest.approx(START.box, abs=1.5)


def test_a_tiny_step_gives_no_great_velocity():
    tracker, there = begin(), START.at((84, 120))
    for steps in (1e-3, 1):
        estimate = tracker.update(scene(there), steps)
        assert estimate.status == Status.TRACKED
        assert miss(estimate, there) < 1


def test_coasts_behind_a_wall_and_comes_out():
    wall, hidden = (140, 200), 0
    tracker = ObjectTracker(scene(START, wall=wall), START.box)
    for frame in range(1, 45):
        truth = START.at((80 + 4 * frame, 120))
        estimate = tracker.update(scene(truth, wall=wall))
        if wall[0] + START.a <= truth.x <= wall[1] - START.a:
            hidden += 1
            assert estimate.status == Status.OCCLUDED
            assert miss(estimate, truth) < 20
    assert hidden > 5
    assert estimate.status == Status.TRACKED
    assert miss(estimate, truth) < 3


@pytest.mark.parametrize(("scale", "turn"), [(0, 0), (0.4, 0), (-0.25, 0.8), (0, -1.5)])
def test_finds_a_lost_target_anywhere_and_ignores_a_decoy(scale, turn):
    tracker, decoy = begin(patience=10), scene(START.at((160, 60)), BLUE)
    statuses = [tracker.update(decoy).status for _ in range(20)]
    assert statuses == [Status.OCCLUDED] * 10 + [Status.LOST] * 10
    back = START.at((260, 180)).reshaped(scale, turn=turn)
    for _ in range(15):
        estimate = tracker.update(scene(back, onto=decoy))
    assert estimate.status == Status.TRACKED
    assert miss(estimate, back) < 4
    assert estimate.ellipse.radius == pytest.approx(back.radius, rel=0.15)
    assert estimate.ellipse.angle == pytest.approx(turn, abs=0.3)


def test_finds_a_small_target_in_a_large_frame():
    def picture(top, left):
        frame = np.full((1080, 1920, 3), 120, np.uint8)
        frame[top : top + 240, left : left + 320] = scene(START)
        return frame

    tracker, moved = ObjectTracker(picture(0, 0), START.box), picture(800, 1500)
    for _ in range(25):
        estimate = tracker.update(moved, 10)
    assert miss(estimate, START.at((1580, 920))) < 4


@pytest.mark.parametrize(("interval", "status"), [(math.inf, Status.LOST), (5, Status.TRACKED)])
def test_only_the_search_finds_a_far_target(interval, status):
    tracker = begin(patience=5, search_interval=interval)
    far = scene(START.at((270, 190)))
    assert [tracker.update(far).status for _ in range(15)][-1] == status


def test_a_target_that_leaves_the_frame_is_not_tracked():
    tracker = begin()
    for frame in range(40):
        estimate = tracker.update(scene(START.at((80 - 4 * frame, 120))))
    assert estimate.status != Status.TRACKED


def test_correct_moves_the_tracker():
    tracker, there = begin(search_interval=math.inf), START.at((250, 60))
    assert tracker.update(scene(there)).status == Status.OCCLUDED
    assert tracker.correct(scene(there), there.box).box == pytest.approx(there.box)
    assert miss(tracker.update(scene(there)), there) < 1


def test_resemblance_knows_the_target_from_others_and_from_the_backdrop():
    tracker, there = begin(), START.at((250, 60)).reshaped(0.3)
    assert tracker.resemblance(scene(there), there.box) > 0.9
    assert tracker.resemblance(scene(there, BLUE), there.box) < 0.4
    assert tracker.resemblance(scene(), there.box) < 0.2


def test_the_seed_decides_the_result():
    def run(seed):
        tracker = ObjectTracker(scene(START), START.box, seed=seed)
        return [tracker.update(scene(START.at((80 + 2 * frame, 120)))) for frame in range(5)]

    assert run(1) == run(1) != run(2)


@pytest.mark.parametrize(("particles", "shifted"), [(30, 0), (24, 6)])
def test_a_shifted_particle_costs_one_evaluation(monkeypatch, particles, shifted):
    counts, score = [], Likelihood.__call__
    monkeypatch.setattr(Likelihood, "__call__", lambda self, rows: counts.append(len(rows)) or score(self, rows))
    begin(particles=particles, shifted=shifted).update(scene(START))
    assert sum(counts) == 30


@pytest.mark.parametrize("box", [(0, 0, 320, 240), (318, 238, 2, 2), (-20, -20, 40, 40), (5, 100, 300, 2)])
@pytest.mark.parametrize("blank", [False, True])
def test_awkward_boxes_and_blank_pictures_give_finite_answers(box, blank):
    picture = scene(START) * (not blank)
    tracker = ObjectTracker(picture, box, settings=ObjectSettings(patience=2))
    for image in [picture] * 3 + [np.full_like(picture, 255)] * 4 + [picture]:
        estimate = tracker.update(image, 4)
        assert np.isfinite(estimate.ellipse).all()
        assert 0 <= estimate.confidence <= 1


@pytest.mark.parametrize(
    ("box", "cause"),
    [
        ((400, 10, 20, 20), "outside the 320×240 frame"),
        ((-30, 10, 20, 20), "outside"),
        ((10, 10, 0, 20), "no area"),
        ((10, 10, 20, -5), "no area"),
        ((10, math.nan, 20, 20), "finite"),
        ((10, 10, 20), "four"),
    ],
)
def test_bad_boxes_are_refused(box, cause):
    with pytest.raises(SaddletrackError, match=cause):
        ObjectTracker(scene(), box)


def test_misuse_is_refused():
    with pytest.raises(ValueError, match="8-bit"):
        ObjectTracker(scene().astype(float), START.box)
    with pytest.raises(ValueError, match="steps"):
        begin().update(scene(), 0)
    with pytest.raises(ValueError, match="shifted"):
        ObjectSettings(particles=5, shifted=6)


def test_the_box_touches_a_turned_ellipse():
    assert Ellipse(50, 40, 20, 10, math.pi / 2).box == pytest.approx((40, 20, 20, 40))
