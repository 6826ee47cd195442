"""Pictures of one frame's roadmap: the graph, and a gallery of the heaviest minima."""

from pathlib import Path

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
from tracker.render.panel import write
from tracker.render.shading import draw_body
from tracker.results.roadmap_json import PoseMap

_SHOWN, _ACROSS = 12, 4
"""Minima in the gallery, and in each of its rows."""
_GRAPHED = 80
"""The graph holds this many of the lowest minima, and those of the gallery."""
_TILE, _CAPTION, _SHARPNESS = (220, 300), 26, 2
_BACKGROUND, _MARK = (34, 30, 28), (90, 255, 90)
_ALTITUDE = 6.0
"""Metres from the mid-hip to the viewer above."""
_ORIGINS = {
    "start": ("the start", "#222222", "s"),
    "search": ("found by a saddle search", "#0072b2", "o"),
    "combination": ("combined from limbs' minima", "#009e73", "^"),
    "flip": ("added by a depth flip", "#e69f00", "D"),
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


def write_graph(found: PoseMap, title: str, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import FixedLocator

    minima, heaviest, lowest = found.minima, found.heaviest(_SHOWN), found.minima[0].cost
    heights = [minimum.cost - lowest for minimum in minima]
    columns = _columns(found, sorted({*range(len(minima))[:_GRAPHED], *heaviest}))
    figure = Figure((12, 6.5), layout="constrained")
    axes = figure.subplots()
    saddles = [saddle for saddle in found.saddles if all(end in columns for end in saddle.joins)]
    for number, saddle in enumerate(saddles):
        left, right = (columns[end] for end in saddle.joins)
        costs = heights[saddle.joins[0]], saddle.cost - lowest, heights[saddle.joins[1]]
        style = {"color": "0.7", "linewidth": 0.7, "marker": "x", "markevery": [1], "markeredgecolor": "#c03030"}
        axes.plot([left, (left + right) / 2, right], costs, label=None if number else "saddle", zorder=1, **style)  # type: ignore[arg-type]
    for origin, (label, colour, marker) in _ORIGINS.items():
        if own := [number for number in columns if minima[number].found_by == origin]:
            areas = [20 + 500 * minima[number].weight for number in own]
            across, up = [columns[number] for number in own], [heights[number] for number in own]
            axes.scatter(across, up, areas, colour, marker=marker, label=label, zorder=2)
    for number in heaviest:
        drop = -12 - 11 * minima[number].weight ** 0.5
        place = columns[number], heights[number]
        axes.annotate(str(number), place, (0, drop), textcoords="offset points", ha="center", fontsize=9)
    axes.set_yscale("function", functions=(np.arcsinh, np.sinh))  # One high saddle must not flatten the rest.
    axes.margins(0.02, 0.09)
    axes.yaxis.set_major_locator(FixedLocator([0, *np.outer([1, 10, 100, 1000], [1, 2, 5]).flat]))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xticks=[], ylabel=f"cost above the lowest minimum's {lowest:.2f}")
    axes.set_xlabel("Minima joined by low saddles stand together. Area grows with weight; numbers are the gallery's.")
    axes.set_title(f"{title}: {len(columns)} of {len(minima)} minima, {len(saddles)} of {len(found.saddles)} saddles")
    for handle in figure.legend(loc="outside lower center", ncols=4, frameon=False).legend_handles:
        if handle and hasattr(handle, "set_sizes"):
            handle.set_sizes([30])
    with atomic(path) as partial:
        figure.savefig(partial, dpi=110)


def _from_above(placement: Placement, up: Array) -> Placement:
    """As a viewer over the mid-hip sees it, with the camera towards the bottom of the picture."""
    centre = placement.origins[0]
    right = unit(np.cross(centre, up))
    turn, lift = np.array([right, np.cross(-up, right), -up]), (0, 0, _ALTITUDE)
    origins, points = ((spots - centre) @ turn.T + lift for spots in (placement.origins, placement.points))
    return placement._replace(rotations=turn @ placement.rotations, origins=origins, points=points)


def _framing(placements: list[Placement], margin: float) -> Camera:
    """One camera for a tile that shows all of these bodies whole."""
    rays = np.concatenate([projected(placement.points) for placement in placements])
    size = _SHARPNESS * np.array(_TILE)
    focal = float((size / (np.ptp(rays, axis=0) + margin / placements[0].origins[0, 2])).min())
    x, y = size / 2 - focal * (rays.min(0) + rays.max(0)) / 2
    return Camera(tuple(size.tolist()), (focal, focal), (x, y))


def _tile(camera: Camera, body: Mesh, placement: Placement, marks: Array) -> Image:
    picture = np.full((*camera.size[::-1], 3), _BACKGROUND, np.uint8)
    draw_body(picture, camera, body, placement, np.ones(len(model.SURFACES)))
    for x, y in camera.to_pixels(marks).clip(-1e4, 1e4).round().astype(int).tolist():
        cv2.circle(picture, (x, y), 2 * _SHARPNESS, _MARK, cv2.FILLED, cv2.LINE_AA)
    return np.asarray(cv2.resize(picture, _TILE, interpolation=cv2.INTER_AREA))


def write_gallery(found: PoseMap, path: Path) -> None:
    heaviest, body = found.heaviest(_SHOWN), mesh(found.shape, 13, 18)
    fronts = [found.placement(found.minima[number].x) for number in heaviest]
    tops = [_from_above(placement, found.up) for placement in fronts]
    marks = found.camera.to_rays(found.keypoints.pixels[found.keypoints.confidence >= USABLE])
    views = (_framing(fronts, 0.4), fronts, marks), (_framing(tops, 0.4), tops, marks[:0])
    width, height = 2 * _TILE[0], _TILE[1] + _CAPTION
    rows = -(-len(heaviest) // _ACROSS)
    sheet = np.full((rows * height + _CAPTION, _ACROSS * width, 3), _BACKGROUND, np.uint8)
    for place, number in enumerate(heaviest):
        left, top, minimum = place % _ACROSS * width, place // _ACROSS * height, found.minima[number]
        tiles = [_tile(camera, body, placements[place], own) for camera, placements, own in views]
        sheet[top + _CAPTION : top + height, left : left + width] = np.hstack(tiles)
        cv2.rectangle(sheet, (left, top, width + 1, height + 1), (80, 74, 70))
        caption = f"{number}: weight {minimum.weight:.1%}, cost {minimum.cost:.2f}, {minimum.found_by}"
        write(sheet, caption, left + 8, top + 19, 0.5, (235, 235, 235))
    legend = "Left: from the camera, keypoints in green. Right: from above, camera below. The left side is orange."
    write(sheet, legend, 8, len(sheet) - 8, 0.5)
    with atomic(path) as partial:
        partial.write_bytes(cv2.imencode(".png", sheet)[1].tobytes())
