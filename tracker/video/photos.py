"""A photo, or a folder of them, as a video."""

import re
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import PIL.Image
import PIL.ImageOps

from tracker.arrays import Image
from tracker.errors import SaddletrackError
from tracker.video.source import DEFAULT_FPS, Step, check_size

SUFFIXES = (
    ".jpg",
    ".jpeg",
    ".png",
    ".bmp",
    ".tif",
    ".tiff",
    ".webp",
    ".ppm",
    ".pgm",
    ".heic",
    ".heif",
    ".hif",
    ".avif",
)
MAX_PHOTO_SIDE = 12_000
"""Larger than a video frame's limit, because phones take photos of 50 and 108 megapixels."""

_FORMATS = ("JPEG", "PNG", "BMP", "TIFF", "WEBP", "PPM", "GIF", "AVIF")
_ANIMATED_FORMATS = ("PNG", "GIF", "WEBP")
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis")


def _natural_order(path: Path) -> tuple[list[int | str], str]:
    parts = re.split(r"(\d+)", path.stem.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path.name


def photos_in(folder: Path) -> list[Path]:
    """The folder's pictures, with frame2 before frame10, and without hidden files."""
    paths = [path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES and not path.name.startswith(".")]
    if not paths:
        raise SaddletrackError(f"the folder {folder} holds no pictures ({', '.join(SUFFIXES)})")
    return sorted(paths, key=_natural_order)


def _brands(path: Path) -> list[bytes]:
    """What a file of the MP4 family says that it is. Phones and chat programs often give HEIC photos other suffixes."""
    with path.open("rb") as file:
        head = file.read(256)
    if head[4:8] != b"ftyp":
        return []
    return [head[start : start + 4] for start in range(8, min(int.from_bytes(head[:4]), len(head)), 4)]


def _open(path: Path) -> PIL.Image.Image:
    if not any(brand in _HEIC_BRANDS for brand in _brands(path)):
        return PIL.Image.open(path, formats=_FORMATS)
    import pi_heif

    # libheif joins the tiles and applies the file's rotation. The EXIF tag only repeats that, and is left behind.
    photo = pi_heif.open_heif(path)
    check_size(path, photo.size, MAX_PHOTO_SIDE)
    return PIL.Image.frombytes(photo.mode, photo.size, photo.data, "raw", photo.mode, photo.stride)


@contextmanager
def _opened(path: Path) -> Iterator[PIL.Image.Image]:
    try:
        with warnings.catch_warnings(action="ignore"), _open(path) as photo:
            check_size(path, photo.size, MAX_PHOTO_SIDE)
            yield photo
    except PIL.Image.DecompressionBombError:
        raise SaddletrackError(f"{path} is too large; the limit is {MAX_PHOTO_SIDE} pixels on each side") from None
    except (OSError, ValueError, SyntaxError, EOFError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or "it is damaged or not a picture"
        raise SaddletrackError(f"cannot read {path}: {cause}") from error


def is_photo(path: Path) -> bool:
    """Whether a file is named or marked as a picture, and is not an animation."""
    if path.suffix.lower() not in SUFFIXES and not any(brand in (*_HEIC_BRANDS, b"avif") for brand in _brands(path)):
        return False
    with _opened(path) as photo:
        is_animated = getattr(photo, "is_animated", False)
        if is_animated and photo.format == "AVIF":  # FFmpeg would give its cover picture only.
            raise SaddletrackError(f"{path} is an animated AVIF, which cannot be read; convert it to MP4")
        return not (is_animated and photo.format in _ANIMATED_FORMATS)


def _read(path: Path) -> Image:
    with _opened(path) as photo:
        PIL.ImageOps.exif_transpose(photo, in_place=True)
        if photo.mode.startswith("I"):  # 16-bit grey, which Pillow would clip instead of scaling.
            grey = (np.asarray(photo) >> 8).astype(np.uint8)
            return np.asarray(cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR))
        return np.asarray(cv2.cvtColor(np.asarray(photo.convert("RGB")), cv2.COLOR_RGB2BGR))


class Photos:
    """Pictures of one size, at 30 a second."""

    fps = DEFAULT_FPS
    is_timed = False
    capture_fps: float | None = None
    damage: str | None = None

    def __init__(self, paths: list[Path]) -> None:
        self._paths = paths
        self._first = _read(paths[0])
        self.size = self.stored_size = (self._first.shape[1], self._first.shape[0])
        self.count: int | None = len(paths)

    def advance(self, start: float) -> Generator[Step, None, None]:
        for index in range(len(self._paths)):
            yield Step(index, index / self.fps, partial(self._picture, index))

    def _picture(self, index: int) -> Image:
        path = self._paths[index]
        image = _read(path) if index else self._first.copy()
        if image.shape != self._first.shape:
            raise SaddletrackError(
                f"{path} is {image.shape[1]}×{image.shape[0]} pixels, but the first frame is "
                f"{self.size[0]}×{self.size[1]}; all frames need one size"
            )
        return image

    def close(self) -> None:
        """No file stays open."""
