"""Gym exercises as a few key postures each, and one repetition of them by a random performer.

A posture gives each segment's angle in the sagittal plane, in degrees from straight down toward the front, so that an
upright spine has 180, a prone one 90 and a supine one 270. A motion is (frames, 14, 3) in metres: the twelve limb
joints, then the balls of the feet, with X to the left, Y up and Z forward.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from tracker.arrays import Array
from tracker.body.masses import GRAVITY

RATE = 30.0
"""Frames a second."""
POINTS = ("shoulder", "elbow", "wrist", "hip", "knee", "ankle", "ball")
"""Each is the left one, then the right."""
BOTH, ONE, ALTERNATE = "both", "one", "alternate"


class Posture(NamedTuple):
    spine: float = 180
    upper_arm: float = 0
    forearm: float = 12
    thigh: float = 0
    shank: float = -2
    foot: float = 65
    upper_arm_out: float = 8
    forearm_out: float = 4
    leg_out: float = 3
    """These three are out of the sagittal plane."""


class Movement(NamedTuple):
    name: str
    """What the product should call it."""
    keys: tuple[Posture, ...]
    """From the rest to the far end. The way back is the same."""
    anchor: str = "ball"
    """The points that stay put. Over the balls of the feet, whatever is lowest is on the floor."""
    sides: tuple[str, ...] = (BOTH,)
    other: tuple[Posture, ...] = ()
    """What the side that does not lead does, if it does not rest."""
    seconds: tuple[float, float] = (1.3, 4.5)
    flights: tuple[tuple[float, float], ...] = ()
    """The middle of each, as a share of the repetition, and its seconds."""


def _from(rest: Posture, **changes: float) -> tuple[Posture, Posture]:
    return rest, rest._replace(**changes)


_STAND = Posture()
_SIT = Posture(thigh=85, shank=-5, upper_arm=8, forearm=20)
_CHAIR = _SIT._replace(upper_arm=15, forearm=100, shank=-12)
_BAR_ON_BACK = Posture(upper_arm=-25, forearm=165, upper_arm_out=35)
_GOBLET = Posture(upper_arm=15, forearm=160, forearm_out=-25)
_DEEP = {"spine": 145, "thigh": 88, "shank": -32, "leg_out": 10}
_FLOOR_PULL = Posture(112, 0, 2, 62, -16)
_PLANK = Posture(110, 0, 2, -69, -69, 5)
_LOW_PLANK = Posture(95, -80, 0, -84, -84, -5, upper_arm_out=35)
_HANG = Posture(182, 176, 178, 4, -15, 35, 20, 14)
_CHIN = {"spine": 190, "upper_arm": 20, "forearm": 172, "upper_arm_out": 38, "thigh": 15}
_SUPINE = Posture(270, 88, 92, 90, 90, 150)
_HOOK = Posture(270, 110, 230, 135, 45, 80)
_NAPE = _HOOK._replace(upper_arm=235, forearm=380, upper_arm_out=50, forearm_out=-40)
_BENCH = Posture(270, 178, 180, 85, -5, 65, 15, 10, 15)
_RACKED = {"upper_arm": 20, "forearm": 175, "upper_arm_out": 50}
_LOCKED_OUT = {"upper_arm": 172, "forearm": 180, "upper_arm_out": 18}
_BENT_OVER = Posture(115, 0, 2, 25, -8)
_CROUCH = Posture(95, 15, 10, 100, -45, 45)
_ROPE = Posture(178, -8, 65, 20, -18, 62, 15, 35, 1)
_DIP = Posture(145, -35, -15, 55, -28)
_ANY = (BOTH, BOTH, ONE, ALTERNATE)
_EITHER = (ONE, ALTERNATE)
_LUNGE = {"sides": _EITHER, "other": _from(_STAND, thigh=-12, shank=-92, foot=-10)}
_SPLIT = {"sides": (ONE,), "other": _from(Posture(thigh=-25, shank=-42, foot=20), thigh=-8, shank=-95, foot=-10)}

MOVEMENTS = {
    "air squat": Movement("squat", _from(_STAND, upper_arm=80, forearm=90, **_DEEP)),
    "back squat": Movement("squat", _from(_BAR_ON_BACK, **_DEEP)),
    "goblet squat": Movement("squat", _from(_GOBLET, **_DEEP | {"spine": 155, "thigh": 100})),
    "half squat": Movement("squat", _from(_GOBLET, spine=155, thigh=55, shank=-25)),
    "dumbbell squat": Movement("squat", _from(_STAND, **_DEEP | {"spine": 150})),
    "chair rise": Movement(
        "sit_to_stand", (_CHAIR, _CHAIR._replace(spine=140, thigh=72, shank=-20), Posture(forearm=100)), seconds=(2, 5)
    ),
    "slow chair rise": Movement(
        "sit_to_stand", (_SIT._replace(spine=188, forearm=70), Posture(135, 0, 40, 75, -15), _STAND), seconds=(3, 7)
    ),
    "deadlift": Movement("deadlift", (_FLOOR_PULL, Posture(135, 0, 2, 28, -4), _STAND)),
    "trap-bar deadlift": Movement("deadlift", (_FLOOR_PULL._replace(spine=122, thigh=72, shank=-20), _STAND)),
    "Romanian deadlift": Movement("deadlift", _from(_STAND, spine=100, forearm=2, thigh=28, shank=2)),
    "lunge": Movement("lunge", _from(_STAND, spine=174, thigh=82, shank=-10), **_LUNGE),  # type: ignore[arg-type]
    "split squat": Movement("lunge", _from(Posture(thigh=30, shank=12), thigh=85, shank=-12), **_SPLIT),  # type: ignore[arg-type]
    "push-up": Movement("push_up", (_PLANK, _LOW_PLANK), "wrist", seconds=(1, 3.5)),
    "knee push-up": Movement(
        "push_up", (Posture(120, 0, 2, -55, -110, -80), _LOW_PLANK._replace(spine=100, thigh=-75, shank=-115)), "wrist"
    ),
    "incline push-up": Movement(
        "push_up", (Posture(135, 35, 37, -45, -45, 35), Posture(122, -50, 45, -58, -58, 25, 35)), "wrist"
    ),
    "pull-up": Movement("pull_up", _from(_HANG, **_CHIN), "wrist"),
    "chin-up": Movement(
        "pull_up", _from(_HANG._replace(shank=-75, foot=-30), **_CHIN | {"upper_arm_out": 10}), "wrist"
    ),
    "dip": Movement("dip", _from(Posture(172, -3, 0, 5, -50, 0), spine=152, upper_arm=-85, forearm=8), "wrist"),
    "bench dip": Movement(
        "dip", _from(Posture(185, -18, -14, 72, 50, 120), upper_arm=-80, forearm=5, thigh=98), "wrist"
    ),
    "sit-up": Movement("sit_up", _from(_HOOK, spine=180, upper_arm=30, forearm=150), "hip"),
    "table-top crunch": Movement("sit_up", _from(_HOOK._replace(thigh=178, shank=92), spine=238), "hip"),
    "crunch": Movement("sit_up", _from(_NAPE, spine=242, upper_arm=195, forearm=345), "hip", seconds=(1, 3)),
    "reaching crunch": Movement("sit_up", _from(_HOOK._replace(forearm=110), spine=240, upper_arm=100), "hip"),
    "curl": Movement("curl", _from(_STAND, upper_arm=12, forearm=148), sides=_ANY),
    "seated curl": Movement("curl", _from(_SIT, upper_arm=15, forearm=150), "hip", _ANY),
    "preacher curl": Movement(
        "curl", _from(_SIT._replace(spine=165, upper_arm=45, forearm=65), forearm=170), "hip", _ANY
    ),
    "overhead press": Movement("press", _from(_STAND._replace(**_RACKED), **_LOCKED_OUT), sides=_ANY),
    "seated press": Movement("press", _from(_SIT._replace(**_RACKED | {"upper_arm_out": 75}), **_LOCKED_OUT), "hip"),
    "bench press": Movement("press", _from(_BENCH, upper_arm=50, upper_arm_out=55), "hip"),
    "floor press": Movement("press", _from(_HOOK._replace(**_LOCKED_OUT), upper_arm=90, upper_arm_out=50), "hip"),
    "incline press": Movement("press", _from(_BENCH._replace(spine=232), upper_arm=25, upper_arm_out=55), "hip"),
    "lateral raise": Movement("raise", _from(_STAND, upper_arm_out=85, forearm_out=80), sides=(BOTH, BOTH, ONE)),
    "front raise": Movement("raise", _from(_STAND, upper_arm=90, forearm=98), sides=_ANY),
    "arms overhead": Movement("raise", _from(_STAND, upper_arm_out=160, forearm_out=170)),
    "lying leg raise": Movement("raise", _from(_SUPINE, thigh=165, shank=160, foot=220), "hip", _ANY),
    "hanging leg raise": Movement("raise", _from(_HANG, thigh=90, shank=70, foot=120), "wrist"),
    "side leg raise": Movement("raise", _from(_STAND, leg_out=42), "hip", _EITHER),
    "calf raise": Movement("raise", _from(_STAND, foot=25), seconds=(1, 3)),
    "jumping jack": Movement(
        "jumping_jack",
        _from(Posture(thigh=10, shank=-10), upper_arm_out=150, forearm_out=175, leg_out=20),
        seconds=(0.85, 1.3),
        flights=((0.25, 0.22), (0.75, 0.22)),
    ),
    "skipping": Movement(
        "skipping", _from(_ROPE, thigh=8, shank=-10, foot=42, forearm=80), seconds=(0.38, 0.6), flights=((0.5, 0.24),)
    ),
    "burpee": Movement("burpee", (Posture(180, 150, 165, foot=45), _STAND, _CROUCH, _PLANK), seconds=(2.5, 5)),
    "chest-down burpee": Movement("burpee", (_STAND, _CROUCH, _PLANK, _LOW_PLANK), seconds=(3, 6)),
    "jump": Movement(
        "jump", (_STAND, _STAND, _DIP, Posture(180, 60, 90, foot=30)), seconds=(1.7, 2.2), flights=((0.5, 0.42),)
    ),
    "jump with arms": Movement(
        "jump",
        (Posture(110, -50, -35, 85, -32), Posture(160, 60, 90, 25, -15), Posture(180, 160, 170, foot=30)),
        seconds=(1.3, 1.8),
        flights=((0.5, 0.5),),
    ),
    "bent-over row": Movement("exercise", _from(_BENT_OVER, upper_arm=-85, forearm=5), sides=(BOTH, ONE)),
    "seated row": Movement(
        "exercise", _from(Posture(168, 70, 78, 100, 65, 140), spine=186, upper_arm=-25, forearm=85), "hip"
    ),
    "pull-down": Movement("exercise", _from(_SIT._replace(**_LOCKED_OUT), spine=192, **_RACKED), "hip"),
    "push-down": Movement("exercise", _from(Posture(170, 5, 115), forearm=15)),
    "knee extension": Movement("exercise", _from(_SIT, shank=78, foot=150), "hip", _ANY),
    "leg curl": Movement("exercise", _from(Posture(90, 70, 100, -90, -92, -50), shank=-195, foot=-150), "hip", _ANY),
    "bridge": Movement("exercise", _from(Posture(270, 88, 90, 140, 30, 75), spine=298, thigh=112, shank=5), "ankle"),
    "knee lift": Movement("exercise", _from(_STAND, thigh=85, shank=0), "hip", _EITHER),
    "leg press": Movement("exercise", _from(Posture(235, 60, 80, 135, 125, 200), thigh=185, shank=95), "hip"),
    "fly": Movement("exercise", _from(_BENCH, upper_arm_out=85, forearm_out=65), "hip"),
    "kick-back": Movement("exercise", _from(Posture(98, 0, 0, 0, -92, -75), thigh=-95, shank=-130), "wrist", _EITHER),
}
_ARMS_FREE = ("squat", "sit_to_stand", "lunge", "sit_up")
"""People hold their arms in any way in these."""


def _bone(length: float, degrees: Array | float, outward: Array | float = 0.0) -> Array:
    angle, out = np.broadcast_arrays(np.radians(degrees), np.radians(outward))
    return length * np.column_stack([np.sin(out), -np.cos(out) * np.cos(angle), np.cos(out) * np.sin(angle)])


def _body(sides: list[Array]) -> Array:
    """About the mid-hip, from the leading and the other side's postures (frames, 9). The left leads."""
    neck = _bone(0.49, sides[0][:, 0])
    points = np.empty((len(neck), len(POINTS), 2, 3))
    for side, sign in enumerate((1, -1)):
        angles = Posture(*sides[side].T)
        arm = [neck + np.array([0.175 * sign, 0, 0]), _bone(0.28, angles.upper_arm, sign * angles.upper_arm_out)]
        arm.append(_bone(0.24, angles.forearm, sign * angles.forearm_out))
        leg = [np.tile([0.09 * sign, 0, 0], (len(neck), 1)), _bone(0.41, angles.thigh, sign * angles.leg_out)]
        leg += [_bone(0.41, angles.shank, sign * angles.leg_out), _bone(0.16, angles.foot)]
        points[:, :, side] = np.concatenate([np.cumsum(arm, axis=0), np.cumsum(leg, axis=0)]).swapaxes(0, 1)
    return points.reshape(len(neck), -1, 3)


def mirrored(motion: Array) -> Array:
    return motion[:, np.arange(motion.shape[1]) ^ 1] * (-1, 1, 1)


def personal(movement: Movement, random: np.random.Generator) -> Movement:
    """With one performer's habits: some degrees on all postures, and some more on each."""
    spread = np.array(Posture(4, 8, 10, 3, 3, 3, 5, 6, 2))
    habit = random.normal(0, spread)

    def own(keys: tuple[Posture, ...]) -> tuple[Posture, ...]:
        moving = np.ptp(keys, axis=0) > 0 if keys else False
        return tuple(Posture(*(key + habit + random.normal(0, spread) * (0.3 + 0.7 * moving))) for key in keys)

    def with_arms(keys: tuple[Posture, ...]) -> tuple[Posture, ...]:
        """The same against the trunk throughout."""
        upper_arms = [key.spine - 180 + upper_arm for key in keys]
        return tuple(
            key._replace(upper_arm=upper, forearm=upper + elbow, upper_arm_out=out)
            for key, upper in zip(keys, upper_arms, strict=True)
        )

    upper_arm, elbow, out = random.triangular(-30, 10, 180), random.uniform(5, 150), random.triangular(0, 10, 70)
    if movement.name in _ARMS_FREE and random.random() < 0.5:
        movement = movement._replace(keys=with_arms(movement.keys), other=with_arms(movement.other))
    return movement._replace(keys=own(movement.keys), other=own(movement.other))


def repetition(movement: Movement, progress: Array, both: bool) -> Array:
    """A frame for each `progress`, from 0 at the rest to 1 at the far end. Unless `both` do, the left side works."""

    def postures(keys: tuple[Posture, ...]) -> Array:
        return PchipInterpolator(np.linspace(0, 1, len(keys)), keys)(progress)

    resting = movement.other or (movement.keys[0],) * 2
    motion = _body([postures(movement.keys), postures(movement.keys if both else resting)])
    anchor = 2 * POINTS.index(movement.anchor)
    motion -= motion[:, anchor : anchor + 2].mean(axis=1, keepdims=True)
    if movement.anchor == "ball":
        motion[..., 1] -= motion[..., 1].min(axis=1, keepdims=True)
    time = np.arange(len(progress)) / RATE
    for middle, seconds in movement.flights:
        height = GRAVITY / 2 * (seconds**2 / 4 - (time - middle * time[-1]) ** 2)
        motion[..., 1] += height.clip(0)[:, None]
    return motion
