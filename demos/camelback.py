"""Simulated annealing on the six-hump camelback, with and without PCA-SO.  Usage: camelback.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np

from tracker.search.pcaso import PcaStep, anneal

BOUNDS = [(-3, 3), (-2, 2)]


def camelback(point: np.ndarray) -> float:
    """Six minima; the two lowest are −1.0316, at ±(0.0898, −0.7126)."""
    x, y = point
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def main(folder: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4), layout="constrained")
    grid = np.meshgrid(*(np.linspace(low, high, 200) for low, high in BOUNDS))
    steps = {"Plain": None, "PCA-SO": PcaStep()}
    for axes, (name, step) in zip(figure.subplots(1, 2), steps.items(), strict=True):
        run = anneal(camelback, BOUNDS, iterations=2000, target=-1, step=step)
        title = f"{name}: {run.cost:.3f} after {run.iterations} iterations, {run.evaluations} evaluations"
        print(title)
        axes.contourf(*grid, np.log(camelback(grid) + 1.3), levels=25, cmap="Greys")
        axes.plot(*run.points.T, ".", color="tab:blue")
        axes.plot(*run.x, "*", color="tab:red", markersize=14)
        axes.set(title=title, aspect="equal")
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "camelback.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
