"""The one place where users' text files are decoded."""

import codecs
from pathlib import Path

from tracker.errors import SaddletrackError

MAX_TEXT_BYTES = 256 << 20
"""The largest text file that is read: over an hour of one person's keypoints at 30 frames/s."""

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, what: str, limit: int) -> bytes:
    """The content of a file that is neither empty nor longer than `limit` bytes. `what` names its kind in errors."""
    try:
        if path.is_dir():
            raise SaddletrackError(f"the {what} {path} is a folder")
        with path.open("rb") as file:
            # A pipe states no size, so the read is bounded as well.
            data = None if path.stat().st_size > limit else file.read(limit + 1)
    except FileNotFoundError:
        raise SaddletrackError(f"the {what} {path} does not exist") from None
    except OSError as error:
        raise SaddletrackError(f"cannot read the {what} {path}: {error.strerror}") from error
    if data is None or len(data) > limit:
        raise SaddletrackError(f"the {what} {path} is larger than the limit of {limit >> 20} MB")
    if not data:
        raise SaddletrackError(f"the {what} {path} is empty")
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Our formats begin with ASCII, which in unmarked UTF-16 leaves every other byte zero.
    zeros = [byte == 0 for byte in data[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8"


def read_text(path: Path | str, what: str) -> str:
    """A file's text without byte-order marks, every line ending in a plain newline.

    UTF-8, UTF-16 and UTF-32 are recognised. Bytes of a legacy code page become U+FFFD: no guess is
    needed, because the keys and numbers that carry meaning are ASCII. `what` names the kind of file in errors.
    """
    path = Path(path)
    data = read_bytes(path, what, MAX_TEXT_BYTES)
    text = data.decode(_encoding(data), errors="replace").lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise SaddletrackError(f"the {what} {path} is not a text file")
    if not text or text.isspace():
        raise SaddletrackError(f"the {what} {path} is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")
