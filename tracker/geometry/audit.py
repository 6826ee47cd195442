"""Certify every part of a reconstruction: each point, each camera, and the whole with its rotations held."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tracker.arrays import Array
from tracker.geometry.certificates import Certificate
from tracker.geometry.estimates import fit_structure, resect, triangulate
from tracker.geometry.reconstruction_files import Reconstruction, groups


@dataclass(frozen=True)
class Finding:
    """The verdict on one problem, after descending from the file's values."""

    kind: str
    """One of point, camera and whole."""
    index: int
    observations: int
    stored_cost: float
    """The sum of squared pixel errors at the file's own values."""
    certificate: Certificate
    estimate: Array
    """The refined point (3,) or camera (3, 4); empty for the whole."""


def audit(scene: Reconstruction) -> Iterator[Finding]:
    """A finding for each point given the cameras, each camera given the points, and last the whole."""
    views, tracks = scene.pairs.T
    seen = np.einsum("nij,nj->ni", scene.cameras[views, :, :3], scene.points[tracks]) + scene.cameras[views, :, 3]
    with np.errstate(all="ignore"):
        costs = np.where(seen[:, 2] > 0, np.square(seen[:, :2] / seen[:, 2:] - scene.pixels).sum(axis=1), np.inf)
    for index, own in enumerate(groups(tracks, len(scene.points))):
        point, certificate = triangulate(scene.cameras[views[own]], scene.pixels[own], scene.points[index])
        yield Finding("point", index, len(own), float(costs[own].sum()), certificate, point)
    for index, own in enumerate(groups(views, len(scene.cameras))):
        camera, certificate = resect(scene.points[tracks[own]], scene.pixels[own], scene.cameras[index])
        yield Finding("camera", index, len(own), float(costs[own].sum()), certificate, camera)
    certificate = fit_structure(scene.cameras, scene.points, scene.pairs, scene.pixels)[2]
    used = np.bincount(tracks)[tracks] > 1
    yield Finding("whole", 0, int(used.sum()), float(costs[used].sum()), certificate, np.empty(0))
