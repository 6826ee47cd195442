import numpy as np
import pytest

from tracker.body import model
from tracker.body.masses import CENTRE_WEIGHTS, SEGMENTS, centre_of_mass
from tracker.body.rig import Shape

UPRIGHT = Shape().rest_points[: len(model.JOINTS)]


def test_the_masses_and_the_weights_make_a_whole():
    assert sum(segment.mass for segment in SEGMENTS) == pytest.approx(1)
    assert CENTRE_WEIGHTS.sum() == pytest.approx(1)
    assert {segment.link for segment in SEGMENTS} <= set(model.FRAME_OF_LINK)


def test_an_upright_body_balances_at_about_56_per_cent_of_its_height():
    left, up, _ = centre_of_mass(UPRIGHT)
    assert left == pytest.approx(0)
    assert (up - UPRIGHT[:, 1].min()) / Shape().height == pytest.approx(0.56, abs=0.015)


def test_raising_both_arms_lifts_the_centre_by_about_five_centimetres():
    raised = UPRIGHT.copy()
    arms = [model.JOINTS.index(f"{side}_{name}") for side in ("left", "right") for name in ("elbow", "wrist")]
    raised[arms, 1] = 2 * UPRIGHT[model.JOINTS.index("left_shoulder"), 1] - UPRIGHT[arms, 1]
    before, after = centre_of_mass(np.array([UPRIGHT, raised]))
    assert after[1] - before[1] == pytest.approx(0.055, abs=0.01)
