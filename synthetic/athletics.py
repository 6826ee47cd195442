"""Built walks, runs, squats, push-ups and jumps whose measures are known exactly.

They are drawn up in the plane of motion, as complex numbers: the real part is forward (+Z) and the imaginary part is
up (+Y), with the floor at 0.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.ndimage import gaussian_filter1d

from tracker.arrays import Array
from tracker.body import angles, model
from tracker.body.bones import unit
from tracker.body.inverse_kinematics import solve_pose
from tracker.body.kinematics import place_all
from tracker.body.masses import GRAVITY
from tracker.body.rig import Shape

_REST = dict(zip(model.JOINTS, Shape().rest_points[:, 2] + 1j * Shape().rest_points[:, 1], strict=False))
_THIGH = abs(_REST["left_knee"] - _REST["left_hip"])
_SHANK = abs(_REST["left_ankle"] - _REST["left_knee"])
_UPPER_ARM = abs(_REST["left_elbow"] - _REST["left_shoulder"])
_FOREARM = abs(_REST["left_wrist"] - _REST["left_elbow"])
_TRUNK = abs(_REST["left_shoulder"] - _REST["left_hip"])
_HEEL, _TOE = (_REST[f"left_{name}"] - _REST["left_ankle"] for name in ("heel", "toe"))
_REACH = 0.997 * (_THIGH + _SHANK)
"""From hip to ankle with the knee as straight as people hold it: 9°."""
_STANDING = _REACH - _HEEL.imag
_ARMS_OUT = 0.15
"""How far the arms point to the side, so that they clear the body."""
_DOWN = -1j
_TIPTOE = np.radians(-35)
_TIPTOE_RISE = float(_HEEL.imag - (_TOE * np.exp(1j * _TIPTOE)).imag)
"""The foot's pitch at take-off, and how far that lifts the ankle."""


class Feat(NamedTuple):
    """A motion of the model's body, with a row for each time as in Tracks, and its true measures."""

    time: Array
    rotation: Array
    pose: Array
    joints: Array
    angles: Array
    truth: dict[str, float]
    """By measure. All its cycles are alike, and so are its sides."""


class _Foot(NamedTuple):
    ankle: Array
    pitch: Array
    """Radians, toes up."""


class _Arm(NamedTuple):
    upper: Array
    lower: Array


def _turned(degrees: Array | float) -> Array:
    """Multiplying by this swings a hanging limb forward."""
    return np.exp(1j * np.radians(degrees))


def _smooth_step(share: Array) -> Array:
    return (1 - np.cos(np.pi * np.clip(share, 0, 1))) / 2


def _planted(place: Array | float, pitch: Array) -> _Foot:
    """A foot that would lie flat with its ankle over `place`, rolled onto its heel or its toe."""
    pivot = np.where(pitch > 0, _HEEL, _TOE)
    return _Foot(place + pivot.real - pivot * np.exp(1j * pitch), pitch)


def _two_links(reach: Array, first: float, second: float, bend: int) -> tuple[Array, Array]:
    """The directions of two bones that span `reach`, the joint forward for a `bend` of 1."""
    length = np.minimum(np.abs(reach), 0.999 * (first + second))
    upper = (
        reach / np.abs(reach) * np.exp(1j * bend * np.arccos((length**2 + first**2 - second**2) / (2 * length * first)))
    )
    lower = reach - first * upper
    return upper, lower / np.abs(lower)


def _arm(swing: Array, elbow: Array | float) -> _Arm:
    return _Arm(_DOWN * _turned(swing), _DOWN * _turned(swing + elbow))


def _in_space(planar: Array, aside: float = 0.0) -> Array:
    return np.column_stack([np.full(len(planar), aside), planar.imag, planar.real])


def _feat(time: Array, hips: Array, spine: Array, feet: list[_Foot], arms: list[_Arm]) -> Feat:
    legs = [_two_links(foot.ankle - hips, _THIGH, _SHANK, bend=1) for foot in feet]
    across = np.tile([1.0, 0.0, 0.0], (len(time), 1))
    bones = [across, across, _in_space(spine)]
    bones += [_in_space(bone, out) for arm, out in zip(arms, (_ARMS_OUT, -_ARMS_OUT), strict=True) for bone in arm]
    bones += [_in_space(bone) for leg in legs for bone in leg]
    rig = Shape().rig
    rotations, poses = solve_pose(rig, unit(np.stack(bones, axis=1)))
    poses[:, model.POSITION] = _in_space(hips)
    for side, foot, (_, shank) in zip(("left", "right"), feet, legs, strict=True):
        poses[:, model.FRAME_OF_LINK[f"{side}_foot"]] = foot.pitch - np.angle(shank / _DOWN)
    joints = place_all(rig, rotations, poses)[0][:, : len(model.JOINTS)]
    return Feat(time, rotations, poses, joints, angles.angles(rotations, poses), {})


def _with_truth(feat: Feat, bending: str, others: tuple[str, ...], **truth: float) -> Feat:
    """Add the peak of the `bending` angle, and its and the `others`' ranges."""
    degrees = {name: feat.angles[:, angles.ANGLES.index(f"left_{name}")] for name in (bending, *others)}
    truth[f"peak_{bending}"] = float(degrees[bending].max())
    return feat._replace(truth=truth | {f"{name}_range": float(np.ptp(values)) for name, values in degrees.items()})


def _stepping(phase: Array, stride: float, period: float, duty: float) -> _Foot:
    """A foot that strikes at each whole `phase`."""
    running = duty < 0.5

    def standing(share: Array) -> _Foot:
        heel_first = (8 if running else 18) * (1 - _smooth_step(share / 0.2))
        return _planted(0.0, np.radians(heel_first - 55 * np.clip((share - 0.5) / 0.5, 0, 1) ** 2))

    edges = standing(np.array([0.999, 1.0, 0.0]))
    # The rates are for a whole swing. As in people, the foot leaves and arrives with some speed over the ground.
    scale = (1 - duty) / (0.001 * duty)
    skim = 0.35 * stride * (1 - duty)
    leaving = (edges.ankle[1] - edges.ankle[0]) * scale + skim / 2
    path = CubicHermiteSpline([0, 1], [edges.ankle[1], edges.ankle[2] + stride], [leaving, skim - 0.2j * period])
    pitch = CubicHermiteSpline([0, 1], edges.pitch[1:], [(edges.pitch[1] - edges.pitch[0]) * scale / 2, 0])
    strides, within = np.divmod(phase, 1)
    swing = np.clip((within - duty) / (1 - duty), 0, 1)
    lift = (0.17 if running else 0.02) * np.sin(np.pi * swing) ** 2
    stance = standing(within / duty)
    ankle = np.where(within < duty, stance.ankle, path(swing) + 1j * lift)
    return _Foot(ankle + stride * strides, np.where(within < duty, stance.pitch, pitch(swing)))


def gait(time: Array, *, speed: float = 1.2, cadence: float = 112.0, duty: float = 0.61) -> Feat:
    """A walk, or with a `duty` (the stance's share of the stride) below a half, a run. The left foot strikes at 0."""
    period = 120 / cadence
    stride = speed * period
    running = duty < 0.5

    def body(phase: Array) -> tuple[Array, list[_Foot]]:
        left, right = (_stepping(phase + shift, stride, period, duty) for shift in (0, 0.5))
        bounce = (-0.035 if running else 0.026) * np.cos(4 * np.pi * (phase - duty / 2))
        hips = stride * (phase - (0.36 if running else 0.37) * duty) + 1j * bounce
        return hips, [left, right._replace(ankle=right.ankle - stride / 2)]

    # The hips ride as high as the legs can reach.
    hips, (left, _) = body(np.linspace(0, 1, 200))
    reach = hips - left.ankle
    height = (np.sqrt(_REACH**2 - reach.real**2) - reach.imag).min()

    hips, feet = body(time / period)
    swing = (30 if running else 15) * np.cos(2 * np.pi * time / period)
    arms = [_arm(-sign * swing - (15 if running else 3), 90 if running else 25) for sign in (1, -1)]
    spine = 1j * _turned(np.full(len(time), -8.0 if running else -2.0))
    both_down = {} if running else {"double_support_time": (duty - 0.5) * period}
    return _with_truth(
        _feat(time, hips + 1j * height, spine, feet, arms),
        "knee_flexion",
        ("hip_flexion",),
        speed=speed,
        cadence=cadence,
        step_length=stride / 2,
        stride_length=stride,
        step_time=period / 2,
        stance_time=duty * period,
        swing_time=(1 - duty) * period,
        trunk_lean=8.0 if running else 2.0,
        **both_down,
    )


def stairs(time: Array, *, rise: float = 0.17, going: float = 0.28, steps: int = 6, step_time: float = 0.7) -> Feat:
    """Standing until 1 s, then up one stair with each foot in turn, and standing on the top one."""
    done = (time - 1) / step_time
    feet = []
    for first in (0, 1):
        ankle = _planted(0.0, np.zeros(len(time))).ankle
        for number in range(first, steps + 1, 2):
            share = np.clip((done - number) / 0.8, 0, 1)
            climbed = min(number + 1, steps) - max(number - 1, 0)
            clearance = 0.07 * np.sin(np.pi * share)
            ankle = (
                ankle + climbed * (going * _smooth_step(share) + 1j * rise * _smooth_step(1.3 * share)) + 1j * clearance
            )
        feet.append(_Foot(ankle, np.zeros(len(time))))
    under = gaussian_filter1d(np.clip(done - 0.9, 0, steps), 0.2 / np.diff(time).mean(), mode="nearest")
    hips = going * (under + 0.4 * _smooth_step(done) * _smooth_step(steps + 1 - done)) + 0.03
    hips = hips + 1j * (rise * under + _STANDING - 0.03)
    arms = [_arm(np.full(len(time), 5.0), 25)] * 2
    return _feat(time, hips, 1j * _turned(np.full(len(time), -6.0)), feet, arms)


def _dips(time: Array, down: float, rest: float) -> Array:
    """From 0 to 1 in `down` seconds and back as fast, after a `rest` each time."""
    return _smooth_step(1 - np.abs(time % (2 * down + rest) - rest - down) / down)


def _crouching(time: Array, drop: Array, foot: _Foot, rise: Array | float = 0.0) -> Feat:
    """The hips go back and the trunk forward, which keeps the balance."""
    bent = np.clip(drop, 0, None)
    hips = 0.03 - 0.55 * bent + 1j * (_STANDING - drop + rise)
    foot = foot._replace(ankle=foot.ankle + 1j * rise)
    return _feat(time, hips, 1j * _turned(-105 * bent), [foot] * 2, [_arm(110 * bent, 20)] * 2)


def squats(time: Array, *, depth: float = 0.35, down: float = 1.0, rest: float = 0.6) -> Feat:
    feat = _crouching(time, depth * _dips(time, down, rest), _planted(0.0, np.zeros(len(time))))
    # A descent, and so a rise, is timed from a tenth of the knees' way to nine tenths.
    descent = np.linspace(0, down, 100)
    lowering = _crouching(descent, depth * _smooth_step(descent / down), _planted(0.0, np.zeros(len(descent))))
    knee = lowering.angles[:, angles.ANGLES.index("left_knee_flexion")]
    moving = float(np.ptp(np.interp([0.1, 0.9], (knee - knee[0]) / np.ptp(knee), descent)))
    others = ("hip_flexion", "ankle_dorsiflexion")
    return _with_truth(feat, "knee_flexion", others, depth=depth, rise_time=moving, descent_time=moving)


def sit_to_stands(time: Array, *, period: float = 4.0) -> Feat:
    """Seated at 0, and up for the middle of each period."""
    up = _smooth_step((0.35 - np.abs(time / period % 1 - 0.5)) / 0.25)
    hips = -0.33 * (1 - up) ** 1.5 + 1j * (0.53 + (_STANDING - 0.53) * up)
    spine = 1j * _turned(-45 * np.sin(np.pi * up**0.6))
    feet = [_planted(0.0, np.zeros(len(time)))] * 2
    feat = _feat(time, hips, spine, feet, [_arm(np.full(len(time), 20.0), 100)] * 2)
    return _with_truth(feat, "knee_flexion", (), depth=_STANDING - 0.53)


def push_ups(time: Array, *, down: float = 0.8, rest: float = 0.4) -> Feat:
    foot = _planted(0.0, np.full(len(time), np.radians(-80)))
    depth = 0.22
    length = _REACH + _TRUNK
    spine = np.exp(1j * np.arcsin((0.55 - depth * _dips(time, down, rest) - foot.ankle.imag) / length))
    shoulders = foot.ankle + length * spine
    wrists = shoulders[0].real - 0.05 + 0.04j
    arm = _Arm(*_two_links(wrists - shoulders, _UPPER_ARM, _FOREARM, bend=-1))
    feat = _feat(time, foot.ankle + _REACH * spine, spine, [foot] * 2, [arm] * 2)
    return _with_truth(feat, "elbow_flexion", (), depth=depth)


def pull_ups(time: Array, *, period: float = 3.0) -> Feat:
    """Standing with the hands on a bar until 1 s; then with the knees bent, pausing at the top of each period."""
    rise = 0.42 * _smooth_step((0.42 - np.abs(np.clip(time - 1, 0, None) / period % 1 - 0.5)) / 0.3)
    folded = _smooth_step((time - 1) / 0.5)
    hips = 1j * (_STANDING + rise) - 0.3 * rise
    bar = 0.1 + 1j * (_STANDING + _TRUNK + 0.95 * (_UPPER_ARM + _FOREARM))
    arm = _Arm(*_two_links(bar - hips - 1j * _TRUNK, _UPPER_ARM, _FOREARM, bend=-1))
    foot = _Foot(hips + _DOWN * _REACH * (1 - 0.2 * folded) * _turned(-20 * folded), np.radians(-60) * folded)
    return _feat(time, hips, np.full(len(time), 1j), [foot] * 2, [arm] * 2)


def jumps(time: Array, *, height: float = 0.3, dip: float = 0.27, period: float = 2.4) -> Feat:
    """A countermovement jump on the spot in the middle of each period. The body is rigid in the air."""
    launch = np.sqrt(2 * GRAVITY * height)
    half_flight = launch / GRAVITY
    stretch = _TIPTOE_RISE
    push = 2 * (dip + stretch) / launch
    # The landing mirrors the take-off, so all follows from the time to or since the apex.
    from_apex = np.abs(time % period - period / 2)
    grounded = np.clip(from_apex - half_flight, 0, push + 0.45)
    drop = CubicHermiteSpline([0, push, push + 0.45], [-stretch, dip, 0], [launch, 0, 0])(grounded)
    pushing = grounded < push
    foot = _planted(0.0, _TIPTOE * pushing * np.clip((stretch - drop) / (2 * stretch), 0, 1))
    rise = np.clip(height - GRAVITY * from_apex**2 / 2, 0, None)
    feat = _crouching(time, drop, foot, rise)
    knee = float(feat.angles[:, angles.ANGLES.index("left_knee_flexion")].max())
    truth = {"jump_height": height, "flight_time": 2 * half_flight, "takeoff_speed": launch, "peak_knee_flexion": knee}
    return feat._replace(truth=truth)


def hops(time: Array, *, height: float = 0.08, dip: float = 0.03) -> Feat:
    """One hop after another, as in skipping. The first has its top after half a period."""
    launch = np.sqrt(2 * GRAVITY * height)
    return jumps(time, height=height, dip=dip, period=2 * launch / GRAVITY + 4 * (dip + _TIPTOE_RISE) / launch)
