"""Binary glTF 2.0: the superquadric body, skinned to an animated armature. Metres, Y up, true timestamps."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Array
from tracker.body import model
from tracker.body.superquadrics import to_trimesh
from tracker.exports.animation.armature import ROOT, Armature, Bone
from tracker.exports.animation.gltf_buffer import INDICES, VERTICES, GltfBuffer
from tracker.exports.animation.rigs import RIGS
from tracker.exports.mesh import part_of_vertex
from tracker.exports.take import Take

_COLOURS = {"middle": (0.75, 0.75, 0.75), "left": (1.0, 0.35, 0.06), "right": (0.08, 0.51, 0.91)}
"""Linear red, green, blue. As in the overlay, the left side is orange and the right side blue."""
_MATTE = {"metallicFactor": 0, "roughnessFactor": 0.6}

Json = dict[str, Any]


def _side(surface: str) -> str:
    first_word = surface.partition("_")[0]
    return first_word if first_word in _COLOURS else "middle"


def _primitives(buffer: GltfBuffer, armature: Armature, mid_hip: Array) -> list[Json]:
    """One for each colour. Every vertex follows a single bone, because the parts are rigid."""
    body = to_trimesh(armature.shape, armature.rest)
    body.apply_translation(mid_hip)
    parts = part_of_vertex(body)
    sides = np.array([_side(surface) for surface in model.SURFACES])[parts]
    bone_of_frame = {bone.frame: index for index, bone in enumerate(armature.bones) if not armature.is_fixed(bone)}
    carriers = np.array([bone_of_frame[frame] for frame in model.SURFACE_FRAMES])[parts]
    primitives = []
    for material, side in enumerate(_COLOURS):
        own = sides == side
        piece = body.copy()
        piece.update_faces(own[body.faces].all(axis=1))
        piece.update_vertices(own)
        first_of_four = np.tile([1, 0, 0, 0], (len(piece.vertices), 1))
        attributes = {
            "POSITION": buffer.add(piece.vertices, target=VERTICES, bounded=True),
            "NORMAL": buffer.add(piece.vertex_normals, target=VERTICES),
            "JOINTS_0": buffer.add(first_of_four * carriers[own, None], dtype="|u1", target=VERTICES),
            "WEIGHTS_0": buffer.add(first_of_four, target=VERTICES),
        }
        indices = buffer.add(piece.faces.ravel(), dtype="<u2", target=INDICES)
        primitives.append({"attributes": attributes, "indices": indices, "material": material})
    return primitives


def _parent_axes(armature: Armature, bone: Bone) -> Array:
    return np.eye(3) if bone.parent == ROOT else armature.bones[bone.parent].axes


def _bone_nodes(armature: Armature, mid_hip: Array) -> list[Json]:
    nodes = []
    for index, bone in enumerate(armature.bones):
        to_parent = _parent_axes(armature, bone).T
        offset = mid_hip if bone.parent == ROOT else armature.offset(bone)
        node: Json = {"name": bone.name, "translation": (to_parent @ offset).tolist()}
        if not np.allclose(to_parent @ bone.axes, np.eye(3)):
            node["rotation"] = Rotation.from_matrix(to_parent @ bone.axes).as_quat().tolist()
        if children := armature.children(index):
            node["children"] = children
        nodes.append(node)
    return nodes


def _inverse_bind_matrices(armature: Armature, mid_hip: Array) -> Array:
    """From the world to each bone at rest, stored by columns."""
    to_world = np.tile(np.eye(4), (len(armature.bones), 1, 1))
    to_world[:, :3, :3] = [bone.axes for bone in armature.bones]
    to_world[:, :3, 3] = [mid_hip + bone.head for bone in armature.bones]
    return np.linalg.inv(to_world).swapaxes(1, 2)


def _rising(times: Array) -> Array:
    """Which of these times still rise strictly in single precision, as glTF demands."""
    return np.diff(times.astype(np.float32), prepend=-1) > 0


def _quaternions(armature: Armature, bone: Bone, pelvis: Array, poses: Array) -> Array:
    """(N, 4) from the bone's axes to its parent's."""
    to_parent = Rotation.from_matrix(_parent_axes(armature, bone)).inv()
    quaternions = (to_parent * armature.rotations(bone, pelvis, poses) * Rotation.from_matrix(bone.axes)).as_quat()
    # q and -q are one rotation, but a program that blends the components needs the nearer one.
    opposed = (quaternions[1:] * quaternions[:-1]).sum(axis=1) < 0
    quaternions[1:][np.logical_xor.accumulate(opposed)] *= -1
    return quaternions


def _visibility(take: Take) -> tuple[Array, Array]:
    """The times at which the person comes and goes, and whether they are in view from each."""
    last_seen = take.time[:-1][take.gaps]
    seen_again = take.time[1:][take.gaps]
    margin = np.minimum(0.5 / take.fps, (seen_again - last_seen) / 4)
    times = np.append(take.time[0], np.column_stack([last_seen + margin, seen_again - margin]))
    shown = np.arange(len(times)) % 2 == 0
    kept = _rising(times)
    return times[kept], shown[kept]


def _animation(buffer: GltfBuffer, take: Take, armature: Armature) -> Json:
    samplers: list[Json] = []
    channels: list[Json] = []

    def animate(node: int, what: str, clock: int, values: Array, interpolation: str = "LINEAR") -> None:
        channels.append({"sampler": len(samplers), "target": {"node": node, "path": what}})
        samplers.append({"input": clock, "output": buffer.add(values), "interpolation": interpolation})

    kept = _rising(take.time)
    clock = buffer.add(take.time[kept], bounded=True)
    animate(0, "translation", clock, take.pose[kept, model.POSITION])
    for index, bone in enumerate(armature.bones):
        if not armature.is_fixed(bone):
            animate(index, "rotation", clock, _quaternions(armature, bone, take.rotation[kept], take.pose[kept]))

    if take.gaps.any():
        # Core glTF has no visibility, so the body shrinks to nothing while it is out of view.
        times, shown = _visibility(take)
        animate(0, "scale", buffer.add(times, bounded=True), np.outer(shown, np.ones(3)), interpolation="STEP")
    return {"name": "motion", "samplers": samplers, "channels": channels}


def _document(buffer: GltfBuffer, take: Take, armature: Armature) -> Json:
    soles = take.shape.rest_points[: len(model.JOINTS), 1].min()
    mid_hip = np.array([0, -soles, 0])  # At rest the body stands on the floor.
    bones = _bone_nodes(armature, mid_hip)
    skin = {
        "joints": list(range(len(bones))),
        "skeleton": 0,
        "inverseBindMatrices": buffer.add(_inverse_bind_matrices(armature, mid_hip)),
    }
    return {
        "asset": {"version": "2.0", "generator": "Saddletrack"},
        "scene": 0,
        "scenes": [{"nodes": [len(bones), len(bones) + 1]}],
        "nodes": [*bones, {"name": "armature", "children": [0]}, {"name": "body", "mesh": 0, "skin": 0}],
        "meshes": [{"name": "body", "primitives": _primitives(buffer, armature, mid_hip)}],
        "materials": [
            {"name": side, "pbrMetallicRoughness": {"baseColorFactor": [*colour, 1], **_MATTE}}
            for side, colour in _COLOURS.items()
        ],
        "skins": [skin],
        "animations": [_animation(buffer, take, armature)],
    }


def write(take: Take, path: Path, rig: str = "joints") -> None:
    buffer = GltfBuffer()
    document = _document(buffer, take, RIGS[rig](take.shape))
    path.write_bytes(buffer.packed_with(document))
