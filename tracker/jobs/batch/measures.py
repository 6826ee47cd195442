"""The measures of all of a batch's videos in one table."""

from collections.abc import Callable
from pathlib import Path

from tracker.errors import SaddletrackError
from tracker.files import atomic
from tracker.jobs.batch.summary import SummaryRow, text_cell
from tracker.writing.measure import HEADER, MEASURES


def _lines(folder: Path) -> list[str]:
    """Without the header."""
    try:
        header, *lines = (folder / MEASURES).read_text("ascii").splitlines(keepends=True) or [""]
    except (OSError, UnicodeError) as error:
        raise SaddletrackError(f"cannot read {folder / MEASURES}: {error}") from error
    if header != HEADER:
        raise SaddletrackError(
            f"{folder / MEASURES} has been changed; delete it, and `saddletrack measure` writes it again"
        )
    return lines


def gather_measures(rows: list[SummaryRow], output: Path, path: Path, tell: Callable[[str], None]) -> None:
    """Join the measures.csv of the finished videos in `output`, under a first column with the video's name."""
    # Without the byte-order mark, Excel reads names in a legacy code page.
    with atomic(path) as partial, partial.open("w", encoding="utf-8-sig", newline="\n") as file:
        file.write(f"video,{HEADER}")
        for row in rows:
            if row.outcome not in ("done", "skipped"):
                continue
            name = text_cell(row.video).replace('"', '""')
            try:
                file.writelines(f'"{name}",{line}' for line in _lines(output / row.folder))
            except SaddletrackError as error:
                tell(f"No measures for {row.video}: {error}")
