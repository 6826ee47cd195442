"""Binary glTF 2.0: the superquadric body, skinned to an animated armature. Metres, Y up, true timestamps."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.rig import Shape
from tracker.body.superquadrics import mesh
from tracker.exports.armature import Node, nodes, turns
from tracker.exports.take import Take
from tracker.files import atomic

_COMPONENTS = {"|u1": 5121, "<u2": 5123, "<f4": 5126}
_KINDS = {(): "SCALAR", (3,): "VEC3", (4,): "VEC4", (4, 4): "MAT4"}
_VERTICES, _INDICES = 34962, 34963
_COLOURS = {"middle": (0.75, 0.75, 0.75), "left": (1.0, 0.35, 0.06), "right": (0.08, 0.51, 0.91)}
"""Linear red, green, blue. As in the overlay, the left side is orange and the right side blue."""


class _Buffer:
    """The binary chunk, and the views and accessors that describe it."""

    def __init__(self) -> None:
        self.data = bytearray()
        self.views: list[dict[str, Any]] = []
        self.accessors: list[dict[str, Any]] = []

    def add(self, values: Array, dtype: str = "<f4", target: int | None = None, bounded: bool = False) -> int:
        """Store an array and return the number of its accessor."""
        values = np.ascontiguousarray(values, dtype)
        view = {"buffer": 0, "byteOffset": len(self.data), "byteLength": values.nbytes}
        accessor: dict[str, Any] = {"bufferView": len(self.views), "count": len(values)}
        accessor |= {"componentType": _COMPONENTS[dtype], "type": _KINDS[values.shape[1:]]}
        if bounded:
            accessor |= {"min": np.ravel(values.min(0)).tolist(), "max": np.ravel(values.max(0)).tolist()}
        self.views.append(view | ({"target": target} if target else {}))
        self.accessors.append(accessor)
        self.data += values.tobytes() + bytes(-values.nbytes % 4)
        return len(self.accessors) - 1


def _primitives(buffer: _Buffer, shape: Shape, tree: list[Node], rest: Array) -> list[dict[str, Any]]:
    """One for each colour. Every vertex follows a single node, because the parts are rigid."""
    vertices, normals, faces = mesh(shape, 15, 20)
    node_of_frame = {node.dofs[-1]: index for index, node in enumerate(tree) if node.dofs}
    carriers = np.array([node_of_frame[frame] for frame in model.SURFACE_FRAMES])
    sides = [side if (side := name.partition("_")[0]) in _COLOURS else "middle" for name in model.SURFACES]
    primitives = []
    for material, side in enumerate(_COLOURS):
        parts, each = np.flatnonzero(np.array(sides) == side), vertices.shape[1]
        positions = (vertices[parts] + rest[carriers[parts], None]).reshape(-1, 3)
        first_only = np.tile([1, 0, 0, 0], (len(positions), 1))
        attributes = {
            "POSITION": buffer.add(positions, target=_VERTICES, bounded=True),
            "NORMAL": buffer.add(normals[parts].reshape(-1, 3), target=_VERTICES),
            "JOINTS_0": buffer.add(first_only * carriers[parts].repeat(each)[:, None], "|u1", _VERTICES),
            "WEIGHTS_0": buffer.add(first_only, target=_VERTICES),
        }
        indices = buffer.add((faces + each * np.arange(len(parts))[:, None, None]).ravel(), "<u2", _INDICES)
        primitives.append({"attributes": attributes, "indices": indices, "material": material})
    return primitives


def _rising(times: Array) -> Array:
    """Which of these times still rise strictly in single precision, as glTF demands."""
    return np.diff(times.astype(np.float32), prepend=-1) > 0


def _animation(buffer: _Buffer, take: Take, tree: list[Node]) -> dict[str, Any]:
    samplers: list[dict[str, Any]] = []
    channels: list[dict[str, Any]] = []

    def animate(node: int, what: str, clock: int, values: Array, interpolation: str = "LINEAR") -> None:
        channels.append({"sampler": len(samplers), "target": {"node": node, "path": what}})
        samplers.append({"input": clock, "output": buffer.add(values), "interpolation": interpolation})

    kept = _rising(take.time)
    clock, rotation, pose = buffer.add(take.time[kept], bounded=True), take.rotation[kept], take.pose[kept]
    animate(0, "translation", clock, pose[:, :3])
    for index, node in enumerate(tree):
        if node.dofs:
            quaternions = turns(node, rotation, pose).as_quat()
            # q and -q are one rotation, but a program that blends the components needs the nearer one.
            quaternions[1:] *= np.cumprod(np.where((quaternions[1:] * quaternions[:-1]).sum(1) < 0, -1, 1))[:, None]
            animate(index, "rotation", clock, quaternions)

    if take.gaps.any():
        # Core glTF has no visibility, so the body shrinks to nothing while it is out of view.
        last, following = take.time[:-1][take.gaps], take.time[1:][take.gaps]
        margin = np.minimum(0.5 / take.fps, (following - last) / 4)
        times = np.append(take.time[0], np.column_stack([last + margin, following - margin]))
        shown, kept = np.arange(len(times)) % 2 == 0, _rising(times)
        animate(0, "scale", buffer.add(times[kept], bounded=True), np.outer(shown[kept], np.ones(3)), "STEP")
    return {"name": "motion", "samplers": samplers, "channels": channels}


def _document(buffer: _Buffer, take: Take) -> dict[str, Any]:
    tree = nodes(take.shape)
    offsets = np.array([node.offset for node in tree])
    offsets[0, 1] = -take.shape.rest_points[: len(model.JOINTS), 1].min()  # At rest it stands on the floor.
    rest = offsets.copy()
    entries: list[dict[str, Any]] = []
    for index, node in enumerate(tree):
        entries.append({"name": node.name, "translation": offsets[index].tolist()})
        if node.parent >= 0:
            rest[index] += rest[node.parent]
            entries[node.parent].setdefault("children", []).append(index)
    unbind = np.tile(np.eye(4), (len(tree), 1, 1))
    unbind[:, 3, :3] = -rest  # Matrices are stored by columns.
    finish = {"metallicFactor": 0, "roughnessFactor": 0.6}
    return {
        "asset": {"version": "2.0", "generator": "Saddletrack"},
        "scene": 0,
        "scenes": [{"nodes": [len(tree), len(tree) + 1]}],
        "nodes": [*entries, {"name": "armature", "children": [0]}, {"name": "body", "mesh": 0, "skin": 0}],
        "meshes": [{"name": "body", "primitives": _primitives(buffer, take.shape, tree, rest)}],
        "materials": [
            {"name": side, "pbrMetallicRoughness": {"baseColorFactor": [*colour, 1], **finish}}
            for side, colour in _COLOURS.items()
        ],
        "skins": [{"joints": list(range(len(tree))), "skeleton": 0, "inverseBindMatrices": buffer.add(unbind)}],
        "animations": [_animation(buffer, take, tree)],
    }


def write(take: Take, path: Path) -> None:
    buffer = _Buffer()
    document = _document(buffer, take)
    document |= {"accessors": buffer.accessors, "bufferViews": buffer.views}
    text = json.dumps(document | {"buffers": [{"byteLength": len(buffer.data)}]}, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    with atomic(path) as partial, partial.open("wb") as file:
        file.write(struct.pack("<4sII", b"glTF", 2, 28 + len(text) + len(buffer.data)))
        for kind, content in ((b"JSON", text), (b"BIN\0", bytes(buffer.data))):
            file.write(struct.pack("<I4s", len(content), kind) + content)
