"""The minima of one frame's cost: found by saddle searches, added to by depth flips, and weighed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tracker.arrays import Array
from tracker.body import bones, model
from tracker.body.kinematics import Pose, place
from tracker.costs import frame_cost
from tracker.costs.gaussian import POSTURE
from tracker.costs.prior import bone_mixtures
from tracker.errors import SaddletrackError
from tracker.jobs.roadmap.moment import Moment
from tracker.jobs.roadmap.picture_cost import picture_problem
from tracker.pose.filtering import branching
from tracker.pose.filtering.keypoint_surface import SAME, KeypointProblem
from tracker.pose.filtering.mixture import positive_definite
from tracker.priors.pose_prior import PosePrior
from tracker.results.roadmap_json import Explanation, PoseMap
from tracker.search import Minimum, Surface, build_roadmap
from tracker.search.graph import PointSet

_FOUND_BY = {"saddle": "search", "failed search": "search"}
_FLIP_SHARE = 0.2
"""Of the budget. A flip costs one descent, far less than a saddle search."""
_LEAST_CURVATURE = POSTURE.precision + 0.01 * np.eye(model.DOF)
"""A direction that is flat, or that only a joint limit holds, is no wider than the resting posture's spread."""


def posterior_surface(problem: KeypointProblem, prior: PosePrior) -> Surface:
    """The picture's cost and the learned prior's, over all 32 parameters."""
    terms = problem.terms._replace(prior=bone_mixtures(prior, 1.0).at(0))
    return frame_cost.surface(problem.rig, problem.base, terms)


class _Posterior:
    """Weighs a minimum of the picture's cost by the whole posterior."""

    def __init__(self, problem: KeypointProblem, prior: PosePrior) -> None:
        self._problem = problem
        self._surface = posterior_surface(problem, prior)
        self._least_curvature = _LEAST_CURVATURE[np.ix_(problem.free, problem.free)]

    def weigh(self, minimum: Minimum, found_by: str) -> Explanation:
        x = self._problem.whole(minimum.x)
        prior_cost = self._surface.evaluate(x)[0] - minimum.cost
        log_volume = -np.linalg.slogdet(positive_definite(minimum.hessian, self._least_curvature)).logabsdet / 2
        return Explanation(x, minimum.cost, minimum.index, found_by, float(prior_cost), float(log_volume))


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
    """Points of the surface with each bone that is asked for, and each whole part, mirrored in depth."""
    pose = Pose(problem.base, x)
    directions = bones.directions(place(problem.rig, *pose).points)
    for part, length in reversed(list(enumerate(np.diff(bones.PART_START)))):
        if problem.part in (None, part):
            for turn in range(length + 1):
                yield rebased(problem, branching.flip(problem.rig, pose, directions, part, turn).pose)[problem.free]


def _add_flips(
    problem: KeypointProblem, posterior: _Posterior, minima: list[Explanation], budget: int
) -> dict[str, int]:
    """Descend from the flips of each minimum, heaviest first, and append what is new to `minima`."""
    known = len(minima)
    waiting = list(minima)
    left = budget
    keys, reached = PointSet(SAME, problem.key), set[int]()
    # Two searched minima may have drifted within SAME of each other, and then share a number.
    searched = len({keys.number(minimum.x[problem.free])[0] for minimum in minima})
    while waiting and left > 0:
        parent = waiting.pop(int(np.argmax([one.log_mass for one in waiting])))
        parent_key = problem.key(parent.x[problem.free])
        starts = _flips(problem, parent.x)
        found = build_roadmap(problem.surface, starts, budget=left, directions=0, same=SAME, key=problem.key)
        left -= found.evaluations
        for minimum in found.minima:
            number, new = keys.number(minimum.x)
            if number < searched and np.linalg.norm(problem.key(minimum.x) - parent_key) > SAME:
                reached.add(number)
            if new:
                minima.append(posterior.weigh(minimum, "flip"))
                waiting.append(minima[-1])
    return {"evaluations": budget - left, "minima": len(minima) - known, "already_known": len(reached)}


def map_poses(moment: Moment, method: str, budget: int, part: int | None = None) -> PoseMap:
    """Map the poses of the whole body, or of one of bones.PARTS, within `budget` evaluations of the cost.

    The searches run first and alone, so a minimum is put down to a flip only if they did not find it.
    """
    problem = picture_problem(moment, part)
    posterior = _Posterior(problem, moment.prior)
    allowed = round((1 - _FLIP_SHARE) * budget)
    starts = [problem.start[problem.free]]
    roadmap = build_roadmap(problem.surface, starts, method=method, budget=allowed, same=SAME, key=problem.key)
    if not roadmap.minima:
        raise SaddletrackError(f"no pose fits this frame within {budget} evaluations; check its keypoints and size")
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
    saddles = [
        replace(one, x=problem.whole(one.x), joins=(rank[one.joins[0]], rank[one.joins[1]])) for one in roadmap.saddles
    ]
    return PoseMap(
        minima=minima,
        saddles=saddles,
        counts=counts,
        cues=moment.cues,
        shape=moment.shape,
        base=problem.base,
        up=moment.up,
        camera=moment.camera,
        keypoints=moment.keypoints,
    )
