"""The path in metres of an object that was followed with the subject. A result's info holds it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tracker.arrays import Array
from tracker.body.model import JOINTS
from tracker.results.tracks import Column, Tracks, camera_of

KEY = "object"
_WRISTS = [JOINTS.index("left_wrist"), JOINTS.index("right_wrist")]
_LEVEL = np.array([1.0, 0.0, 1.0])
_STEEPEST = 0.5
"""The cosine of the steepest view, up or down, in which the object is taken to move in an upright plane."""
_MOSTLY = 0.9
"""The share of the frames in which it must be seen for that to need no word."""


def _subject(chunks: Iterable[Tracks], times: Array) -> tuple[Array, Array, Array]:
    """The camera's axes and position, and the middle of the subject's hands, in the first row from each time on."""
    pieces = [
        [column[chunk.person == 0] for column in (chunk.time, chunk.camera_rotation, chunk.camera_position, hands)]
        for chunk in chunks
        for hands in [chunk.joints[:, 0, _WRISTS].mean(axis=1)]
    ]
    known, rotations, positions, hands = (np.concatenate(column) for column in zip(*pieces, strict=True))
    rows = np.searchsorted(known, times - 1e-4).clip(max=len(known) - 1)
    return rotations[rows], positions[rows], hands[rows]


def with_path(chunks: Iterable[Tracks], info: dict[str, Any]) -> dict[str, Any]:
    """What to add to the info of these rows: its object, if it has one, with "x", "y" and "z" in the room's axes.

    One camera shows no movement toward itself, so the object is taken to stay in an upright plane across the view.
    That is as far away as its size says, or else as the hands are.
    """
    if not (stored := info.get(KEY)):
        return {}
    camera = camera_of(info)
    rotations, eyes, hands = _subject(chunks, np.array(stored["time"]))
    rays = np.column_stack([camera.to_rays(np.column_stack([stored["u"], stored["v"]])), np.ones(len(eyes))])
    sights = np.einsum("nij,nj->ni", rotations, rays)
    axis = rotations[0, :, 2]
    normal = axis * _LEVEL if np.linalg.norm(axis * _LEVEL) >= _STEEPEST else axis
    if stored["size"]:
        depth = stored["size"] / max(np.divide(stored["box"][2:], camera.focal))
        plane = (eyes[0] + depth * sights[0]) @ normal
    else:
        plane = np.median(hands @ normal)
    points = eyes + sights * ((plane - eyes @ normal) / np.maximum(sights @ normal, 1e-3))[:, None]
    return {KEY: stored | dict(zip("xyz", points.T.round(4).tolist(), strict=True))}


def object_sentences(info: dict[str, Any]) -> list[str]:
    """What was assumed about it."""
    if not (stored := info.get(KEY)):
        return []
    lines = []
    if not stored["size"]:
        lines.append("The object is taken to be as far away as the hands. Give --object-size for its true speed.")
    if len(stored["frame"]) < _MOSTLY * stored["frames_followed"]:
        lines.append(f"The object is seen in only {len(stored['frame'])} of {stored['frames_followed']} frames.")
    return lines


def object_columns(info: dict[str, Any]) -> list[Column]:
    """Those of object.csv."""
    decimals = {"frame": 0, "time": 6, "u": 1, "v": 1, "x": 4, "y": 4, "z": 4}
    return [Column(name, np.array(info[KEY][name]), places) for name, places in decimals.items()]
