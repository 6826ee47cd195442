"""Find a turned template among clutter with the map-seeking circuit.  Usage: clutter.py [FOLDER]"""

import sys
from pathlib import Path

import cv2
import numpy as np

from tracker.objects.transforms import rotations, warp_layer
from tracker.search.mapseeking import Circuit, WindowLayer, brute_force, compete, projected_gradient

SIDE = 23
STROKES = [(5, 3, 4, 17), (5, 3, 13, 4), (5, 11, 10, 3)]
"""The letter F as boxes: left, top, width and height."""


def problem(seed: int = 0, rows: int = 78, columns: int = 88, turns: int = 40) -> Circuit:
    """A circuit of these layer sizes, on a binary picture with a turned letter, five other shapes and specks."""
    random = np.random.default_rng(seed)
    template = np.zeros((SIDE, SIDE))
    for left, top, width, height in STROKES:
        template[top : top + height, left : left + width] = 1
    turning = warp_layer(rotations(np.arange(turns) * np.pi / turns), SIDE, SIDE)
    picture = (random.random((rows + SIDE - 1, columns + SIDE - 1)) < 0.02).astype(float)
    for _ in range(5):
        centre = random.uniform(8, np.array(picture.shape[::-1]) - 8)
        diameters = random.uniform(8, 18, 2)
        cv2.ellipse(picture, (centre.tolist(), diameters.tolist(), random.uniform(0, 180)), color=1, thickness=1)
    top, left, turn = random.integers([rows, columns, turns])
    picture[top : top + SIDE, left : left + SIDE] += turning.backward(np.eye(turns)[turn], template) > 0.5
    layers = [WindowLayer(0, picture.shape[0], SIDE), WindowLayer(1, picture.shape[1], SIDE), turning]
    return Circuit(layers, picture.clip(0, 1), template)


def main(folder: Path) -> None:
    from matplotlib.figure import Figure

    circuit = problem()
    figure = Figure(figsize=(13, 3.6), layout="constrained")
    template_panel, *panels = figure.subplots(1, 4, width_ratios=[1, 3, 3, 3])
    template_panel.imshow(circuit.memory, cmap="gray")
    template_panel.set(title="Template", xticks=[], yticks=[])
    for axes, solve in zip(panels, [compete, projected_gradient, brute_force], strict=True):
        mapping = solve(circuit)
        print(solve.__name__, mapping)
        found = circuit.memory
        for layer, index in zip(circuit.layers[::-1], mapping.indices[::-1], strict=True):
            found = layer.backward(np.eye(len(layer))[index], found)
        axes.imshow(circuit.signal, cmap="gray")
        axes.contour(found, [0.5], colors="tab:orange")
        axes.set(title=f"{solve.__name__}: {mapping.transforms:,} transforms", xticks=[], yticks=[])
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "clutter.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
