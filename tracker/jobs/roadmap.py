"""Every pose that explains one frame's keypoints: found by saddle searches, added to by depth flips, and weighed."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.association.keyframes import Keyframe
from tracker.association.source import from_stored
from tracker.body import bones, model
from tracker.body.kinematics import Pose, place
from tracker.body.rig import Shape
from tracker.costs import frame_cost
from tracker.costs.gaussian import POSTURE
from tracker.costs.prior import BoneMixture, bone_mixtures
from tracker.detection.readers.files import read_keypoints
from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera
from tracker.jobs.inputs import camera_for, checked_size, shown_subject
from tracker.keypoints import Keypoints, is_enough
from tracker.options import require_within
from tracker.pose.filtering import branching
from tracker.pose.filtering.initial_pose import single_frame_prior
from tracker.pose.filtering.keypoint_surface import SAME, KeypointProblem, keypoint_problem
from tracker.pose.filtering.mixture import positive_definite
from tracker.priors.pose_prior import PosePrior
from tracker.render.roadmap import write_gallery, write_graph
from tracker.results.roadmap_json import Explanation, PoseMap, write_roadmap
from tracker.results.staging import staged_folder
from tracker.search import Minimum, build_roadmap
from tracker.search.graph import PointSet
from tracker.settings import Lens, Settings
from tracker.writing.provenance import identity

_ROADMAP, _GRAPH, _GALLERY = FILES = ("roadmap.json", "graph.png", "gallery.png")
_FOUND_BY = {"saddle": "search", "failed search": "search"}
_FLIP_SHARE = 0.2
"""Of the budget. A flip costs one descent, far less than a saddle search."""
_LEAST_CURVATURE = POSTURE.precision + 0.01 * np.eye(model.DOF)
"""A direction that is flat, or that only a joint limit holds, is no wider than the resting posture's spread."""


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


class _Posterior:
    """Weighs a minimum of the keypoint cost by the whole posterior."""

    def __init__(self, problem: KeypointProblem, prior: PosePrior) -> None:
        mixture = BoneMixture(*(rows[0] for rows in bone_mixtures(prior, 1.0)))
        self._surface = frame_cost.surface(problem.rig, problem.base, problem.terms._replace(prior=mixture))

    def weigh(self, minimum: Minimum, found_by: str) -> Explanation:
        prior_cost = self._surface.evaluate(minimum.x)[0] - minimum.cost
        log_volume = -np.linalg.slogdet(positive_definite(minimum.hessian, _LEAST_CURVATURE)).logabsdet / 2
        return Explanation(minimum.x, minimum.cost, minimum.index, found_by, float(prior_cost), float(log_volume))


def rebased(problem: KeypointProblem, pose: Pose) -> Array:
    """The parameters of the same pose on the problem's base rotation."""
    from scipy.spatial.transform import Rotation

    axes = model.SKELETON.axes[model.ROOT_ANGLES]
    order = "".join("XYZ"[axis] for axis in np.abs(axes).argmax(1))
    signs = axes.sum(1)
    pelvis = place(problem.rig, *pose).rotations[model.PELVIS_FRAME]
    x = pose.x.copy()
    x[model.ROOT_ANGLES] = Rotation.from_matrix(problem.base.T @ pelvis).as_euler(order) * signs
    return x


def _flips(problem: KeypointProblem, x: Array) -> Iterator[Array]:
    """Each bone, and each whole part, mirrored in depth."""
    pose = Pose(problem.base, x)
    directions = problem.key(x).reshape(-1, 3)
    for part, length in reversed(list(enumerate(np.diff(bones.PART_START)))):
        for turn in range(length + 1):
            yield rebased(problem, branching.flip(problem.rig, pose, directions, part, turn).pose)


def _add_flips(
    problem: KeypointProblem, posterior: _Posterior, minima: list[Explanation], budget: int
) -> dict[str, int]:
    """Descend from the flips of each minimum, heaviest first, and append what is new to `minima`."""
    known = len(minima)
    waiting = list(minima)
    left = budget
    keys, reached = PointSet(SAME, problem.key), set[int]()
    # Two searched minima may have drifted within SAME of each other, and then share a number.
    searched = len({keys.number(minimum.x)[0] for minimum in minima})
    while waiting and left > 0:
        parent = waiting.pop(int(np.argmax([one.log_mass for one in waiting])))
        starts = _flips(problem, parent.x)
        found = build_roadmap(problem.surface, starts, budget=left, directions=0, same=SAME, key=problem.key)
        left -= found.evaluations
        for minimum in found.minima:
            number, new = keys.number(minimum.x)
            if number < searched and np.linalg.norm(problem.key(minimum.x) - problem.key(parent.x)) > SAME:
                reached.add(number)
            if new:
                minima.append(posterior.weigh(minimum, "flip"))
                waiting.append(minima[-1])
    return {"evaluations": budget - left, "minima": len(minima) - known, "already_known": len(reached)}


def map_poses(keypoints: Keypoints, camera: Camera, method: str, budget: int) -> PoseMap:
    """The searches run first and alone, so a minimum is put down to a flip only if they did not find it."""
    rays = camera.to_rays(keypoints.pixels)
    shape = Shape()
    problem = keypoint_problem(rays, keypoints.confidence, shape)
    prior = single_frame_prior(rays, keypoints.confidence)
    allowed = round((1 - _FLIP_SHARE) * budget)
    posterior = _Posterior(problem, prior)
    roadmap = build_roadmap(problem.surface, [problem.start], method=method, budget=allowed, same=SAME, key=problem.key)
    if not roadmap.minima:
        raise SaddletrackError(f"no pose fits these keypoints within {budget} evaluations; check them and the size")
    minima = [posterior.weigh(one, _FOUND_BY.get(one.origin, one.origin)) for one in roadmap.minima]
    counts = {
        "search": {
            "evaluations": roadmap.evaluations,
            "searches": roadmap.searches,
            "successes": roadmap.successes,
            "minima": sum(one.found_by == "search" for one in minima),
            "combinations": sum(one.found_by == "combination" for one in minima),
            "saddles": len(roadmap.saddles),
        },
        "flip": _add_flips(problem, posterior, minima, budget - roadmap.evaluations),
    }
    order = np.argsort([one.cost for one in minima], kind="stable")
    rank = np.argsort(order).tolist()
    total = np.logaddexp.reduce([one.log_mass for one in minima])
    minima = [minima[number]._replace(weight=float(np.exp(minima[number].log_mass - total))) for number in order]
    saddles = [replace(one, joins=(rank[one.joins[0]], rank[one.joins[1]])) for one in roadmap.saddles]
    return PoseMap(
        minima, saddles, counts, shape, base=problem.base, up=prior.up[0], camera=camera, keypoints=keypoints
    )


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
        found = map_poses(keypoints, camera, request.search, request.budget)
        write_roadmap(found, info | {"camera": asdict(camera)}, staging.folder / _ROADMAP)
        write_graph(found, f"Frame {frame}, search {request.search}", staging.folder / _GRAPH)
        write_gallery(found, staging.folder / _GALLERY)
    return frame, found
