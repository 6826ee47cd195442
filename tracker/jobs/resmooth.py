"""Smoothing a stored result again under the user's hints, without tracking again."""

import logging
import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from tracker.analysis.corrections import stored_corrections, with_corrections
from tracker.errors import SaddletrackError
from tracker.files import writing_to
from tracker.jobs.inputs import footage_of
from tracker.jobs.source_video import find_video, source_clip
from tracker.pipeline import conclude
from tracker.pose.filtering.fit import Fitted
from tracker.pose.smoothing.clip_estimates import ClipEstimates
from tracker.results import archive
from tracker.results.carried import KEY as OBJECT
from tracker.results.evidence import STEP, Evidence
from tracker.results.hints import REACH, Hint, read_hints
from tracker.results.ownership import kind_of
from tracker.results.spool import Spool
from tracker.results.staging import Staging, free_name, same_file
from tracker.results.tracks import Tracks, camera_of, shape_of
from tracker.scene.floor import Floor
from tracker.settings import Settings, Target
from tracker.supervision import Supervisor
from tracker.video.framing import Framing
from tracker.writing.drawing import Footage
from tracker.writing.provenance import Provenance
from tracker.writing.saving import OVERLAY, Outcome, Saving, staged_result

_log = logging.getLogger(__name__)


def _check(hints: list[Hint], tracks: Tracks) -> None:
    for hint in hints:
        if not (np.abs(tracks.time[tracks.person == hint.person] - hint.time) <= REACH).any():
            raise SaddletrackError(f"a hint is for person {hint.person} at {hint.time:g} s, who was not tracked then")


def _copy_overlay(staging: Staging) -> str | None:
    """Keep the earlier overlay under a name of its own, which is returned. From a camera, there is no other footage."""
    overlay = staging.destination / OVERLAY
    if kind_of(overlay) != "tracks":
        return None
    name = free_name(overlay.with_stem(f"{overlay.stem}-before-hints")).name
    with writing_to(staging.folder):
        shutil.copyfile(overlay, staging.folder / name)
    return name


def footage_for(result: Path, video: Path) -> Footage:
    """The frames of `video` that the result has."""
    _, frames = archive.load_evidence(result)
    return footage_of(source_clip(video, archive.load_info(result), start=float(frames["time"][0])))


def resmooth_into(
    staging: Staging, result: Path, hints: list[Hint], footage: Footage | None, target: Target, **info: object
) -> Outcome:
    """Write the files of a result under these hints. The shapes, floor and camera stay; `info` adds to its own."""
    tracks = archive.load(result)
    old = tracks.info
    steps, frames = archive.load_evidence(result)
    _check(hints, tracks)
    with archive.blaming(result):
        settings = Settings(**old["settings"])
        floors = {
            int(shot): Floor(
                np.reshape(floor["up"], 3).astype(float),
                float(floor["camera_height"]),
                bool(floor.get("touched", True)),
            )
            for shot, floor in old["floors"].items()
        }
        shapes = {person: shape_of(old, person) for person in np.unique(steps["person"]).tolist()}
        found = ClipEstimates(shapes, floors)
        framing = Framing.of_result(old)
        camera = framing.camera_from_source(camera_of(old))
        inherited = with_corrections({OBJECT: old[OBJECT]} if OBJECT in old else {}, stored_corrections(old)) | info
        provenance = Provenance(old["source"], old["fps"], old["notes"], inherited=inherited)
        counts = Counter(old["counts"])
    with Spool(STEP, staging.folder) as spool:
        spool.append(steps)
        fitted = Fitted(Evidence(spool, frames), camera, verticals={}, girths={}, counts=counts)
        saving = Saving(staging, footage, target.progress, look=target, framing=framing)
        return conclude(fitted, provenance, settings, saving, Supervisor(), hints, found)


def run_resmooth(result: Path, hint_file: Path, video: Path | None, target: Target) -> Outcome:
    """With the `video`, the overlay is drawn again."""
    hints = read_hints(hint_file)
    info = archive.load(result).info
    inputs = [hint_file]
    footage = None
    if video is not None:
        find_video(result, info, given=video)
        inputs.append(video)
        footage = footage_for(result, video)
    with staged_result(replace(target, overlay=footage is not None), *inputs) as staging:
        in_place = same_file(archive.file_of(result), target.folder / archive.NAME)
        copy = _copy_overlay(staging) if in_place and footage is None else None
        outcome = resmooth_into(staging, result, hints, footage, target)
    if copy:
        _log.warning(f"The overlay from before these hints is kept as {copy}; --video draws a new one.")
    return outcome
