"""overlay.mp4: the most probable body on the footage with its weighty rivals, and a panel beside it."""

from collections.abc import Sequence

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.bones import PARTS, TRUNK
from tracker.body.kinematics import place
from tracker.body.rig import Shape
from tracker.body.superquadrics import Mesh, mesh
from tracker.costs.matches import NEAREST, projected
from tracker.geometry.camera import Camera
from tracker.render.captions import Caption, CaptionBlock, doubts_of
from tracker.render.drawing import draw_polylines, draw_text
from tracker.render.figures import Figure
from tracker.render.ground import draw_ground
from tracker.render.panel import Panel
from tracker.render.shading import draw_body, edges_of
from tracker.render.skeleton import ENDS, inferred_strokes, rival_strokes, skeleton_strokes
from tracker.settings import OverlayOptions

_SHORTEST_HEIGHT = 360
"""Pixels. Smaller footage is enlarged, so that the text is legible."""
_OBSERVED_OPACITY = 0.62
_INFERRED_OPACITY = 0.1
_GREY = 60
_NUMBER_COLOUR = (60, 255, 255)
_TRAIL_COLOURS = ((20, 20, 20), (90, 255, 120))
_TRAIL_SHARE = 0.004
"""Of the picture's mean side: the width of a trail."""
_TEXT_SHARE = 0.022
_SMALLEST_TEXT = 13
"""The size of the captions: a share of the picture's mean side, and pixels."""
_LINE_METRES = 0.024
_LINE_PIXELS = (3.0, 12.0)
"""The width of a skeleton's line on the person, and its limits. Other lines are set by it."""
_FLESH = 0.2
"""Metres by which a body reaches beyond its skeleton: a hand, or the side of the chest."""
_CROWN = model.JOINTS.index("head_top")
_PELVIS = model.JOINTS.index("pelvis")
_NO_PARTS = np.zeros(len(PARTS), bool)
_FAR_JOINT_AND_LIMB = {
    "chest": ("neck", ""),
    "upper_arm": ("elbow", "arm"),
    "forearm": ("wrist", "arm"),
    "hand": ("wrist", "arm"),
    "thigh": ("knee", "leg"),
    "shank": ("ankle", "leg"),
    "foot": ("ankle", "leg"),
}


def _witness_and_part(surface: str) -> tuple[int, int]:
    """The joint whose being seen decides how solid this surface is drawn, and the part that it belongs to."""
    kind = surface.removeprefix("left_").removeprefix("right_")
    side = surface.removesuffix(kind)
    joint, limb = _FAR_JOINT_AND_LIMB.get(kind, (kind, ""))
    return model.JOINTS.index(side + joint), PARTS.index(side + limb) if limb else TRUNK


_WITNESSES, _PARTS = np.array([_witness_and_part(surface) for surface in model.SURFACES]).T


def picture_size(source: tuple[int, int], longest: int) -> tuple[int, int]:
    """Of the footage in the overlay. Both sides are even, as video encoders need."""
    width, height = source
    zoom = min(longest / max(source), max(_SHORTEST_HEIGHT / height, 1))
    return 2 * max(round(zoom * width / 2), 8), 2 * max(round(zoom * height / 2), 8)


def resize(image: Image, into: Image) -> None:
    """Halving first keeps fine patterns from shimmering, at a fraction of the cost of averaging areas."""
    height, width, _ = into.shape
    while image.shape[1] > 2 * width and image.shape[0] > 2 * height:
        half = (image.shape[1] // 2, image.shape[0] // 2)
        image = np.asarray(cv2.resize(image, half, interpolation=cv2.INTER_LINEAR))
    cv2.resize(image, (width, height), dst=into, interpolation=cv2.INTER_LINEAR)


class Overlay:
    """Draws frames of `size`: the picture as `camera` sees it, and the panel."""

    def __init__(self, camera: Camera, options: OverlayOptions) -> None:
        columns, rows = picture_size(camera.size, options.overlay_size)
        self.camera = camera.resized((columns, rows))
        self._zoom = np.divide((columns, rows), camera.size)
        self._solid = options.overlay_style != "skeleton"
        self._plain = options.overlay_style == "plain"
        self._panel = Panel((columns, rows)) if options.panel and not self._plain else None
        self.size = (columns + (self._panel.columns if self._panel else 0), rows)
        self._captions = CaptionBlock(size=max(_TEXT_SHARE * (columns + rows) / 2, _SMALLEST_TEXT))
        self._meshes: dict[int, tuple[Shape, Mesh]] = {}
        self._edges: Array | None = None

    def draw(
        self, image: Image | None, figures: list[Figure], headline: Sequence[Caption] = (), trail: Array | None = None
    ) -> Image:
        """The panel shows the first figure. Without an `image` the body stands on grey.

        A `trail` (N, 2) is an object's path, in the source's pixels.
        """
        columns, rows = self.camera.size
        # All is drawn on one picture, which saves copying it. The panel comes last, and covers what reaches into it.
        picture = np.empty((rows, self.size[0], 3), np.uint8)
        footage = picture[:, :columns]
        if image is None:
            footage[:] = _GREY
        else:
            resize(image, into=footage)
        numbered = any(figure.person != 0 for figure in figures)
        if self._plain:
            figures = [figure._replace(ambiguous=_NO_PARTS, rivals=(), has_floor=False) for figure in figures]
        doubts, told = doubts_of(figures, named=numbered)
        far_to_near = sorted(told, key=lambda figure: -figure.joints[_PELVIS, 2])
        for figure in far_to_near:
            draw_ground(picture, self.camera, figure, width=max(self._line_width(figure) / 4, 1.0))
        for figure in far_to_near:
            self._draw_figure(picture, figure, numbered)
        if trail is not None and len(trail):
            self._draw_trail(picture, (trail + 0.5) * self._zoom - 0.5)
        if headline or doubts:
            self._captions.draw(footage, [*headline, *doubts], self._boxes(figures))
        if self._panel:
            picture[:, columns:] = self._panel.draw(figures[0]) if figures else self._panel.empty()
        return picture

    def _draw_trail(self, picture: Image, pixels: Array) -> None:
        """A line with a dark edge, and a dot at its end."""
        width = max(round(_TRAIL_SHARE * sum(self.camera.size) / 2), 2)
        for colour, extra in zip(_TRAIL_COLOURS, (2, 0), strict=True):
            draw_polylines(picture, [pixels], colour, width + extra)
            draw_polylines(picture, [pixels[[-1, -1]]], colour, 3 * width + extra)

    def _mesh(self, figure: Figure) -> Mesh:
        """Kept for each person until their shape changes, as it does in a live run."""
        shape, body = self._meshes.get(figure.person, (None, None))
        if body is None or shape is not figure.shape:
            body = mesh(figure.shape, rings=8, around=12)
            self._meshes[figure.person] = figure.shape, body
        if self._edges is None:
            self._edges = edges_of(body.faces)
        return body

    def _pixels(self, joints: Array) -> Array:
        return self.camera.to_pixels(projected(joints))

    def _boxes(self, figures: list[Figure]) -> Array:
        """(N, 2, 2) the least and the greatest pixel of the flesh round each bone."""
        ends = np.reshape([figure.joints[ENDS] for figure in figures], (-1, 2, 3))
        pixels = self._pixels(ends)
        reach = _FLESH * self.camera.focal[0] / np.maximum(ends[..., 2:], NEAREST)
        return np.stack([(pixels - reach).min(axis=1), (pixels + reach).max(axis=1)], axis=1)

    def _line_width(self, figure: Figure) -> float:
        thinnest, thickest = _LINE_PIXELS
        width = _LINE_METRES * self.camera.focal[0] / max(float(figure.joints[_PELVIS, 2]), NEAREST)
        return min(max(width, thinnest), thickest)

    def _draw_figure(self, picture: Image, figure: Figure, numbered: bool) -> None:
        pixels = self._pixels(figure.joints)
        width = self._line_width(figure)
        if self._solid:
            body = self._mesh(figure)
            draw_body(
                picture,
                self.camera,
                body,
                place(figure.shape.rig, *figure.pose),
                opacities=np.where(figure.observed[_WITNESSES], _OBSERVED_OPACITY, _INFERRED_OPACITY),
                striped=figure.ambiguous[_PARTS],
                edges=self._edges,
            )
            inferred_strokes(figure).draw(picture, pixels, width)
        else:
            skeleton_strokes(figure, edged=True).draw(picture, pixels, width)
        for rival in figure.rivals:
            rival_strokes(rival.hypothesis, rival.parts).draw(picture, self._pixels(rival.joints), width)
        if numbered:
            x, y = pixels[_CROWN].clip(0, self.camera.size)
            draw_text(picture, str(figure.person), (x - 6, max(y - 8, 20)), scale=0.7, colour=_NUMBER_COLOUR)
