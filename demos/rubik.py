"""Unscramble a Rubik's cube by map seeking, with one layer for each move.  Usage: rubik.py [FOLDER]"""

import itertools
import sys
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from tracker.search.mapseeking import Circuit, MatrixLayer, compete

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FACES = {"U": (0, 1, 0), "D": (0, -1, 0), "F": (0, 0, 1), "B": (0, 0, -1), "L": (-1, 0, 0), "R": (1, 0, 0)}
MOVES = [*FACES, "-"]
CUBIES = [place for place in itertools.product((-1, 0, 1), repeat=3) if np.count_nonzero(place) > 1]
# A cubie's state is the slot where its first sticker is: one of 24 for a corner, and of 24 others for an edge.
SLOTS = [(place, normal) for place in CUBIES for normal in FACES.values() if np.dot(place, normal) == 1]
SOLVED = np.eye(len(SLOTS))[:, [[place for place, _ in SLOTS].index(cubie) for cubie in CUBIES]]
MATCH = len(CUBIES)


@cache
def turns() -> list[sparse.sparray]:
    """The permutation of the slots by a clockwise quarter turn of each face, and by no move."""
    matrices = []
    for axis in FACES.values():
        quarter = np.outer(axis, axis) + np.cross(np.eye(3, dtype=int), axis).T
        after = [
            SLOTS.index((tuple(quarter @ place), tuple(quarter @ normal))) if np.dot(place, axis) == 1 else slot
            for slot, (place, normal) in enumerate(SLOTS)
        ]
        matrices.append(sparse.csr_array(np.eye(len(SLOTS))[:, after]))
    return [*matrices, sparse.eye_array(len(SLOTS))]


def problem(moves: int, seed: int = 0) -> tuple[Circuit, np.ndarray]:
    """A circuit for a cube that was mixed by anticlockwise quarter turns, and those turns.

    The correspondence counts the cubies that are home, so the cube is solved at MATCH.
    """
    scramble = np.random.default_rng([moves, seed]).integers(len(FACES), size=moves)
    state = SOLVED
    for move in scramble:
        state = turns()[move].T @ state
    return Circuit([MatrixLayer(turns()) for _ in scramble], state, SOLVED), scramble


def draw(axes: "Axes", moves: list[sparse.sparray], title: str) -> None:
    """The unfolded cube after these permutations."""
    colours = dict(zip(FACES.values(), ["white", "gold", "green", "royalblue", "darkorange", "red"], strict=True))
    origin = np.arange(len(SLOTS))
    for move in moves:
        origin = move @ origin
    facings = [normal for _, normal in SLOTS]
    stickers = [(place, normal, facings[int(home)]) for (place, normal), home in zip(SLOTS, origin, strict=True)]
    centres = [(normal, normal, normal) for normal in FACES.values()]
    face_of = {normal: face for face, normal in FACES.items()}
    for (x, y, z), normal, home in stickers + centres:
        unfolded = {"U": (x, 3 - z), "D": (x, z - 3), "F": (x, y), "B": (6 - x, y), "L": (z - 3, y), "R": (3 - z, y)}
        across, up = unfolded[face_of[normal]]
        axes.bar(across, height=1, width=1, bottom=up, color=colours[home], edgecolor="black")
    axes.set(title=title, aspect="equal")
    axes.set_axis_off()


def main(folder: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 5), layout="constrained")
    for (above, below), moves in zip(figure.subplots(2, 3).T, (3, 5, 7), strict=True):
        circuit, scramble = problem(moves)
        mapping = compete(circuit, competition=0.2)
        mixed = " ".join(f"{MOVES[move]}'" for move in scramble)
        found = f"{' '.join(MOVES[move] for move in mapping.indices)}: {mapping.correspondence:.0f} of {MATCH} home"
        print(f"Mixed by {mixed}. Found {found}")
        mixing = [turns()[move].T for move in scramble]
        draw(above, mixing, f"Mixed by {mixed}")
        draw(below, mixing + [turns()[move] for move in mapping.indices], f"After {found}")
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "rubik.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
