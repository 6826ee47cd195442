"""Read a calibration file, and fit its camera to the video."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera
from tracker.geometry.camera_formats import read_values
from tracker.geometry.camera_keys import Calibration, find_cameras

_MAX_PADDING = 16
"""Pixels: codecs round a picture up to blocks of this side."""
_MAX_PADDING_SHARE = 0.04
"""Of a side. In a small picture, more than this is another shape."""
_MAX_OFF_CENTRE = 0.15
"""In picture sides. A principal point farther from the middle is one for another size of picture."""
_WIDE_REACH = 1.0
"""Focal lengths from the middle to a corner. A phone's main camera has about 0.75, and an action camera 1.25."""
_MAX_TANGENTIAL = 0.01
"""An ordinary lens's p1 and p2 are seldom larger."""
_FISHEYE_FITTED = np.radians(80)
"""The angle from the axis up to which a fisheye is fitted. A pinhole's rays end at 90°."""
_FISHEYE_CHECKED = np.radians(70)
_MAX_FISHEYE_MISS = 0.5
"""Pixels within that angle: less than any detector's error."""


def read_camera(path: Path, size: tuple[int, int], name: str | None = None) -> Camera:
    """The camera called `name` in the file (or its only one), for a video of `size` (width, height)."""
    path = Path(path)
    try:
        cameras = find_cameras(read_values(path))
        name = _choose(list(cameras), name)
        source = f"{path.name}, camera {name}" if len(cameras) > 1 else path.name
        return _fit_to_video(_build(cameras[name], size, source), size)
    except ValueError as error:
        raise SaddletrackError(f"cannot use the camera file {path}: {error}") from error


def _choose(names: list[str], name: str | None) -> str:
    if not names:
        raise ValueError("it has no camera matrix (such as camera_matrix, matrix, mtx, K or K_NAME), nor fx, cx and cy")
    listed = ", ".join(sorted(names, key=lambda each: (len(each), each)))
    if name is None and len(names) > 1:
        raise ValueError(f"it has {len(names)} cameras, so name one of {listed}")
    if name is not None and name not in names and names != [""]:
        raise ValueError(f"it has no camera {name!r}, only {listed}")
    return name if name in names else names[0]


def _build(calibration: Calibration, size: tuple[int, int], source: str) -> Camera:
    fisheye = calibration.is_fisheye()
    focal, (cx, cy) = calibration.matrix()
    distortion = calibration.distortion(fisheye=bool(fisheye))
    stated = calibration.size()
    if unused := " ".join(", ".join(calibration.unused()).split()):
        logging.getLogger("tracker").warning(f"Not used from the camera file {source}: {unused}")
        source += f" (not used: {unused})"
    if stated is None:
        if max(abs(cx / size[0] - 0.5), abs(cy / size[1] - 0.5)) > _MAX_OFF_CENTRE:
            raise ValueError(
                f"it states no picture size, and its centre ({cx:.0f}, {cy:.0f}) does not suit a {size[0]}x{size[1]} "
                "video; add the calibration's image_width and image_height"
            )
        source += " (taken to be for the video's size)"
    camera = Camera(stated or size, focal, (cx, cy), distortion, source)
    if fisheye is None and _may_be_fisheye(camera):
        raise ValueError(
            "its 4 distortion coefficients may be a fisheye's k1 to k4, or k1, k2, p1 and p2; "
            "add the key fisheye, set to true or false"
        )
    return _from_fisheye(camera) if fisheye else camera


def _may_be_fisheye(camera: Camera) -> bool:
    """OpenCV saves a fisheye with 4 coefficients and no mark, and an ordinary lens with 5 unless told otherwise."""
    if len(camera.distortion) != 4 or not any(camera.distortion):
        return False
    return camera.reach > _WIDE_REACH or max(map(abs, camera.distortion[2:])) > _MAX_TANGENTIAL


def _from_fisheye(camera: Camera) -> Camera:
    """Fit the rational model to OpenCV's fisheye one, θ·(1 + k1 θ² + k2 θ⁴ + k3 θ⁶ + k4 θ⁸), over the picture."""
    if len(camera.distortion) != 4:
        raise ValueError("a fisheye camera must have 4 distortion coefficients")
    angle = np.linspace(np.radians(0.1), _FISHEYE_FITTED, 400)
    seen = angle * np.polynomial.polynomial.polyval(angle**2, [1, *camera.distortion])
    # Out to a little past the picture's corner, or to where the polynomial folds back.
    inside = np.logical_and.accumulate((np.diff(seen, prepend=0) > 0) & (seen < 1.05 * camera.reach))
    angle = angle[inside]
    seen = seen[inside]
    radius = np.tan(angle)[:, None]
    # gain = (1 + k1 r² + k2 r⁴ + k3 r⁶) / (1 + k4 r² + k5 r⁴ + k6 r⁶) is linear in the k once multiplied out.
    gain = seen[:, None] / radius
    powers = radius ** np.array([2, 4, 6])
    weight = radius / (1 + radius**2) ** 2
    solution, *_ = np.linalg.lstsq(np.hstack([powers, -gain * powers]) * weight, ((gain - 1) * weight).ravel())
    k1, k2, *rest = solution.tolist()
    fitted = replace(camera, distortion=(k1, k2, 0.0, 0.0, *rest))
    across = fitted.to_pixels(np.hstack([radius, np.zeros_like(radius)]))[:, 0] - camera.centre[0]
    miss = np.abs(across - camera.focal[0] * seen)[angle < _FISHEYE_CHECKED]
    if not len(miss) or miss.max() > _MAX_FISHEYE_MISS:
        raise ValueError("its fisheye lens bends too much to be modelled; undistort the video first")
    return fitted


def _fit_to_video(camera: Camera, size: tuple[int, int]) -> Camera:
    """Scale both axes alike. What is left over must be a codec's padding, which lies at the right or the bottom."""
    scales = [size[axis] / camera.size[axis] for axis in (0, 1)]
    scale = 1.0 if 1.0 in scales else scales[int(camera.size[1] > camera.size[0])]
    for wanted, stated in zip(size, camera.size, strict=True):
        if abs(wanted - scale * stated) >= min(_MAX_PADDING * max(scale, 1), _MAX_PADDING_SHARE * wanted):
            turned = (size[0] > size[1]) != (camera.size[0] > camera.size[1])
            raise ValueError(
                f"it is for {camera.size[0]}x{camera.size[1]} pictures, and the video's {size[0]}x{size[1]} has "
                f"another shape; calibrate on {'upright pictures' if turned else 'pictures'} of the video's shape"
            )
    return replace(camera.scaled(scale, scale), size=size)
