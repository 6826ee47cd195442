"""The container of binary glTF 2.0: arrays in one buffer, after the JSON that describes them.

trimesh writes glTF too, but without skins or animations.
"""

import json
import struct
from typing import Any

import numpy as np

from tracker.arrays import Array

VERTICES = 34962
INDICES = 34963
"""glTF's codes for what a buffer view feeds."""
_COMPONENT_TYPES = {"|u1": 5121, "<u2": 5123, "<f4": 5126}
_ELEMENT_TYPES = {(): "SCALAR", (3,): "VEC3", (4,): "VEC4", (4, 4): "MAT4"}
_HEADER = struct.Struct("<4sII")
_CHUNK_HEADER = struct.Struct("<I4s")


def _padded(content: bytes, filler: bytes) -> bytes:
    """Chunks and arrays start at multiples of four bytes."""
    return content + filler * (-len(content) % 4)


class GltfBuffer:
    """The binary chunk, and the views and accessors that describe it."""

    def __init__(self) -> None:
        self._data = bytearray()
        self._views: list[dict[str, Any]] = []
        self._accessors: list[dict[str, Any]] = []

    def add(self, values: Array, *, dtype: str = "<f4", target: int | None = None, bounded: bool = False) -> int:
        """Store an array and return the number of its accessor. Positions and times must be `bounded`."""
        values = np.ascontiguousarray(values, dtype)
        view = {"buffer": 0, "byteOffset": len(self._data), "byteLength": values.nbytes}
        if target:
            view["target"] = target
        accessor: dict[str, Any] = {
            "bufferView": len(self._views),
            "count": len(values),
            "componentType": _COMPONENT_TYPES[dtype],
            "type": _ELEMENT_TYPES[values.shape[1:]],
        }
        if bounded:
            accessor["min"] = np.ravel(values.min(axis=0)).tolist()
            accessor["max"] = np.ravel(values.max(axis=0)).tolist()
        self._views.append(view)
        self._accessors.append(accessor)
        self._data += _padded(values.tobytes(), b"\0")
        return len(self._accessors) - 1

    def packed_with(self, document: dict[str, Any]) -> bytes:
        """The whole file, for a document that refers to this buffer's accessors."""
        layout = {
            "accessors": self._accessors,
            "bufferViews": self._views,
            "buffers": [{"byteLength": len(self._data)}],
        }
        text = json.dumps(document | layout, separators=(",", ":")).encode()
        chunks = {b"JSON": _padded(text, b" "), b"BIN\0": bytes(self._data)}
        body = b"".join(_CHUNK_HEADER.pack(len(content), kind) + content for kind, content in chunks.items())
        return _HEADER.pack(b"glTF", 2, _HEADER.size + len(body)) + body
