"""One video of a batch: tracking it, and knowing when its folder holds a result that has to stay."""

import json
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from importlib import metadata
from logging.handlers import BufferingHandler
from pathlib import Path
from sys import maxsize
from typing import Any

from tracker.body import model
from tracker.errors import SaddletrackError
from tracker.files import writing_to
from tracker.jobs.inputs import open_clip
from tracker.jobs.pose import run_pose
from tracker.results import archive
from tracker.results.transaction import recover
from tracker.settings import Clip, KeypointOptions, Lens, Settings, Target
from tracker.writing.provenance import identity
from tracker.writing.saving import FILES, RECEIPT, REPORT, staged_result

Answer = dict[str, Any]
"""Fields of a video's row in the summary, or an "error"."""
_ADVICE = "move that folder away, or use --overwrite"


@dataclass(frozen=True)
class Task:
    """One video's work. For a whole batch, `clip.path` and `target.folder` are those that hold all the others."""

    clip: Clip
    points: KeypointOptions
    lens: Lens
    settings: Settings
    target: Target

    def recipe(self) -> Any:
        """All that the result depends on, as JSON has it, with files by their content."""
        values = {name: value for group in vars(self).values() for name, value in vars(group).items()}
        for name in ("folder", "overwrite", "progress"):
            del values[name]
        values["software"] = metadata.version("saddletrack")
        return json.loads(json.dumps(values, default=_content))

    def has_recipe(self, stored: dict[str, Any]) -> bool:
        """An option that came after the stored recipe counts as left at its default."""
        defaults = {one.name: one.default for group in vars(self).values() for one in group.declarations()}
        del defaults["overwrite"]
        return bool(json.loads(json.dumps(defaults)) | stored == self.recipe())


def _content(path: Path) -> list[Any]:
    try:
        found = identity(path)
    except OSError as error:
        raise SaddletrackError(f"cannot read {path}: {error.strerror}") from error
    return [found["bytes"], found["fingerprint"]]


def _assumed_height(stated: float | None) -> float | None:
    return None if stated else model.HEIGHT


def _answer(info: dict[str, Any]) -> Answer:
    frames = info["frames"]
    return {
        "frames": frames["last"] - frames["first"] + 1,
        "tracked": frames["tracked"],
        "people": len(info["people"]),
        "note": " ".join(info["notes"]),
        "assumed_height": _assumed_height(info["settings"]["height"]),
    }


def _lengths(folder: Path) -> dict[str, int]:
    return {name: (folder / name).stat().st_size for name in FILES if (folder / name).exists()}


def earlier_answer(task: Task) -> Answer | None:
    """What stands in for tracking the video, or None if it is to be tracked.

    Without `overwrite`, only what a batch wrote and nobody has changed since is ever replaced.
    """
    if task.target.overwrite:
        return None
    folder = task.target.folder
    recover(folder)
    try:
        with archive.blaming(folder):
            lengths = _lengths(folder)
            receipt = json.loads((folder / RECEIPT).read_bytes()) if (folder / RECEIPT).exists() else {"files": {}}
            changed = [name for name, length in lengths.items() if receipt["files"].get(name) != length]
            if archive.NAME in changed:
                return _kept(task)
            if changed:
                raise SaddletrackError(f"{folder} holds {', '.join(changed)}, but not as a batch wrote it")
            if lengths and lengths == receipt["files"] and receipt["answer"] and task.has_recipe(receipt["recipe"]):
                answer = {name: receipt["answer"][name] for name in ("frames", "tracked", "people", "note")}
                return answer | {"outcome": "skipped", "assumed_height": _assumed_height(task.settings.height)}
    except SaddletrackError as error:
        return {"error": f"{error}; {_ADVICE}"}
    return None


def _kept(task: Task) -> Answer:
    """The answer for a result that another command wrote."""
    folder = task.target.folder
    info = archive.load_info(folder)
    if [info["source"]["bytes"], info["source"]["fingerprint"]] != _content(task.clip.path):
        raise SaddletrackError(f"{folder} holds the result of another video")
    if info["stopped"] or not (folder / REPORT).exists():
        raise SaddletrackError(f"{folder} holds part of a result")
    answer = _answer(info)
    why = "corrected with hints" if info["hints"] else "made by another command"
    why = "corrected by hand" if info.get("corrections") else why
    return answer | {"outcome": "skipped", "note": f"Kept as it was {why}. {answer['note']}".strip()}


@contextmanager
def _notices() -> Iterator[list[logging.LogRecord]]:
    """What a single command would print."""
    handler = BufferingHandler(capacity=maxsize)
    log = logging.getLogger("tracker")
    log.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        log.removeHandler(handler)


def _write_receipt(folder: Path, recipe: Any, answer: Answer | None) -> None:
    receipt = {"recipe": recipe, "files": _lengths(folder), "answer": answer}
    with writing_to(folder):
        (folder / RECEIPT).write_text(json.dumps(receipt, indent=1))


def track(task: Task) -> Answer:
    """Runs in the video's own process."""
    began = time.monotonic()
    open_clip(task.clip).close()  # A file that is no video leaves no folder behind.
    recipe = task.recipe()
    target = replace(task.target, overwrite=True)
    with _notices() as notices, staged_result(target, task.clip, task.points, task.lens) as staging:
        if earlier := earlier_answer(task):  # It may have been corrected while this video was waiting.
            return earlier
        try:
            outcome = run_pose(task.clip, task.points, task.lens, task.settings, replace(target, folder=staging.folder))
            answer = _answer(outcome.info)
            if outcome.info["stopped"]:
                raise SaddletrackError(answer["note"])
        except SaddletrackError:
            staging.partial = (staging.folder / archive.NAME).exists()
            with suppress(SaddletrackError):  # The disk may be full.
                _write_receipt(staging.folder, recipe, answer=None)
            raise
        _write_receipt(staging.folder, recipe, answer)
    note = " ".join([answer["note"], *(notice.getMessage() for notice in notices)]).strip()
    return answer | {"outcome": "done", "note": note, "seconds": round(time.monotonic() - began, 1)}
