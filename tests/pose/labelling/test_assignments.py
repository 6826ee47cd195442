"""Which point is which joint, on built detections with built mistakes."""

import numpy as np
import pytest

from synthetic.faults import FAULTS, with_fault
from synthetic.poses import pose, rays_of
from tracker.body.limbs import ARMS, LEGS
from tracker.geometry import Camera
from tracker.keypoints import MIRRORED, NAMES, Keypoints
from tracker.pose.labelling import clip, records
from tracker.pose.labelling.clip import ASSIGNED, LAYER_PARTS, assign_window, label
from tracker.pose.labelling.coverage import Silhouettes, body_capsules
from tracker.results.evidence import STEP, Origin
from tracker.results.hints import Hint
from tracker.results.spool import Spool

CAMERA = Camera.from_focal((1280, 720), 1000)
DEPTH = 4.0
SCALE = CAMERA.focal[0] / DEPTH
LEFT_ANKLE = NAMES.index("left_ankle")


def pixels_of(bodies):
    return CAMERA.to_pixels(np.array([rays_of(body) for body in bodies]))


def stride(swing, turn):
    arms = {"left_shoulder_lift": 45 - swing, "right_shoulder_lift": 45 + swing}
    legs = {"left_hip_flexion": 8 + swing, "right_hip_flexion": 8 - swing}
    return pose((0, 0, DEPTH), turn=turn, left_hip_abduction=10, right_hip_abduction=10, **arms, **legs)


def walking(count=60, turn=50, rate=15):
    swings = 28 * np.sin(2 * np.pi * 0.9 * np.arange(count) / rate + 1)
    return pixels_of(map(stride, swings, np.broadcast_to(turn, count)))


def evidence(pixels, rate=15, noise=2.0, heat=0.8):
    steps = np.zeros(len(pixels), STEP)
    steps["time"] = np.arange(len(pixels)) / rate
    steps["x"][:, 2] = DEPTH
    steps["fitted"] = np.nan
    steps["shift_error"] = np.inf
    add(steps, pixels + np.random.default_rng(0).normal(0, noise, pixels.shape), Origin.DETECTOR, heat)
    return steps


def add(steps, pixels, origin, heat=0.8):
    for step, points in zip(steps, pixels, strict=True):
        keypoints = Keypoints(points, np.ones(21), heat=np.broadcast_to(heat, 21))
        records.add_reading(step, keypoints, origin)


def misses(assigned, truth, layer=0):
    """(T, 12) metres, and 0 for a joint that is left out."""
    chosen = assigned["layers"][:, layer]
    pixels = CAMERA.to_pixels(chosen["rays"].astype(float))
    return (np.linalg.norm(pixels - truth, axis=-1) * (chosen["confidence"] > 0))[:, :12] / SCALE


@pytest.mark.parametrize("frames", [slice(0, 16), slice(18, 19), slice(17, 35), slice(51, 60)], ids=str)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_mistake_at_full_confidence_is_undone_or_left_out(fault, frames):
    truth = walking(turn=35)
    faulty = with_fault(truth, fault, frames)
    assert np.linalg.norm(faulty - truth, axis=-1).max() > 0.2 * SCALE
    assigned = assign_window(evidence(faulty), CAMERA)
    assert misses(assigned, truth).max() < 0.08
    left_out = (assigned["layers"]["confidence"][:, 0, :12] == 0).any(axis=1)
    assert left_out.sum() <= ("twin" in fault) * (len(truth[frames]) + 2)


def test_a_swap_that_ends_while_the_legs_pass_each_other_is_undone_by_the_swing_of_the_arms():
    truth = walking(turn=35)
    assigned = assign_window(evidence(with_fault(truth, "legs swapped", slice(0, 12))), CAMERA)
    assert misses(assigned, truth).max() < 0.08


def test_where_nothing_tells_the_legs_apart_the_other_naming_is_a_weighty_rival():
    legs = {"left_hip_flexion": 25, "right_hip_flexion": -15, "left_elbow_flexion": 90, "right_elbow_flexion": 90}
    truth = pixels_of([pose((0, 0, 5 * DEPTH), turn=90, **legs)] * 12) * 5
    steps = evidence(truth)
    steps["readings"]["confidence"][..., np.append(ARMS.chains, LEGS.chains[:, 2:])] = 0
    steps["readings"][::2, 0]["pixels"] = with_fault(steps["readings"][::2, 0]["pixels"], "legs swapped", slice(None))
    assigned = assign_window(steps, CAMERA)
    assert assigned["layers"]["chance"][:, LAYER_PARTS.index(tuple(LEGS.parts))].min() > 0.1


def test_a_body_that_turns_over_between_two_detections_goes_round_and_keeps_its_size():
    upright = walking(1, turn=90)[0] @ (1, 1j)
    middle = upright[[0, 1, 6, 7]].mean()
    turned = middle + (upright - middle) * np.exp(1j * np.radians(25) * np.arange(20))[:, None]
    truth = np.stack([turned.real, turned.imag], axis=-1)
    steps = evidence(truth)
    steps["readings"][7:14] = 0
    found = CAMERA.to_pixels(assign_window(steps, CAMERA)["layers"]["rays"][:, 0].astype(float)) @ (1, 1j)
    spine, true_spine = (points[:, :2].mean(axis=1) - points[:, 6:8].mean(axis=1) for points in (found, turned))
    assert np.abs(spine / true_spine).min() > 0.8
    assert np.abs(np.angle(spine / true_spine, deg=True)).max() < 30


def test_legs_that_flicker_in_a_side_view_are_followed():
    truth = walking(turn=90)
    flickers = np.random.default_rng(1).random(len(truth)) < 0.3
    assert misses(assign_window(evidence(with_fault(truth, "legs swapped", flickers)), CAMERA), truth).max() < 0.1


@pytest.mark.parametrize("degrees_a_second", [60, 360, 720])
def test_a_real_turn_or_spin_is_not_repaired(degrees_a_second):
    truth = walking(turn=np.arange(60) * degrees_a_second / 15)
    assigned = assign_window(evidence(truth), CAMERA)
    assert misses(assigned, truth).max() < 0.08
    assert assigned["layers"]["confidence"][:, 0].all()


def test_legs_that_really_cross_stay_crossed():
    crossing = np.interp(np.arange(60), [10, 18, 42, 50], [8, -22, -22, 8])
    bodies = [
        pose((0, 0, DEPTH), left_hip_abduction=angle, right_hip_abduction=angle, left_hip_flexion=25)
        for angle in crossing
    ]
    truth = pixels_of(bodies)
    assert (truth[0, 10, 0] > truth[0, 11, 0]) != (truth[30, 10, 0] > truth[30, 11, 0])
    assert misses(assign_window(evidence(truth), CAMERA), truth).max() < 0.08


def test_two_readings_that_disagree_are_rivals_and_are_not_averaged():
    truth = walking(1, turn=90)
    steps = evidence(truth, noise=0)
    add(steps, with_fault(truth, "legs swapped", slice(None)), Origin.DETECTOR, heat=0.7)
    assigned = assign_window(steps, CAMERA)
    assert misses(assigned, truth).max() < 0.01
    layer = LAYER_PARTS.index(tuple(LEGS.parts))
    assert 0.3 < assigned["layers"]["chance"][0, layer] < 0.5
    assert misses(assigned, with_fault(truth, "legs swapped", slice(None)), layer).max() < 0.01


def test_the_silhouette_chooses_between_two_readings_of_equal_heat():
    truth = walking(1, turn=90)
    between = truth.copy()
    between[:, LEGS.chains.ravel()] = (truth + truth[:, MIRRORED])[:, LEGS.chains.ravel()] / 2 + [(3, 0), (-3, 0)] * 4
    between[:, LEGS.chains[1], 0] += 0.12 * SCALE
    steps = evidence(between, noise=0)
    add(steps, truth, Origin.DETECTOR, heat=0.7)
    assert misses(assign_window(steps, CAMERA), truth).max() > 0.2

    square = records.square_around(truth[0].min(axis=0) - 60, truth[0].max(axis=0) + 60)
    steps["silhouette_square"] = square
    capsules = body_capsules(truth[:1], np.ones((1, 21), bool), (ARMS, LEGS))
    steps["silhouette"] = 255 * Silhouettes.of(steps, np.array([SCALE])).covered(np.array([0]), capsules, slack=0)
    assert misses(assign_window(steps, CAMERA), truth).max() < 0.04


def test_hints_settle_the_facing_the_legs_and_a_joint():
    truth = pixels_of([stride(25, turn=30)] * 20)

    def hinted(pixels, hint):
        steps = evidence(pixels)
        return misses(assign_window(steps, CAMERA, [hint]), truth)

    assert misses(assign_window(evidence(truth[:, MIRRORED]), CAMERA), truth).max() > 0.2
    assert hinted(truth[:, MIRRORED], Hint(0.6, "chest", "toward")).max() < 0.05
    # The user is obeyed even against the rest of the body.
    seen, truth = truth, with_fault(truth, "legs swapped", slice(None))
    assert misses(assign_window(evidence(seen), CAMERA), truth).max() > 0.2
    side = "right" if truth[0, 10, 0] > truth[0, 11, 0] else "left"
    assert hinted(seen, Hint(0.6, "left_leg", side)).max() < 0.05
    assert hinted(seen, Hint(0.6, "left_ankle", "at", place=tuple(truth[0, LEFT_ANKLE]))).max() < 0.05


def test_flow_fills_in_between_sparse_noisy_detections_whichever_sides_the_filter_had():
    truth = walking(80, rate=60)
    steps = evidence(truth, rate=60, noise=4)
    steps["readings"][np.arange(80) % 10 > 0] = 0
    without = misses(assign_window(steps, CAMERA), truth)[:71].mean()
    for order in (np.arange(21), MIRRORED):
        steps["fitted"] = truth[:, order] + np.random.default_rng(1).normal(0, 5, truth.shape)
        steps["shift"][1:] = np.diff(truth[:, order], axis=0)
        steps["shift_error"] = 0.2
        assert misses(assign_window(steps, CAMERA), truth)[:71].mean() < 0.8 * without


def test_a_mistake_across_two_windows_is_undone_in_both(monkeypatch):
    monkeypatch.setattr(clip, "_WINDOW", 40)
    monkeypatch.setattr(clip, "_LOOK_AHEAD", 25)
    monkeypatch.setattr(clip, "_LOOK_BACK", 4)
    truth = walking(110, turn=20)
    with Spool(STEP) as steps, Spool(ASSIGNED) as assigned:
        steps.append(evidence(with_fault(truth, "front to back", slice(30, 50))))
        label(steps, CAMERA, assigned, heed_detector=True)
        assert misses(assigned.take(np.arange(110)), truth).max() < 0.08


def without(steps, frames, points):
    """As a keypoint file marks points that it lacks."""
    for field in ("pixels", "confidence", "heat"):
        steps["readings"][field][frames, 0, points] = 0
    return steps


@pytest.mark.parametrize("frames", [slice(10, 11), slice(20, 35), slice(None)], ids=str)
@pytest.mark.parametrize("points", [slice(0, 1), slice(6, 7), slice(6, 8)], ids=str)
def test_a_missing_shoulder_or_hip_costs_no_limb(frames, points):
    truth = walking()
    assigned = assign_window(without(evidence(truth), frames, points), CAMERA)
    assert assigned["layers"]["confidence"][:, 0, [2, 3, 4, 5, 8, 9, 10, 11]].all()
    assert misses(assigned, truth).max() < 0.08


@pytest.mark.parametrize("direction", ["toward", "away"])
def test_the_chest_hint_needs_no_hips(direction):
    truth = pixels_of([stride(0, turn=20)] * 10)
    steps = without(evidence(truth), slice(None), slice(6, 16))
    shoulders = assign_window(steps, CAMERA, [Hint(0.3, "chest", direction)])["layers"]["rays"][5, 0, :2, 0]
    assert (shoulders[0] > shoulders[1]) == (direction == "toward")


def test_a_fast_arm_keeps_its_name_while_its_twin_is_missing():
    truth = pixels_of(stride(swing, turn=20) for swing in 45 * np.sin(2 * np.pi * 1.9 * np.arange(60) / 30))
    assigned = assign_window(without(evidence(truth, rate=30), slice(None), slice(2, 5, 2)), CAMERA)
    assert assigned["layers"]["confidence"][:, 0, [3, 5]].all()
    assert not assigned["layers"]["confidence"][:, 0, [2, 4]].any()


def test_one_hint_moves_a_joint_to_where_no_reading_has_it():
    truth = walking(30)
    place = truth[15, LEFT_ANKLE] + (40, -30)
    assigned = assign_window(evidence(truth), CAMERA, [Hint(1.0, "left_ankle", "at", place=tuple(place))])
    ankle = CAMERA.to_pixels(assigned["layers"]["rays"][:, 0, LEFT_ANKLE].astype(float))
    assert np.linalg.norm(ankle[15] - place) < 8
    assert np.linalg.norm(ankle - truth[:, LEFT_ANKLE], axis=1)[[5, 25]].max() < 8
