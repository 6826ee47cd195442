"""Pictures of one frame's roadmap: the graph, and a gallery of the heaviest minima."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.bones import unit
from tracker.body.kinematics import Placement
from tracker.body.superquadrics import Mesh, mesh
from tracker.costs.matches import projected
from tracker.files import atomic
from tracker.geometry.camera import Camera
from tracker.keypoints import USABLE
from tracker.render.drawing import draw_text
from tracker.render.shading import draw_body
from tracker.results.roadmap_json import PoseMap

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = 12
"""Minima in the gallery."""
_ACROSS = 4
_GRAPHED = 80
"""The graph holds this many of the lowest minima, and those of the gallery."""
_TILE_WIDTH, _TILE_HEIGHT = 220, 300
_CAPTION_HEIGHT = 26
_SUPERSAMPLING = 2
_TILE_MARGIN = 0.4
"""Metres added to the joints' extent, for the body's surface."""
_BACKGROUND = (34, 30, 28)
_BORDER = (80, 74, 70)
_CAPTION = (235, 235, 235)
_KEYPOINT = (90, 255, 90)
_ALTITUDE = 6.0
"""Metres from the mid-hip to the viewer above."""


class _Style(NamedTuple):
    label: str
    colour: str
    marker: str


_STYLES = {
    "start": _Style("the start", "#222222", "s"),
    "search": _Style("found by a saddle search", "#0072b2", "o"),
    "combination": _Style("combined from limbs' minima", "#009e73", "^"),
    "flip": _Style("added by a depth flip", "#e69f00", "D"),
}


def _columns(found: PoseMap, shown: list[int]) -> dict[int, int]:
    """Places from left to right, such that minima joined by low saddles are neighbours."""
    group = {number: [number] for number in range(len(found.minima))}
    for saddle in found.saddles:
        first, second = (group[end] for end in saddle.joins)
        if first is not second:
            first.extend(second)
            group.update(dict.fromkeys(second, first))
    ordered = dict.fromkeys(member for number in shown for member in group[number] if member in shown)
    return {number: column for column, number in enumerate(ordered)}


def _plot_saddles(axes: "Axes", found: PoseMap, columns: dict[int, int]) -> int:
    """Draw those whose minima both have a column, and return how many they are."""
    lowest = found.minima[0].cost
    saddles = [saddle for saddle in found.saddles if all(end in columns for end in saddle.joins)]
    for number, saddle in enumerate(saddles):
        first, second = saddle.joins
        axes.plot(
            np.linspace(columns[first], columns[second], 3),
            np.array([found.minima[first].cost, saddle.cost, found.minima[second].cost]) - lowest,
            label="saddle" if number == 0 else None,
            color="0.7",
            linewidth=0.7,
            marker="x",
            markevery=[1],
            markeredgecolor="#c03030",
            zorder=1,
        )
    return len(saddles)


def _plot_minima(axes: "Axes", found: PoseMap, columns: dict[int, int]) -> None:
    minima = found.minima
    heights = [minimum.cost - minima[0].cost for minimum in minima]
    for origin, style in _STYLES.items():
        own = [number for number in columns if minima[number].found_by == origin]
        if own:
            axes.scatter(
                [columns[number] for number in own],
                [heights[number] for number in own],
                s=[20 + 500 * minima[number].weight for number in own],
                c=style.colour,
                marker=style.marker,
                label=style.label,
                zorder=2,
            )
    for number in found.heaviest(_SHOWN):
        below_marker = (0, -12 - 11 * math.sqrt(minima[number].weight))
        place = (columns[number], heights[number])
        axes.annotate(str(number), place, xytext=below_marker, textcoords="offset points", ha="center", fontsize=9)


def write_graph(found: PoseMap, title: str, path: Path) -> None:
    from matplotlib.collections import PathCollection
    from matplotlib.figure import Figure
    from matplotlib.ticker import FixedLocator

    lowest_minima = range(min(len(found.minima), _GRAPHED))
    columns = _columns(found, sorted({*lowest_minima, *found.heaviest(_SHOWN)}))
    figure = Figure((12, 6.5), layout="constrained")
    axes = figure.subplots()
    saddles = _plot_saddles(axes, found, columns)
    _plot_minima(axes, found, columns)
    axes.set_yscale("function", functions=(np.arcsinh, np.sinh))  # One high saddle must not flatten the rest.
    axes.margins(0.02, 0.09)
    axes.yaxis.set_major_locator(FixedLocator([0, *np.outer([1, 10, 100, 1000], [1, 2, 5]).flat]))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xticks=[], ylabel=f"cost above the lowest minimum's {found.minima[0].cost:.2f}")
    axes.set_xlabel("Minima joined by low saddles stand together. Area grows with weight; numbers are the gallery's.")
    axes.set_title(f"{title}: {len(columns)} of {len(found.minima)} minima, {saddles} of {len(found.saddles)} saddles")
    for handle in figure.legend(loc="outside lower center", ncols=4, frameon=False).legend_handles:
        if isinstance(handle, PathCollection):
            handle.set_sizes(np.array([30]))
    with atomic(path) as partial:
        figure.savefig(partial, dpi=110)


def _from_above(placement: Placement, up: Array) -> Placement:
    """As a viewer over the mid-hip sees it, with the camera towards the bottom of the picture."""
    centre = placement.origins[0]
    right = unit(np.cross(centre, up))
    to_view = np.array([right, np.cross(-up, right), -up])

    def seen(points: Array) -> Array:
        return (points - centre) @ to_view.T + (0, 0, _ALTITUDE)

    return placement._replace(
        rotations=to_view @ placement.rotations, origins=seen(placement.origins), points=seen(placement.points)
    )


def _framing(placements: list[Placement]) -> Camera:
    """One camera for a tile that shows all of these bodies whole."""
    rays = np.concatenate([projected(placement.points) for placement in placements])
    _, _, depth = placements[0].origins[0]
    size = (_SUPERSAMPLING * _TILE_WIDTH, _SUPERSAMPLING * _TILE_HEIGHT)
    focal = float(np.min(size / (np.ptp(rays, axis=0) + _TILE_MARGIN / depth)))
    middle = (rays.min(axis=0) + rays.max(axis=0)) / 2
    x, y = np.divide(size, 2) - focal * middle
    return Camera(size, focal=(focal, focal), centre=(x, y))


def _tile(camera: Camera, body: Mesh, placement: Placement, keypoint_rays: Array | None = None) -> Image:
    width, height = camera.size
    picture = np.full((height, width, 3), _BACKGROUND, np.uint8)
    draw_body(picture, camera, body, placement, opacities=np.ones(len(model.SURFACES)))
    if keypoint_rays is not None:
        for x, y in camera.to_pixels(keypoint_rays).clip(-1e4, 1e4).round().astype(int).tolist():
            cv2.circle(picture, (x, y), 2 * _SUPERSAMPLING, _KEYPOINT, thickness=cv2.FILLED, lineType=cv2.LINE_AA)
    return np.asarray(cv2.resize(picture, (_TILE_WIDTH, _TILE_HEIGHT), interpolation=cv2.INTER_AREA))


def write_gallery(found: PoseMap, path: Path) -> None:
    heaviest = found.heaviest(_SHOWN)
    body = mesh(found.shape, rings=13, around=18)
    fronts = [found.placement(found.minima[number].x) for number in heaviest]
    tops = [_from_above(placement, found.up) for placement in fronts]
    front_camera = _framing(fronts)
    top_camera = _framing(tops)
    keypoint_rays = found.camera.to_rays(found.keypoints.pixels[found.keypoints.confidence >= USABLE])

    width = 2 * _TILE_WIDTH
    height = _TILE_HEIGHT + _CAPTION_HEIGHT
    rows = math.ceil(len(heaviest) / _ACROSS)
    sheet = np.full((rows * height + _CAPTION_HEIGHT, _ACROSS * width, 3), _BACKGROUND, np.uint8)
    for position, number in enumerate(heaviest):
        row, column = divmod(position, _ACROSS)
        left = column * width
        top = row * height
        tiles = [_tile(front_camera, body, fronts[position], keypoint_rays), _tile(top_camera, body, tops[position])]
        sheet[top + _CAPTION_HEIGHT : top + height, left : left + width] = np.hstack(tiles)
        cv2.rectangle(sheet, (left, top, width + 1, height + 1), _BORDER)
        minimum = found.minima[number]
        caption = f"{number}: weight {minimum.weight:.1%}, cost {minimum.cost:.2f}, {minimum.found_by}"
        draw_text(sheet, caption, (left + 8, top + 19), scale=0.5, colour=_CAPTION)
    legend = "Left: from the camera, keypoints in green. Right: from above, camera below. The left side is orange."
    draw_text(sheet, legend, (8, len(sheet) - 8), scale=0.5)
    _, png = cv2.imencode(".png", sheet)
    with atomic(path) as partial:
        partial.write_bytes(png.tobytes())
