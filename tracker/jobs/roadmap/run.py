"""Every pose that explains one frame's keypoints: found by saddle searches, added to by depth flips, and weighed."""

from dataclasses import asdict, dataclass
from pathlib import Path

from tracker.association.keyframes import Keyframe
from tracker.association.source import from_stored
from tracker.detection.readers.files import read_keypoints
from tracker.errors import SaddletrackError
from tracker.jobs.inputs import camera_for, checked_size, shown_subject
from tracker.jobs.roadmap.mapping import map_poses
from tracker.jobs.roadmap.moment import moment_of_keypoints
from tracker.keypoints import Keypoints, is_enough
from tracker.options import require_within
from tracker.render.roadmap import write_gallery, write_graph
from tracker.results.roadmap_json import PoseMap, write_roadmap
from tracker.results.staging import staged_folder
from tracker.settings import Lens, Settings
from tracker.writing.provenance import identity

_ROADMAP, _GRAPH, _GALLERY = FILES = ("roadmap.json", "graph.png", "gallery.png")


@dataclass(frozen=True)
class Request:
    """Which person in which frame to map, and how."""

    keypoints: Path
    size: tuple[int, int]
    frame: int | None = None
    """None for the first that shows somebody."""
    layout: str | None = None
    subject: tuple[float, ...] | None = None
    search: str = Settings.search
    budget: int = 20_000


def _chosen(request: Request) -> tuple[int, Keypoints]:
    path = request.keypoints
    people = read_keypoints(path, request.layout, request.size)
    usable = [frame for frame, found in people.items() if any(is_enough(one.confidence) for one in found)]
    if not usable:
        raise SaddletrackError(f"no frame of {path} has enough keypoints to place a body")
    frame = usable[0] if request.frame is None else request.frame
    if frame not in usable:
        nearest = min(usable, key=lambda other: abs(other - frame))
        raise SaddletrackError(f"frame {frame} of {path} shows no body; the nearest that does is {nearest}")
    for observation in from_stored(people, Settings(request.subject)).observations(Keyframe(frame, 0.0, None)):
        if observation.keypoints:
            return frame, observation.keypoints
    subject = shown_subject(request.subject or ())
    raise SaddletrackError(f"there is nobody at {subject} in frame {frame} of {path}")


def run_roadmap(request: Request, lens: Lens, folder: Path, overwrite: bool) -> tuple[int, PoseMap]:
    """Write FILES, and return the frame's number with its map."""
    require_within("the budget", request.budget, 200, 1_000_000)
    camera = camera_for(lens, checked_size(request.size))
    frame, keypoints = _chosen(request)
    info = {"source": identity(request.keypoints), "frame": frame, "search": request.search, "budget": request.budget}
    inputs = filter(None, (request.keypoints, lens.camera))
    with staged_folder(folder, "roadmap", FILES, overwrite=overwrite, inputs=inputs) as staging:
        found = map_poses(moment_of_keypoints(keypoints, camera), request.search, request.budget)
        write_roadmap(found, info | {"camera": asdict(camera)}, staging.folder / _ROADMAP)
        write_graph(found, f"Frame {frame}, search {request.search}", staging.folder / _GRAPH)
        write_gallery(found, staging.folder / _GALLERY)
    return frame, found
