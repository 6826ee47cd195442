"""Read a calibration: OpenCV's YAML, XML or JSON (also as ROS and EasyMocap write it), or Pose2Sim/Anipose TOML."""

import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tracker.arrays import Array
from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera
from tracker.text import read_text

_Entry = dict[str, Any]
"""One camera's values as the file has them, under names in lower case and without underscores."""

_MATRIX = ("matrix", "cameramatrix", "k", "intrinsicmatrix", "intrinsics", "mtx", "m")
_DISTORTION = ("distortions", "distortioncoefficients", "distcoeffs", "distcoeff", "distortion", "dist", "d")
_NUMBERED = re.compile(r"(K|M|D|dist|W|H)(?:_(.+)|(\d+))")
_MOST_PADDING = 16
_MOST_OFF_CENTRE = 0.15


def read_camera(path: Path, size: tuple[int, int], name: str | None = None) -> Camera:
    """The camera called `name` in the file (or its only one), for a video of `size` (width, height)."""
    path = Path(path)
    text = read_text(path, "camera file")
    try:
        is_toml = path.suffix.lower() == ".toml" or re.search(r"^\s*matrix\s*=", text, re.MULTILINE)
        entries = _toml_entries(text) if is_toml else _opencv_entries(text)
        name = _choose(list(entries), name)
        source = f"{path.name}, camera {name}" if len(entries) > 1 else path.name
        return _build(entries[name], size, source)
    except ValueError as error:
        raise SaddletrackError(f"cannot use the camera file {path}: {error}") from error


def _plain(values: dict[str, Any]) -> _Entry:
    return {key.lower().replace("_", ""): value for key, value in values.items()}


def _first(entry: _Entry, keys: tuple[str, ...]) -> Any:
    return next((entry[key] for key in keys if key in entry), None)


def _tables(values: dict[str, Any]) -> dict[str, _Entry]:
    """The cameras of a file that is one camera, or has a table for each."""
    tables = {"": values} | {key: value for key, value in values.items() if isinstance(value, dict)}
    entries = {key: entry for key, table in tables.items() if _first(entry := _plain(table), _MATRIX) is not None}
    names = [str(entry.get("name", key)) for key, entry in entries.items()]
    return dict(zip(names, entries.values(), strict=True)) if len(set(names)) == len(names) else entries


def _toml_entries(text: str) -> dict[str, _Entry]:
    try:
        return _tables(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"it is not valid TOML: {error}") from error


def _opencv_entries(text: str) -> dict[str, _Entry]:
    import cv2

    def convert(node: Any) -> Any:
        if node.isMap():
            return {key: convert(node.getNode(key)) for key in node.keys()}  # noqa: SIM118
        if node.isSeq():
            return [convert(node.at(index)) for index in range(node.size())]
        return node.string() if node.isString() else node.real() if node.isInt() or node.isReal() else None

    text = re.sub(r"\A(\s*(#|%YAML|---).*\n)*", "", text).strip()
    header = "" if text.startswith(("<", "{")) else "%YAML:1.0\n---\n"
    try:
        storage = cv2.FileStorage(f"{header}{text}\n", cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)
        values = convert(storage.root())
    except (cv2.error, SystemError) as error:
        raise ValueError("it is neither TOML nor YAML, XML or JSON that OpenCV reads") from error
    if not isinstance(values, dict):
        return {}
    numbered: dict[str, _Entry] = {}
    for key, value in values.items():
        if match := _NUMBERED.fullmatch(key):
            numbered.setdefault(match[2] or match[3], _plain(values))[match[1].lower()] = value
    return _tables(values) or {name: entry for name, entry in numbered.items() if _first(entry, _MATRIX) is not None}


def _choose(names: list[str], name: str | None) -> str:
    if not names:
        raise ValueError("it has no camera matrix (matrix, camera_matrix, K or K_NAME)")
    listed = ", ".join(sorted(names, key=lambda each: (len(each), each)))
    if name is None and len(names) > 1:
        raise ValueError(f"it has {len(names)} cameras, so name one of {listed}")
    if name is not None and name not in names and names != [""]:
        raise ValueError(f"it has no camera {name!r}, only {listed}")
    return name if name in names else names[0]


def _numbers(value: Any, what: str, *counts: int) -> Array:
    try:
        numbers = np.array(value.get("data") if isinstance(value, dict) else value, dtype=float).ravel()
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if len(numbers) not in counts or not np.isfinite(numbers).all():
        raise ValueError(f"the {what} must be {' or '.join(str(count) for count in counts if count)} finite numbers")
    return numbers


def _build(entry: _Entry, size: tuple[int, int], source: str) -> Camera:
    fx, skew, cx, below, fy, cy, *last = _numbers(_first(entry, _MATRIX), "camera matrix", 9).tolist()
    if below or last != [0, 0, 1] or abs(skew) > 1e-3 * abs(fx):
        raise ValueError("the camera matrix must have the rows (fx, 0, cx), (0, fy, cy) and (0, 0, 1)")
    distortion = _numbers(_first(entry, _DISTORTION) or [], "distortion", 0, 4, 5, 8, 12, 14)
    stated = _stated_size(entry)
    if stated is None:
        if max(abs(cx / size[0] - 0.5), abs(cy / size[1] - 0.5)) > _MOST_OFF_CENTRE:
            raise ValueError(
                f"it states no picture size, and its centre ({cx:.0f}, {cy:.0f}) does not suit a {size[0]}x{size[1]} "
                "video; add the calibration's image_width and image_height"
            )
        source += " (taken to be for the video's size)"
    camera = Camera(stated or size, (fx, fy), (cx, cy), tuple(distortion.tolist()), source)
    if entry.get("fisheye") in (True, "true") or entry.get("fisheyemodel") or _is_equidistant(entry):
        camera = _from_fisheye(camera)
    return _fit_to_video(camera, size)


def _is_equidistant(entry: _Entry) -> bool:
    return entry.get("distortionmodel") in ("equidistant", "fisheye")


def _stated_size(entry: _Entry) -> tuple[int, int] | None:
    size = _first(entry, ("size", "imagesize", "resolution"))
    if size is None:
        size = [_first(entry, ("imagewidth", "width", "w")), _first(entry, ("imageheight", "height", "h"))]
    if size == [None, None]:
        return None
    width, height = _numbers(size, "picture size", 2)
    return round(width), round(height)


def _from_fisheye(camera: Camera) -> Camera:
    """Fit the rational model to OpenCV's fisheye one, θ·(1 + k1 θ² + k2 θ⁴ + k3 θ⁶ + k4 θ⁸), over the picture."""
    if len(camera.distortion) != 4:
        raise ValueError("a fisheye camera must have 4 distortion coefficients")
    angle = np.radians(np.linspace(0.1, 80, 400))
    seen = angle * np.polynomial.polynomial.polyval(angle**2, [1, *camera.distortion])
    inside = np.logical_and.accumulate((np.diff(seen, prepend=0) > 0) & (seen < 1.05 * camera.reach))
    radius, seen = np.tan(angle[inside]), seen[inside]
    gain, powers = (seen / radius)[:, None], radius[:, None] ** np.array([2, 4, 6])
    weight = radius[:, None] / (1 + radius[:, None] ** 2) ** 2
    k = np.linalg.lstsq(np.hstack([powers, -gain * powers]) * weight, ((gain - 1) * weight)[:, 0])[0].tolist()
    fitted = replace(camera, distortion=(k[0], k[1], 0.0, 0.0, *k[2:]))
    pixels = fitted.to_pixels(np.column_stack([radius, 0 * radius]))
    miss = np.abs(pixels[:, 0] - camera.centre[0] - camera.focal[0] * seen)[angle[inside] < np.radians(70)]
    if not len(miss) or miss.max() > 0.5:
        raise ValueError("its fisheye lens bends too much to be modelled; undistort the video first")
    return fitted


def _fit_to_video(camera: Camera, size: tuple[int, int]) -> Camera:
    """Scale both axes alike. What is left over must be a codec's padding, which lies at the right or the bottom."""
    scales = [size[axis] / camera.size[axis] for axis in (0, 1)]
    scale = 1.0 if 1.0 in scales else scales[int(camera.size[1] > camera.size[0])]
    for wanted, stated in zip(size, camera.size, strict=True):
        if abs(wanted - scale * stated) >= min(_MOST_PADDING * max(scale, 1), 0.04 * wanted):
            turned = (size[0] > size[1]) != (camera.size[0] > camera.size[1])
            raise ValueError(
                f"it is for {camera.size[0]}x{camera.size[1]} pictures, and the video's {size[0]}x{size[1]} has "
                f"another shape; calibrate on {'upright pictures' if turned else 'pictures'} of the video's shape"
            )
    return replace(camera.scaled(scale, scale), size=size)
