"""BVH skeleton animation: metres, Y up, at a constant rate. BVH cannot mark a gap, so the pose holds still there."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import unit
from tracker.exports.armature import Node, nodes, turns
from tracker.exports.take import Take, steady
from tracker.files import atomic

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

_ORDER = "XZY"
"""Rx·Rz·Ry. The middle angle locks at 90°, which flexion (about X) and heading (about Y) pass all the time."""
_TIP = 0.05
"""Metres: the length of a bone that ends a chain."""


def _offset(vector: Array) -> str:
    return "OFFSET {:.6f} {:.6f} {:.6f}".format(*vector + 0.0)


def _hierarchy(tree: list[Node], index: int) -> Iterator[str]:
    node = tree[index]
    channels = [f"{axis}position" for axis in "XYZ" if node.parent < 0] + [f"{axis}rotation" for axis in _ORDER]
    inner = [line for child, other in enumerate(tree) if other.parent == index for line in _hierarchy(tree, child)]
    inner = inner or ["End Site", "{", f"\t{_offset(_TIP * unit(node.offset))}", "}"]
    yield from (f"{'ROOT' if node.parent < 0 else 'JOINT'} {node.name}", "{")
    yield from (
        f"\t{line}" for line in (_offset(node.offset), f"CHANNELS {len(channels)} {' '.join(channels)}", *inner)
    )
    yield "}"


def _euler(turned: "Rotation") -> Array:
    """(N, 3) degrees that run on without jumps, so that a program may interpolate between frames."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Gimbal lock")  # The angles still give the right rotation.
        angles = turned.as_euler(_ORDER, degrees=True)
    twins = angles * (1, -1, 1) + 180
    to_same, to_twin = (np.abs((other[1:] - angles[:-1] + 180) % 360 - 180).sum(1) for other in (angles, twins))
    swapped = np.append(0, np.cumsum(to_twin < to_same)) % 2 == 1
    return np.unwrap(np.where(swapped[:, None], twins, angles), period=360, axis=0)


def write(take: Take, path: Path) -> None:
    (samples, rate), tree = steady(take), nodes(take.shape)
    angles = [_euler(turns(node, samples.rotation, samples.pose)) for node in tree]
    header = (
        "HIERARCHY",
        *_hierarchy(tree, 0),
        "MOTION",
        f"Frames: {len(samples.time)}",
        f"Frame Time: {1 / rate:.10f}",
    )
    with atomic(path) as partial, partial.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in header)
        np.savetxt(file, np.hstack([samples.pose[:, :3], *angles]), ["%.5f"] * 3 + ["%.4f"] * (3 * len(tree)))
