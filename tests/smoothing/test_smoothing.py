"""The parts of the smoother, each on a built problem."""

import numpy as np
import pytest

from tracker.body.bones import unit
from tracker.body.model import DOF
from tracker.costs.gaussian import POSTURE
from tracker.costs.prior import BoneMixture, bone_mixtures
from tracker.costs.temporal import add_floor, add_temporal
from tracker.errors import SaddletrackError
from tracker.filtering.initial_pose import single_frame_prior
from tracker.geometry import Camera
from tracker.keypoints import MIRRORED
from tracker.results.evidence import STEP
from tracker.scene.floor import Floor, Vertical, agree, fit_floor
from tracker.smoothing import trajectory
from tracker.smoothing.contacts import with_contacts
from tracker.smoothing.fusion import fuse
from tracker.smoothing.hints import Hint, read_hints
from tracker.synthetic.poses import RIG, pose, random_pose, rays_of

CAMERA = Camera.from_focal((1280, 720), 1000)
UP = np.array([0.0, -1.0, 0.0])


def ties_with_a_floor(times):
    down = np.ones((len(times), 4), bool)
    return with_contacts(
        trajectory.dynamics_terms(times), times, down, np.full((len(times), 4, 3), 0.9), Floor(UP, 0.9)
    )


def test_a_whole_motions_gradient_matches_finite_differences():
    random, times = np.random.default_rng(0), np.array([0.0, 0.03, 0.08, 0.1])
    base, x = random_pose(random)
    xs, bases = x + random.normal(0, 0.01, (4, DOF)), np.tile(base, (4, 1, 1))
    rays = np.tile(rays_of((base, x)), (4, 1, 1))
    prior = BoneMixture(
        *(np.repeat(rows, 4, 0) for rows in bone_mixtures(single_frame_prior(rays[0], np.ones(21)), 1.0))
    )
    turns = np.array([np.linalg.qr(np.eye(3) + random.normal(0, 0.01, (3, 3)))[0] for _ in times])
    clip = trajectory.TrajectoryProblem(times, turns, rays, np.full((4, 21), 3e4), prior, ties_with_a_floor(times))

    def total(values):
        return trajectory.frame_costs(RIG, trajectory.Trajectory(bases, values), clip).sum()

    gradient = trajectory._equations(RIG, trajectory.Trajectory(bases, xs), clip, POSTURE, 0, DOF)[1]
    numeric = [(total(xs + step) - total(xs - step)) / 2e-7 for step in 1e-7 * np.eye(4 * DOF).reshape(-1, 4, DOF)]
    np.testing.assert_allclose(gradient.ravel(), numeric, atol=1e-5 * np.abs(gradient).max())


@pytest.mark.parametrize("term", [add_temporal, add_floor])
def test_temporal_hessians_match_finite_differences_at_a_perfect_fit(term):
    """Gauss-Newton is exact where the misses vanish and the features are linear."""
    random, times, size = np.random.default_rng(1), np.array([0.0, 0.03, 0.08, 0.1, 0.15]), 3
    temporal, jacobians = ties_with_a_floor(times), random.normal(size=(5, 20, 3, size))
    temporal.pressing[:] = 400.0

    def equations(x):
        gradient, band = np.zeros((5, size)), np.zeros((5 * size, 3 * size))
        term(0.9 + np.einsum("tfan,tn->tfa", jacobians, x), jacobians, temporal, np.zeros(5), gradient, band)
        return gradient.ravel(), band

    numeric = (
        np.array([equations(step)[0] - equations(-step)[0] for step in 1e-8 * np.eye(15).reshape(-1, 5, size)]) / 2e-8
    )
    band = equations(np.zeros((5, size)))[1]
    lower = sum(np.diag(band[: 15 - lag, lag], -lag) for lag in range(3 * size))
    assert np.abs(numeric).max() > 100
    np.testing.assert_allclose(lower, np.tril(numeric), atol=1e-5 * np.abs(numeric).max())


def swinging_legs(count=40):
    swing = 30 * np.sin(np.arange(count) / 6)
    bodies = [pose(turn=60, left_hip_flexion=angle, right_hip_flexion=-angle) for angle in swing]
    truth = CAMERA.to_pixels(np.array([rays_of(body) for body in bodies]))
    steps = np.zeros(count, STEP)
    steps["time"], steps["x"], steps["looked"] = np.arange(count) / 30, [body.x for body in bodies], True
    steps["keypoints"], steps["confidence"], steps["fitted"], steps["shift_error"] = truth, 1, np.nan, np.inf
    return steps, truth


def fused_miss(steps, truth):
    return np.linalg.norm(CAMERA.to_pixels(fuse(steps, CAMERA, True).rays) - truth, axis=-1)


def test_swapped_legs_are_repaired():
    steps, truth = swinging_legs()
    legs = [8, 9, 10, 11, 12, 13, 14, 15]
    steps["keypoints"][8:12, legs] = truth[8:12][:, MIRRORED[legs]]
    assert fused_miss(steps, truth).max() < 2


def test_flow_fills_in_between_sparse_noisy_keypoints():
    steps, truth = swinging_legs()
    steps["keypoints"] += np.random.default_rng(0).normal(0, 3, truth.shape)
    steps["looked"] = np.arange(len(steps)) % 8 == 0
    steps["confidence"] *= steps["looked"][:, None]
    without = fused_miss(steps, truth).mean()
    steps["shift"][1:], steps["shift_error"] = np.diff(truth, axis=0), 0.2
    assert fused_miss(steps, truth).mean() < 0.7 * without


def test_footprints_correct_a_leaning_vertical():
    random = np.random.default_rng(0)
    soles = np.column_stack([random.uniform(-2, 2, 60), np.full(60, 1.5), random.uniform(3, 7, 60)])
    floor = fit_floor(soles * random.normal(1, 0.02, (60, 1)), Vertical(unit(UP + np.array([0.08, 0, 0.06])), 0.07))
    assert np.degrees(np.arccos(floor.up @ UP)) < 1.5
    assert floor.camera_height == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize("reach", [0.1, 2.0])
def test_a_spot_or_a_line_of_footprints_does_not_tip_the_floor(reach):
    random = np.random.default_rng(0)
    soles = np.column_stack([random.uniform(-reach, reach, 60), random.normal(1.3, 0.04, 60), np.full(60, 5.0)])
    floor = fit_floor(soles * random.normal(1, 0.01, (60, 1)), Vertical(UP, 0.07))
    assert np.degrees(np.arccos(floor.up @ UP)) < np.degrees(0.07)


def test_lines_that_contradict_the_body_are_ignored():
    body = Vertical(UP, 0.07)
    assert agree(body, Vertical(np.array([0.0, 0, -1]), 0.01)) is body
    assert agree(body, Vertical(unit(UP + np.array([0.1, 0, 0])), 0.01)).up[0] > 0.09


@pytest.mark.parametrize(
    "text",
    [
        "time,bone,direction\n2.4,left_forearm,toward\n",
        "\ufeffMy hints\r\nTime; Bone; Direction; Person\r\n\r\n2,4; Left forearm; Towards; 0\r\n;;;\r\n",
        "# seen in the overlay\ndirection\ttime\tbone\ntoward\t2.4s\tleft-forearm",
    ],
)
def test_hints_are_read_as_people_write_them(tmp_path, text):
    (tmp_path / "hints.csv").write_text(text, encoding="utf-8")
    assert read_hints(tmp_path / "hints.csv") == [Hint(2.4, "left_forearm", "toward", 0)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2.4,left_forearm,toward", "no header"),
        ("time,bone,direction\n", "no hints"),
        ("time,bone,direction\n2.4,left_paw,toward", "line 2: unknown bone 'left_paw'; choose from spine"),
        ("time,bone,direction\nsoon,spine,away", "line 2: the time 'soon'"),
        ("time,bone,direction\n2,4,spine,away", "more than 3 values"),
        ("time,bone,direction\n#VALUE!,spine,away\n1,spine,away", "line 2: the time"),
    ],
)
def test_bad_hints_name_the_line_and_the_cause(tmp_path, text, cause):
    (tmp_path / "hints.csv").write_text(text)
    with pytest.raises(SaddletrackError, match=cause):
        read_hints(tmp_path / "hints.csv")
