"""`pose` for every video in a folder, on local processes or on a Dask cluster."""

import logging
import os
import pickle
import re
import threading
import unicodedata
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from tracker.detection import load_detector
from tracker.errors import SaddletrackError
from tracker.jobs.batch.measures import gather_measures
from tracker.jobs.batch.process import call_apart
from tracker.jobs.batch.summary import SUMMARY, SummaryRow, write_summary
from tracker.jobs.batch.video import Answer, Task, earlier_answer, track
from tracker.options import OptionGroup
from tracker.results import archive
from tracker.results.staging import staged_folder
from tracker.writing.measure import MEASURES

SUFFIXES = tuple(
    f".{name}"
    for name in "3gp avi flv gif m2ts m4v mkv mov mp4 mpeg mpg mts mxf ogv ts webm wmv y4m".split()  # noqa: SIM905
)
_OVERLAYS = re.compile(r"overlay(-before-hints(-\d+)?)?\.mp4")
_CONNECT_SECONDS = 10
"""For a scheduler to answer, so that a wrong address is soon told."""

_Group = TypeVar("_Group", bound=OptionGroup)
Submit = Callable[[bytes], Future[Answer]]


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
            and not (_OVERLAYS.fullmatch(name) and {archive.NAME, "track.csv"} & set(names))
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
    if set(address) & set("@?#"):  # Dask has no use for them, and would quote them in its errors.
        raise SaddletrackError("a scheduler's address has no user, password or query: give it as tcp://HOST:PORT")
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


def _answer(future: Future[Answer]) -> Answer:
    try:
        return future.result()
    except CancelledError:
        return {"error": "the scheduler was lost, or withdrew this video"}
    except Exception as error:  # Such as Dask's own, when too many workers have died.
        return {"error": f"{type(error).__name__}: {' '.join(str(error).split())}".rstrip(": ")}


def _answered(row: SummaryRow, answer: Answer) -> SummaryRow:
    if "error" in answer:
        return row._replace(outcome="failed", note=answer.pop("error"), **answer)
    return row._replace(**answer)


def _with_whole_paths(group: _Group) -> _Group:
    """A worker of a cluster has another working directory."""
    paths: dict[str, Any] = {name: value.resolve() for name, value in vars(group).items() if isinstance(value, Path)}
    return replace(group, **paths)


def _track_all(
    batch: Task, videos: list[Path], pool: AbstractContextManager[Submit], tell: Callable[[str], None]
) -> list[SummaryRow]:
    names = result_names(videos)
    rows = [SummaryRow(video.as_posix(), name.as_posix()) for video, name in zip(videos, names, strict=True)]
    pending = {}
    with suppress(KeyboardInterrupt), pool as submit:
        for number, (video, name) in enumerate(zip(videos, names, strict=True)):
            clip = replace(batch.clip, path=batch.clip.path / video)
            task = replace(batch, clip=clip, target=replace(batch.target, folder=batch.target.folder / name))
            if answer := earlier_answer(task):
                rows[number] = _answered(rows[number], answer)
            else:
                pending[submit(pickle.dumps(partial(track, task)))] = number
        for count, future in enumerate(as_completed(pending), 1):
            number = pending[future]
            rows[number] = _answered(rows[number], _answer(future))
            tell(f"[{count}/{len(pending)}] {rows[number].outcome}: {rows[number].video}")
    return rows


def run_batch(batch: Task, *, workers: int, scheduler: str | None, tell: Callable[[str], None]) -> list[SummaryRow]:
    """Track every video that is not finished, or with `overwrite` all, and write the summary, also after Ctrl-C."""
    batch = Task(**{name: _with_whole_paths(group) for name, group in vars(batch).items()})
    folder, output = batch.clip.path, batch.target.folder
    if folder == output:
        raise SaddletrackError(f"the results need another folder than the videos' own, {folder}")
    videos = videos_in(folder, output)
    # The tables of an earlier batch follow from the videos' results, and so are replaced without asking.
    with staged_folder(output, "batch", (SUMMARY, MEASURES), overwrite=True) as staging:
        load_detector(batch.points.detector, batch.points.model)  # Fetches or refuses it once, and not for each video.
        pool = local_workers(workers) if scheduler is None else dask_workers(scheduler, tell)
        rows = _track_all(batch, videos, pool, tell)
        write_summary(rows, staging.folder / SUMMARY)
        gather_measures(rows, output, staging.folder / MEASURES, tell)
    return rows
