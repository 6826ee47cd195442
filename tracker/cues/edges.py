"""The edge cue: the body's contours should lie on edges of their own orientation."""

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.costs.field import Probes
from tracker.cues.cue import Cue
from tracker.cues.frame import CueFrame, RenderedBody, Transition
from tracker.jit import kernel

ORIENTATIONS = 4
_NOISE = 12.0
"""A step of about this many grey levels counts as half an edge, where the picture is otherwise calm."""
_BLUR = 1.0
"""Window pixels, as a standard deviation. It lets an edge pull on a contour that lies beside it."""
_WEIGHT = 1.0
"""Nats that a contour sample gains on a full edge. Clothes and clutter make edges too, so it is small."""


@kernel
def _energies(picture: Array) -> Array:
    rows, columns, channels = picture.shape
    energy = np.zeros((ORIENTATIONS, rows, columns), np.float32)
    for row in range(1, rows - 1):
        for column in range(1, columns - 1):
            xx = xy = yy = 0.0  # The structure tensor, summed over the colours.
            for channel in range(channels):
                dx = float(picture[row, column + 1, channel]) - float(picture[row, column - 1, channel])
                dy = float(picture[row + 1, column, channel]) - float(picture[row - 1, column, channel])
                xx += dx * dx
                xy += dx * dy
                yy += dy * dy
            total = xx + yy
            # Squaring each share narrows the response to edges within about 30° of the orientation.
            gain = 1 / ((total + 4 * channels * _NOISE**2) * (total + 1e-6))
            energy[0, row, column] = gain * xx * xx
            energy[1, row, column] = gain * (total / 2 + xy) ** 2
            energy[2, row, column] = gain * yy * yy
            energy[3, row, column] = gain * (total / 2 - xy) ** 2
    return energy


def edge_energy(picture: Array) -> Array:
    """(4, rows, columns) from 0 to 1, for normals at 0°, 45°, 90° and 135°.

    The energy g² / (g² + k²) of the colour gradient g saturates, so a strong edge pulls no harder than a clear one.
    """
    energy = _energies(picture)
    for layer in energy:
        cv2.GaussianBlur(layer, (5, 5), _BLUR, dst=layer)
    return energy


def layer_of(angles: Array) -> Array:
    """The layer that answers to edges with these normals."""
    return np.rint(angles * ORIENTATIONS / np.pi).astype(np.int64) % ORIENTATIONS


class Edges(Cue[Array]):
    def measure(self, frame: CueFrame, transition: Transition | None) -> Array:
        return edge_energy(frame.colour)

    def term(self, measurement: Array, body: RenderedBody) -> Probes:
        samples = body.contour.samples
        return Probes(
            frames=samples.frames,
            points=samples.points,
            layers=layer_of(body.contour.angles),
            weights=-_WEIGHT * body.contour_visibility,
            maps=measurement,
            to_map=body.frame.to_map,
        )
