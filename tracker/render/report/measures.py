"""The section that the report opens with: each bout's numbers, and its curves over the cycle. Plain HTML and SVG."""

import html
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tracker.analysis.bouts import Bout
from tracker.analysis.cycles import PHASES
from tracker.analysis.rows import COUNT, DEGREES, SYMMETRY, Measure, decimals_of
from tracker.analysis.words import NOTHING, headlines, plus_minus, title
from tracker.arrays import Array

_OPEN, _FOLDED = 2, 30
"""How many of the longest bouts show at once, and how many more wait behind a click."""
_MOST_PLOTS = 3
_WIDTH, _HEIGHT = 270, 150
_LEFT, _RIGHT, _TOP, _BOTTOM = 36, 250, 8, 130
"""A plot's size, and its frame within that."""
_TICK_STEPS = (5, 10, 20, 30, 45, 60, 90, 180)
"""Degrees."""
_MOST_TICKS = 5
_CYCLES = {
    "walking": "the stride, from each foot's own strike",
    "running": "the stride, from each foot's own strike",
    "sit_to_stand": "the rise",
    "jump": "the jump, from 0.6 s before take-off to 0.6 s after landing",
}
_UNITS = {DEGREES: "°", COUNT: "", "1/min": "a minute"}


def _in_words(name: str) -> str:
    return html.escape(name.replace("_", " ").capitalize())


def _tile(row: Measure) -> str:
    value, reach = plus_minus(row).split(" ± ")
    unit = "" if row.unit == DEGREES else f" {_UNITS.get(row.unit, row.unit)}"
    name = _in_words(row.measure) + (f", {row.side}" if row.side else "")
    return f"<div><dt>{name}</dt><dd><b>{value}</b> ± {reach}{unit}</dd></div>"


def _points(phases: Array, heights: Array) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(_LEFT + phases * (_RIGHT - _LEFT), heights, strict=True))


def _plot(angle: str, sides: dict[str, tuple[Array, Array]]) -> str:
    least = min((mean - spread).min() for mean, spread in sides.values())
    most = max((mean + spread).max() for mean, spread in sides.values())
    step = next((step for step in _TICK_STEPS if (most - least) / step <= _MOST_TICKS - 1), _TICK_STEPS[-1])
    ticks = step * np.arange(np.floor(least / step), np.floor(most / step) + 2)

    def height(degrees: Array) -> Array:
        return np.interp(degrees, ticks[[0, -1]], (_BOTTOM, _TOP))

    marks = []
    for degrees, y in zip(ticks, height(ticks), strict=True):
        marks.append(f'<path class="grid" d="M{_LEFT} {y:.1f}H{_RIGHT}"/>')
        marks.append(f'<text x="{_LEFT - 5}" y="{y + 4:.1f}" text-anchor="end">{degrees:z.0f}°</text>')
    for phase in (0, 0.5, 1):
        x = _LEFT + phase * (_RIGHT - _LEFT)
        marks.append(f'<text x="{x:.0f}" y="{_HEIGHT - 4}" text-anchor="middle">{phase:.0%}</text>')
    for side, (mean, spread) in sorted(sides.items()):
        band = _points(np.append(PHASES, PHASES[::-1]), height(np.append(mean + spread, (mean - spread)[::-1])))
        line = _points(PHASES, height(mean))
        marks.append(f'<g class="{side or "trunk"}"><polygon points="{band}"/><polyline points="{line}"/></g>')
    name = _in_words(angle)
    picture = f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{name} over the cycle">'
    return f"<figure><figcaption>{name}</figcaption>{picture}{''.join(marks)}</svg></figure>"


def _plots(bout: Bout) -> str:
    by_angle: dict[str, dict[str, tuple[Array, Array]]] = {}
    for (angle, side), curve in bout.curves().items():
        by_angle.setdefault(angle, {})[side] = curve
    if not by_angle:
        return ""
    swings = {angle: max(np.ptp(mean) for mean, _ in sides.values()) for angle, sides in by_angle.items()}
    widest = sorted(swings, key=swings.__getitem__)[-_MOST_PLOTS:]
    figures = "".join(_plot(angle, sides) for angle, sides in by_angle.items() if angle in widest)
    caption = (
        f'<span class="left">Left</span> and <span class="right">right</span>, averaged over '
        f"{_CYCLES.get(bout.activity, 'the repetition')}. The bands show how much the cycles differ."
    )
    return f'<div class="cycles">{figures}<p>{caption}</p></div>'


def _cell(row: Measure | None) -> str:
    if row is None:
        return "<td></td>"
    value, low, high = (f"{number:.{decimals_of(row.unit)}f}" for number in (row.value, row.low, row.high))
    return f"<td>{value} <small>{low} to {high}</small></td>"


def _table(bout: Bout) -> str:
    rows = {(row.measure, row.side): row for row in bout.summary()}
    units = {row.measure: row.unit for row in rows.values() if not row.measure.endswith(SYMMETRY)}
    heads = ("", "Overall", "Left", "Right", "Left − right, %")
    lines = ["".join(f"<th>{head}</th>" for head in heads)]
    for measure, unit in units.items():
        keys = ((measure, ""), (measure, "left"), (measure, "right"), (measure + SYMMETRY, ""))
        name = f"{_in_words(measure)} <small>{_UNITS.get(unit, unit)}</small>"
        lines.append(f"<th>{name}</th>" + "".join(_cell(rows.get(key)) for key in keys))
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<details><summary>All measures, with 90% intervals</summary><table>{body}</table></details>"


def _article(bout: Bout, named: bool) -> str:
    who = f"Person {bout.person}: " if named else ""
    when = f'<button data-time="{bout.start:.3f}">{bout.start:.1f} to {bout.end:.1f} s</button>'
    tiles = "".join(map(_tile, headlines(bout)))
    numbers = f'<div class="numbers"><h2>{who}{title(bout)} {when}</h2><dl>{tiles}</dl></div>'
    return f"<article>{numbers}{_plots(bout)}{_table(bout)}</article>"


def _articles(bouts: Sequence[Bout]) -> Iterator[str]:
    named = any(bout.person for bout in bouts)
    longest = sorted(bouts, key=lambda bout: bout.start - bout.end)
    yield from (_article(bout, named) for bout in bouts if bout in longest[:_OPEN])
    folded = [_article(bout, named) for bout in bouts if bout in longest[_OPEN : _OPEN + _FOLDED]]
    if folded:
        yield f"<details><summary>Shorter bouts: {len(folded)}</summary>{''.join(folded)}</details>"
    yield "<p>± spans the 90% interval. measures.csv has every step and repetition. This is no medical device.</p>"


def measures_section(bouts: Sequence[Bout]) -> str:
    return "\n".join(_articles(bouts)) if bouts else f"<p>{NOTHING}</p>"


def timeline_facts(bouts: Sequence[Bout]) -> list[dict[str, Any]]:
    """What events.js draws."""
    return [
        {
            "person": bout.person,
            "title": title(bout),
            "start": round(bout.start, 3),
            "end": round(bout.end, 3),
            "events": [[round(event.time, 3), event.name, event.side] for event in bout.events],
        }
        for bout in bouts
    ]
