"""A photo, or a folder of them, as a video."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np
import PIL.Image
import PIL.ImageOps

from tracker.arrays import Image
from tracker.errors import SaddletrackError
from tracker.video.source import check_size

SUFFIXES = (".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp", ".ppm", ".pgm")
MAX_PHOTO_SIDE = 12_000
"""Larger than a video frame's limit, because phones take photos of 50 and 108 megapixels."""

_FORMATS = ("JPEG", "PNG", "BMP", "TIFF", "WEBP", "PPM", "GIF")


def _natural_order(path: Path) -> tuple[list[int | str], str]:
    parts = re.split(r"(\d+)", path.stem.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path.name


def photos_in(folder: Path) -> list[Path]:
    """The folder's pictures, with frame2 before frame10, and without hidden files."""
    paths = [path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES and not path.name.startswith(".")]
    if not paths:
        raise SaddletrackError(f"the folder {folder} holds no pictures ({', '.join(SUFFIXES)})")
    return sorted(paths, key=_natural_order)


@contextmanager
def _opened(path: Path) -> Iterator[PIL.Image.Image]:
    try:
        with warnings.catch_warnings(action="ignore"), PIL.Image.open(path, formats=_FORMATS) as photo:
            check_size(path, photo.size, MAX_PHOTO_SIDE)
            yield photo
    except PIL.Image.DecompressionBombError:
        raise SaddletrackError(f"{path} is too large; the limit is {MAX_PHOTO_SIDE} pixels on each side") from None
    except (OSError, ValueError, SyntaxError) as error:
        cause = getattr(error, "strerror", None) or "it is damaged or not a picture"
        raise SaddletrackError(f"cannot read {path}: {cause}") from error


def is_photo(path: Path) -> bool:
    """Whether a file is named as a picture and is not an animation."""
    if path.suffix.lower() not in SUFFIXES:
        return False
    with _opened(path) as photo:
        return not (photo.format in ("PNG", "GIF", "WEBP") and getattr(photo, "is_animated", False))


def _read(path: Path) -> Image:
    with _opened(path) as photo:
        PIL.ImageOps.exif_transpose(photo, in_place=True)
        if photo.mode.startswith("I"):  # 16-bit grey, which Pillow would clip instead of scaling.
            grey = (np.asarray(photo) >> 8).astype(np.uint8)
            return np.asarray(cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR))
        return np.asarray(cv2.cvtColor(np.asarray(photo.convert("RGB")), cv2.COLOR_RGB2BGR))


class Photos:
    """Pictures of one size, at 30 a second."""

    fps = 30.0

    def __init__(self, paths: list[Path]) -> None:
        self._paths, self._index = paths, 0
        self._first = _read(paths[0])
        self.size = (self._first.shape[1], self._first.shape[0])
        self.count: int | None = len(paths)
        self.damage: str | None = None

    def advance(self, start: float) -> Iterator[tuple[int, float]]:
        for index in range(len(self._paths)):
            self._index = index
            yield index, index / self.fps

    def picture(self) -> Image:
        path = self._paths[self._index]
        image = _read(path) if self._index else self._first.copy()
        if image.shape != self._first.shape:
            raise SaddletrackError(
                f"{path} is {image.shape[1]}×{image.shape[0]} pixels, but the first frame is "
                f"{self.size[0]}×{self.size[1]}; all frames need one size"
            )
        return image

    def close(self) -> None:
        """No file stays open."""
