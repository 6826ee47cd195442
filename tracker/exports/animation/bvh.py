"""BVH skeleton animation: metres, Y up, at a constant rate. BVH cannot mark a gap, so the pose holds still there."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import unit
from tracker.body.euler import continuous_euler
from tracker.body.model import POSITION
from tracker.exports.animation.armature import ROOT, Armature
from tracker.exports.animation.rigs import RIGS
from tracker.exports.take import Take, steady

_ORDER = "XZY"
"""Rx·Rz·Ry. The middle angle locks at 90°, which flexion (about X) and heading (about Y) pass all the time."""
_TIP = 0.05
"""Metres: the length of a bone that ends a chain."""


def _offset(vector: Array) -> str:
    return "OFFSET {:z.6f} {:z.6f} {:z.6f}".format(*vector)


def _block(title: str, lines: list[str]) -> Iterator[str]:
    yield title
    yield "{"
    yield from (f"\t{line}" for line in lines)
    yield "}"


def _hierarchy(armature: Armature, index: int) -> Iterator[str]:
    bone = armature.bones[index]
    offset = armature.offset(bone)
    channels = [f"{axis}rotation" for axis in _ORDER]
    if bone.parent == ROOT:
        channels = ["Xposition", "Yposition", "Zposition", *channels]
    lines = [_offset(offset), f"CHANNELS {len(channels)} {' '.join(channels)}"]
    children = armature.children(index)
    for child in children:
        lines += _hierarchy(armature, child)
    if not children:
        lines += _block("End Site", [_offset(_TIP * unit(offset))])
    return _block(f"{'ROOT' if bone.parent == ROOT else 'JOINT'} {bone.name}", lines)


def write(take: Take, path: Path, rig: str = "joints") -> None:
    armature = RIGS[rig](take.shape)
    samples, rate = steady(take)
    rotations = (armature.rotations(bone, samples.rotation, samples.pose) for bone in armature.bones)
    angles = np.hstack([continuous_euler(rotation, _ORDER) for rotation in rotations])
    header = (
        "HIERARCHY",
        *_hierarchy(armature, 0),
        "MOTION",
        f"Frames: {len(samples.time)}",
        f"Frame Time: {1 / rate:.10f}",
    )
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in header)
        np.savetxt(file, np.hstack([samples.pose[:, POSITION], angles]), fmt=["%.5f"] * 3 + ["%.4f"] * angles.shape[1])
