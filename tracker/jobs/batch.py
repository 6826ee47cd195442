"""`pose` for every video in a folder, on local processes or on a Dask cluster."""

import json
import logging
import os
import pickle
import threading
import time
import unicodedata
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

from tracker.detectors import load_detector
from tracker.errors import SaddletrackError
from tracker.files import atomic, prepare_folder
from tracker.jobs.batch_measures import gather_measures
from tracker.jobs.batch_process import call_apart
from tracker.jobs.batch_summary import SUMMARY, SummaryRow, write_summary
from tracker.jobs.inputs import open_clip
from tracker.jobs.pose import run_pose
from tracker.jobs.provenance import identity
from tracker.options import OptionGroup
from tracker.results import archive
from tracker.settings import Clip, KeypointOptions, Lens, Settings, Target

SUFFIXES = tuple(
    f".{name}"
    for name in "3gp avi flv gif m2ts m4v mkv mov mp4 mpeg mpg mts mxf ogv ts webm wmv y4m".split()  # noqa: SIM905
)
RECEIPT = "finished.json"
"""Written after all else in a result folder, and removed before anything there is touched."""
_CONNECT_SECONDS = 10
"""For a scheduler to answer, so that a wrong address is soon told."""

_Group = TypeVar("_Group", bound=OptionGroup)
Submit = Callable[[bytes], Future[dict[str, Any]]]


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

        def content(path: Path) -> list[Any]:
            try:
                return [identity(path)[key] for key in ("bytes", "fingerprint")]
            except OSError as error:
                raise SaddletrackError(f"cannot read {path}: {error.strerror}") from error

        values = {name: value for group in vars(self).values() for name, value in vars(group).items()}
        for name in ("folder", "overwrite", "progress"):
            del values[name]
        values["software"] = metadata.version("saddletrack")
        return json.loads(json.dumps(values, default=content))

    def _has_recipe(self, stored: dict[str, Any]) -> bool:
        """An option that came after the stored recipe counts as left at its default."""
        if "source" in stored:
            stored = _flattened(stored)
        defaults = {one.name: one.default for group in vars(self).values() for one in group.declarations()}
        del defaults["overwrite"]
        return bool(json.loads(json.dumps(defaults)) | stored == self.recipe())

    def finished(self) -> dict[str, Any] | None:
        """The answer of an earlier run of the same recipe, if its files are all there at their full length."""
        folder = self.target.folder
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, SaddletrackError):
            receipt = json.loads((folder / RECEIPT).read_bytes())
            whole = all((folder / name).stat().st_size == size for name, size in receipt["files"].items())
            if whole and self._has_recipe(receipt["recipe"]):
                return {name: receipt["answer"][name] for name in ("frames", "tracked", "people", "note")}
        return None


def _flattened(recipe: dict[str, Any]) -> dict[str, Any]:
    """The first release's receipts have the options in groups."""
    lens = recipe["lens"]
    camera = {"focal": lens["focal"], "camera": lens["file"], "camera_name": lens["name"]}
    return recipe["source"] | recipe["settings"] | camera | {name: recipe[name] for name in ("overlay", "software")}


def track(task: Task) -> dict[str, Any]:
    """Runs in the video's own process."""
    began = time.monotonic()
    folder = task.target.folder
    open_clip(task.clip).close()  # A file that is no video leaves no folder behind.
    recipe = task.recipe()
    for stale in (folder / RECEIPT, *folder.glob(".*.partial.*")):
        stale.unlink(missing_ok=True)
    outcome = run_pose(task.clip, task.points, task.lens, task.settings, replace(task.target, overwrite=True))
    note = " ".join(outcome.info["notes"])
    if outcome.info["stopped"]:
        raise SaddletrackError(note)
    frames = outcome.info["frames"]
    answer = {
        "frames": frames["last"] - frames["first"] + 1,
        "tracked": frames["tracked"],
        "people": len(outcome.info["people"]),
        "note": note,
    }
    files = {name: (folder / name).stat().st_size for name in outcome.files}
    with atomic(folder / RECEIPT) as partial_file:
        partial_file.write_text(json.dumps({"recipe": recipe, "files": files, "answer": answer}, indent=1))
    return answer | {"seconds": round(time.monotonic() - began, 1)}


def videos_in(folder: Path, output: Path) -> list[Path]:
    """Relative paths, at any depth, without hidden files, the `output` folder and the overlays of earlier results."""

    def refuse(error: OSError) -> None:
        raise SaddletrackError(f"cannot read the folder {error.filename}: {error.strerror}") from error

    found = []
    for place, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".") and Path(place, name).resolve() != output]
        found += [
            Path(place, name).relative_to(folder)
            for name in names
            if name.lower().endswith(SUFFIXES)
            and not name.startswith(".")
            and not (name == "overlay.mp4" and {archive.NAME, "track.csv"} & set(names))
        ]
    if not found:
        raise SaddletrackError(f"the folder {folder} holds no videos ({', '.join(SUFFIXES)})")
    return sorted(found)


def result_names(videos: list[Path]) -> list[Path]:
    """Each video's whole name, numbered where a disk that ignores case would take two for one."""
    seen: dict[str, int] = {}
    names = []
    for video in videos:
        key = unicodedata.normalize("NFC", str(video)).casefold()
        seen[key] = seen.get(key, 0) + 1
        names.append(video if seen[key] == 1 else video.with_name(f"{video.name}-{seen[key]}"))
    return names


@contextmanager
def local_workers(count: int) -> Iterator[Submit]:
    stop = threading.Event()
    pool = ThreadPoolExecutor(count)
    try:
        yield lambda call: pool.submit(call_apart, call, stop)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_workers(address: str, tell: Callable[[str], None]) -> Iterator[Submit]:
    try:
        from distributed import Client
    except ImportError:
        raise SaddletrackError("a scheduler needs Dask: python -m pip install distributed") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # It logs a lost scheduler with tracebacks.
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SaddletrackError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        if not client.nthreads():
            tell(f"The scheduler at {address} has no workers yet; waiting for one.")
        yield partial(client.get_executor(pure=False).submit, call_apart)


def _row(row: SummaryRow, future: Future[dict[str, Any]]) -> SummaryRow:
    try:
        answer = future.result()
    except CancelledError:
        answer = {"error": "the scheduler was lost, or withdrew this video"}
    except Exception as error:  # Such as Dask's own, when too many workers have died.
        answer = {"error": f"{type(error).__name__}: {' '.join(str(error).split())}".rstrip(": ")}
    if "error" in answer:
        return row._replace(outcome="failed", note=answer.pop("error"), **answer)
    return row._replace(outcome="done", **answer)


def _with_whole_paths(group: _Group) -> _Group:
    """A worker of a cluster has another working directory."""
    paths: dict[str, Any] = {name: value.resolve() for name, value in vars(group).items() if isinstance(value, Path)}
    return replace(group, **paths)


def run_batch(batch: Task, *, workers: int, scheduler: str | None, tell: Callable[[str], None]) -> list[SummaryRow]:
    """Track every video that is not finished, or with `overwrite` all, and write the summary, also after Ctrl-C."""
    batch = Task(**{name: _with_whole_paths(group) for name, group in vars(batch).items()})
    folder, output = batch.clip.path, batch.target.folder
    if folder == output:
        raise SaddletrackError(f"the results need another folder than the videos' own, {folder}")
    videos = videos_in(folder, output)
    load_detector(batch.points.detector, batch.points.model)  # Fetches or refuses it once, and not for each video.
    prepare_folder(output, (), overwrite=True)
    names = result_names(videos)
    rows = [SummaryRow(video.as_posix(), name.as_posix()) for video, name in zip(videos, names, strict=True)]
    pending = {}
    pool = local_workers(workers) if scheduler is None else dask_workers(scheduler, tell)
    with suppress(KeyboardInterrupt), pool as submit:
        for number, (video, name) in enumerate(zip(videos, names, strict=True)):
            clip = replace(batch.clip, path=folder / video)
            task = replace(batch, clip=clip, target=replace(batch.target, folder=output / name))
            if not batch.target.overwrite and (answer := task.finished()):
                rows[number] = rows[number]._replace(outcome="skipped", **answer)
            else:
                pending[submit(pickle.dumps(partial(track, task)))] = number
        for count, future in enumerate(as_completed(pending), 1):
            number = pending[future]
            rows[number] = _row(rows[number], future)
            tell(f"[{count}/{len(pending)}] {rows[number].outcome}: {rows[number].video}")
    write_summary(rows, output / SUMMARY)
    gather_measures(rows, output, tell)
    return rows
