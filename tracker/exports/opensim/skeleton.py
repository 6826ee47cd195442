"""Our body under the names, axes and signs of the model of Rajagopal et al. (2016).

Every body's axes are X forward, Y up and Z right, standing with the arms down. The joints keep our geometry, so that
the model reproduces joints.csv: the knee, ankle and elbow are plain hinges. That model has no neck and no shrug.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.rig import Shape
from tracker.exports.links import Marker, joint_at_rest
from tracker.exports.markers import JOINTS

TO_OPENSIM = np.array([[0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0]])
"""From our links' axes (left, up, forward)."""
FORWARD, UP, RIGHT = np.eye(3)
PELVIS_ANGLES = ("pelvis_tilt", "pelvis_list", "pelvis_rotation")
PELVIS_POSITION = ("pelvis_tx", "pelvis_ty", "pelvis_tz")
PELVIS_ORIGIN = Marker("origin", "pelvis", "pelvis", (0.0, 0.078, 0.056))
"""Between the front iliac spines, as in that model, so that `pelvis_ty` puts its feet on the floor too."""
SIDES = {"r": "right_", "l": "left_"}


class Hinge(NamedTuple):
    """One rotational coordinate."""

    name: str
    axis: Array
    source: str | None = None
    """The degree of freedom of our body that turns about the same line, if there is one."""


class Body(NamedTuple):
    """A body, and the joint that carries it."""

    name: str
    link: str
    """The link of our body that it moves with."""
    parent: str
    joint: str
    origin: Marker
    hinges: tuple[Hinge, ...]
    """Empty for a joint that the tracker does not estimate. It is welded, since a locked coordinate makes OpenSim's
    inverse kinematics several times slower and degrees less exact."""
    segments: dict[str, float]
    """Its share of each of these body.masses.SEGMENTS."""
    shrug: str | None = None
    """The coordinate by which the joint rises, in metres, on the arc of the clavicle."""


def _at(joint: str) -> Marker:
    return JOINTS[model.JOINTS.index(joint)]


def _leg(suffix: str) -> list[Body]:
    side = SIDES[suffix]
    mirror = 1 if suffix == "r" else -1
    foot = f"{side}foot"
    return [
        Body(
            name=f"femur_{suffix}",
            link=f"{side}thigh",
            parent="pelvis",
            joint=f"hip_{suffix}",
            origin=_at(f"{side}hip"),
            hinges=(
                Hinge(f"hip_flexion_{suffix}", RIGHT, f"{side}hip_flexion"),
                Hinge(f"hip_adduction_{suffix}", mirror * FORWARD, f"{side}hip_abduction"),
                Hinge(f"hip_rotation_{suffix}", mirror * UP, f"{side}hip_rotation"),
            ),
            segments={f"{side}thigh": 1},
        ),
        Body(
            name=f"tibia_{suffix}",
            link=f"{side}shank",
            parent=f"femur_{suffix}",
            joint=f"walker_knee_{suffix}",
            origin=_at(f"{side}knee"),
            hinges=(Hinge(f"knee_angle_{suffix}", -RIGHT, f"{side}knee_flexion"),),
            segments={f"{side}shank": 1},
        ),
        # The foot's three bodies are welded together, so only the sum of their shares matters.
        Body(
            name=f"talus_{suffix}",
            link=foot,
            parent=f"tibia_{suffix}",
            joint=f"ankle_{suffix}",
            origin=_at(f"{side}ankle"),
            hinges=(Hinge(f"ankle_angle_{suffix}", RIGHT, f"{side}ankle_dorsiflexion"),),
            segments={foot: 0.06},
        ),
        Body(
            name=f"calcn_{suffix}",
            link=foot,
            parent=f"talus_{suffix}",
            joint=f"subtalar_{suffix}",
            origin=_at(f"{side}heel"),
            hinges=(),
            segments={foot: 0.8},
        ),
        Body(
            name=f"toes_{suffix}",
            link=foot,
            parent=f"calcn_{suffix}",
            joint=f"mtp_{suffix}",
            origin=_at(f"{side}toe"),
            hinges=(),
            segments={foot: 0.14},
        ),
    ]


def _arm(suffix: str) -> list[Body]:
    side = SIDES[suffix]
    mirror = 1 if suffix == "r" else -1
    forearm = f"{side}forearm"
    return [
        Body(
            name=f"humerus_{suffix}",
            link=f"{side}upper_arm",
            parent="torso",
            joint=f"acromial_{suffix}",
            origin=_at(f"{side}shoulder"),
            hinges=(
                Hinge(f"arm_flex_{suffix}", RIGHT),
                Hinge(f"arm_add_{suffix}", mirror * FORWARD),
                Hinge(f"arm_rot_{suffix}", mirror * UP),
            ),
            segments={f"{side}upper_arm": 1},
            shrug=f"shrug_{suffix}",
        ),
        Body(
            name=f"ulna_{suffix}",
            link=forearm,
            parent=f"humerus_{suffix}",
            joint=f"elbow_{suffix}",
            origin=_at(f"{side}elbow"),
            hinges=(Hinge(f"elbow_flex_{suffix}", RIGHT, f"{side}elbow_flexion"),),
            segments={forearm: 0.5},
        ),
        Body(
            name=f"radius_{suffix}",
            link=forearm,
            parent=f"ulna_{suffix}",
            joint=f"radioulnar_{suffix}",
            origin=_at(f"{side}elbow"),
            hinges=(),
            segments={forearm: 0.5},
        ),
        Body(
            name=f"hand_{suffix}",
            link=forearm,
            parent=f"radius_{suffix}",
            joint=f"radius_hand_{suffix}",
            origin=_at(f"{side}wrist"),
            hinges=(),
            segments={f"{side}hand": 1},
        ),
    ]


PELVIS = Body(
    name="pelvis",
    link="pelvis",
    parent="ground",
    joint="ground_pelvis",
    origin=PELVIS_ORIGIN,
    hinges=tuple(map(Hinge, PELVIS_ANGLES, (RIGHT, FORWARD, UP))),
    segments={"lower_trunk": 1},
)
_TORSO = Body(
    name="torso",
    link="chest",
    parent="pelvis",
    joint="back",
    origin=_at("waist"),
    hinges=(
        Hinge("lumbar_extension", RIGHT, "trunk_flexion"),
        Hinge("lumbar_bending", FORWARD, "trunk_bend"),
        Hinge("lumbar_rotation", UP, "trunk_rotation"),
    ),
    segments={"middle_trunk": 1, "upper_trunk": 1},
)
_HEAD = Body(
    name="head",
    link="head",
    parent="torso",
    joint="neck",
    origin=_at("neck"),
    hinges=(
        Hinge("neck_extension", RIGHT, "neck_flexion"),
        Hinge("neck_bending", FORWARD, "neck_bend"),
        Hinge("neck_rotation", UP, "neck_rotation"),
    ),
    segments={"head": 1},
)
BODIES = (PELVIS, *_leg("r"), *_leg("l"), _TORSO, *_arm("r"), *_arm("l"), _HEAD)
"""In the order of that model's coordinates, with ours of the neck last."""


def place_at_rest(marker: Marker, shape: Shape) -> Array:
    """From the mid-hip, in OpenSim's axes."""
    return TO_OPENSIM @ (joint_at_rest(shape, marker.joint) + marker.scaled_offset(shape))


def source_of(hinge: Hinge) -> tuple[int, int]:
    """The position of a hinge's source in a pose, and the sign that turns its value into the hinge's."""
    dof = model.SKELETON.names.index(str(hinge.source))
    return dof, round(hinge.axis @ TO_OPENSIM @ model.SKELETON.axes[dof])


def clavicle(body: Body, shape: Shape) -> Array:
    """From the breastbone to the origin of a body that shrugs, at rest."""
    return place_at_rest(body.origin, shape) * RIGHT
