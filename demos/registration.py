"""Affine image registration by random sampling, with and without PCA-SO.  Usage: registration.py [FOLDER]"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import cv2
import numpy as np

from tracker.search.pcaso import PcaStep, random_search

SIDE = 96
BOUNDS = [(-0.6, 0.6), (0.75, 1.3), (0.75, 1.3), (-16, 16), (-16, 16)]
"""A turn in radians, the scales across and down, and a shift in pixels."""
TRUTH = (0.25, 1.1, 0.9, 6, -5)


def warp(image: np.ndarray, parameters: Sequence[float]) -> np.ndarray:
    """Sample a picture through a turn, two scales and a shift about its centre."""
    angle, across, down, *shift = parameters
    linear = np.diag([across, down]) @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    centre = np.full(2, (SIDE - 1) / 2)
    matrix = np.column_stack([linear, centre + shift - linear @ centre])
    return cv2.warpAffine(image, matrix, (SIDE, SIDE), flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)


def problem() -> tuple[np.ndarray, np.ndarray, Callable[[Sequence[float]], float]]:
    """A drawn tissue section, a noisy warped copy, and the mean squared difference for a guess of the warp."""
    random = np.random.default_rng(0)
    section = np.zeros((SIDE, SIDE), np.float32)
    cv2.ellipse(section, ((48, 48), (64, 44), 20), 1, cv2.FILLED)
    cv2.ellipse(section, ((57, 49), (20, 14), 70), 0.2, cv2.FILLED)
    section *= 0.8 + cv2.GaussianBlur(random.standard_normal(section.shape), (0, 0), 2)
    target = warp(section, TRUTH) + 0.03 * random.standard_normal(section.shape)
    return section, target, lambda parameters: np.mean((warp(section, parameters) - target) ** 2)


def main(folder: Path) -> None:
    from matplotlib.figure import Figure

    section, target, cost = problem()
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    template_panel, *panels = figure.subplots(1, 3)
    template_panel.imshow(section, cmap="gray")
    template_panel.set(title="Template", xticks=[], yticks=[])
    # An iteration with PCA-SO takes two evaluations.
    variants = [("Plain", None, 400), ("PCA-SO", PcaStep(), 200)]
    for axes, (name, step, iterations) in zip(panels, variants, strict=True):
        runs = [random_search(cost, BOUNDS, iterations=iterations, step=step, seed=seed) for seed in range(5)]
        title = f"{name}: mean cost {np.mean([run.cost for run in runs]):.4f}, {runs[0].evaluations} evaluations"
        print(title)
        axes.imshow(target, cmap="gray")
        for run in runs:
            axes.contour(warp(section, run.x), [0.35], colors="tab:orange", linewidths=1)
        axes.set_title(f"{title}\nfive runs outlined on the target", fontsize=10)
        axes.set_axis_off()
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "registration.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
