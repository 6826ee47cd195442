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
from dataclasses import asdict, dataclass, replace
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from tracker.detectors.blazepose import BlazePose
from tracker.errors import SaddletrackError
from tracker.files import atomic, prepare_folder
from tracker.jobs.batch_process import call_apart
from tracker.jobs.batch_summary import SUMMARY, Row, write_summary
from tracker.jobs.pose import Lens, Source, Target, run_pose
from tracker.jobs.provenance import identity
from tracker.results import archive
from tracker.settings import Settings

SUFFIXES = tuple(
    f".{name}"
    for name in "3gp avi flv gif m2ts m4v mkv mov mp4 mpeg mpg mts mxf ogv ts webm wmv y4m".split()  # noqa: SIM905
)
RECEIPT = "finished.json"
"""Written after all else in a result folder, and removed before anything there is touched."""
_CONNECT_SECONDS = 10

Submit = Callable[[bytes], Future[dict[str, Any]]]


@dataclass(frozen=True)
class Task:
    """One video's work. For a whole batch, `source.path` and `folder` are those that hold all the others."""

    source: Source
    lens: Lens
    settings: Settings
    folder: Path
    overlay: bool = True

    def recipe(self) -> Any:
        """All that the result depends on, as JSON has it, with files by their content."""

        def content(path: Path) -> list[Any]:
            try:
                return [identity(path)[key] for key in ("bytes", "fingerprint")]
            except OSError as error:
                raise SaddletrackError(f"cannot read {path}: {error.strerror}") from error

        parts = {name: value for name, value in asdict(self).items() if name != "folder"}
        return json.loads(json.dumps(parts | {"software": metadata.version("saddletrack")}, default=content))

    def finished(self) -> dict[str, Any] | None:
        """The answer of an earlier run of the same recipe, if its files are all there at their full length."""
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, SaddletrackError):
            receipt = json.loads((self.folder / RECEIPT).read_bytes())
            whole = all((self.folder / name).stat().st_size == size for name, size in receipt["files"].items())
            if whole and receipt["recipe"] == self.recipe():
                return {name: receipt["answer"][name] for name in ("frames", "tracked", "people", "note")}
        return None


def track(task: Task) -> dict[str, Any]:
    """Runs in the video's own process."""
    began = time.monotonic()
    task.source.open().close()  # A file that is no video leaves no folder behind.
    recipe = task.recipe()
    for stale in (task.folder / RECEIPT, *task.folder.glob(".*.partial.*")):
        stale.unlink(missing_ok=True)
    outcome = run_pose(task.source, task.lens, task.settings, Target(task.folder, task.overlay, overwrite=True))
    frames, note = outcome.info["frames"], " ".join(outcome.info["notes"])
    if outcome.info["stopped"]:
        raise SaddletrackError(note)
    answer = {"frames": frames["last"] - frames["first"] + 1, "tracked": frames["tracked"]}
    answer |= {"people": len(outcome.info["people"]), "note": note}
    files = {name: (task.folder / name).stat().st_size for name in outcome.files}
    with atomic(task.folder / RECEIPT) as partial_file:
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
    stop, pool = threading.Event(), ThreadPoolExecutor(count)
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
        raise SaddletrackError("a scheduler needs Dask: pip install 'saddletrack[dask]'") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # It logs a lost scheduler with tracebacks.
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SaddletrackError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        if not client.nthreads():
            tell(f"The scheduler at {address} has no workers yet; waiting for one.")
        yield partial(client.get_executor(pure=False).submit, call_apart)


def _row(row: Row, future: Future[dict[str, Any]]) -> Row:
    try:
        answer = future.result()
    except CancelledError:
        answer = {"error": "the scheduler was lost, or withdrew this video"}
    except Exception as error:  # Such as Dask's own, when too many workers have died.
        answer = {"error": f"{type(error).__name__}: {' '.join(str(error).split())}".rstrip(": ")}
    if "error" in answer:
        return row._replace(outcome="failed", note=answer.pop("error"), **answer)
    return row._replace(outcome="done", **answer)


def run_batch(batch: Task, workers: int, scheduler: str | None, redo: bool, tell: Callable[[str], None]) -> list[Row]:
    """Track every video that is not finished, or with `redo` all, and write the summary, also after Ctrl-C."""
    folder, output = batch.source.path.resolve(), batch.folder.resolve()
    if folder == output:
        raise SaddletrackError(f"the results need another folder than the videos' own, {folder}")
    videos = videos_in(folder, output)
    model, camera = (path and path.resolve() for path in (batch.source.model, batch.lens.file))
    source, lens = replace(batch.source, model=model), replace(batch.lens, file=camera)
    BlazePose(model)  # Fetches or refuses the network once, and not for each video.
    prepare_folder(output, (), True)
    names = result_names(videos)
    rows = [Row(video.as_posix(), name.as_posix()) for video, name in zip(videos, names, strict=True)]
    pending = {}
    pool = local_workers(workers) if scheduler is None else dask_workers(scheduler, tell)
    with suppress(KeyboardInterrupt), pool as submit:
        for number, (video, name) in enumerate(zip(videos, names, strict=True)):
            task = replace(batch, source=replace(source, path=folder / video), lens=lens, folder=output / name)
            if not redo and (answer := task.finished()):
                rows[number] = rows[number]._replace(outcome="skipped", **answer)
            else:
                pending[submit(pickle.dumps(partial(track, task)))] = number
        for count, future in enumerate(as_completed(pending), 1):
            row = rows[pending[future]] = _row(rows[pending[future]], future)
            tell(f"[{count}/{len(pending)}] {row.outcome}: {row.video}")
    write_summary(rows, output / SUMMARY)
    return rows
