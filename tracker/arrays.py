"""Array type names used across the package."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Image = NDArray[np.uint8]
"""Rows × columns × 3 in OpenCV's blue, green, red order, unless stated otherwise."""


Box = tuple[float, float, float, float]
"""Left, top, width and height, in pixels."""
