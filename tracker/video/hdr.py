"""Tone mapping: from HLG or PQ pictures in BT.2020 colours to ordinary ones. The curves are those of ITU-R BT.2100."""

from functools import cache
from typing import Literal

import cv2
import numpy as np

from tracker.arrays import Array, Image

Transfer = Literal["hlg", "pq"]

_PEAK = 1000.0
"""cd/m²: the brightest light that is told from white. It is HLG's nominal peak, and what phones grade PQ for."""
_WHITE = 203.0
"""cd/m²: a white object in the scene, by ITU-R BT.2408."""
_KNEE = 0.5
"""In whites: light up to here is kept as it is, which covers skin and most clothes. The rest is compressed."""
_HLG_GAMMA = 1.2
"""HLG's system gamma at that peak."""
_SDR_GAMMA = 2.4
"""BT.1886, by which ordinary video is shown."""
_FULL = 65535
"""The peak in 16-bit light. Whole numbers let tables do the curves."""
_LUMINANCE = np.array([[0.0593, 0.6780, 0.2627]])
"""Of BT.2020's blue, green and red."""
_TO_BT709 = np.array([[1.1187, -0.1006, -0.0182], [-0.0083, 1.1329, -0.1246], [-0.0728, -0.5876, 1.6605]])
"""Between linear colours in the order blue, green, red; ITU-R BT.2407."""


def _hlg_scene_light(signal: Array) -> Array:
    a, b, c = 0.17883277, 0.28466892, 0.55991073
    return np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - c) / a) + b) / 12)


def _pq_light(signal: Array) -> Array:
    m1, m2 = 2610 / 16384, 2523 / 32
    c1, c2, c3 = 107 / 128, 2413 / 128, 2392 / 128
    root = signal ** (1 / m2)
    return 10_000 / _PEAK * (np.maximum(root - c1, 0) / (c2 - c3 * root)) ** (1 / m1)


def _sixteen_bit(light: Array) -> Array:
    return np.round(_FULL * np.minimum(light, 1)).astype(np.uint16)


@cache
def _light_table(transfer: Transfer) -> Array:
    curve = _hlg_scene_light if transfer == "hlg" else _pq_light
    return _sixteen_bit(curve(np.linspace(0, 1, 256)))


@cache
def _hlg_gain_table() -> Array:
    return _sixteen_bit(np.linspace(0, 1, _FULL + 1) ** (_HLG_GAMMA - 1))


@cache
def _signal_table() -> Array:
    """Above the knee, Reinhard's curve x·(1 + x/peak²)/(1 + x), which starts with slope 1 and brings the peak to 1."""
    light = np.linspace(0, _PEAK / _WHITE, _FULL + 1)
    excess = np.maximum(light - _KNEE, 0) / (1 - _KNEE)
    compressed = excess * (1 + excess / excess[-1] ** 2) / (1 + excess)
    shown = np.minimum(light, _KNEE) + (1 - _KNEE) * compressed
    return np.round(255 * shown ** (1 / _SDR_GAMMA)).astype(np.uint8)


def tone_map(image: Image, transfer: Transfer) -> Image:
    """A BGR picture of HDR signal values, as an ordinary screen should show it."""
    light = cv2.LUT(image, _light_table(transfer))
    if transfer == "hlg":  # HLG stores the scene's light, which the screen bends by a power of its luminance.
        gain = cv2.LUT(cv2.transform(light, _LUMINANCE), _hlg_gain_table())
        light = cv2.multiply(light, cv2.merge([gain] * 3), scale=1 / _FULL)
    return np.asarray(cv2.LUT(cv2.transform(light, _TO_BT709), _signal_table()))
