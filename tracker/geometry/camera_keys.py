"""Finds the cameras in a calibration file's content, and their values under the names that programs give them.

Patterns are matched against keys in lower case, with letters and digits only.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

_OWNER = "(?:camera|cam|lens)?"
_PICTURE = "(?:image|img|frame|picture|video|camera|cam|calib|calibration)"
_MATRIX = (f"{_OWNER}(?:intrinsics?|calibration|k)?(?:matrix|mat|mtx)", f"k|{_OWNER}intrinsics?", "m")
_COEFFICIENTS = "(?:coeff?s?|coefficients?|params|parameters|vector|vec|matrix)"
_DISTORTION = (
    f"{_OWNER}(?:dist|distortions?){_COEFFICIENTS}?",
    f"d|kc|fisheye(?:dist|distortion|d|(?:dist|distortion)?{_COEFFICIENTS})",
)
_SIZE = (f"{_PICTURE}(?:size|resolution|dim|dimensions?)|resolution", "size|dim")
_SHAPE = f"{_PICTURE}shape"
_DISTORTION_MODEL = f"{_OWNER}(?:dist|distortion)(?:model|type)"
_CAMERA_MODEL = f"{_OWNER}(?:model|type|modeltype|projection(?:model|type)?)"
"""Such a key may name the product instead, as "HERO8" does."""
_FISHEYE_MODEL = "(?:pinhole)?equi(?:distant)?4?|(?:opencv)?fisheye|kannalabrandt[48]?|kb4"
_PLAIN_MODEL = (
    "plumbbob|rational(?:polynomial)?|(?:pinhole)?radtan[458]?|radialtangential|(?:full)?opencv(?:standard)?|"
    "brown(?:conrady)?|(?:simple)?(?:pinhole|radial)|perspective|standard|none"
)
_OTHER_MODEL = (
    "omni.*|mei|e?ucm|ds|doublesphere|fov|ftheta|division|scaramuzza|ocam.*|equisolid|stereographic|equirectangular|"
    r"spherical|fisheye\d+|.*(?:prism|radial)fisheye"
)
_OTHER_LENS = "xi|digitallens"
"""Keys of the omnidirectional models' mirror parameter, and of Gyroflow's stretch for GoPro's SuperView."""
_UNSUPPORTED = "is not supported; calibrate with OpenCV's standard or fisheye model, or undistort the video first"
_LOOKS_LIKE_CALIBRATION = re.compile(
    "dist(?!ance)|coef|intrinsic|matrix|mtx|focal|principal|resolution|radial|tangential|fisheye|"
    f"^{_OWNER}(?:[fc][xy]|k[1-6])$|^{_PICTURE}.*(?:size|width|height|shape)|^(?:width|height|size)$"
)
_NOT_INTRINSIC = re.compile(
    "rect|proj|rot|trans|extrinsic|essential|fundamental|homograph|new|optimal|err|std|deviation|flag|board|square|"
    "marker|roi|^metadata"
)
"""Marks of what calibration programs save besides a camera's lens, and nobody expects us to use."""
_NUMBERED = re.compile(r"(camera_?[mM]atrix|dist_?[cC]oeffs|mtx|dist|K|M|D|W|H)(?:_(.+)|(\d+))")
_EMPTY: tuple[Any, ...] = (None, "", "null", "~", [], [[]])
_MAX_DEPTH = 3
"""Levels of tables above a camera's own, as in cameras → left → intrinsics."""


def _plain(key: object) -> str:
    return re.sub(r"[\W_]", "", str(key).lower())


def _is_table(value: Any) -> bool:
    """OpenCV and ROS write a matrix as a mapping too."""
    return isinstance(value, dict) and "data" not in value


def _numbers(value: Any, what: str, *counts: int) -> list[float]:
    try:
        numbers = np.array(value.get("data") if isinstance(value, dict) else value, dtype=float).ravel().tolist()
    except (TypeError, ValueError, OverflowError):
        numbers = [np.nan]
    if len(numbers) not in counts or not np.isfinite(numbers).all():
        amount = "a finite number" if counts == (1,) else f"{' or '.join(map(str, counts))} finite numbers"
        raise ValueError(f"the {what} must be {amount}")
    return numbers


class Calibration:
    """One camera's keys, which remembers those that were asked for."""

    def __init__(self, values: dict[Any, Any], place: str) -> None:
        """`place` names the tables that the camera lies in."""
        self._place = place
        self._values: dict[str, Any] = {}
        for key, value in values.items():
            # Thus image: {width: …} is image.width, and distortion: {k1: …} is distortion.k1.
            inner = {f"{key}.{name}": item for name, item in value.items()} if _is_table(value) else {str(key): value}
            self._values |= {name: item for name, item in inner.items() if item not in _EMPTY}
        self._used: set[str] = set()

    def _key(self, *patterns: str) -> str | None:
        return next((key for pattern in patterns for key in self._values if re.fullmatch(pattern, _plain(key))), None)

    def take(self, *patterns: str) -> Any:
        """The value of the first key that matches the earliest pattern, or None."""
        key = self._key(*patterns)
        if key is None:
            return None
        self._used.add(key)
        return self._values[key]

    def _scalar(self, pattern: str, what: str) -> float | None:
        value = self.take(pattern)
        return None if value is None else _numbers(value, what, 1)[0]

    def matrix(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The focal lengths and the principal point."""
        value = self.take(*_MATRIX)
        if value is None:
            fx, fy, cx, cy = (self._scalar(f"{_OWNER}{name}", name) for name in ("fx", "fy", "cx", "cy"))
            if fx is None or cx is None or cy is None:
                raise ValueError("it needs a camera matrix, or all of fx, cx and cy")
            return (fx, fx if fy is None else fy), (cx, cy)
        if isinstance(value, list) and len(value) == 4 and "intrinsics" in self._used:  # Kalibr's.
            fx, fy, cx, cy = _numbers(value, "intrinsics", 4)
            return (fx, fy), (cx, cy)
        fx, skew, cx, below, fy, cy, *last_row = _numbers(value, "camera matrix", 9)
        if below or last_row != [0, 0, 1] or abs(skew) > 1e-3 * abs(fx):  # That much skew moves a corner by a pixel.
            raise ValueError("the camera matrix must have the rows (fx, 0, cx), (0, fy, cy) and (0, 0, 1)")
        return (fx, fy), (cx, cy)

    def is_fisheye(self) -> bool | None:
        """None if the file does not say. Raises ValueError for a lens model that is neither of OpenCV's two."""
        if key := self._key(f"{_OWNER}(?:{_OTHER_LENS})"):
            raise ValueError(f"its lens model, which has {key}, {_UNSUPPORTED}")
        verdicts = [verdict for key in self._values if (verdict := self._names_fisheye(key)) is not None]
        if (flag := self.take("(?:is|use|useopencv)?fisheye(?:model)?")) is not None:
            verdicts.append(_plain(flag) not in ("false", "no", "off", "0", "00"))
        if verdicts:
            return any(verdicts)
        if "fisheye" in _plain(f"{self._place} {self._key(*_DISTORTION)}"):  # As Gyroflow's fisheye_params.
            return True
        return False if self._key(".*p1") and self._key(".*k1") else None

    def _names_fisheye(self, key: str) -> bool | None:
        """None unless this key names a lens model."""
        value = self._values[key]
        if not isinstance(value, str) or not re.fullmatch(f"{_DISTORTION_MODEL}|{_CAMERA_MODEL}", _plain(key)):
            return None
        model = _plain(value)
        if re.fullmatch(f"{_FISHEYE_MODEL}|{_PLAIN_MODEL}", model):
            self._used.add(key)
            return bool(re.fullmatch(_FISHEYE_MODEL, model))
        if re.fullmatch(_OTHER_MODEL, model) or re.fullmatch(_DISTORTION_MODEL, _plain(key)):
            raise ValueError(f"its lens model {value!r:.40} {_UNSUPPORTED}")
        return None

    def distortion(self, *, fisheye: bool) -> tuple[float, ...]:
        """The coefficients in OpenCV's order."""
        value = self.take(*_DISTORTION)
        if value is not None and (not isinstance(value, dict) or value["data"] not in _EMPTY):
            return tuple(_numbers(value, "distortion", 4, 5, 8, 12, 14))
        names = ("k1", "k2", "k3", "k4") if fisheye else ("k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6")
        prefix = f"(?:{_DISTORTION[0]}|{_OWNER})"
        if not fisheye and self._key(f"{prefix}k4") and not self._key(f"{prefix}(?:p1|k5)"):
            raise ValueError("it has k1 to k4, as a fisheye has; add fisheye: true, or else p1 and p2")
        if self._key(f"{prefix}k1") is None:
            return (0.0,) * len(names) if fisheye else ()
        terms = [self._scalar(f"{prefix}{name}", name) or 0.0 for name in names]
        return tuple(terms[: next(count for count in (4, 5, 8) if not any(terms[count:]))])

    def size(self) -> tuple[int, int] | None:
        """The width and height of the pictures that were calibrated, if stated."""
        prefix = f"(?:{_SIZE[0]}|size|{_PICTURE})?"
        if (value := self.take(*_SIZE)) is not None:
            value = re.split("[x×,]", value.strip("()[]")) if isinstance(value, str) else value
            width, height = _numbers(value, "picture size", 2)
        elif (value := self.take(_SHAPE)) is not None:  # NumPy's order.
            height, width, *_ = _numbers(value, "picture's shape", 2, 3)
        else:
            sides = [self.take(f"{prefix}{side}", f"{prefix}{side[0]}") for side in ("width", "height")]
            if sides == [None, None]:
                return None
            width, height = _numbers(sides, "picture size", 2)
        return round(width), round(height)

    def unused(self) -> list[str]:
        """The keys that look as if they described the lens or the picture, but were not asked for."""
        return [
            key
            for key in self._values
            if key not in self._used
            and _LOOKS_LIKE_CALIBRATION.search(_plain(key))
            and not _NOT_INTRINSIC.search(_plain(key))
        ]


def _is_camera(table: dict[Any, Any]) -> bool:
    patterns = "|".join((*_MATRIX, f"{_OWNER}fx"))
    return any(re.fullmatch(patterns, _plain(key)) and not _is_table(value) for key, value in table.items())


def _tables(content: Any, path: tuple[str, ...]) -> Iterator[tuple[str, dict[Any, Any]]]:
    """Each table that is a camera, with the values that the tables around it hold for all, and a name by its place."""
    if isinstance(content, list):
        content = {str(number): item for number, item in enumerate(content) if _is_table(item)}
    if not _is_table(content):
        return
    inner = {
        key: list(_tables(value, (*path, str(key)))) if len(path) < _MAX_DEPTH else [] for key, value in content.items()
    }
    own = {key: value for key, value in content.items() if not inner.get(key)}
    if _is_camera(own):
        yield "/".join(key for key in path if not re.fullmatch("|".join(("cameras", *_MATRIX[:2])), _plain(key))), own
        own = {}
    for cameras in inner.values():
        for name, table in cameras:
            yield name, table | {key: value for key, value in own.items() if key not in table}


def _numbered(content: dict[Any, Any]) -> dict[str, dict[Any, Any]]:
    """Cameras that share one table, as K_left and K_right or M1 and M2."""
    cameras: dict[str, dict[Any, Any]] = {}
    owners = {}
    for key, value in content.items():
        if match := _NUMBERED.fullmatch(str(key)):
            owners[key] = match[2] or match[3]
            cameras.setdefault(owners[key], {})[match[1]] = value
    cameras = {name: table for name, table in cameras.items() if _is_camera(table)}
    shared = {key: value for key, value in content.items() if owners.get(key) not in cameras}
    return {name: table | {key: shared[key] for key in shared if key not in table} for name, table in cameras.items()}


def find_cameras(content: Any) -> dict[str, Calibration]:
    """The cameras in a file's content, by name. A file that is one camera calls it ""."""
    tables = dict(_tables(content, ())) or (_numbered(content) if isinstance(content, dict) else {})
    names = [table["name"] if isinstance(table.get("name"), str | int) else place for place, table in tables.items()]
    if len(set(names)) < len(names):
        names = list(tables)
    return {str(name): Calibration(tables[place], place) for name, place in zip(names, tables, strict=True)}
