"""Search the whole frame for the target with a map-seeking circuit over position, scale and rotation."""

import math
from functools import cache

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.objects.colours import quantise
from tracker.objects.ellipse import Ellipse, resample
from tracker.objects.surfaces import peaks
from tracker.objects.transforms import PlaceLayer, rotations, warp_layer
from tracker.search.mapseeking import Circuit, MatrixLayer, compete

_SIDE = 17
"""Of the template, in pixels of the reduced frame. Coarse, since a candidate is verified at full detail."""
_REACH = 1.35
"""The template's half side, in the target's longer half-axes: enough to show its outline against the surroundings."""
_CUT = 27
"""The side that holds the template at its largest scale."""
_SCALES = 1.25 ** np.arange(-2, 3)
_ANGLES = np.radians(np.arange(-90, 91, 22.5))
"""Both are spaced so that the template's rim is at most about two pixels from the nearest choice."""
_MOST_PIXELS = 200 * 150
"""Of the reduced frame in one search. It bounds the delay, and a larger frame is searched tile by tile."""
_SCALE_ODDS = np.exp(-((np.log(_SCALES) / 0.4) ** 2))
_ANGLE_ODDS = 0.1 + np.exp(-((_ANGLES / 0.4) ** 2))
"""The first gains: most targets come back much as they left."""
_TONE = 0.8
"""The weight of brightness and chroma against the colour evidence, which a change of pose disturbs less."""
_TONE_GAINS = np.array([1, 2, 2], np.float32)  # Chroma varies less than brightness.
_TONE_AREA = (7, 7)  # Pixels over which tones are normalised, so that uneven light does not count.
_TONE_NOISE = 10  # Grey levels. Fainter texture is not amplified.
# More of either miss the target less often. A peak costs one small circuit, and a candidate one verification.
_PEAKS = 5
_CANDIDATES = 3


@cache
def _warps() -> tuple[MatrixLayer, MatrixLayer]:
    scalings = [np.eye(2) * scale for scale in _SCALES]
    return warp_layer(scalings, _CUT, _SIDE), warp_layer(rotations(_ANGLES), _SIDE, _SIDE)


def _features(doubled: Image, foreground: Array) -> Array:
    """Colour evidence and locally normalised brightness and chroma, at half the picture's size."""
    pixels = cv2.cvtColor(doubled, cv2.COLOR_BGR2YCrCb)
    rows, columns, _ = pixels.shape
    size = (columns // 2, rows // 2)
    evidence = cv2.resize(foreground.astype(np.float32)[quantise(pixels)], size, interpolation=cv2.INTER_AREA)
    tones: Array = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA) * _TONE_GAINS
    tones -= cv2.blur(tones, _TONE_AREA)
    energy = cv2.blur(cv2.transform(tones * tones, np.ones((1, 3))), _TONE_AREA)
    return np.dstack([evidence, tones * (_TONE / np.sqrt(energy + _TONE_NOISE**2))[..., None]])


class Redetector:
    """Remembers a small upright picture of the target, and proposes where it might be."""

    def __init__(self, image: Image, ellipse: Ellipse) -> None:
        self._searches = 0
        self.remember(image, ellipse)

    def remember(self, image: Image, ellipse: Ellipse) -> None:
        self.ellipse = ellipse
        half = max(ellipse.a, ellipse.b)
        self._pixel = 2 * _REACH * half / _SIDE
        self._picture = resample(image, ellipse._replace(a=half, b=half), (_REACH, _REACH), (2 * _SIDE, 2 * _SIDE))

    def _template(self, foreground: Array) -> Array:
        offsets = (np.arange(_SIDE) - _SIDE // 2) * self._pixel
        distance = np.hypot(offsets / self.ellipse.a, offsets[:, None] / self.ellipse.b)
        inside, around = (np.exp(-((distance / reach) ** 4))[..., None] for reach in (1.0, 1.6))
        template = _features(self._picture, foreground) * inside
        # With a mean of zero, a wide area of the target's colour is no match.
        return template - around * (template.sum((0, 1)) / around.sum())

    def _region(self, image: Image) -> tuple[Ellipse, int, int]:
        """The next part of the frame and its reduced size. Only for a small target is it not the whole."""
        height, width = image.shape[:2]
        tiles = math.ceil(math.sqrt(width * height / self._pixel**2 / _MOST_PIXELS))
        row, column = divmod(self._searches % tiles**2, tiles)
        self._searches += 1
        columns, rows = (math.ceil(side / tiles / self._pixel) + _CUT for side in (width, height))
        centre = (column + 0.5) * width / tiles, (row + 0.5) * height / tiles
        return Ellipse(*centre, columns * self._pixel / 2, rows * self._pixel / 2), columns, rows

    def candidates(self, image: Image, foreground: Array) -> list[Ellipse]:
        """A few separate places, best first and unverified. `foreground` is the colour model's.

        The circuit's first gradient ranks every place against the superposition of all scales and
        angles. Places far apart would blur each other's evidence, so each peak then competes alone.
        """
        region, columns, rows = self._region(image)
        signal = _features(resample(image, region, (1, 1), (2 * columns, 2 * rows)), foreground)
        template = self._template(foreground)
        scaling, rotation = _warps()
        superposed = scaling.backward(_SCALE_ODDS, rotation.backward(_ANGLE_ODDS, template))
        everywhere = PlaceLayer(rows, columns, _CUT)
        nearby = PlaceLayer(_CUT + 2, _CUT + 2, _CUT)
        ranking = everywhere.matches(np.arange(len(everywhere)), signal, superposed).reshape(everywhere.shape)
        found = []
        for left, top in peaks(ranking[1:-1, 1:-1], _PEAKS, _SIDE // 4):
            patch = signal[top : top + _CUT + 2, left : left + _CUT + 2]
            circuit = Circuit([nearby, scaling, rotation], patch, template)
            # So few choices are left that the harshest competition settles them.
            mapping = compete(circuit, competition=1.0, threshold=0.8, iterations=2)
            place, scale, angle = mapping.indices
            down, across = divmod(place, nearby.shape[1])
            x = region.x + (left + across + (_CUT - columns) / 2) * self._pixel
            y = region.y + (top + down + (_CUT - rows) / 2) * self._pixel
            a, b = self.ellipse.a * _SCALES[scale], self.ellipse.b * _SCALES[scale]
            found.append((mapping.correspondence, Ellipse(x, y, a, b, _ANGLES[angle])))
        return [ellipse for _, ellipse in sorted(found, reverse=True)[:_CANDIDATES]]
