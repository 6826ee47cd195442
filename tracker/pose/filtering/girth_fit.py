"""How thick a person's trunk, head, arms and legs are, from where the body's contour lies on their silhouette."""

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.cues.frame import RenderedBody
from tracker.cues.window import values_at

_BORDER = 0.7
"""The silhouette's value on the true outline: above ½, because masks and hair are generous."""
_BLUR = (5, 5)
"""Window pixels. It turns the border into a ramp, whose height says how far off the contour is."""
_RATE = 0.5
"""The change of a log girth for each unit of the silhouette's excess. No one mask should settle it."""
_FEW_SAMPLES = 10
"""A group with this many contour samples moves at half the rate, since it is mostly hidden."""
_THINNEST = 0.8
_THICKEST = np.array([1.1 if name == "head" else 1.4 for name in model.GIRTHS])
"""Multiples of the model's girths. Beyond them it is loose clothing, hair or a bad mask."""

_GIRTH_OF_FRAME = np.zeros(model.DOF, int)
_GIRTH_OF_FRAME[model.SURFACE_FRAMES] = model.SURFACE_GIRTHS


def nearer_girths(body: RenderedBody, silhouette: Array) -> Array:
    """The girths, a step nearer to those at which the contour lies on the silhouette's border."""
    samples = body.contour.samples
    free = body.contour.free
    groups = _GIRTH_OF_FRAME[samples.frames[free]]
    excess = values_at(cv2.blur(silhouette, _BLUR), samples.pixels[free]) - _BORDER
    total = np.bincount(groups, weights=excess, minlength=len(model.GIRTHS))
    count = np.bincount(groups, minlength=len(model.GIRTHS))
    return np.clip(body.shape.girths * np.exp(_RATE * total / (count + _FEW_SAMPLES)), _THINNEST, _THICKEST)
