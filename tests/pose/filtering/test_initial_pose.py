import numpy as np
import pytest

from synthetic.poses import RIG, pose, rays_of
from tracker.body.inverse_kinematics import positions
from tracker.body.kinematics import place


def test_missing_points_do_not_draw_a_distant_person_nearer():
    body = pose((4, 0, 20))
    confidence = (np.arange(21) < 8).astype(float)
    rays = np.where(confidence[:, None] > 0, rays_of(body), -0.6)
    offsets = place(RIG, *body).landmarks - body.position
    assert positions(offsets[None], rays[None], confidence[None])[0] == pytest.approx(body.position, rel=0.01, abs=0.01)
