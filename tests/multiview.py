"""Multi-view problems whose answers are known."""

import numpy as np

from synthetic.rooms import turn


def project(cameras, points):
    """(cameras, points, 2)."""
    seen = np.einsum("cij,pj->cpi", cameras, np.column_stack([points, np.ones(len(points))]))
    return seen[..., :2] / seen[..., 2:]


def arc_of_cameras(count, degrees, distance=5.0, focal=800.0):
    """Cameras that look at the origin from along an arc."""
    rotations = [turn(yaw, 0.2 * yaw, 5).T for yaw in np.linspace(0, degrees, count)]
    return np.array([np.diag([focal, focal, 1]) @ np.column_stack([each, [0, 0, distance]]) for each in rotations])


def scene(seed, cameras=4, points=12, noise=0.5):
    """Cameras, points, pairs and pixels, with every point in every view."""
    random = np.random.default_rng(seed)
    matrices, places = arc_of_cameras(cameras, 60), random.uniform(-1, 1, (points, 3))
    pixels = project(matrices, places).reshape(-1, 2)
    pairs = np.indices((cameras, points)).reshape(2, -1).T
    return matrices, places, pairs, pixels + random.normal(0, noise, pixels.shape)
