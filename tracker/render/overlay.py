"""overlay.mp4: the most probable body on the footage, and every hypothesis in a panel beside it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.kinematics import Pose, place
from tracker.body.rig import Shape
from tracker.body.superquadrics import Mesh, mesh
from tracker.geometry.camera import Camera
from tracker.render.panel import Panel, write
from tracker.render.shading import draw_body
from tracker.results.tracks import Tracks, shape_of

_LONGEST_SIDE, _SHORTEST_HEIGHT = 854, 360
_OBSERVED, _INFERRED = 0.62, 0.2
"""Opacities."""
_FAR_JOINT = {
    "chest": "neck",
    "upper_arm": "elbow",
    "forearm": "wrist",
    "hand": "wrist",
    "thigh": "knee",
    "shank": "ankle",
    "foot": "ankle",
}


def _witness(flesh: str) -> int:
    side = flesh.partition("_")[0] + "_" if flesh.startswith(("left_", "right_")) else ""
    return model.JOINTS.index(side + _FAR_JOINT.get(flesh.removeprefix(side), flesh))


_WITNESSES = [_witness(flesh) for flesh in model.SURFACES]


class Figure(NamedTuple):
    """One person in one frame."""

    person: int
    shape: Shape
    pose: Pose
    """The most probable, in camera axes."""
    observed: Array
    joints: Array
    """(K, joints, 3) with Y up."""
    weights: Array
    camera_position: Array
    """In the axes of `joints`."""


class Overlay:
    """Draws frames of `size`: the picture, resized where that makes it quicker or more legible, and the panel."""

    def __init__(self, camera: Camera) -> None:
        zoom = min(_LONGEST_SIDE / max(camera.size), max(_SHORTEST_HEIGHT / camera.size[1], 1))
        columns, rows = (2 * max(round(zoom * side / 2), 8) for side in camera.size)
        self.camera, self._panel = camera.resized((columns, rows)), Panel(rows)
        self.size = (columns + self._panel.columns, rows)
        self._meshes: dict[int, tuple[Shape, Mesh]] = {}

    def draw(self, image: Image | None, figures: list[Figure], floor: bool) -> Image:
        """The panel shows the first figure. Without an `image` the body stands on grey."""
        columns, rows = self.camera.size
        if image is None:
            picture = np.full((rows, columns, 3), 60, np.uint8)
        else:
            picture = np.asarray(cv2.resize(image, (columns, rows), interpolation=cv2.INTER_LINEAR))
        for figure in sorted(figures, key=lambda figure: -figure.pose.x[2]):
            if self._meshes.get(figure.person, (None,))[0] is not figure.shape:
                self._meshes[figure.person] = figure.shape, mesh(figure.shape, 7, 10)
            placement = place(figure.shape.rig, *figure.pose)
            opacities = np.where(figure.observed[_WITNESSES], _OBSERVED, _INFERRED)
            draw_body(picture, self.camera, self._meshes[figure.person][1], placement, opacities)
            if len(figures) > 1 or figure.person:
                crown = placement.points[model.JOINTS.index("head_top")]
                x, y = self.camera.to_pixels(crown[:2] / max(crown[2], 0.05)).clip(0, self.camera.size)
                write(picture, str(figure.person), x - 6, max(y - 8, 20), 0.7, (60, 255, 255))
        panel = self._panel.draw(*figures[0][-3:], floor) if figures else self._panel.empty()
        return np.asarray(cv2.hconcat([picture, panel]))


def figures_by_frame(chunks: Iterable[Tracks]) -> Iterator[tuple[int, list[Figure]]]:
    """Each frame that has somebody in it, from successive pieces of a result."""
    shapes: dict[int, Shape] = {}
    frame, figures = -1, list[Figure]()
    for tracks in chunks:
        for row, person in enumerate(tracks.person.tolist()):
            if figures and tracks.frame[row] != frame:
                yield frame, figures
                figures = []
            frame = int(tracks.frame[row])
            if person not in shapes:
                shapes[person] = shape_of(tracks.info, person)
            back, position, x = (
                tracks.camera_rotation[row].T.astype(float),
                tracks.camera_position[row],
                tracks.pose[row, 0].astype(float),
            )
            x[:3] = back @ (x[:3] - position)
            pose = Pose(np.ascontiguousarray(back @ tracks.rotation[row, 0]), x)
            figures.append(
                Figure(
                    person, shapes[person], pose, tracks.observed[row], tracks.joints[row], tracks.weight[row], position
                )
            )
    if figures:
        yield frame, figures
