"""How a rival pose differs from the best one: which kind of difference, in words, and the hints that choose it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.limbs import ARMS, LEGS, LimbPair
from tracker.body.model import JOINTS
from tracker.keypoints import HIPS, SHOULDERS, faces_camera
from tracker.results.hints import AT, CHEST, LONGEST_LINK, PICTURE_DIRECTIONS, Hint

_TURNED = np.radians(20.0)
"""A bone that differs by less is the same explanation."""
_MOVED = 0.1
"""Metres in the picture. Two fits to the same keypoints lie closer together."""
_EXCHANGED = 0.6
"""Two limbs are swapped if each is within this share of their mean displacement from where its twin was."""
_LEANING = 0.2
"""Bone lengths of depth, from which a bone points toward the camera or away."""
_HINT_PERIOD = 0.9 * LONGEST_LINK
"""Seconds between a rival's hints, at most."""
_BENT = 0.15
"""Bone lengths by which a rival may leave the straight line between two of its hints."""
_NEAREST = 0.05
"""Metres. Keeps the projection of a point beside the camera finite."""

_PELVIS = JOINTS.index("pelvis")
_CHAINS = (np.array(SHOULDERS + HIPS), *ARMS.chains[:, :2], *LEGS.chains[:, :2])
"""For each part, the joints that place it in the picture."""
_ALL_PARTS = tuple(range(len(bones.PARTS)))
_SHIFTS = {"left": "farther left", "right": "farther right", "above": "higher", "below": "lower"}


class Kind(NamedTuple):
    change: str
    """One of mirrored, swapped, moved, toward and away."""
    parts: tuple[int, ...]


KINDS = (
    Kind("mirrored", _ALL_PARTS),
    Kind("moved", _ALL_PARTS),
    *(Kind("swapped", tuple(pair.parts.tolist())) for pair in (LEGS, ARMS)),
    *(Kind("moved", (part,)) for part in bones.LIMBS),
    *(Kind(change, (part,)) for part in _ALL_PARTS for change in ("toward", "away")),
)


class Seen(NamedTuple):
    """Poses as the camera sees them."""

    picture: Array
    """(..., 12, 2) the limb joints, in metres across the picture at the person's distance."""
    directions: Array
    """(..., 11, 3) of the bones, in camera axes."""
    depths: Array
    """(..., 11) their share along the line of sight: −1 points at the camera."""

    def at(self, index: int | slice) -> "Seen":
        return Seen(*(field[index] for field in self))


def compared(best: Array, rival: Array) -> tuple[Seen, Seen]:
    """From joints (..., joints, 3) in camera axes."""
    hip = best[..., _PELVIS, None, :]

    def seen(joints: Array) -> Seen:
        limbs = joints[..., : bones.LIMB_JOINTS, :]
        directions = bones.directions(joints)
        picture = limbs[..., :2] / np.maximum(limbs[..., 2:], _NEAREST) * hip[..., 2:]
        return Seen(picture, directions, (directions * bones.unit(hip)).sum(axis=-1))

    return seen(best), seen(rival)


def _pair_of(part: int) -> LimbPair:
    return ARMS if part in ARMS.parts else LEGS


def _angles(best: Seen, rival: Seen) -> Array:
    return np.arccos((best.directions * rival.directions).sum(axis=-1).clip(-1, 1))


def degrees_apart(best: Seen, rival: Seen) -> int:
    """Of the bone that differs most between two poses."""
    return round(float(np.degrees(_angles(best, rival).max())))


def kinds_of(best: Seen, rival: Seen) -> Array:
    """(N,) places in KINDS, for N pairs of poses. A change in the picture goes before one in depth."""
    shifts = np.linalg.norm(rival.picture - best.picture, axis=-1)
    angles = _angles(best, rival)
    bone = angles.argmax(axis=1)
    recedes = (rival.depths - best.depths)[np.arange(len(bone)), bone] > 0
    kinds = KINDS.index(Kind("toward", (bones.TRUNK,))) + 2 * bones.PART_OF_BONE[bone] + recedes

    limb_shifts = np.stack([shifts[:, _CHAINS[part]].max(axis=1) for part in bones.LIMBS], axis=1)
    moved_limb = KINDS.index(Kind("moved", (bones.LIMBS[0],))) + limb_shifts.argmax(axis=1)
    kinds = np.where(limb_shifts.max(axis=1) > _MOVED, moved_limb, kinds)
    for pair in (ARMS, LEGS):
        chains = pair.chains[:, :2]
        from_twin = np.linalg.norm(rival.picture[:, chains] - best.picture[:, chains[::-1]], axis=-1)
        exchanged = from_twin.mean(axis=2).max(axis=1) < _EXCHANGED * shifts[:, chains].mean(axis=(1, 2))
        exchanged &= shifts[:, chains].max(axis=(1, 2)) > _MOVED
        kinds[exchanged] = KINDS.index(Kind("swapped", tuple(pair.parts.tolist())))

    trunk_moved = shifts[:, _CHAINS[bones.TRUNK]].mean(axis=1) > _MOVED
    kinds[trunk_moved] = KINDS.index(Kind("moved", _ALL_PARTS))
    turned_round = faces_camera(best.picture) != faces_camera(rival.picture)
    kinds[trunk_moved & turned_round] = KINDS.index(Kind("mirrored", _ALL_PARTS))
    return kinds


def _picture_direction(offset: Array) -> str:
    return max(PICTURE_DIRECTIONS, key=lambda name: offset @ PICTURE_DIRECTIONS[name])


def _depth_words(kind: Kind, best: Seen, rival: Seen) -> str:
    (part,) = kind.parts
    sign = 1 if kind.change == "away" else -1
    own = np.flatnonzero(part == bones.PART_OF_BONE)
    changes = sign * (rival.depths - best.depths)[own]
    bone = own[changes.argmax()]
    name = bones.BONES[bone]
    if name in ("hips", "shoulders"):
        return f"{'right' if sign > 0 else 'left'} {name.removesuffix('s')} nearer the camera"
    if part != bones.TRUNK and changes.min() > np.sin(_TURNED):
        name = bones.PARTS[part]
    newly = sign * best.depths[bone] < _LEANING < sign * rival.depths[bone]
    return f"{name.replace('_', ' ')} {'' if newly else 'further '}{'away from' if sign > 0 else 'toward'} the camera"


def in_words(kind: Kind, best: Seen, rival: Seen) -> str:
    """What is different about one rival pose, such as "legs swapped"."""
    part = kind.parts[0]
    if kind.change == "mirrored":
        return "front to back"
    if kind.change == "swapped":
        return f"{_pair_of(part).name}s swapped"
    if kind.change == "moved":
        name = "body" if part == bones.TRUNK else bones.PARTS[part].replace("_", " ")
        return f"{name} {_SHIFTS[_picture_direction((rival.picture - best.picture)[_CHAINS[part]].mean(axis=0))]}"
    return _depth_words(kind, best, rival)


def _moments(times: Array, poses: Array) -> list[int]:
    """Few frames, between which `poses` (frames, N, 3) are near enough to straight lines. Both ends are among them."""
    chosen = [0]
    for end in range(2, len(times)):
        span = slice(chosen[-1], end + 1)
        shares = (times[span] - times[span][0]) / np.ptp(times[span])
        straight = poses[chosen[-1]] + shares[:, None, None] * (poses[end] - poses[chosen[-1]])
        if np.ptp(times[span]) > _HINT_PERIOD or np.abs(poses[span] - straight).max() > _BENT:
            chosen.append(end - 1)
    return sorted({*chosen, len(times) - 1})


def _naming_hints(kind: Kind, best: Seen, rival: Seen, times: Array) -> Iterator[Hint]:
    """One in each period, where the two poses differ most: not where the limbs cross, or the body is side on."""
    if kind.change == "mirrored":
        name = CHEST
        offsets = np.diff(rival.picture[:, SHOULDERS], axis=1)[:, 0]
        offsets *= (faces_camera(best.picture) != faces_camera(rival.picture))[:, None]
        directions = np.where(faces_camera(rival.picture), "toward", "away").tolist()
    else:
        name = bones.PARTS[kind.parts[0]]
        left, right = _pair_of(kind.parts[0]).chains[:, :2]
        offsets = (rival.picture[:, left] - rival.picture[:, right]).mean(axis=1)
        directions = [_picture_direction(offset) for offset in offsets]
    clarity = np.linalg.norm(offsets, axis=1)
    periods = (times - times[0]) // _HINT_PERIOD
    for period in np.unique(periods):
        frame = np.where(periods == period, clarity, -1).argmax()
        if clarity[frame] >= clarity.max() / 2:
            yield Hint(float(times[frame]), name, directions[frame])


def hints_for(kind: Kind, best: Seen, rival: Seen, pixels: Array, times: Array) -> Iterator[Hint]:
    """What makes a rival win in successive frames, in which its joints are at these `pixels`."""
    if kind.change in ("mirrored", "swapped"):
        yield from _naming_hints(kind, best, rival, times)
        return
    shifts = np.linalg.norm(rival.picture - best.picture, axis=-1).max(axis=0)
    moved = [joint for part in kind.parts for joint in _CHAINS[part] if shifts[joint] > _MOVED]
    own = np.flatnonzero(np.isin(bones.PART_OF_BONE, kind.parts))
    degrees = np.degrees(np.arcsin(rival.depths.clip(-1, 1))).round()
    for frame in _moments(times, rival.directions[:, own]):
        time = float(times[frame])
        for joint in moved:
            x, y = pixels[frame, joint].round().tolist()
            yield Hint(time, JOINTS[joint], AT, place=(x, y))
        for bone, lean in zip(own, degrees[frame, own].tolist(), strict=True):
            yield Hint(time, bones.BONES[bone], "away" if lean > 0 else "toward", degrees=abs(lean))
