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
from tracker.render.drawing import draw_text
from tracker.render.panel import Panel
from tracker.render.shading import NEAREST, draw_body
from tracker.results.tracks import Tracks, shape_of

_LONGEST_SIDE = 854
"""Pixels. Larger footage is reduced, because drawing and encoding cost by the pixel."""
_SHORTEST_HEIGHT = 360
"""Pixels. Smaller footage is enlarged, so that the panel's text is legible."""
_OBSERVED_OPACITY = 0.62
_INFERRED_OPACITY = 0.2
_GREY = 60
_NUMBER_COLOUR = (60, 255, 255)
_CROWN = model.JOINTS.index("head_top")
_FAR_JOINT = {
    "chest": "neck",
    "upper_arm": "elbow",
    "forearm": "wrist",
    "hand": "wrist",
    "thigh": "knee",
    "shank": "ankle",
    "foot": "ankle",
}


def _witness(surface: str) -> int:
    """The joint whose being seen decides how solid this part is drawn."""
    kind = surface.removeprefix("left_").removeprefix("right_")
    side = surface.removesuffix(kind)
    return model.JOINTS.index(side + _FAR_JOINT.get(kind, kind))


_WITNESSES = [_witness(surface) for surface in model.SURFACES]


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

    @property
    def depth(self) -> float:
        """The mid-hip's, in metres."""
        return float(self.pose.x[2])


class Overlay:
    """Draws frames of `size`: the picture, resized where that makes it quicker or more legible, and the panel."""

    def __init__(self, camera: Camera) -> None:
        _, height = camera.size
        zoom = min(_LONGEST_SIDE / max(camera.size), max(_SHORTEST_HEIGHT / height, 1))
        columns, rows = (2 * max(round(zoom * side / 2), 8) for side in camera.size)  # Even, as video encoders need.
        self.camera = camera.resized((columns, rows))
        self._panel = Panel(rows)
        self.size = (columns + self._panel.columns, rows)
        self._meshes: dict[int, tuple[Shape, Mesh]] = {}

    def draw(self, image: Image | None, figures: list[Figure], floor: bool) -> Image:
        """The panel shows the first figure. Without an `image` the body stands on grey."""
        columns, rows = self.camera.size
        if image is None:
            picture = np.full((rows, columns, 3), _GREY, np.uint8)
        else:
            picture = np.asarray(cv2.resize(image, (columns, rows), interpolation=cv2.INTER_LINEAR))
        for figure in sorted(figures, key=lambda figure: -figure.depth):
            self._draw_figure(picture, figure, numbered=len(figures) > 1 or figure.person != 0)
        if figures:
            first = figures[0]
            panel = self._panel.draw(first.joints, first.weights, first.camera_position, floor)
        else:
            panel = self._panel.empty()
        return np.asarray(cv2.hconcat([picture, panel]))

    def _mesh(self, figure: Figure) -> Mesh:
        """Kept for each person until their shape changes, as it does in a live run."""
        shape, body = self._meshes.get(figure.person, (None, None))
        if body is None or shape is not figure.shape:
            body = mesh(figure.shape, rings=7, around=10)
            self._meshes[figure.person] = figure.shape, body
        return body

    def _draw_figure(self, picture: Image, figure: Figure, numbered: bool) -> None:
        placement = place(figure.shape.rig, *figure.pose)
        opacities = np.where(figure.observed[_WITNESSES], _OBSERVED_OPACITY, _INFERRED_OPACITY)
        draw_body(picture, self.camera, self._mesh(figure), placement, opacities)
        if numbered:
            crown = placement.points[_CROWN]
            x, y = self.camera.to_pixels(crown[:2] / max(crown[2], NEAREST)).clip(0, self.camera.size)
            draw_text(picture, str(figure.person), (x - 6, max(y - 8, 20)), scale=0.7, colour=_NUMBER_COLOUR)


def _figure(tracks: Tracks, row: int, shape: Shape) -> Figure:
    to_camera = tracks.camera_rotation[row].T.astype(float)
    x = tracks.pose[row, 0].astype(float)
    x[:3] = to_camera @ (x[:3] - tracks.camera_position[row])
    return Figure(
        person=int(tracks.person[row]),
        shape=shape,
        pose=Pose(np.ascontiguousarray(to_camera @ tracks.rotation[row, 0]), x),
        observed=tracks.observed[row],
        joints=tracks.joints[row],
        weights=tracks.weight[row],
        camera_position=tracks.camera_position[row],
    )


def figures_by_frame(chunks: Iterable[Tracks]) -> Iterator[tuple[int, list[Figure]]]:
    """Each frame that has somebody in it, from successive pieces of a result."""
    shapes: dict[int, Shape] = {}
    figures: list[Figure] = []
    frame = -1
    for tracks in chunks:
        for row, person in enumerate(tracks.person.tolist()):
            if figures and tracks.frame[row] != frame:
                yield frame, figures
                figures = []
            frame = int(tracks.frame[row])
            if person not in shapes:
                shapes[person] = shape_of(tracks.info, person)
            figures.append(_figure(tracks, row, shapes[person]))
    if figures:
        yield frame, figures
