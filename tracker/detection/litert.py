"""Loading and calling one image network under LiteRT."""

import importlib.util
import io
import os
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.errors import SaddletrackError
from tracker.text import read_bytes

MAX_MODEL_BYTES = 128 << 20
"""The largest model file, and the largest network inside a bundle. The heavy BlazePose has 28 MB."""

Shape = tuple[int, ...]

_IDENTIFIER = slice(4, 8)
"""Where a flatbuffer names its schema."""

_STDERR = 2
_stderr_lock = threading.Lock()


def require_litert() -> None:
    """LiteRT is not installed where it has no wheel."""
    if importlib.util.find_spec("ai_edge_litert") is None:
        raise SaddletrackError(
            "the built-in detector needs the package ai-edge-litert, which is not installed (Intel Macs have none); "
            "give another detector's output with --keypoints or to `lift`, or your own detector with --detector"
        )


def read_network(path: Path) -> bytes:
    """A .tflite file, or the landmark network of a .task bundle, which is a zip archive and is read in memory."""
    data = read_bytes(path, "model", MAX_MODEL_BYTES)
    if data[_IDENTIFIER] == b"TFL3":
        return data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as bundle:
            names = [name for name in bundle.namelist() if "landmark" in name and name.endswith(".tflite")]
            if not names:
                raise SaddletrackError(f"the bundle {path} holds no landmark network (pose_landmarks_detector.tflite)")
            entry = bundle.getinfo(names[0])
            if entry.file_size > MAX_MODEL_BYTES:
                raise SaddletrackError(f"the network in {path} is larger than the limit of {MAX_MODEL_BYTES >> 20} MB")
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError("Python cannot bound the output of the other methods")
            with bundle.open(entry) as member:
                return member.read(entry.file_size)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise SaddletrackError(f"the model {path} is neither a .tflite file nor a readable .task bundle") from error


@contextmanager
def _without_native_log() -> Iterator[None]:
    """Drop the log lines that LiteRT writes straight to descriptor 2, and pass on what other threads write."""
    with _stderr_lock, tempfile.TemporaryFile() as caught:
        saved = os.dup(_STDERR)
        os.dup2(caught.fileno(), _STDERR)
        try:
            yield
        finally:
            os.dup2(saved, _STDERR)
            os.close(saved)
            caught.seek(0)
            others = [line for line in caught if not line.startswith((b"INFO:", b"WARNING:", b"ERROR:"))]
            os.write(_STDERR, b"".join(others))


class Network:
    """A network from one RGB square to several arrays, known by their shapes. One thread at a time may call it."""

    def __init__(self, content: bytes, name: str, side: int, outputs: Sequence[Shape], threads: int) -> None:
        """`threads` share each call. Their number does not change the outputs."""
        from ai_edge_litert.interpreter import Interpreter

        try:
            with _without_native_log():
                self._interpreter = Interpreter(model_content=content, num_threads=threads)
                takes = self._interpreter.get_input_details()
                gives = self._interpreter.get_output_details()
                inputs = [tuple(tensor["shape"].tolist()) for tensor in takes]
                found = {tuple(tensor["shape"].tolist()): tensor["index"] for tensor in gives}
                floats = all(tensor["dtype"] == np.float32 for tensor in takes + gives)
                if inputs != [(1, side, side, 3)] or not found.keys() >= set(outputs) or not floats:
                    raise SaddletrackError(
                        f"the model {name} maps {inputs} to {list(found)}, but a BlazePose network in float32 "
                        f"from {[(1, side, side, 3)]} to {list(outputs)} is needed"
                    )
                self._interpreter.allocate_tensors()
        except (ValueError, RuntimeError) as error:
            raise SaddletrackError(f"LiteRT cannot load the model {name}: {' '.join(str(error).split())}") from error
        self._input = takes[0]["index"]
        self._outputs = [found[shape] for shape in outputs]

    def __call__(self, image: Image, low: float) -> list[Array]:
        """The outputs, without their batch axis, for a BGR square whose values are scaled to run from `low` to 1.

        The interpreter lock is released while the network runs.
        """
        values = cv2.cvtColor(image, cv2.COLOR_BGR2RGB) * np.float32((1 - low) / 255)
        if low:
            values += low
        self._interpreter.set_tensor(self._input, values[None])
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(index)[0] for index in self._outputs]
