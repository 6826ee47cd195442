"""Triangulate a point from three flat cameras, first with good rays and then with wild ones, and test each minimum.

python demos/certify.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tracker.files import atomic
from tracker.geometry import Ratios, certify

ANGLES = np.radians([90, 210, 330])
FORWARD = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
SIDEWAYS = FORWARD[:, ::-1] * [-1, 1]


def show(axes: Axes, title: str, pixels: np.ndarray) -> None:
    """Each camera has the origin 1 unit ahead and 3 to the side, and measures sideways / depth."""
    depths = np.column_stack([FORWARD, np.ones(3)])
    numerators = np.column_stack([SIDEWAYS, np.full(3, 3.0)]) - pixels[:, None] * depths
    problem = Ratios(numerators[:, None], depths)
    steps = np.linspace(-2, 2, 200)
    costs = np.ma.masked_invalid([[problem.cost(np.array([x, y])) for x in steps] for y in steps])
    shades = np.ma.log10(costs - 0.97 * costs.min()).clip(max=2)  # Spreads the contours over the valleys.
    axes.contourf(steps, steps, shades, levels=24, cmap="Blues_r")
    minima = {round(problem.cost(x), 6): x for x in map(problem.minimise, FORWARD)}
    print(title)
    for cost, x in sorted(minima.items()):
        certificate = certify(problem, x)
        print(f"  cost {cost:.4f} at ({x[0]:.3f}, {x[1]:.3f}): {certificate}")
        verdict, colour = ("certified", "limegreen") if certificate else ("not certified", "darkorange")
        axes.plot(*x, "o", color=colour, markeredgecolor="black", label=f"cost {cost:.3f}: {verdict}")
    axes.set(title=title, aspect="equal", xticks=[], yticks=[], ylim=(-1.3, 2))
    axes.legend(loc="upper left", fontsize=8)


def main() -> None:
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "certify-demo")
    folder.mkdir(parents=True, exist_ok=True)
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    show(left, "Rays that nearly meet: one minimum", np.array([3.3, 3.1, 2.8]))
    show(right, "Rays that miss widely: three minima", np.array([6.0, 6.2, 6.4]))
    with atomic(folder / "certify.png") as partial:
        figure.savefig(partial, dpi=110)
    print(f"Wrote {folder / 'certify.png'}")


if __name__ == "__main__":
    main()
