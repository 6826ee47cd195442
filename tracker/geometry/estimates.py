"""Least-squares triangulation, homography, resectioning, and structure and motion, each with its certificate.

A camera is a 3×4 matrix P whose third row gives a positive depth in front of it. Costs are in squared pixels.
"""

from collections.abc import Callable, Iterable

import numpy as np

from tracker.arrays import Array
from tracker.geometry.certificates import Certificate, certify
from tracker.geometry.ratios import Ratios

# Structure and motion uses dense matrices, whose memory grows with the product of these.
_MOST_UNKNOWNS = 2000
_MOST_OBSERVATIONS = 4000


def solve(problem: Ratios, starts: Iterable[Array], threshold: bool) -> tuple[Array, Certificate]:
    """Descend from one start after another until a minimum is certified; failing that, give the lowest."""
    tried = []
    for start in starts:
        x = problem.minimise(start)
        certificate = certify(problem, x, threshold=False)
        if certificate.certified:
            return x, certificate
        tried.append((x, certificate))
    x, certificate = tried[np.argmin([certificate.cost for _, certificate in tried])]
    return x, certify(problem, x) if threshold else certificate


def checked(values: Array, name: str, *shape: int) -> Array:
    """The values as floats of this shape, in which -1 stands for any length."""
    values = np.asarray(values, dtype=float)
    if values.ndim != len(shape) or any(want not in (-1, got) for want, got in zip(shape, values.shape, strict=True)):
        raise ValueError(f"{name} must have the shape {shape}, not {values.shape}".replace("-1", "N"))
    return values


def triangulation_problem(cameras: Array, pixels: Array) -> Ratios:
    """The reprojection cost of one point in cameras (N, 3, 4) that see it at pixels (N, 2).

    Any affine maps (N, 3, unknowns + 1) to homogeneous pixels can stand for the cameras.
    """
    depths = cameras[:, 2]
    return Ratios(numerators=cameras[:, :2] - pixels[:, :, None] * depths[:, None], depths=depths)


def triangulate(
    cameras: Array, pixels: Array, start: Array | None = None, *, threshold: bool = True
) -> tuple[Array, Certificate]:
    """The point (3,) that cameras (N, 3, 4) see at pixels (N, 2). A view with NaN is left out."""
    cameras = checked(cameras, "cameras", -1, 3, 4)
    pixels = checked(pixels, "pixels", len(cameras), 2)
    seen = np.isfinite(pixels).all(axis=1) & np.isfinite(cameras).all(axis=(1, 2))
    if seen.sum() < 2:
        return np.full(3, np.nan), Certificate(False, "fewer than 2 views")
    problem = triangulation_problem(cameras[seen], pixels[seen])

    def starts() -> Iterable[Array]:
        if start is not None:
            yield checked(start, "start", 3)
        yield problem.linear_estimate()

    return solve(problem, starts(), threshold)


def fit_homography(
    sources: Array, pixels: Array, start: Array | None = None, *, threshold: bool = True
) -> tuple[Array, Certificate]:
    """The 3×3 matrix that takes sources (N, 2) nearest to pixels (N, 2), all with a positive third coordinate."""
    return _fit_projection(checked(sources, "sources", -1, 2), pixels, start, threshold)


def resect(
    points: Array, pixels: Array, start: Array | None = None, *, threshold: bool = True
) -> tuple[Array, Certificate]:
    """The camera (3, 4), with all 11 degrees of freedom, that takes points (N, 3) nearest to pixels (N, 2)."""
    return _fit_projection(checked(points, "points", -1, 3), pixels, start, threshold)


def _fit_projection(points: Array, pixels: Array, start: Array | None, threshold: bool) -> tuple[Array, Certificate]:
    """With the points centred, the matrix's last entry is their mean depth, so setting it to 1 loses no solution."""
    pixels = checked(pixels, "pixels", len(points), 2)
    seen = np.isfinite(pixels).all(axis=1) & np.isfinite(points).all(axis=1)
    points = points[seen]
    pixels = pixels[seen]
    width = points.shape[1] + 1
    if 2 * len(points) < 3 * width - 1:
        return np.full((3, width), np.nan), Certificate(False, f"fewer than {3 * width // 2} points")
    centring = np.eye(width)
    centring[:-1, -1] = -points.mean(axis=0)
    centred = np.column_stack([points, np.ones(len(points))]) @ centring.T
    rows = np.einsum("ab,nw->nabw", np.eye(3), centred).reshape(len(points), 3, 3 * width)
    problem = triangulation_problem(rows, pixels)

    def starts() -> Iterable[Array]:
        if start is not None:
            matrix = checked(start, "start", 3, width) @ np.linalg.inv(centring)
            yield matrix.ravel()[:-1] / (matrix[2, -1] or np.nan)
        yield problem.linear_estimate()
        affine, *_ = np.linalg.lstsq(centred, pixels)  # Its depths are all 1, so it always lies in the domain.
        yield np.append(affine.T, np.zeros(width - 1))

    x, certificate = solve(problem, starts(), threshold)
    return np.append(x, 1.0).reshape(3, width) @ centring, certificate


def fit_structure(
    cameras: Array, points: Array, pairs: Array, pixels: Array, *, threshold: bool = True
) -> tuple[Array, Array, Certificate]:
    """Structure and motion with known rotations: refine all points (P, 3) and the last column of cameras (C, 3, 4).

    Each row of `pairs` (N, 2) names the camera and the point of one of `pixels` (N, 2). The first camera in use
    stays in place, and the mean relative depth stays 1. Points with one view are left as they are.
    """
    cameras = checked(cameras, "cameras", -1, 3, 4).copy()
    points = checked(points, "points", -1, 3).copy()
    pairs = checked(pairs, "pairs", -1, 2).astype(int)
    pixels = checked(pixels, "pixels", len(pairs), 2)
    if ((pairs < 0) | (pairs >= (len(cameras), len(points)))).any():
        raise ValueError("pairs must hold indices of cameras and of points")
    seen = np.isfinite(pixels).all(axis=1)
    camera_of, point_of = pairs.T
    seen &= np.bincount(point_of[seen], minlength=len(points))[point_of] > 1
    pixels = pixels[seen]
    # The cameras and points in use, and each observation's position among them.
    views, view = np.unique(camera_of[seen], return_inverse=True)
    tracks, track = np.unique(point_of[seen], return_inverse=True)
    count = len(tracks) + len(views)
    if len(views) < 2:
        return cameras, points, Certificate(False, "fewer than 2 views")
    if 3 * count > _MOST_UNKNOWNS or len(pixels) > _MOST_OBSERVATIONS:
        reason = f"too large: over {_MOST_UNKNOWNS} unknowns or {_MOST_OBSERVATIONS} observations"
        return cameras, points, Certificate(False, reason)
    blocks = cameras[views, :, :3]
    if not (np.isfinite(cameras[views]).all() and (np.linalg.matrix_rank(blocks) == 3).all()):
        return cameras, points, Certificate(False, "a camera has no finite centre")
    centres = -np.linalg.solve(blocks, cameras[views, :, 3:])[:, :, 0]
    # A pixel is block · (point − centre): linear in the centres and points, counted from the first centre.
    rows: Array = np.zeros((len(pixels), count, 3, 3))
    rows[np.arange(len(pixels)), len(views) + track] = blocks[view]
    rows[np.arange(len(pixels)), view] = -blocks[view]
    rows = rows[:, 1:].transpose(0, 2, 1, 3).reshape(len(pixels), 3, -1)
    start = (np.vstack([centres[1:], points[tracks]]) - centres[0]).ravel()
    if not (rows[:, 2] @ start).min() > 0:
        return cameras, points, Certificate(False, "a point starts behind a camera that sees it")
    rows, start, restore = _fix_scale(rows, start)
    x, certificate = solve(triangulation_problem(rows, pixels), [start], threshold)
    places = np.append(np.zeros(3), restore(x)).reshape(-1, 3) + centres[0]
    cameras[views, :, 3] = -np.einsum("nij,nj->ni", blocks, places[: len(views)])
    points[tracks] = places[len(views) :]
    return cameras, points, certificate


def _fix_scale(rows: Array, start: Array) -> tuple[Array, Array, Callable[[Array], Array]]:
    """Turn linear projections (N, 3, M) into affine ones of M − 1 unknowns, by holding the mean relative depth at 1."""
    gauge = (rows[:, 2] / (rows[:, 2] @ start)[:, None]).mean(axis=0)
    pivot = int(np.abs(gauge).argmax())
    others = np.delete(gauge, pivot)
    constant = rows[:, :, pivot : pivot + 1] / gauge[pivot]
    affine = np.concatenate([np.delete(rows, pivot, axis=2) - constant * others, constant], axis=2)
    return affine, np.delete(start, pivot), lambda x: np.insert(x, pivot, (1 - others @ x) / gauge[pivot])
