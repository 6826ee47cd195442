"""Poses of one frame as the camera sees them, on the footage, and as somebody above them would."""

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.bones import unit
from tracker.body.kinematics import Placement
from tracker.body.superquadrics import mesh
from tracker.costs.matches import projected
from tracker.geometry.camera import Camera
from tracker.keypoints import USABLE
from tracker.render.drawing import draw_text, text_width
from tracker.render.shading import draw_body
from tracker.results.roadmap_json import PoseMap

BACKGROUND = (34, 30, 28)
CAPTION = (235, 235, 235)
_KEYPOINT = (90, 255, 90)
_SUPERSAMPLING = 2
_MARGIN = 0.4
"""Metres added to the joints' extent, for the body's surface."""
_ALTITUDE = 6.0
"""Metres from the mid-hip to the viewer above."""
_OPACITY_ON_FOOTAGE = 0.6
_LABEL_SCALE = 0.4


def shown_weight(weight: float) -> str:
    return f"{weight:.1%}" if weight >= 0.001 else "<0.1%"


def _framing(placements: list[Placement], size: tuple[int, int]) -> Camera:
    """One camera that shows all of these bodies whole."""
    rays = np.concatenate([projected(placement.points) for placement in placements])
    _, _, depth = placements[0].origins[0]
    focal = float(np.min(size / (np.ptp(rays, axis=0) + _MARGIN / depth)))
    middle = (rays.min(axis=0) + rays.max(axis=0)) / 2
    x, y = np.divide(size, 2) - focal * middle
    return Camera(size, focal=(focal, focal), centre=(x, y))


def _seen_by(view: Camera, camera: Camera, image: Image) -> Image:
    """The picture that `camera` took, as a `view` from the same place shows it."""
    width, height = view.size
    grid = np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=-1).astype(float)
    sources = camera.to_pixels(view.to_rays(grid)).astype(np.float32)
    return np.asarray(cv2.remap(image, sources, None, cv2.INTER_LINEAR, borderValue=BACKGROUND))


class Views:
    """Two tiles side by side, each of `size`, framed so that all the poses `xs` fit."""

    def __init__(self, found: PoseMap, xs: Array, image: Image | None, size: tuple[int, int]) -> None:
        self._found = found
        self._size = size
        self._mesh = mesh(found.shape, rings=13, around=18)
        width, height = (_SUPERSAMPLING * side for side in size)
        placements = [found.placement(x) for x in xs]
        self._front = _framing(placements, (width, height))
        self._top = _framing([self._from_above(placement) for placement in placements], (width, height))
        self._blank = np.full((height, width, 3), BACKGROUND, np.uint8)
        self._backdrop = self._blank if image is None else _seen_by(self._front, found.camera, image)
        self._opacity = 1.0 if image is None else _OPACITY_ON_FOOTAGE

    def _from_above(self, placement: Placement) -> Placement:
        """As a viewer over the mid-hip sees it, with the camera towards the bottom of the picture."""
        up = self._found.up
        centre = placement.origins[0]
        right = unit(np.cross(centre, up))
        to_view = np.array([right, np.cross(-up, right), -up])

        def seen(points: Array) -> Array:
            return (points - centre) @ to_view.T + (0, 0, _ALTITUDE)

        return placement._replace(
            rotations=to_view @ placement.rotations, origins=seen(placement.origins), points=seen(placement.points)
        )

    def draw(self, x: Array) -> Image:
        found = self._found
        placement = found.placement(x)
        opaque = np.ones(len(model.SURFACES))
        front = self._backdrop.copy()
        draw_body(front, self._front, self._mesh, placement, self._opacity * opaque)
        rays = found.camera.to_rays(found.keypoints.pixels[found.keypoints.confidence >= USABLE])
        for pixel in self._front.to_pixels(rays).clip(-1e4, 1e4).round().astype(int).tolist():
            cv2.circle(front, pixel, 2 * _SUPERSAMPLING, _KEYPOINT, thickness=cv2.FILLED, lineType=cv2.LINE_AA)
        top = self._blank.copy()
        draw_body(top, self._top, self._mesh, self._from_above(placement), opaque)
        width, height = self._size
        both = np.asarray(
            cv2.resize(np.hstack([front, top]), (2 * width, height), interpolation=cv2.INTER_AREA), np.uint8
        )
        for label, baseline in (("from above", 16), ("camera this side", height - 8)):
            draw_text(both, label, (1.5 * width - text_width(label, _LABEL_SCALE) / 2, baseline), scale=_LABEL_SCALE)
        return both
