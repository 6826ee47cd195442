"""Marker sets: our joints, and virtual markers under the names that Pose2Sim and OpenCap expect.

A marker that is named after a joint lies at our joint's centre. The others lie where those projects' generic models
have them, to the nearest 5 mm, measured from the nearest joint. They move rigidly with their link.
"""

from tracker.body import model
from tracker.exports.links import Marker

_LINK_OF_FRAME = {frame: link for link, frame in model.FRAME_OF_LINK.items()}


def _middle(name: str, link: str, joint: str, *, up: float = 0.0, forward: float = 0.0) -> Marker:
    return Marker(name, link, joint, (0.0, up, forward))


def _pair(
    name: str,
    link: str,
    joint: str,
    *,
    out: float = 0.0,
    up: float = 0.0,
    forward: float = 0.0,
    prefixes: tuple[str, str] = ("R", "L"),
) -> list[Marker]:
    """A right marker and its mirror image. `out` is away from the body's middle."""
    markers = []
    for prefix, side, leftward in zip(prefixes, ("right_", "left_"), (-out, out), strict=True):
        own_link = link if link in model.FRAME_OF_LINK else side + link
        own_joint = joint if joint in model.JOINTS else side + joint
        markers.append(Marker(prefix + name, own_link, own_joint, (leftward, up, forward)))
    return markers


def _skin(name: str, link: str, joint: str, *, out: float, up: float, forward: float) -> list[Marker]:
    prefixes = ("r.", "L.") if name in ("ASIS", "PSIS") else ("r_", "L_")
    return _pair(f"{name}_study", link, joint, out=out, up=up, forward=forward, prefixes=prefixes)


JOINTS = [Marker(name, _LINK_OF_FRAME[model.POINT_FRAMES[index]], name) for index, name in enumerate(model.JOINTS)]

_SIDES = ("right_", "left_")
OWN_MODEL = [
    *JOINTS,
    *_pair("asis", "pelvis", "pelvis", out=0.13, up=0.09, forward=0.085, prefixes=_SIDES),
    *_pair("psis", "pelvis", "pelvis", out=0.05, up=0.105, forward=-0.1, prefixes=_SIDES),
    *_pair("thigh", "thigh", "hip", up=-0.2, forward=0.09, prefixes=_SIDES),
    *_pair("shank", "shank", "knee", out=0.08, up=-0.2, prefixes=_SIDES),
    *_pair("upper_arm", "upper_arm", "shoulder", out=0.06, up=-0.14, prefixes=_SIDES),
    _middle("sternum", "chest", "neck", up=-0.15, forward=0.11),
]
"""Joint centres alone show little of the pelvis's tilt or of a straight limb's twist, so others lie off the bones."""

_LIMB_KEYPOINTS = [
    *_pair("Hip", "pelvis", "hip"),
    *_pair("Knee", "thigh", "knee"),
    *_pair("Ankle", "shank", "ankle"),
    *_pair("BigToe", "foot", "ankle", out=-0.005, up=-0.035, forward=0.195),
    *_pair("SmallToe", "foot", "ankle", out=0.04, up=-0.035, forward=0.155),
    *_pair("Heel", "foot", "ankle", out=0.005, up=-0.02, forward=-0.035),
    *_pair("Shoulder", "clavicle", "shoulder"),
    *_pair("Elbow", "upper_arm", "elbow"),
    *_pair("Wrist", "forearm", "wrist"),
]

POSE2SIM = [
    _middle("Hip", "pelvis", "pelvis"),
    _middle("Neck", "chest", "neck"),
    _middle("Head", "head", "head_top"),
    _middle("Nose", "head", "nose"),
    *_LIMB_KEYPOINTS,
]
"""Its default set, HALPE_26, which has no eyes or ears."""

OPENCAP = [
    _middle("midHip", "pelvis", "pelvis"),
    _middle("Neck", "chest", "neck", up=-0.06),  # OpenPose's neck lies between the shoulders.
    *_LIMB_KEYPOINTS,
    _middle("C7_study", "chest", "neck", up=-0.01, forward=-0.08),
    *_pair("HJC_study", "pelvis", "hip"),
    *_skin("ASIS", "pelvis", "pelvis", out=0.13, up=0.09, forward=0.085),
    *_skin("PSIS", "pelvis", "pelvis", out=0.05, up=0.105, forward=-0.1),
    *_skin("thigh1", "thigh", "hip", out=0.07, up=-0.15, forward=0.09),
    *_skin("thigh2", "thigh", "hip", out=0.085, up=-0.25, forward=0.055),
    *_skin("thigh3", "thigh", "hip", out=0.1, up=-0.14, forward=-0.02),
    *_skin("knee", "thigh", "knee", out=0.055, up=0.005, forward=0.01),
    *_skin("mknee", "thigh", "knee", out=-0.055, up=0.005, forward=0.01),
    *_skin("sh1", "shank", "knee", out=0.07, up=-0.115, forward=0.0),
    *_skin("sh2", "shank", "knee", out=0.08, up=-0.23, forward=0.025),
    *_skin("sh3", "shank", "knee", out=0.08, up=-0.22, forward=-0.05),
    *_skin("ankle", "shank", "ankle", out=0.055, up=0.015, forward=-0.01),
    *_skin("mankle", "shank", "ankle", out=-0.04, up=0.02, forward=0.015),
    *_skin("calc", "foot", "ankle", out=-0.005, up=-0.01, forward=-0.08),
    *_skin("toe", "foot", "ankle", out=0.015, up=-0.035, forward=0.14),
    *_skin("5meta", "foot", "ankle", out=0.075, up=-0.035, forward=0.09),
    *_skin("shoulder", "clavicle", "shoulder", out=-0.03, up=0.045, forward=0.0),
    *_skin("lelbow", "upper_arm", "elbow", out=0.05, up=0.005, forward=0.0),
    *_skin("melbow", "upper_arm", "elbow", out=-0.04, up=0.0, forward=-0.01),
    # Our forearm has the palm towards the thigh, which puts the thumb's side in front.
    *_skin("lwrist", "forearm", "wrist", out=0.0, up=0.01, forward=0.035),
    *_skin("mwrist", "forearm", "wrist", out=0.0, up=0.01, forward=-0.035),
]
"""Its 20 video keypoints, and the 43 skin markers that it predicts from them."""

MARKER_SETS = {"joints": JOINTS, "pose2sim": POSE2SIM, "opencap": OPENCAP}
