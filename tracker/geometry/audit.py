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
    camera_of, point_of = scene.pairs.T
    costs = _stored_costs(scene)
    for index, own in enumerate(groups(point_of, len(scene.points))):
        point, certificate = triangulate(scene.cameras[camera_of[own]], scene.pixels[own], start=scene.points[index])
        yield _finding("point", index, costs[own], certificate, estimate=point)
    for index, own in enumerate(groups(camera_of, len(scene.cameras))):
        camera, certificate = resect(scene.points[point_of[own]], scene.pixels[own], start=scene.cameras[index])
        yield _finding("camera", index, costs[own], certificate, estimate=camera)
    _, _, certificate = fit_structure(scene.cameras, scene.points, scene.pairs, scene.pixels)
    seen_twice = np.bincount(point_of)[point_of] > 1
    yield _finding("whole", 0, costs[seen_twice], certificate, estimate=np.empty(0))


def _stored_costs(scene: Reconstruction) -> Array:
    """Each observation's squared pixel error at the file's values; infinite behind its camera."""
    camera_of, point_of = scene.pairs.T
    cameras = scene.cameras[camera_of]
    projected = np.einsum("nij,nj->ni", cameras[:, :, :3], scene.points[point_of]) + cameras[:, :, 3]
    depths = projected[:, 2]
    with np.errstate(all="ignore"):
        errors = projected[:, :2] / depths[:, None] - scene.pixels
        return np.where(depths > 0, np.square(errors).sum(axis=1), np.inf)


def _finding(kind: str, index: int, costs: Array, certificate: Certificate, *, estimate: Array) -> Finding:
    return Finding(
        kind=kind,
        index=index,
        observations=len(costs),
        stored_cost=float(costs.sum()),
        certificate=certificate,
        estimate=estimate,
    )
