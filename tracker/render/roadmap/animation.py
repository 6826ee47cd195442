"""saddles.mp4: the body goes from one minimum over a saddle to the next, beside the cost along the way."""

from pathlib import Path

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.render.drawing import draw_text
from tracker.render.roadmap.views import BACKGROUND, CAPTION, Views, shown_weight
from tracker.results.roadmap_json import Crossing, PoseMap
from tracker.video.writer import VideoWriter

_FPS = 25
_PAUSE = 15
"""Frames at each minimum."""
_TILE_WIDTH, _PLOT_WIDTH, _HEIGHT = 300, 400, 400
_HEADING = 32
"""Pixels above the tiles."""
_DPI = 100
_MARKER = (60, 200, 255)
_MARKER_RADIUS = 6


def _plot(found: PoseMap, tour: list[Crossing]) -> tuple[Image, list[Array]]:
    """The cost along the tour, and the pixels of each crossing's steps in that picture."""
    from matplotlib import style
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    lowest = found.minima[0].cost
    curves = [
        np.column_stack([np.linspace(number, number + 1, len(crossing.costs)), crossing.costs - lowest])
        for number, crossing in enumerate(tour)
    ]
    stops = [tour[0].start, *(crossing.end for crossing in tour)]
    background = tuple(np.array(BACKGROUND[::-1]) / 255)
    with style.context(["dark_background", {"font.size": 9}]):
        figure = Figure((_PLOT_WIDTH / _DPI, _HEIGHT / _DPI), dpi=_DPI, layout="constrained", facecolor=background)
        axes = figure.subplots()
        for curve in curves:
            axes.plot(*curve.T, color="0.85")
            axes.annotate("saddle", curve[curve[:, 1].argmax()], (0, 8), textcoords="offset points", ha="center")
        axes.set_xticks(range(len(stops)), [f"{stop}\n{shown_weight(found.minima[stop].weight)}" for stop in stops])
        axes.set(facecolor=background, xlabel="minimum, and its weight", ylabel="cost above the lowest minimum")
        axes.spines[["top", "right"]].set_visible(False)
        axes.margins(0.08, 0.12)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    picture = cv2.cvtColor(np.asarray(canvas.buffer_rgba()), cv2.COLOR_RGBA2BGR)
    return np.asarray(picture), [axes.transData.transform(curve) * (1, -1) + (0, _HEIGHT) for curve in curves]


def write_animation(found: PoseMap, tour: list[Crossing], image: Image | None, path: Path) -> None:
    views = Views(found, np.concatenate([crossing.xs for crossing in tour]), image, (_TILE_WIDTH, _HEIGHT))
    plot, places = _plot(found, tour)
    width = 2 * _TILE_WIDTH + _PLOT_WIDTH
    with VideoWriter(path, (width, _HEADING + _HEIGHT), _FPS) as writer:
        for crossing, pixels in zip(tour, places, strict=True):
            heading = np.full((_HEADING, width, 3), BACKGROUND, np.uint8)
            words = found.difference(crossing.start, crossing.end)
            text = f"From minimum {crossing.start} to {crossing.end}: {words}"
            draw_text(heading, text, (8, _HEADING - 11), scale=0.55, colour=CAPTION)
            for step, (x, pixel) in enumerate(zip(crossing.xs, pixels.round().astype(int).tolist(), strict=True)):
                marked = cv2.circle(plot.copy(), pixel, _MARKER_RADIUS, _MARKER, cv2.FILLED, cv2.LINE_AA)
                picture = np.vstack([heading, np.hstack([views.draw(x), marked])])
                rests = step == len(pixels) - 1 or (step == 0 and crossing is tour[0])
                for _ in range(_PAUSE if rests else 1):
                    writer.write(picture)
