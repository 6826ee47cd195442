"""The model's coordinates over time, and the .mot file of them."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Array
from tracker.body import model
from tracker.body.euler import anchored_euler, continuous_euler
from tracker.exports.links import WORLD, marker_positions, rotation_between
from tracker.exports.opensim.skeleton import (
    BODIES,
    PELVIS,
    PELVIS_ANGLES,
    PELVIS_POSITION,
    TO_OPENSIM,
    UP,
    Body,
    clavicle,
    source_of,
)
from tracker.exports.take import Take, own_rows
from tracker.exports.walkway import Walkway

_ORDER = "ZXY"
"""Of every ball joint: about the body's right, forward and up."""
_MID_REACH = np.array([45.0, -45.0, 0.0])
"""Degrees of flexion, adduction and rotation in the middle of an arm's range."""

Coordinates = dict[str, Array]
"""Degrees or metres for each row of a take."""


def _pelvis(take: Take, ground: Walkway) -> Coordinates:
    to_world = take.rotation @ rotation_between(WORLD, model.PELVIS_FRAME, take.pose).as_matrix()
    angles = continuous_euler(Rotation.from_matrix(ground.axes.T @ to_world @ TO_OPENSIM.T), _ORDER)
    origins = ground.from_world(marker_positions([PELVIS.origin], take.shape, own_rows(take))[:, 0])
    return dict(zip((*PELVIS_ANGLES, *PELVIS_POSITION), np.hstack([angles, origins]).T, strict=True))


def _shoulder(take: Take, humerus: Body) -> Coordinates:
    """The arm's angles are against the torso, so they include the clavicle's turn."""
    chest = model.FRAME_OF_LINK["chest"]

    def against_torso(link: str) -> Array:
        return TO_OPENSIM @ rotation_between(chest, model.FRAME_OF_LINK[link], take.pose).as_matrix() @ TO_OPENSIM.T

    signs = np.array([hinge.axis.sum() for hinge in humerus.hinges])
    angles = signs * anchored_euler(Rotation.from_matrix(against_torso(humerus.link)), _ORDER, signs * _MID_REACH)
    values = {hinge.name: column for hinge, column in zip(humerus.hinges, angles.T, strict=True)}
    shoulder = against_torso(humerus.link.replace("upper_arm", "clavicle")) @ clavicle(humerus, take.shape)
    return values | {str(humerus.shrug): shoulder @ UP}


def coordinates(take: Take, ground: Walkway) -> Coordinates:
    values = _pelvis(take, ground)
    for body in BODIES:
        if body.shrug:
            values |= _shoulder(take, body)
        for hinge in body.hinges:
            if hinge.source:
                dof, sign = source_of(hinge)
                values[hinge.name] = sign * np.degrees(take.pose[:, dof])
    return values


def write_motion(path: Path, times: Array, values: Coordinates) -> None:
    """The header has as many lines as that of OpenSim's inverse kinematics, because scripts skip them by count."""
    header = (
        "Coordinates",
        "version=1",
        f"nRows={len(times)}",
        f"nColumns={1 + len(values)}",
        "inDegrees=yes",
        "",
        "Made by Saddletrack from one camera.",
        "Times are in seconds, angles in degrees and lengths in metres.",
        "",
        "endheader",
        "\t".join(["time", *values]),
    )
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in header)
        np.savetxt(file, np.column_stack([times, *values.values()]), fmt="%.6f", delimiter="\t")
