"""A jointed figure seen by a pinhole camera: depth flips, joint limits, and curvatures from 1 to 1e5."""

import numpy as np

from tracker.jit import kernel
from tracker.search import Surface

DISTANCE, FOCAL = 4.0, 250.0  # Metres, and focal length in standard deviations of a marker.


def _build():
    hinges, markers = [], []  # (parent, offset, axis, lower, upper) and (hinge, offset)

    def joint(parent, offset, *axes):
        for axis, lower, upper in axes:
            hinges.append((parent, np.array(offset, float), axis, lower, upper))
            parent, offset = len(hinges) - 1, (0, 0, 0)
        return parent

    root = joint(-1, (0, 0, 0), (1, -np.inf, np.inf), (0, -1.4, 1.4), (2, -1.4, 1.4))
    trunk = joint(root, (0, 0.1, 0), (0, -0.5, 1.0), (2, -0.5, 0.5), (1, -0.7, 0.7))
    head = joint(trunk, (0, 0.45, 0), (0, -0.8, 0.8), (2, -0.6, 0.6), (1, -1.2, 1.2))
    markers += [(head, (0, 0.15, 0.1)), (head, (0.08, 0.16, 0)), (head, (-0.08, 0.16, 0))]
    for side in (1, -1):
        clavicle = joint(trunk, (0.03 * side, 0.4, 0), (2, -0.3, 0.3))
        arm = joint(clavicle, (0.16 * side, 0, 0), (0, -2.0, 1.2), (2, -1.4, 1.4), (1, -1.6, 1.6))
        forearm = joint(arm, (0, -0.3, 0), (0, -2.5, 0.0))
        thigh = joint(root, (0.1 * side, 0, 0), (0, -1.8, 0.8), (2, -0.8, 0.8), (1, -0.8, 0.8))
        shank = joint(thigh, (0, -0.43, 0), (0, 0.0, 2.3))
        foot = joint(shank, (0, -0.42, 0), (0, -0.6, 0.8))
        markers += [(link, (0, 0, 0)) for link in (arm, forearm, thigh, shank, foot)]
        markers += [(forearm, (0, -0.27, 0)), (foot, (0, -0.06, 0.16))]
    return hinges, markers


HINGES, MARKERS = _build()
LOWER = np.array([-np.inf] * 3 + [hinge[3] for hinge in HINGES])
UPPER = np.array([np.inf] * 3 + [hinge[4] for hinge in HINGES])
_TREE = (
    np.array([hinge[0] for hinge in HINGES]),
    np.array([hinge[1] for hinge in HINGES]),
    np.array([hinge[2] for hinge in HINGES]),
    np.array([marker[0] for marker in MARKERS]),
    np.array([marker[1] for marker in MARKERS], float),
)


@kernel
def _place(frame, origin, offset, out):
    for a in range(3):
        out[a] = origin[a] + frame[a, 0] * offset[0] + frame[a, 1] * offset[1] + frame[a, 2] * offset[2]


@kernel
def _cross(a, b):
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def _evaluate(x, seen, parents, offsets, axes, links, places):
    """Half the squared reprojection error plus ½‖x‖², its exact derivatives, and the markers' image."""
    n = len(x)
    frames, origins = np.zeros((n - 2, 3, 3)), np.zeros((n - 2, 3))  # The last row is the world.
    gradient, hessian, image, cost = x.copy(), np.zeros((n, n)), np.zeros(seen.shape), 0.0
    for a in range(3):
        frames[-1, a, a], origins[-1, a] = 1.0, x[a] + DISTANCE * (a == 2)
    for j in range(n - 3):
        above, p, q = frames[parents[j]], (axes[j] + 1) % 3, (axes[j] + 2) % 3
        _place(above, origins[parents[j]], offsets[j], origins[j])
        cos, sin = np.cos(x[3 + j]), np.sin(x[3 + j])
        for a in range(3):
            frames[j, a, axes[j]] = above[a, axes[j]]
            frames[j, a, p] = cos * above[a, p] + sin * above[a, q]
            frames[j, a, q] = cos * above[a, q] - sin * above[a, p]
    for i in range(n):
        cost += 0.5 * x[i] ** 2
        hessian[i, i] = 1.0
    point, moves, rows, used = np.zeros(3), np.zeros((n, 3)), np.zeros((n, 3)), np.zeros(n, np.int64)
    for m in range(len(links)):
        _place(frames[links[m]], origins[links[m]], places[m], point)
        u, v, gain = point[0] / point[2], point[1] / point[2], FOCAL / point[2]
        image[m, 0], image[m, 1] = FOCAL * u, FOCAL * v
        ru, rv = image[m, 0] - seen[m, 0], image[m, 1] - seen[m, 1]
        cost += 0.5 * (ru**2 + rv**2)
        for a in range(3):
            used[a], moves[a, a] = a, 1.0
        count, j = 3, links[m]
        while j >= 0:
            lever = (point[0] - origins[j, 0], point[1] - origins[j, 1], point[2] - origins[j, 2])
            moves[3 + j, 0], moves[3 + j, 1], moves[3 + j, 2] = _cross(frames[j, :, axes[j]], lever)
            used[count], count, j = 3 + j, count + 1, parents[j]
        for i in used[:count]:
            rows[i, 0], rows[i, 1] = gain * (moves[i, 0] - u * moves[i, 2]), gain * (moves[i, 1] - v * moves[i, 2])
            rows[i, 2] = rows[i, 0] * ru + rows[i, 1] * rv
            gradient[i] += rows[i, 2]
        for i in used[:count]:
            for k in used[:count]:
                hessian[i, k] += rows[i, 0] * rows[k, 0] + rows[i, 1] * rows[k, 1]
                hessian[i, k] -= (rows[i, 2] * moves[k, 2] + rows[k, 2] * moves[i, 2]) / point[2]
                if min(i, k) >= 3:
                    bx, by, bz = _cross(frames[min(i, k) - 3, :, axes[min(i, k) - 3]], moves[max(i, k)])
                    hessian[i, k] += gain * (ru * (bx - u * bz) + rv * (by - v * bz))
    return cost, gradient, hessian, image


def figure(seed):
    """The 32-parameter surface of a random pose's noisy picture, and that pose."""
    rng = np.random.default_rng(seed)
    pose = np.zeros(len(LOWER))
    pose[3] = rng.uniform(-0.8, 0.8)
    pose[6:] = 0.6 * rng.uniform(LOWER[6:], UPPER[6:])
    noise = 0.5 * rng.normal(size=(len(MARKERS), 2))
    seen = _evaluate(pose, noise, *_TREE)[3] + noise
    return Surface(lambda x: _evaluate(x, seen, *_TREE)[:3], LOWER, UPPER), pose
