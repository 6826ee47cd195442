"""BVH and GLB on Mixamo's rig. test_outside_readers.py copies them to another character in Blender."""

import bvhio
import numpy as np
import pygltflib
import pytest
import trimesh
from posed import posed
from scipy.spatial.transform import Rotation

from synthetic.built_tracks import SHAPES, built
from tracker import Tracks, export

PREFIX = "mixamorig:"
CHAINS = [
    "Hips Spine Spine1 Spine2 Neck Head HeadTop_End",
    *(f"Spine2 {side}Shoulder {side}Arm {side}ForeArm {side}Hand" for side in ("Left", "Right")),
    *(f"Hips {side}UpLeg {side}Leg {side}Foot {side}ToeBase {side}Toe_End" for side in ("Left", "Right")),
]
PARENTS = {child: parent for chain in CHAINS for parent, child in zip(chain.split(), chain.split()[1:], strict=False)}
SIDED = {"Arm": "shoulder", "ForeArm": "elbow", "Hand": "wrist", "UpLeg": "hip", "Leg": "knee", "Toe_End": "toe"}
JOINT_OF_BONE = {"Hips": "pelvis", "Spine": "waist", "Head": "neck", "HeadTop_End": "head_top"} | {
    side + bone: f"{side.lower()}_{joint}" for side in ("Left", "Right") for bone, joint in SIDED.items()
}


def stored(document, number):
    accessor = document.accessors[number]
    view = document.bufferViews[accessor.bufferView]
    values = np.frombuffer(document.binary_blob(), "<f4", view.byteLength // 4, view.byteOffset)
    return values.reshape(accessor.count, -1).astype(float)


def glb_bones(document, frame=None):
    """Each bone's place and rotation in the world, at rest or in a frame."""
    (animation,) = document.animations
    moved = {}
    for channel in animation.channels if frame is not None else ():
        values = stored(document, animation.samplers[channel.sampler].output)
        moved[channel.target.node, channel.target.path] = values[frame]
    bones = {}

    def visit(index, origin, axes):
        node = document.nodes[index]
        origin = origin + axes.apply(moved.get((index, "translation"), node.translation))
        axes = axes * Rotation.from_quat(moved.get((index, "rotation"), node.rotation or (0, 0, 0, 1)))
        bones[node.name.removeprefix(PREFIX)] = origin, axes
        for child in node.children:
            visit(child, origin, axes)

    visit(0, np.zeros(3), Rotation.identity())
    return bones


def joints_in(tracks, frame):
    return tracks.joints[frame, 0, [Tracks.joint_names.index(name) for name in JOINT_OF_BONE.values()]]


def test_bvh_has_mixamo_s_tree_and_our_joints(tmp_path):
    tracks = built()
    root = bvhio.readAsHierarchy(str(export(tracks, "bvh", tmp_path, rig="humanoid")))
    bones = {bone.Name: bone for bone, *_ in root.layout()}
    parents = {name: bone.Parent.Name for name, bone in bones.items() if bone.Parent}
    assert parents == {PREFIX + child: PREFIX + parent for child, parent in PARENTS.items()}
    for frame in range(0, 40, 3):
        root.loadPose(frame)
        heads = [list(bones[PREFIX + name].PositionWorld) for name in JOINT_OF_BONE]
        np.testing.assert_allclose(heads, joints_in(tracks, frame), atol=1e-3)


def test_a_t_pose_has_no_rotation_in_bvh(tmp_path):
    # A quarter turn about the forward axis, on the shoulder's oblique axes.
    raised = {"shoulder_lift": 90, "shoulder_sweep": 45, "shoulder_twist": 45}
    tracks = posed(**{f"{side}_{name}": value for side in ("left", "right") for name, value in raised.items()})
    shoulder, wrist = (tracks.joints[0, 0, Tracks.joint_names.index(f"left_{name}")] for name in ("shoulder", "wrist"))
    assert wrist - shoulder == pytest.approx([0.535, 0, 0], abs=0.005)
    last_line = export(tracks, "bvh", tmp_path, rig="humanoid").read_text().splitlines()[-1]
    assert np.abs(np.array(last_line.split()[3:], float)).max() < 0.01


def test_glb_follows_our_joints(tmp_path):
    tracks = built()
    document = pygltflib.GLTF2.load(export(tracks, "glb", tmp_path, rig="humanoid"))
    for frame in range(0, 40, 3):
        bones = glb_bones(document, frame)
        np.testing.assert_allclose([bones[name][0] for name in JOINT_OF_BONE], joints_in(tracks, frame), atol=1e-3)


def test_glb_rests_in_a_t_pose_with_mixamo_s_bone_axes(tmp_path):
    path = export(built(), "glb", tmp_path, rig="humanoid")
    document = pygltflib.GLTF2.load(path)
    bones = glb_bones(document)
    y_and_z = {
        "Spine": [(0, 1, 0), (0, 0, 1)],
        "LeftArm": [(1, 0, 0), (0, -1, 0)],
        "RightForeArm": [(-1, 0, 0), (0, -1, 0)],
        "LeftUpLeg": [(0, -1, 0), (0, 0, 1)],
        "RightToeBase": [(0, 0, 1), (0, 1, 0)],
    }
    for name, expected in y_and_z.items():
        np.testing.assert_allclose(bones[name][1].as_matrix().T[1:], expected, atol=1e-6)
    for child, parent in PARENTS.items():
        if parent not in ("Hips", "Spine2", "Head"):
            origin, axes = bones[parent]
            step = bones[child][0] - origin
            np.testing.assert_allclose(axes.inv().apply(step), (0, np.linalg.norm(step), 0), atol=1e-6)

    (skin,) = document.skins
    for (origin, axes), columns in zip(bones.values(), stored(document, skin.inverseBindMatrices), strict=True):
        to_world = np.linalg.inv(columns.reshape(4, 4).T)
        np.testing.assert_allclose(to_world[:3], np.column_stack([axes.as_matrix(), origin]), atol=1e-5)
    body = trimesh.load(path, force="mesh")
    assert body.extents[:2] == pytest.approx([SHAPES[0].height] * 2, abs=0.1)  # The arms span about the height.
