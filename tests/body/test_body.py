import cv2
import numpy as np
import pytest

from synthetic.poses import FACING, RIG, SHAPE, pose, random_pose
from tracker import keypoints
from tracker.body import angles, bones, inverse_kinematics, model, superquadrics, visibility
from tracker.body.kinematics import features, place, point_jacobians, recentred
from tracker.body.rig import FEATURES, Shape

SEEDS = range(4)
TO_MAP = np.array([[300.0, 0, 100], [0, 300, 100]])


def joint(body, name):
    return place(RIG, *body).points[model.JOINTS.index(name)]


def test_the_model_has_32_limited_degrees_of_freedom_and_the_detectors_landmarks():
    assert model.DOF == 32
    assert np.isfinite(model.SKELETON.lower[6:]).all()
    assert (model.SKELETON.lower < model.SKELETON.upper).all()
    assert model.LANDMARKS == keypoints.NAMES
    assert model.JOINTS[:12] == keypoints.NAMES[:12]
    assert SHAPE.height == pytest.approx(model.HEIGHT)
    assert SHAPE.scaled(1.1).height == pytest.approx(1.1 * model.HEIGHT)


@pytest.mark.parametrize("seed", SEEDS)
def test_equal_angles_give_mirrored_limbs(seed):
    body = pose(at=(0, 0, 0))
    for left, right in ((1, 2), (3, 4)):
        values = random_pose(np.random.default_rng(seed)).x[model.PART_DOFS[left]]
        body.x[model.PART_DOFS[left]] = body.x[model.PART_DOFS[right]] = values
    points = place(RIG, *body).points[:16]
    np.testing.assert_allclose(points[::2], points[1::2] * (-1, 1, 1), atol=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_jacobians_match_finite_differences(seed):
    base, x = random_pose(np.random.default_rng(seed))

    def values(x):
        placement = place(RIG, base, x)
        return np.vstack([placement.points, features(RIG, placement, len(FEATURES))[0]])

    placement = place(RIG, base, x)
    analytic = np.vstack([point_jacobians(placement), features(RIG, placement, len(FEATURES))[1]])
    numeric = np.stack([values(x + step) - values(x - step) for step in 1e-6 * np.eye(32)], -1) / 2e-6
    np.testing.assert_allclose(analytic, numeric, atol=1e-7)


def test_the_root_turns_through_a_somersault_without_losing_a_direction():
    body = pose()
    for _ in range(24):
        body.x[4] += np.pi / 12
        before = place(RIG, *body).points
        body = recentred(RIG, body)
        np.testing.assert_allclose(place(RIG, *body).points, before, atol=1e-9)
        assert abs(np.linalg.det(place(RIG, *body).twists[3:6, :3])) == pytest.approx(1)
    np.testing.assert_allclose(body.base, FACING, atol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_inverse_kinematics_recovers_the_limbs(seed):
    wanted = bones.directions(place(RIG, *random_pose(np.random.default_rng(seed))).points)
    bases, xs = inverse_kinematics.solve_pose(RIG, wanted[None])
    misses = np.linalg.norm(bones.directions(place(RIG, bases[0], xs[0]).points) - wanted, axis=1)
    assert misses[3:].max() < 0.08
    assert misses[:3].max() < 0.15


def test_the_mesh_is_closed_life_size_and_faces_outward():
    mesh = superquadrics.to_trimesh(SHAPE, pose())
    assert mesh.is_watertight
    assert mesh.is_winding_consistent
    assert mesh.extents[1] == pytest.approx(model.HEIGHT, abs=0.02)
    assert 0.055 < mesh.volume < 0.095  # Cubic metres, with the parts' overlaps counted twice.


def test_mesh_normals_agree_with_the_faces_around_them():
    vertices, normals, faces = superquadrics.mesh(SHAPE, rings=41, around=48)
    first, second, third = np.moveaxis(vertices[:, faces], 2, 0)
    of_faces = bones.unit(np.cross(second - first, third - first))
    agreement = (of_faces * bones.unit(normals[:, faces].mean(axis=2))).sum(axis=-1)
    assert np.median(agreement, axis=1).min() > 0.9995


def test_mesh_vertices_satisfy_the_tapered_superquadric_equation():
    centres, axes, radii = SHAPE.superquadrics
    x, y, z = np.moveaxis((superquadrics.mesh(SHAPE).vertices - centres[:, None]) @ axes / radii[:, None], -1, 0)
    (along, around), widening = model.SURFACE_SQUARENESS.T[..., None], 1 + model.SURFACE_TAPER[:, None] * y
    ring = np.abs(x / widening) ** (2 / around) + np.abs(z / widening) ** (2 / around)
    np.testing.assert_allclose(ring ** (around / along) + np.abs(y) ** (2 / along), 1, atol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_outlines_cover_what_the_mesh_covers(seed):
    shape = Shape(girths=np.full(4, 1.2))
    placement = place(shape.rig, *random_pose(np.random.default_rng(seed)))
    seen = visibility.render_depth(shape.superquadrics, placement, TO_MAP * 3, 600, 600).parts != visibility.EMPTY
    drawn = np.zeros((600, 600), np.uint8)
    for part in superquadrics.posed(superquadrics.mesh(shape, 21, 24), *placement[:2]).vertices:
        cv2.fillConvexPoly(drawn, cv2.convexHull(np.rint(part[:, :2] / part[:, 2:] * 900 + 300).astype(np.int32)), 1)
    assert (seen & (drawn > 0)).sum() / (seen | (drawn > 0)).sum() > 0.88


def test_a_hidden_arm_gives_no_samples():
    def forearm_samples(turn):
        placement = place(RIG, *pose(turn=turn, left_shoulder_lift=5, left_elbow_flexion=110, left_shoulder_twist=60))
        sight = visibility.render_depth(SHAPE.superquadrics, placement, 2 * TO_MAP, 400, 400)
        contour, surface = (
            visibility.contour_samples(sight, placement, 3.0),
            visibility.surface_samples(sight, placement, 2),
        )
        return [(samples.frames == model.FRAME_OF_LINK["left_forearm"]).sum() for samples in (contour.samples, surface)]

    for front, back in zip(forearm_samples(0), forearm_samples(180), strict=True):
        assert front > 10
        assert back < front / 3


@pytest.mark.parametrize(
    ("degrees", "name", "value", "moved", "direction"),
    [
        ({"left_elbow_flexion": 70}, "left_elbow_flexion", 70, "left_wrist", (0, 0, 1)),
        ({"right_hip_flexion": 40}, "right_hip_flexion", 40, "right_knee", (0, 0, 1)),
        ({"right_hip_abduction": 30}, "right_hip_abduction", 30, "right_knee", (-1, 0, 0)),
        ({"left_hip_rotation": 30}, "left_hip_rotation", 30, "left_toe", (-1, 0, 0)),
        ({"left_knee_flexion": 50}, "left_knee_flexion", 50, "left_ankle", (0, 0, -1)),
        ({"left_ankle_dorsiflexion": 20}, "left_ankle_dorsiflexion", 20, "left_toe", (0, 1, 0)),
        ({"trunk_flexion": 25}, "trunk_flexion", 25, "neck", (0, 0, 1)),
        ({"trunk_bend": 25}, "trunk_bend", 25, "neck", (-1, 0, 0)),
        ({"neck_rotation": 40}, "neck_rotation", 40, "nose", (1, 0, 0)),
        ({"pitch": 20}, "pelvis_tilt", 20, "neck", (0, 0, 1)),
        ({"roll": 20}, "pelvis_list", 20, "left_hip", (0, 1, 0)),
        ({"turn": 30}, "pelvis_rotation", 30, "nose", (1, 0, 0)),
        ({"left_shoulder_lift": 90, "left_shoulder_sweep": 45}, "left_shoulder_abduction", 90, "left_elbow", (1, 0, 0)),
        (
            {"right_shoulder_lift": 90, "right_shoulder_sweep": -45},
            "right_shoulder_flexion",
            90,
            "right_elbow",
            (0, 0, 1),
        ),
        ({"left_shoulder_twist": 50, "left_elbow_flexion": 90}, "left_shoulder_rotation", 50, "left_wrist", (-1, 0, 0)),
    ],
)
def test_angles_have_their_anatomical_signs(degrees, name, value, moved, direction):
    """The body's axes are left, up and forward."""
    body, rest = (pose(**chosen)._replace(base=np.eye(3)) for chosen in (degrees, {}))
    assert angles.angles(*recentred(RIG, body))[angles.ANGLES.index(name)] == pytest.approx(value)
    assert (joint(body, moved) - joint(rest, moved)) @ direction > 0.025


def test_angle_variances_are_those_of_sampled_poses():
    random = np.random.default_rng(0)
    x = recentred(RIG, random_pose(random)).x
    root = random.normal(0, 0.003, (model.DOF, model.DOF))
    sampled = angles.angles(np.eye(3), x + random.normal(size=(5000, model.DOF)) @ root.T)
    stated = angles.variances(x[None], (root @ root.T)[None])[0]
    below_pelvis = slice(angles.ANGLES.index("trunk_flexion"), None)
    np.testing.assert_allclose(stated[below_pelvis], sampled.var(axis=0)[below_pelvis], rtol=0.08)
