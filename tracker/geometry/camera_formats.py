"""Calibration files as plain mappings, whatever their syntax: TOML, YAML, XML, JSON, NumPy's .npz or COLMAP's text."""

import json
import re
import tomllib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from tracker.text import read_text

_MAX_ARRAY_BYTES = 1 << 16
"""Larger arrays in an .npz, such as detected corners and undistortion maps, are not loaded."""
_MAX_VALUES = 1_000_000
"""Far more than a calibration with all its corners has. YAML's references can make a short file hold billions."""
_COLMAP_LINE = re.compile(r"^[ \t]*(\d+)[ \t]+([A-Z][A-Z_]+)[ \t]+(\d.*)", re.MULTILINE)
_COLMAP_MODELS = {
    "SIMPLE_PINHOLE": "f cx cy",
    "PINHOLE": "fx fy cx cy",
    "SIMPLE_RADIAL": "f cx cy k1",
    "RADIAL": "f cx cy k1 k2",
    "OPENCV": "fx fy cx cy k1 k2 p1 p2",
    "FULL_OPENCV": "fx fy cx cy k1 k2 p1 p2 k3 k4 k5 k6",
    "SIMPLE_FISHEYE": "f cx cy",
    "FISHEYE": "fx fy cx cy",
    "SIMPLE_RADIAL_FISHEYE": "f cx cy k1",
    "RADIAL_FISHEYE": "f cx cy k1 k2",
    "OPENCV_FISHEYE": "fx fy cx cy k1 k2 k3 k4",
}
"""Each model's parameters, in the order of its lines."""


def read_values(path: Path) -> Any:
    """The file's content as dictionaries, lists, numbers and text. Raises ValueError with the cause."""
    if path.suffix.lower() == ".npz" or (path.is_file() and zipfile.is_zipfile(path)):
        return _npz(path)
    text = read_text(path, "camera file")
    if path.suffix.lower() == ".toml" or re.search(r"^\s*matrix\s*=", text, re.MULTILINE):
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"it is not valid TOML: {error}") from error
    if _COLMAP_LINE.search(text):
        return _colmap(text)
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    # OpenCV's YAML is a dialect. Each parser fails on some of the other's files.
    is_opencvs = re.match(r"\s*<|(\s*#.*\n)*\s*%YAML:", text)
    return _opencv(text) if is_opencvs else _yaml(text) or _opencv(text)


def _npz(path: Path) -> dict[str, Any]:
    values = {}
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                name = member.filename.removesuffix(".npy")
                values[name] = "not read"
                if member.file_size <= _MAX_ARRAY_BYTES:
                    # Pickled objects could run code, and stay unread.
                    with archive.open(member) as file, suppress(ValueError, MemoryError):
                        values[name] = np.lib.format.read_array(file, allow_pickle=False).tolist()
    except OSError as error:
        raise ValueError(error.strerror) from error
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError("it is damaged, or not a NumPy .npz") from error
    return values


def _colmap(text: str) -> dict[str, Any]:
    cameras = {}
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        found = _COLMAP_LINE.match(line)
        if not found:
            raise ValueError(f"line {number} is not a COLMAP camera: a number, a model, width, height and parameters")
        name, model, parameters = found.groups()
        if name in cameras:
            raise ValueError(f"line {number}: camera {name} comes twice")
        if model not in _COLMAP_MODELS:
            raise ValueError(f"line {number}: the model {model} is not one of {', '.join(_COLMAP_MODELS)}")
        keys = ["width", "height", *_COLMAP_MODELS[model].split()]
        try:
            values = dict(zip(keys, map(float, parameters.split()), strict=True))
        except ValueError:
            raise ValueError(f"line {number}: a {model} camera needs the numbers {', '.join(keys)}") from None
        if "f" in values:
            values["fx"] = values.pop("f")
        # COLMAP's origin is the corner of the first pixel, and ours is its centre.
        cameras[name] = values | {"cx": values["cx"] - 0.5, "cy": values["cy"] - 0.5, "fisheye": "FISHEYE" in model}
    return cameras


def _yaml(text: str) -> dict[str, Any] | None:
    import yaml

    try:
        # The base loader makes no objects, passes over tags such as !!python/tuple, and leaves numbers as text.
        values = next(yaml.load_all(text, Loader=yaml.BaseLoader), None)
    except (yaml.YAMLError, RecursionError):
        return None
    if next(islice(_walk(values), _MAX_VALUES, None), False):
        raise ValueError(f"it holds more than {_MAX_VALUES:,} values")
    return values if isinstance(values, dict) else None


def _walk(value: Any) -> Iterator[bool]:
    """One step for each value, as often as it is referred to."""
    waiting = [value]
    while waiting:
        yield True
        value = waiting.pop()
        if isinstance(value, dict | list):
            waiting += value.values() if isinstance(value, dict) else value


def _opencv(text: str) -> Any:
    import cv2

    def convert(node: Any) -> Any:
        if node.isMap():
            return {key: convert(node.getNode(key)) for key in node.keys()}  # noqa: SIM118
        if node.isSeq():
            return [convert(node.at(index)) for index in range(node.size())]
        if node.isString():
            return node.string()
        return node.real() if node.isInt() or node.isReal() else None

    text = re.sub(r"\A(\s*(#|%YAML|---).*\n)*", "", text).strip()
    header = "" if text.startswith(("<", "{")) else "%YAML:1.0\n---\n"
    try:
        storage = cv2.FileStorage(f"{header}{text}\n", cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)
        return convert(storage.root())
    except (cv2.error, SystemError) as error:
        raise ValueError("it is neither valid TOML, YAML, XML or JSON, nor COLMAP's cameras.txt") from error
