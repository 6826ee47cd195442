"""Saddle searches on the 32-parameter body, against random restarts and basin hopping.

    python benchmarks/saddles.py [table] [roadmaps] [speed] [--seed N] [--budget N]

The twelve scenes are random poses, six frontal and six in half profile, with noisy keypoints.
An evaluation gives the whole body's cost, gradient and Hessian. An iteration of a saddle search is one predictor
and its correctors (at most 4, or 8 on a sweep), an evaluation each. Abandoned branches count too.
"""

import argparse
import os
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.optimize import OptimizeResult, basinhopping
from scipy.spatial.transform import Rotation

from synthetic.poses import JOINT_ANGLES, POSITION, ROOT_ANGLES
from tracker.arrays import Array
from tracker.body.bones import PARTS
from tracker.body.kinematics import place
from tracker.body.model import FIRST_LANDMARK, PART_DOFS, SKELETON
from tracker.body.rig import Shape
from tracker.pose.filtering.keypoint_surface import SAME, keypoint_problem
from tracker.search import METHODS, Result, Surface, build_roadmap, eigendirections, find_saddle, minimize

LOW = 5.0  # A minimum is low within this cost of the best that any method finds: a likelihood ratio of 150.
NOISE = 0.002  # Of x/z and y/z: 7 mm at the figure.
TOLERANCE = 1e-5
NUDGE = 0.05  # Radians off a saddle, from which its two descents start.
LIMBS = tuple(dofs for part, dofs in zip(PARTS, PART_DOFS, strict=True) if part != "trunk")
ORIGINS = ("saddle", "failed search", "combination")


class Point(NamedTuple):
    cost: float
    x: Array


Found = list[Point]


@dataclass(frozen=True)
class Scene:
    surface: Surface
    minimum: Result
    key: Callable[[Array], Array]


def random_angles(random: np.random.Generator, which: slice | Array = JOINT_ANGLES) -> Array:
    return random.uniform(SKELETON.lower[which], SKELETON.upper[which])


def scenes(seed: int) -> Iterator[Scene]:
    random = np.random.default_rng(seed)
    for yaw in 6 * [0] + 6 * [45]:
        x = SKELETON.rest.copy()
        x[POSITION] = (0, 0, 3.5)
        x[ROOT_ANGLES] = 0
        x[JOINT_ANGLES] += 0.5 * (random_angles(random) - x[JOINT_ANGLES])
        base = Rotation.from_euler("xy", [180, yaw], degrees=True).as_matrix()
        points = place(Shape().rig, base, x).points[FIRST_LANDMARK:]
        rays = points[:, :2] / points[:, 2:] + random.normal(0, NOISE, (len(points), 2))
        problem = keypoint_problem(rays, np.ones(len(rays)))
        surface = replace(problem.surface, blocks=LIMBS)
        yield Scene(surface, minimize(surface, problem.start), problem.key)


def distinct(scene: Scene, found: Found) -> Array:
    """The costs of the different poses, without the one that the scene starts from."""
    keys = [scene.key(scene.minimum.x)]
    costs = []
    for cost, x in sorted(found, key=lambda point: point.cost):
        key = scene.key(x)
        if np.linalg.norm(np.array(keys) - key, axis=1).min() > SAME:
            keys.append(key)
            costs.append(cost)
    return np.array(costs)


class Spent(Exception):
    pass


class Descents:
    """The baselines' local search: the same minimiser that the roadmap uses, on a budget."""

    def __init__(self, scene: Scene, budget: int) -> None:
        self.scene = scene
        self.left = budget
        self.budget = budget
        self._found: list[tuple[int, Point]] = []

    def found(self, within: int) -> Found:
        """The minima reached in the first `within` evaluations."""
        return [point for spent, point in self._found if spent <= within]

    def __call__(self, _function: object, x0: Array, **_options: object) -> OptimizeResult:
        if self.left < 1:
            raise Spent
        end = minimize(self.scene.surface, x0, tolerance=TOLERANCE, max_evaluations=min(self.left, 300))
        self.left -= end.evaluations
        if end.converged:
            self._found.append((self.budget - self.left, Point(end.cost, end.x)))
        return OptimizeResult(x=end.x, fun=end.cost, success=end.converged)


def restarts(scene: Scene, budget: int, seed: int) -> Descents:
    """Joint angles drawn anywhere within their limits, with the root left where it is."""
    descend = Descents(scene, budget)
    random = np.random.default_rng(seed)
    while descend.left > 0:
        start = scene.minimum.x.copy()
        start[JOINT_ANGLES] = random_angles(random)
        descend(None, start)
    return descend


def hopping(scene: Scene, budget: int, seed: int, take_step: Callable[[Array], Array] | None = None) -> Descents:
    """scipy's default temperature and, unless given, steps."""
    descend = Descents(scene, budget)
    with suppress(Spent):
        local = {"method": descend}
        basinhopping(lambda x: 0.0, scene.minimum.x, budget, minimizer_kwargs=local, take_step=take_step, seed=seed)
    return descend


def limb_hopping(scene: Scene, budget: int, seed: int) -> Descents:
    """Basin hopping that knows what the roadmap knows: each step draws one limb anew."""
    random = np.random.default_rng(seed)

    def redraw(x: Array) -> Array:
        limb = LIMBS[random.integers(len(LIMBS))]
        x[limb] = random_angles(random, limb)
        return x

    return hopping(scene, budget, seed, redraw)


BASELINES = {"random restarts": restarts, "basinhopping": hopping}


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def descents_from(scene: Scene, saddle: Result) -> list[Result]:
    nudge = NUDGE * eigendirections(scene.surface, saddle)[0]
    return [minimize(scene.surface, saddle.x + step, tolerance=TOLERANCE) for step in (nudge, -nudge)]


@dataclass
class Record:
    """What one method's searches found and spent."""

    searches: list[Result] = field(default_factory=list)
    seconds: float = 0.0
    to_other_minimum: int = 0
    distinct_minima: int = 0
    budgets: list[int] = field(default_factory=list)
    """For each scene, the evaluations of the searches and of the descents from their saddles."""

    def search(self, scene: Scene, method: str) -> None:
        """Both ways along each eigenvector of the scene's minimum."""
        found: Found = []
        spent = 0
        directions = eigendirections(scene.surface, scene.minimum)
        for direction in [*directions, *-directions]:
            began = time.process_time()
            saddle = find_saddle(scene.surface, scene.minimum, direction, method=method, max_iterations=50)
            self.seconds += time.process_time() - began
            self.searches.append(saddle)
            ends = descents_from(scene, saddle) if saddle.converged else []
            spent += saddle.evaluations + sum(end.evaluations for end in ends)
            below = [Point(end.cost, end.x) for end in ends if end.converged]
            if len(distinct(scene, below)):
                self.to_other_minimum += 1
            found += below
        self.budgets.append(spent)
        self.distinct_minima += len(distinct(scene, found))

    def cells(self) -> list[object]:
        count = len(self.searches)
        saddles = [search for search in self.searches if search.converged]
        iterations = [saddle.iterations for saddle in saddles]
        return [
            f"{len(saddles) / count:.0%}",
            f"{self.to_other_minimum / count:.0%}",
            f"{np.median(iterations):.0f}, {np.mean(iterations):.1f}",
            f"{np.median([saddle.evaluations for saddle in saddles]):.0f}",
            f"{np.mean([search.evaluations for search in self.searches]):.0f}",
            f"{1000 * self.seconds / count:.0f}",
            self.distinct_minima,
        ]


def table(cases: list[Scene], seed: int) -> None:
    """64 searches from each scene's minimum. One succeeds if it reaches a saddle with another pose below it."""
    records = {method: Record() for method in METHODS}
    by_baseline: Counter[tuple[str, str]] = Counter()
    for scene in cases:
        for method, record in records.items():
            record.search(scene, method)
        budgets = {method: record.budgets[-1] for method, record in records.items()}
        for name, baseline in BASELINES.items():
            descents = baseline(scene, max(budgets.values()), seed)
            for method, budget in budgets.items():
                by_baseline[name, method] += len(distinct(scene, descents.found(budget)))
    print("An iteration is one predictor and its correctors, an evaluation each: about four in all.")
    print(
        "| Method | Saddle | Other minimum | Iterations to a saddle: median, mean | Evaluations to a saddle: median "
        "| Evaluations a search | ms a search | Distinct minima | Restarts | Basinhopping |"
    )
    for method, record in records.items():
        print_row(method, *record.cells(), *(by_baseline[name, method] for name in BASELINES))


def roadmaps(cases: list[Scene], seed: int, budget: int) -> None:
    """Every method gets the same start and the same number of evaluations."""
    finders = {method: (method, LIMBS) for method in METHODS} | {"hs without blocks": ("hs", ())}
    baselines = BASELINES | {"basinhopping by limbs": limb_hopping}
    totals: dict[str, Counter[str]] = {name: Counter() for name in [*finders, *baselines]}
    seconds = dict.fromkeys(totals, 0.0)
    known = 0
    for scene in cases:
        found: dict[str, Found] = {}
        origins: dict[str, dict[float, str]] = {}
        for name, total in totals.items():
            began = time.process_time()
            if name in baselines:
                found[name] = baselines[name](scene, budget, seed).found(budget)
            else:
                method, blocks = finders[name]
                surface = replace(scene.surface, blocks=blocks)
                starts = [scene.minimum.x]
                roadmap = build_roadmap(surface, starts, method=method, budget=budget, key=scene.key, same=SAME)
                found[name] = [Point(minimum.cost, minimum.x) for minimum in roadmap.minima]
                origins[name] = {minimum.cost: minimum.origin for minimum in roadmap.minima}
                total["saddles"] += len(roadmap.saddles)
            seconds[name] += time.process_time() - began
        everything = distinct(scene, [point for points in found.values() for point in points])
        ceiling = everything.min(initial=scene.minimum.cost) + LOW
        known += np.count_nonzero(everything < ceiling)
        for name, total in totals.items():
            costs = distinct(scene, found[name])
            low_costs = costs[costs < ceiling]
            total.update(low=len(low_costs), every=len(costs))
            if name in origins:
                total.update(origins[name][cost] for cost in low_costs)
    print(
        f"| Method, {budget} evaluations a scene | Low minima, of {known} known | By {', '.join(ORIGINS)} "
        "| All minima | Saddles | Seconds a scene |"
    )
    for name, total in totals.items():
        split = ", ".join(str(total[origin]) for origin in ORIGINS) if name in finders else ""
        print_row(name, total["low"], split, total["every"], total["saddles"], f"{seconds[name] / len(cases):.2f}")


def speed(cases: list[Scene]) -> None:
    """CPU time of an iteration, with its evaluations, against numpy.linalg.eigh on the same Hessians."""
    seconds: Counter[str] = Counter()
    counts: Counter[str] = Counter()

    def timed(name: str, work: Callable[[], int]) -> None:
        """`work` returns how many steps it took."""
        began = time.process_time()
        counts[name] += work()
        seconds.update({name: time.process_time() - began})

    def compare(surface: Surface, minimum: Result, way: Array) -> None:
        timed("eigh", lambda: len([np.linalg.eigh(minimum.hessian) for _ in range(20)]))
        timed("tracking", lambda: find_saddle(surface, minimum, way).iterations)
        timed("evaluation", lambda: len([surface.evaluate(minimum.x)[0] for _ in range(20)]))
        timed("descent", lambda: minimize(surface, minimum.x + 0.1 * way).evaluations)

    for scene in cases:
        for way in eigendirections(scene.surface, scene.minimum)[::2]:
            compare(scene.surface, scene.minimum, way)
    eigh, tracking, evaluation, descent = (1e6 * seconds[name] / counts[name] for name in counts)
    print(f"eigh {eigh:.0f} µs; tracking iteration {tracking:.0f} µs = {tracking / eigh:.2f} eigh (target 3 or less)")
    print(f"evaluation {evaluation:.0f} µs; minimize adds {descent - evaluation:.0f} µs to each")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["table", "roadmaps", "speed"], help="table, roadmaps or speed")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--budget", type=int, default=2000, help="evaluations for each roadmap")
    arguments = parser.parse_args()
    cases = list(scenes(arguments.seed))
    find_saddle(cases[0].surface, cases[0].minimum, np.ones(len(SKELETON.rest)))  # Loads the kernels.
    parts = {
        "table": lambda: table(cases, arguments.seed),
        "roadmaps": lambda: roadmaps(cases, arguments.seed, arguments.budget),
        "speed": lambda: speed(cases),
    }
    for part in arguments.parts:
        if part not in parts:
            parser.error(f"choose parts from {', '.join(parts)}")
        parts[part]()


if __name__ == "__main__":
    main()
