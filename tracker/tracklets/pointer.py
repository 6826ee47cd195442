"""The user's point or box, carried along until the person under it can be read."""

import numpy as np

from tracker.arrays import Box, Image
from tracker.association.trunk import TrunkFilter, box_in, middle

_CARRIED_FOR = 1.2
"""Seconds. By then the filter may as well be on a neighbour."""
_POINT_BOX = 0.06
"""Of the picture's long side: the side of the box round a point that the filter follows."""
SLACK = 1e-5
"""Seconds by which two times of one frame may differ."""

Place = tuple[float, ...]
"""A point, or a box."""


class Pointer:
    """People are often pointed at where they are half hidden or blurred, and have moved on before they are plain."""

    def __init__(self, place: Place, time: float, seed: int) -> None:
        self.time = time
        self._seed = seed
        self._places = {time: place}
        self._filter: TrunkFilter | None = None
        self._origin = np.zeros(2)

    def is_due(self, time: float) -> bool:
        return -SLACK <= time - self.time <= _CARRIED_FOR

    def at(self, time: float) -> Place:
        """Where it was carried to, or else as given."""
        return self._places.get(time, self._places[self.time])

    def carry(self, image: Image, time: float) -> Place:
        """Give it the pictures that are due, in their order."""
        x, y, *sides = self._places[self.time]
        if self._filter is None:
            if box := _box(self._places[self.time], image):
                self._filter = TrunkFilter(image, box, self._seed)
                self._filter.sight(image, time, box)
                self._origin = middle(box)
        elif (found := self._filter.find(image, time)) is not None:
            across, down = (found - self._origin).tolist()
            self._places[time] = (x + across, y + down, *sides)
        return self.at(time)


def _box(place: Place, image: Image) -> Box | None:
    side = _POINT_BOX * max(image.shape)
    x, y, width, height = place if len(place) == 4 else (place[0] - side / 2, place[1] - side / 2, side, side)
    return box_in(image, np.array([x, y]), np.array([x + width, y + height]))
