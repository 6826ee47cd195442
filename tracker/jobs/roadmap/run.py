"""The `roadmap` command's job: from a video, a result or a keypoint file to the map of one frame."""

import tempfile
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tracker.detection.detection import Detection
from tracker.detection.readers.files import read_keypoints
from tracker.errors import SaddletrackError
from tracker.jobs.inputs import camera_for, checked_size, open_clip
from tracker.jobs.pose import run_pose
from tracker.jobs.roadmap.mapping import map_poses
from tracker.jobs.roadmap.moment import Moment, StoredResult, moment_of_keypoints
from tracker.jobs.roadmap.tour import plan_tour
from tracker.jobs.source_video import find_video
from tracker.keypoints import Keypoints, is_enough
from tracker.options import require_within
from tracker.priors.network_input import CONTEXT
from tracker.render.roadmap.animation import write_animation
from tracker.render.roadmap.gallery import write_gallery
from tracker.render.roadmap.graph import write_graph
from tracker.results import archive
from tracker.results.roadmap_json import PoseMap, write_roadmap
from tracker.results.staging import staged_folder
from tracker.settings import Clip, KeypointOptions, Lens, Settings, Target
from tracker.tracking.clip_input import shown_subject
from tracker.tracking.subject import choose
from tracker.writing.provenance import identity

_ROADMAP, _GRAPH, _GALLERY, _ANIMATION = FILES = ("roadmap.json", "graph.png", "gallery.png", "saddles.mp4")
_AROUND = float(CONTEXT.max())
"""Seconds of a video that are tracked to each side of the frame: as far as the learned prior looks."""


@dataclass(frozen=True)
class Request:
    """Which person in which frame to map, and how."""

    clip: Clip
    """Its path is a video, a result, or with a `size` a keypoint file."""
    size: tuple[int, int] | None = None
    frame: int | None = None
    time: float | None = None
    """Without either, the first frame that shows the person."""
    person: int = 0
    video: Path | None = None
    """These two are for a result."""
    flow: bool = False
    budget: int = 20_000
    points: KeypointOptions = field(default_factory=KeypointOptions)
    lens: Lens = field(default_factory=Lens)
    settings: Settings = field(default_factory=Settings)


class Mapped(NamedTuple):
    frame: int
    found: PoseMap
    files: tuple[str, ...]


def is_result(path: Path) -> bool:
    """Whether a path names a result, by its folder or by its archive."""
    file = archive.file_of(path)
    return file.suffix == ".npz" and file.exists()


def _chosen(request: Request) -> tuple[int, Keypoints]:
    path = request.clip.path
    people = read_keypoints(path, request.points.layout, request.size)
    usable = [frame for frame, found in people.items() if any(is_enough(one.confidence) for one in found)]
    if not usable:
        raise SaddletrackError(f"no frame of {path} has enough keypoints to place a body")
    frame = usable[0] if request.frame is None else request.frame
    if frame not in usable:
        nearest = min(usable, key=lambda other: abs(other - frame))
        raise SaddletrackError(f"frame {frame} of {path} shows no body; the nearest that does is {nearest}")
    assert request.size is not None
    seen = [Detection.of(one) for one in people[frame] if is_enough(one.confidence)]
    if chosen := choose(seen, request.settings.subject, request.size):
        return frame, chosen.keypoints
    subject = shown_subject(request.settings.subject or ())
    raise SaddletrackError(f"there is nobody at {subject} in frame {frame} of {path}")


def _of_keypoints(request: Request, size: tuple[int, int]) -> tuple[Moment, dict[str, Any]]:
    camera = camera_for(request.lens, checked_size(size))
    frame, keypoints = _chosen(request)
    return moment_of_keypoints(keypoints, camera), {"source": identity(request.clip.path), "frame": frame}


def _of_result(request: Request, stored: StoredResult) -> tuple[Moment, dict[str, Any]]:
    own = stored.tracks.of_person(request.person)
    frame = int(own.frame[0]) if request.frame is None else request.frame
    if request.time is not None:
        nearest = np.abs(own.time - request.time).argmin()
        if abs(own.time[nearest] - request.time) > 1 / own.info["fps"]:
            raise SaddletrackError(
                f"person {request.person} is not tracked at {request.time:g} s; "
                f"the nearest time is {own.time[nearest]:.2f} s"
            )
        frame = int(own.frame[nearest])
    moment = stored.moment(frame, request.person)
    if request.flow:
        moment = stored.with_frame_before(moment, frame, request.person)
    time = float(stored.tracks.time[stored.row(frame, request.person)])
    return moment, {"source": own.info["source"], "frame": frame, "time": time, "person": request.person}


def _time_of(clip: Clip, wanted: int) -> float:
    """A frame's own time. Seeking by the mean rate may pass it where the rate varies; then all frames are counted."""
    last = 0
    with open_clip(clip) as video:
        for since in (max(wanted / video.fps - _AROUND, 0.0), 0.0):
            with suppress(SaddletrackError):
                for frame in video.frames(lambda *_: False, since=since):
                    if frame.index == wanted:
                        return frame.time
                    last = frame.index
                    if last > wanted:
                        break
    raise SaddletrackError(f"{clip.path} has no frame {wanted}" + (f"; its last is {last}" if last < wanted else ""))


def _of_video(request: Request, scratch: Path) -> tuple[Moment, dict[str, Any]]:
    """The stretch round the frame is tracked first, for the person's build and the keypoints' sides."""
    time = (request.time or 0.0) if request.frame is None else _time_of(request.clip, request.frame)
    with open_clip(request.clip) as video:
        reach = max(_AROUND, 2 / video.fps)
    clip = replace(request.clip, start=max(time - reach, 0.0), end=time + reach)
    settings = replace(request.settings, hypotheses=1, subject_time=time if request.settings.subject else None)
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        outcome = run_pose(clip, request.points, request.lens, settings, Target(Path(folder), overlay=False))
        if outcome.info["stopped"] == "interrupted":
            raise KeyboardInterrupt
        return _of_result(request, StoredResult(outcome.folder, clip.path))


def _moment(request: Request, scratch: Path) -> tuple[Moment, dict[str, Any]]:
    """The frame that is asked for, and what roadmap.json says of where it is from."""
    path = request.clip.path
    if request.size is not None:
        return _of_keypoints(request, request.size)
    if is_result(path):
        return _of_result(request, StoredResult(path, find_video(path, archive.load_info(path), request.video)))
    return _of_video(request, scratch)


def run_roadmap(request: Request, folder: Path, overwrite: bool) -> Mapped:
    """Write FILES. A map without a saddle has no animation."""
    require_within("the budget", request.budget, 200, 1_000_000)
    search = request.settings.search
    inputs = filter(None, (request.clip.path, request.video, request.points.keypoints, request.lens.camera))
    with staged_folder(folder, "roadmap", FILES, overwrite=overwrite, inputs=inputs) as staging:
        moment, info = _moment(request, staging.folder)
        found = map_poses(moment, search, request.budget)
        tour = plan_tour(moment, found)
        info |= {"search": search, "budget": request.budget, "camera": asdict(moment.camera)}
        write_roadmap(found, tour, info, staging.folder / _ROADMAP)
        write_graph(found, f"Frame {info['frame']}, search {search}", staging.folder / _GRAPH)
        write_gallery(found, moment.image, staging.folder / _GALLERY)
        if tour:
            write_animation(found, tour, moment.image, staging.folder / _ANIMATION)
    return Mapped(info["frame"], found, tuple(name for name in FILES if tour or name != _ANIMATION))
