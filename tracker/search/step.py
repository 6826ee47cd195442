"""The trust-region Newton step inside a box, by Cholesky factors alone (Moré and Sorensen's iteration)."""

import math

import numpy as np

from tracker.arrays import Array
from tracker.jit import dot, kernel

# A step near the trust radius serves as well as one on it, and each further attempt costs a factorisation.
_SHORTEST, _LONGEST = 0.8, 1.15  # In radii.
_HARD_CASE_LOSS = 0.3  # The share of the best decrease that a step along negative curvature may miss.
_MOST_ATTEMPTS = 60  # A safeguard. The last attempt takes a damping that is sure to factor.
_INVERSE_ITERATIONS = 3  # The softest direction is needed only roughly.
_LONGEST_IN_BOX = 1.5  # In radii. Making up for held parameters can lengthen a step; beyond this it is cut back.


@kernel
def free_parameters(x: Array, gradient: Array, lower: Array, upper: Array) -> Array:
    """The positions of the parameters that the gradient does not press against a bound."""
    free = np.empty(len(x), np.int64)
    count = 0
    for i in range(len(x)):
        pressed = (x[i] <= lower[i] and gradient[i] > 0) or (x[i] >= upper[i] and gradient[i] < 0)
        if lower[i] < upper[i] and not pressed:
            free[count] = i
            count += 1
    return free[:count]


@kernel
def free_hessian(
    x: Array, gradient: Array, hessian: Array, lower: Array, upper: Array, scale: Array
) -> tuple[Array, Array]:
    """The `free_parameters`, and the Hessian among them in scaled units."""
    free = free_parameters(x, gradient, lower, upper)
    block = np.empty((len(free), len(free)))
    for a in range(len(free)):
        i = free[a]
        for b in range(len(free)):
            block[a, b] = hessian[i, free[b]] * scale[i] * scale[free[b]]
    return free, block


@kernel
def slope(x: Array, gradient: Array, lower: Array, upper: Array, scale: Array) -> float:
    """The largest entry of the projected gradient, in scaled units."""
    largest = 0.0
    for i in free_parameters(x, gradient, lower, upper):
        largest = max(largest, abs(gradient[i] * scale[i]))
    return largest


@kernel
def _factor(matrix: Array, shift: float, held: Array, factor: Array) -> int:
    """L Lᵀ = matrix + shift I, with unit rows for the held parameters and 1 / Lᵢᵢ kept on the diagonal.

    Returns -1, or the row whose pivot is not positive; that pivot is then left on the diagonal.
    """
    size = len(matrix)
    for j in range(size):
        pivot = matrix[j, j] + shift
        for k in range(j):
            pivot -= factor[j, k] * factor[j, k]
        if held[j]:
            pivot = 1.0
        if not pivot > 0:
            factor[j, j] = pivot
            return j
        inverse = 1 / math.sqrt(pivot)
        factor[j, j] = inverse
        for i in range(j + 1, size, 4):  # Four rows at once, because each sum is too short to keep the CPU busy.
            i1, i2, i3 = min(i + 1, size - 1), min(i + 2, size - 1), min(i + 3, size - 1)
            sum0, sum1, sum2, sum3 = matrix[j, i], matrix[j, i1], matrix[j, i2], matrix[j, i3]
            for k in range(j):
                entry = factor[j, k]
                sum0 -= factor[i, k] * entry
                sum1 -= factor[i1, k] * entry
                sum2 -= factor[i2, k] * entry
                sum3 -= factor[i3, k] * entry
            for row, total in ((i, sum0), (i1, sum1), (i2, sum2), (i3, sum3)):
                factor[row, j] = 0.0 if held[row] or held[j] else total * inverse
    return -1


@kernel
def _forward(factor: Array, vector: Array) -> None:
    """Solve L y = vector in place."""
    for i in range(len(vector)):
        total = vector[i]
        for k in range(i):
            total -= factor[i, k] * vector[k]
        vector[i] = total * factor[i, i]


@kernel
def _backward(factor: Array, vector: Array) -> None:
    """Solve Lᵀ y = vector in place."""
    for i in range(len(vector) - 1, -1, -1):
        value = vector[i] * factor[i, i]
        vector[i] = value
        for k in range(i):
            vector[k] -= factor[i, k] * value


@kernel
def _softest(factor: Array, vector: Array) -> float:
    """Fill `vector` with nearly the lowest eigenvector of L Lᵀ by inverse iteration; return its curvature."""
    for i in range(len(vector)):
        vector[i] = math.sin(1.0 + 2.4 * i * i)  # Fixed, and orthogonal to nothing in particular.
    curvature = 0.0
    for _ in range(_INVERSE_ITERATIONS):
        _forward(factor, vector)
        curvature = dot(vector, vector)
        _backward(factor, vector)
        norm = math.sqrt(dot(vector, vector))
        curvature /= norm * norm
        for i in range(len(vector)):
            vector[i] /= norm
    return curvature


@kernel
def _ball_step(
    gradient: Array, hessian: Array, room: Array, radius: float, guess: float, factor: Array
) -> tuple[Array, float, float]:
    """Nearly minimise gᵀs + ½ sᵀHs over ‖s‖ ≤ radius. Returns s, the damping, and the shift that was factored.

    `room` is +1 or -1 for a parameter that a bound lets only rise or only fall, else 0.
    The damping that gives the right length stays bracketed by `low` and `high`.
    """
    size = len(gradient)
    step = np.zeros(size)
    work = np.empty(size)
    held = np.zeros(size, np.bool_)
    low = 0.0
    spread = 0.0
    for i in range(size):
        low = max(low, -hessian[i, i])
        total = 0.0
        for j in range(size):
            total += abs(hessian[i, j])
        spread = max(spread, total)
    pull = math.sqrt(dot(gradient, gradient)) / radius
    floor = 1e-13 * (spread + pull) + 1e-100  # Lets a singular, semi-definite Hessian count as undamped.
    high = 1.01 * (spread + pull)  # Just over Gershgorin's bound, so that this damping always factors.
    convex = low == 0
    damping = min(max(guess, 1.5 * low), high)
    for attempt in range(_MOST_ATTEMPTS):
        last_attempt = attempt == _MOST_ATTEMPTS - 1
        if last_attempt:
            damping = high
        row = _factor(hessian, damping + floor, held, factor)
        if row >= 0:
            # The failed pivot gives a direction of negative curvature, and so a bound on the damping.
            part = work[:row]
            for k in range(row):
                part[k] = factor[row, k]
            _backward(factor, part)
            low = max(low, damping - factor[row, row] / (1 + dot(part, part)), floor)
            convex = False
            # Well above that bound, which is mostly too low, but in the lower half of the bracket.
            damping = min(max(3 * low, 0.03 * pull), 0.5 * (low + high))
            continue
        for i in range(size):
            step[i] = -gradient[i]
        _forward(factor, step)
        energy = dot(step, step)
        _backward(factor, step)
        length = math.sqrt(dot(step, step))
        long_enough = damping == 0 or length >= _SHORTEST * radius
        if (length <= _LONGEST * radius and long_enough) or last_attempt:
            break
        if length > radius:
            low = damping
            convex = False
        else:
            high = damping
            if not convex:
                curvature = _softest(factor, work)
                low = max(low, damping - curvature)
                along = dot(step, work)
                sense = along if abs(along) > 1e-6 * radius else dot(room, work)
                extra = math.copysign(math.sqrt(along**2 + radius**2 - length**2), sense) - along
                if curvature < damping and extra**2 * curvature <= _HARD_CASE_LOSS * (energy + damping * radius**2):
                    for i in range(size):  # The hard case: fill the radius along the negative curvature.
                        step[i] += extra * work[i]
                    break
                if high - low <= 4 * floor:
                    break
        newton = 0.0  # The damping that Newton's method gives for 1 / length = 1 / radius.
        if length > 0:
            for i in range(size):
                work[i] = step[i]
            _forward(factor, work)
            newton = damping + length**2 / dot(work, work) * (length - radius) / radius
        if low < newton < high:
            damping = newton
        elif convex:
            damping = 0.0
        else:
            damping = low + 0.1 * (high - low)
    return step, damping, damping + floor


@kernel
def _into_box(target: Array, hessian: Array, shift: float, below: Array, above: Array, factor: Array) -> Array:
    """Walk towards `target`; at each bound met, hold that parameter and let the others make up for it."""
    size = len(target)
    step = np.zeros(size)
    move = target.copy()
    held = np.zeros(size, np.bool_)
    for _ in range(size):
        share = 1.0
        blocker = -1
        for i in range(size):
            if move[i] != 0:
                allowed = ((above[i] if move[i] > 0 else below[i]) - step[i]) / move[i]
                if allowed < share:
                    share = max(allowed, 0.0)
                    blocker = i
        for i in range(size):
            step[i] += share * move[i]
        if blocker < 0:
            break
        step[blocker] = above[blocker] if move[blocker] > 0 else below[blocker]
        held[blocker] = True
        if _factor(hessian, shift, held, factor) >= 0:
            break
        for i in range(size):
            total = shift * (target[i] - step[i])
            for j in range(size):
                total += hessian[i, j] * (target[j] - step[j])
            move[i] = 0.0 if held[i] else total
        _forward(factor, move)
        _backward(factor, move)
    return step


@kernel
def newton_step(
    x: Array, gradient: Array, hessian: Array, lower: Array, upper: Array, scale: Array, radius: float, guess: float
) -> tuple[Array, float, float, float, float]:
    """One step downhill on the quadratic model, inside the box and about `radius` long at most.

    Returns the trial point, the predicted decrease, the scaled length, the damping (0 for a pure
    Newton step; pass it back as the next `guess`), and the `slope` at x.
    """
    free, h = free_hessian(x, gradient, hessian, lower, upper, scale)
    size = len(free)
    g = np.empty(size)
    factor = np.empty((size, size))
    below = np.empty(size)
    above = np.empty(size)
    room = np.empty(size)
    steepest = 0.0
    for a in range(size):
        i = free[a]
        g[a] = gradient[i] * scale[i]
        steepest = max(steepest, abs(g[a]))
        below[a] = (lower[i] - x[i]) / scale[i]
        above[a] = (upper[i] - x[i]) / scale[i]
        if below[a] == 0:
            room[a] = 1.0
        elif above[a] == 0:
            room[a] = -1.0
        else:
            room[a] = 0.0
    target, damping, shift = _ball_step(g, h, room=room, radius=radius, guess=guess, factor=factor)
    step = _into_box(target, h, shift=shift, below=below, above=above, factor=factor)
    length = math.sqrt(dot(step, step))
    if length > _LONGEST_IN_BOX * radius:
        for a in range(size):
            step[a] *= radius / length
        length = radius
        damping = shift
    trial = x.copy()
    decrease = 0.0
    for a in range(size):
        i = free[a]
        total = 0.0
        for b in range(size):
            total += h[a, b] * step[b]
        decrease -= step[a] * (g[a] + 0.5 * total)
        if step[a] <= below[a]:  # Exactly on the bound, which rounding could miss.
            trial[i] = lower[i]
        elif step[a] >= above[a]:
            trial[i] = upper[i]
        else:
            trial[i] = min(max(x[i] + step[a] * scale[i], lower[i]), upper[i])
    return trial, decrease, length, damping, steepest
