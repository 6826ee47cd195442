"""The one place where users' text files are decoded."""

from pathlib import Path

from tracker.errors import SaddletrackError

MAX_TEXT_BYTES = 256 << 20
"""The largest text file that is read: over an hour of one person's keypoints at 30 frames/s."""

_FILE_MARKS = "\ufeff\x1a"
"""A repeated byte-order mark, and the end mark that Windows' `copy` adds."""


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


def read_text(path: Path | str, what: str) -> str:
    """A file's text, every line ending in a plain newline. `what` names the kind of file in errors."""
    from charset_normalizer import from_bytes  # Slow to load, and most runs read no text file.

    path = Path(path)
    decoded = from_bytes(read_bytes(path, what, MAX_TEXT_BYTES)).best()
    text = str(decoded).strip(_FILE_MARKS)
    if decoded is None or "\0" in text:
        raise SaddletrackError(f"the {what} {path} is not a text file")
    if not text or text.isspace():
        raise SaddletrackError(f"the {what} {path} is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def printable(text: str) -> str:
    """With line breaks, terminal controls and bytes that are no text spelled out."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
