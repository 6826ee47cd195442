"""The camera's turn and direction from the flow of points whose depths are known to the test."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tracker.body.bones import unit
from tracker.scene.egomotion import Flow, on_the_spot, travel

NOISE = 2e-4
TURN = np.array([0.004, -0.012, 0.003])


def flow_of(step, zoom=1.0, lens=1.0, strays=0):
    """`lens` is the true focal length over the assumed one."""
    random = np.random.default_rng(0)
    points = np.column_stack([random.uniform(-0.55, 0.55, (80, 2)), np.ones(80)]) * random.uniform(3, 12, (80, 1))
    later = (points - step) @ Rotation.from_rotvec(TURN).as_matrix()
    before = lens * points[:, :2] / points[:, 2:]
    after = lens * zoom * later[:, :2] / later[:, 2:] + random.normal(0, NOISE, (80, 2))
    after[:strays] += random.normal(0, 0.02, (strays, 2))
    return Flow((before + after) / 2, after - before), points[:, 2]


@pytest.mark.parametrize("step", [(0.08, 0, 0), (0, 0, 0.08), (-0.04, 0.01, -0.07)])
def test_a_step_is_told_from_a_turn_in_spite_of_strays(step):
    flow, depths = flow_of(step, strays=12)
    found = travel(flow, NOISE)
    assert found.turn == pytest.approx(TURN, abs=1e-3)
    assert found.direction @ unit(np.array(step, float)) > np.cos(np.radians(5))
    assert np.nanmedian(found.nearness * depths) == pytest.approx(np.linalg.norm(step), rel=0.1)
    assert on_the_spot(flow, NOISE).parallax > 5 * found.noise


@pytest.mark.parametrize("lens", [1.0, 1.4])
def test_a_pan_with_a_zoom_has_no_parallax_through_any_lens(lens):
    flow, _ = flow_of((0, 0, 0), zoom=1.01, lens=lens, strays=8)
    found = on_the_spot(flow, NOISE)
    assert found.growth == pytest.approx(0.01, abs=1e-3)
    assert found.parallax < 2.5 * NOISE
