"""graph.png: a frame's minima by their cost, and the saddles that join them."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tracker.files import atomic
from tracker.render.roadmap.gallery import SHOWN
from tracker.results.roadmap_json import PoseMap

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRAPHED = 80
"""The graph holds this many of the lowest minima, and those of the gallery."""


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
    for number in found.heaviest(SHOWN):
        below_marker = (0, -12 - 11 * math.sqrt(minima[number].weight))
        place = (columns[number], heights[number])
        axes.annotate(str(number), place, xytext=below_marker, textcoords="offset points", ha="center", fontsize=9)


def write_graph(found: PoseMap, title: str, path: Path) -> None:
    from matplotlib.collections import PathCollection
    from matplotlib.figure import Figure
    from matplotlib.ticker import FixedLocator

    lowest_minima = range(min(len(found.minima), _GRAPHED))
    columns = _columns(found, sorted({*lowest_minima, *found.heaviest(SHOWN)}))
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
