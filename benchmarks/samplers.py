"""PCA-SO and map seeking on the problems of their papers, as the demos set them up."""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tracker.search.mapseeking import brute_force, compete, projected_gradient, sqp
from tracker.search.pcaso import PcaStep, anneal, random_search

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "demos"))
import camelback
import clutter
import registration
import rubik

STEPS = {"plain": None, "PCA-SO": PcaStep()}


def spread(values: list[float]) -> str:
    return f"{np.mean(values):.1f} ± {np.std(values):.1f}"


def annealing() -> None:
    print("Annealing on the camelback, 50 seeds")
    for target in (-0.4, -1):
        for name, step in STEPS.items():
            sample = partial(anneal, camelback.camelback, camelback.BOUNDS, iterations=5000, target=target, step=step)
            runs = [sample(seed=seed) for seed in range(50)]
            reached = [run for run in runs if run.cost <= target]
            print(
                f"  to {target:4} {name:7} reached {len(reached)}",
                f"iterations {spread([run.iterations for run in runs])}",
                f"evaluations {spread([run.evaluations for run in runs])}",
            )


def registering() -> None:
    _, _, cost = registration.problem()
    at_truth = 1000 * cost(registration.TRUTH)
    print(f"Registration by random sampling, 50 seeds: 1000 × lowest cost ({at_truth:.1f} is true)")
    for name, step in STEPS.items():
        runs = [random_search(cost, registration.BOUNDS, iterations=400, step=step, seed=seed) for seed in range(50)]
        print(
            f"  {name:7} 200 iterations {spread([1000 * run.history[199] for run in runs])}",
            f"400 evaluations {spread([1000 * run.costs[:400].min() for run in runs])}",
        )


class Timed(NamedTuple):
    result: Any
    milliseconds: float


def timed(function: Callable[..., Any], *arguments: Any) -> Timed:
    start = time.process_time()
    result = function(*arguments)
    return Timed(result, 1000 * (time.process_time() - start))


def matching() -> None:
    print("Matching, 78 × 88 × 40, 20 scenes")
    solvers = {
        "brute force": brute_force,
        "circuit": partial(compete, competition=0.7),
        "pruned": partial(compete, competition=0.7, threshold=0.5),
        "projected": projected_gradient,
        "SQP": sqp,
    }
    circuits = [clutter.problem(seed) for seed in range(20)]
    results = {name: [timed(solve, circuit) for circuit in circuits] for name, solve in solvers.items()}
    best = [run.result.indices for run in results["brute force"]]
    for name, runs in results.items():
        agree = np.count_nonzero([run.result.indices == indices for run, indices in zip(runs, best, strict=True)])
        print(
            f"  {name:12} agrees {agree:2}",
            f"iterations {np.mean([run.result.iterations for run in runs]):.0f}",
            f"transforms {np.mean([run.result.transforms for run in runs]):.0f}",
            f"CPU ms {np.mean([run.milliseconds for run in runs]):.0f}",
        )
    print("One gradient")
    repeats = 20
    for sizes in [(39, 44, 20), (78, 88, 40), (156, 176, 80), (312, 352, 160)]:
        circuit = clutter.problem(0, *sizes)
        gradient = partial(circuit.gradient, [np.ones(size) for size in sizes])
        milliseconds = min(timed(gradient, True).milliseconds for _ in range(repeats))
        transforms = circuit.transforms // repeats
        print(f"  sum {sum(sizes)} product {np.prod(sizes)} transforms {transforms} ms {milliseconds:.2f}")


def cube() -> None:
    print("Rubik's cube, % solved of 100 scrambles: moves, circuit, projected gradient, SQP")
    for moves in range(2, 13):
        circuits = [circuit for circuit, _ in (rubik.problem(moves, seed) for seed in range(100))]
        counts = []
        for solve in (partial(compete, competition=0.2), projected_gradient, sqp):
            cubies_home = [round(solve(circuit).correspondence) for circuit in circuits]
            counts.append(cubies_home.count(rubik.MATCH))
        print(f"  {moves:2}", *(f"{count:4}" for count in counts), flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (annealing, registering, matching, cube)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    for chosen in parser.parse_args().only:
        parts[chosen]()
