"""PCA-SO and map seeking on the problems of their papers, as the demos set them up."""

import argparse
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

from tracker.search.mapseeking import brute_force, compete, projected_gradient, sqp
from tracker.search.pcaso import PcaStep, anneal, random_search

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "demos"))
import camelback
import clutter
import registration
import rubik

STEPS = {"plain": None, "PCA-SO": PcaStep()}


def spread(values, digits=1):
    return f"{np.mean(values):.{digits}f} ± {np.std(values):.{digits}f}"


def annealing():
    print("Annealing on the camelback, 50 seeds")
    for target in (-0.4, -1):
        for name, step in STEPS.items():
            sample = partial(anneal, camelback.camelback, camelback.BOUNDS, iterations=5000, target=target, step=step)
            runs = [sample(seed=seed) for seed in range(50)]
            print(
                f"  to {target:4} {name:7} reached {sum(run.cost <= target for run in runs)}",
                f"iterations {spread([run.iterations for run in runs])}",
                f"evaluations {spread([run.evaluations for run in runs])}",
            )


def registering():
    cost = registration.problem()[2]
    print(
        f"Registration by random sampling, 50 seeds: 1000 × lowest cost ({1000 * cost(registration.TRUTH):.1f} is true)"
    )
    for name, step in STEPS.items():
        runs = [random_search(cost, registration.BOUNDS, iterations=400, step=step, seed=seed) for seed in range(50)]
        print(
            f"  {name:7} 200 iterations {spread([1000 * run.history[199] for run in runs])}",
            f"400 evaluations {spread([1000 * run.costs[:400].min() for run in runs])}",
        )


def timed(solve, circuit):
    start = time.process_time()
    return solve(circuit), time.process_time() - start


def matching():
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
    for name, runs in results.items():
        agree = sum(run[0].indices == best[0].indices for run, best in zip(runs, results["brute force"], strict=True))
        means = np.mean([(found.iterations, found.transforms, 1000 * seconds) for found, seconds in runs], axis=0)
        print("  {:12} agrees {:2} iterations {:.0f} transforms {:.0f} CPU ms {:.0f}".format(name, agree, *means))
    print("One gradient")
    for sizes in [(39, 44, 20), (78, 88, 40), (156, 176, 80), (312, 352, 160)]:
        circuit = clutter.problem(0, *sizes)
        gradient = partial(circuit.gradient, [np.ones(size) for size in sizes])
        seconds = min(timed(gradient, True)[1] for _ in range(20))
        print(
            f"  sum {sum(sizes)} product {np.prod(sizes)} transforms {circuit.transforms // 20} ms {1000 * seconds:.2f}"
        )


def cube():
    print("Rubik's cube, % solved of 100 scrambles: moves, circuit, projected gradient, SQP")
    for moves in range(2, 13):
        circuits = [rubik.problem(moves, seed)[0] for seed in range(100)]
        solvers = partial(compete, competition=0.2), projected_gradient, sqp
        solved = [sum(round(solve(circuit).correspondence) == rubik.MATCH for circuit in circuits) for solve in solvers]
        print(f"  {moves:2}", *(f"{count:4}" for count in solved), flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (annealing, registering, matching, cube)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    for chosen in parser.parse_args().only:
        parts[chosen]()
