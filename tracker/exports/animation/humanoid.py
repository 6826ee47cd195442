"""The body on Mixamo's rig: its bone names, hierarchy, T-pose and bone axes, without fingers.

Our back bends at one joint and our neck at one, so Spine1, Spine2 and Neck only follow Spine. The hands and the toes
follow the forearms and the feet.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Array
from tracker.body import model
from tracker.body.bones import unit
from tracker.body.kinematics import Pose, place
from tracker.body.rig import Shape
from tracker.exports.animation.armature import ROOT, Armature, Bone

_PREFIX = "mixamorig:"
_LEFT, _UP, _FORWARD = np.eye(3)
_OUTWARD = {"left": _LEFT, "right": -_LEFT}
_BALL = 0.75
"""How far the ball of the foot lies from the heel towards the toe."""


def _t_pose() -> Pose:
    """Each arm is raised sideways by a right angle, which leaves its palm down and its elbow bending forward."""
    x = np.zeros(model.DOF)
    for side, outward in _OUTWARD.items():
        shoulder = [model.SKELETON.names.index(f"{side}_shoulder_{name}") for name in ("lift", "sweep", "twist")]
        raised = Rotation.from_rotvec(np.pi / 2 * np.cross(-_UP, outward))
        x[shoulder] = raised.as_davenport(model.SKELETON.axes[shoulder], "intrinsic")
    return Pose(np.eye(3), x)


def _axes(along: Array, z_towards: Array) -> Array:
    """A bone's Y runs along it."""
    y = unit(along)
    x = unit(np.cross(y, z_towards))
    return np.column_stack([x, y, np.cross(x, y)])


def humanoid_armature(shape: Shape) -> Armature:
    rest = _t_pose()
    placement = place(shape.rig, *rest)
    joint = dict(zip(model.JOINTS, placement.points, strict=False))
    bones: list[Bone] = []

    def chain(parent: int, *links: tuple[str, str, Array, Array]) -> None:
        """Each of `links` is a bone's name, the link that moves it, its head and its axes."""
        for name, link, head, axes in links:
            bones.append(Bone(_PREFIX + name, parent, model.FRAME_OF_LINK[link], head, axes))
            parent = len(bones) - 1

    upright = np.eye(3)
    breastbone = placement.origins[model.FRAME_OF_LINK["left_clavicle"]]
    waist, lower_chest, upper_chest, _ = np.linspace(joint["waist"], breastbone, 4)
    chain(
        ROOT,
        ("Hips", "pelvis", joint["pelvis"], upright),
        ("Spine", "chest", waist, upright),
        ("Spine1", "chest", lower_chest, upright),
        ("Spine2", "chest", upper_chest, upright),
    )
    hips = 0
    chest = len(bones) - 1
    chain(
        chest,
        ("Neck", "chest", breastbone, upright),
        ("Head", "head", joint["neck"], upright),
        ("HeadTop_End", "head", joint["head_top"], upright),
    )
    for side, outward in _OUTWARD.items():
        name = side.capitalize()
        arm = _axes(outward, z_towards=-_UP)
        chain(
            chest,
            (f"{name}Shoulder", f"{side}_clavicle", breastbone, arm),
            (f"{name}Arm", f"{side}_upper_arm", joint[f"{side}_shoulder"], arm),
            (f"{name}ForeArm", f"{side}_forearm", joint[f"{side}_elbow"], arm),
            (f"{name}Hand", f"{side}_forearm", joint[f"{side}_wrist"], arm),
        )
    for side in _OUTWARD:
        name = side.capitalize()
        ankle, heel, toe = (joint[f"{side}_{part}"] for part in ("ankle", "heel", "toe"))
        ball = heel + _BALL * (toe - heel)
        leg = _axes(-_UP, z_towards=_FORWARD)
        toes = _axes(_FORWARD, z_towards=_UP)
        chain(
            hips,
            (f"{name}UpLeg", f"{side}_thigh", joint[f"{side}_hip"], leg),
            (f"{name}Leg", f"{side}_shank", joint[f"{side}_knee"], leg),
            (f"{name}Foot", f"{side}_foot", ankle, _axes(ball - ankle, z_towards=_UP)),
            (f"{name}ToeBase", f"{side}_foot", ball, toes),
            (f"{name}Toe_End", f"{side}_foot", toe, toes),
        )
    return Armature(bones, shape, rest)
