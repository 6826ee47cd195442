"""A number with its doubt: a valley about the best reading, and one about each rival's."""

import math
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, NamedTuple

_COVERAGE = 0.9
_TAILS = ((1 - _COVERAGE) / 2, (1 + _COVERAGE) / 2)
_NORMAL = NormalDist()
_HALVINGS = 24
"""Steps of bisection, which leave a ten-millionth of the range."""
_LASTING = 0.32
"""The share of an angle's variance that a whole clip has in common: a detector's errors correlate so after 2 s."""
_BOTH_SIDES = 0.5
"""The share of that which the left and the right side have in common too."""


def angle_errors(spread: float, info: dict[str, Any]) -> tuple[float, float, float]:
    """How an angle's standard deviation splits into the shared, the scattered and the one side's error of a Reading."""
    lasting = _LASTING
    shares = (lasting * _BOTH_SIDES, 1 - lasting, lasting * (1 - _BOTH_SIDES))
    shared, scattered, apart = (spread * math.sqrt(share) for share in shares)
    return shared, scattered, apart


class RivalValue(NamedTuple):
    offset: float
    """How much more than hypothesis 0 it reads."""
    weight: float


class Quantity(NamedTuple):
    value: float
    shared: float
    scattered: float
    rivals: dict[int, RivalValue]
    """By hypothesis."""
    apart: float = 0.0
    """This, `shared` and `scattered` are standard deviations, as in Reading."""

    def times(self, factor: float) -> "Quantity":
        rivals = {number: rival._replace(offset=factor * rival.offset) for number, rival in self.rivals.items()}
        return Quantity(factor * self.value, factor * self.shared, factor * self.scattered, rivals, factor * self.apart)

    def interval(self, scale_error: float = 0.0) -> tuple[float, float]:
        """The middle 90% of the mixture, stretched if need be to hold the value. `scale_error` is relative."""
        spread = math.hypot(self.shared, self.scattered, self.apart, scale_error * self.value, 1e-9)
        rivals = [rival for rival in self.rivals.values() if rival.offset]
        if not rivals:
            reach = spread * _NORMAL.inv_cdf(_TAILS[1])
            return self.value - reach, self.value + reach
        # Rivals of different moments may weigh more than 1 together. Hypothesis 0 outweighs each of them.
        own = max(1 - sum(rival.weight for rival in rivals), *(rival.weight for rival in rivals))
        low, high = (_quantile([RivalValue(0.0, own), *rivals], spread, tail) for tail in _TAILS)
        return self.value + min(low, 0.0), self.value + max(high, 0.0)


def _quantile(valleys: list[RivalValue], spread: float, share: float) -> float:
    """Of a mixture of normal distributions, by bisection. Each has (1 + erf(distance / spread / √2)) / 2 below."""
    wanted = (2 * share - 1) * sum(valley.weight for valley in valleys)
    width = spread * math.sqrt(2)
    low = min(valley.offset for valley in valleys) - 4 * spread
    high = max(valley.offset for valley in valleys) + 4 * spread
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        total = 0.0
        for offset, weight in valleys:
            total += weight * math.erf((middle - offset) / width)
        if total < wanted:
            low = middle
        else:
            high = middle
    return (low + high) / 2


@dataclass
class Tally:
    """Running sums over a bout's cycles, for their mean."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0
    shared: float = 0.0
    apart: float = 0.0
    scattered_squares: float = 0.0
    rivals: dict[int, RivalValue] = field(default_factory=dict)
    """Each hypothesis's summed offsets, and its greatest weight."""

    def add(self, estimate: Quantity) -> None:
        self.count += 1
        self.total += estimate.value
        self.squares += estimate.value**2
        self.shared += estimate.shared
        self.apart += estimate.apart
        self.scattered_squares += estimate.scattered**2
        for hypothesis, rival in estimate.rivals.items():
            so_far = self.rivals.get(hypothesis, RivalValue(0.0, 0.0))
            self.rivals[hypothesis] = RivalValue(so_far.offset + rival.offset, max(so_far.weight, rival.weight))

    def mean(self) -> Quantity:
        """Cycles that differ by more than their stated errors are taken to err by that much."""
        value = self.total / self.count
        seen = (self.squares - self.count * value**2) / max(self.count - 1, 1)
        variance = max(self.scattered_squares / self.count, seen)
        rivals = {number: RivalValue(rival.offset / self.count, rival.weight) for number, rival in self.rivals.items()}
        return Quantity(
            value, self.shared / self.count, math.sqrt(variance / self.count), rivals, self.apart / self.count
        )


def both_sides(left: Quantity, right: Quantity) -> Quantity:
    """The mean of the sides, each counting alike however many cycles it has."""
    tally = Tally()
    tally.add(left)
    tally.add(right)
    # That the sides differ is no sign of error.
    scattered = math.hypot(left.scattered, right.scattered) / 2
    return tally.mean()._replace(scattered=scattered, apart=math.hypot(left.apart, right.apart) / 2)


def symmetry(left: Quantity, right: Quantity) -> Quantity:
    """The symmetry index: left less right, in per cent of their mean.

    One camera sees the two sides differently, so only half of the variance that they seem to share is taken to cancel.
    """

    def index(first: float, second: float) -> float:
        return 200 * (first - second) / max(abs(first) + abs(second), 1e-9)

    value = index(left.value, right.value)
    gain = 200 / max(abs(left.value) + abs(right.value), 1e-9)
    rivals = {}
    for hypothesis in left.rivals.keys() | right.rivals.keys():
        one, other = (side.rivals.get(hypothesis, RivalValue(0.0, 0.0)) for side in (left, right))
        offset = index(left.value + one.offset, right.value + other.offset) - value
        rivals[hypothesis] = RivalValue(offset, max(one.weight, other.weight))
    shared = gain * math.hypot(left.apart, right.apart, (left.shared + right.shared) / 2)
    return Quantity(value, shared, gain * math.hypot(left.scattered, right.scattered), rivals)
