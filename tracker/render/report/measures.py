"""The section that the report opens with: each bout's numbers, and its curves over the cycle. Plain HTML and SVG."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from tracker.analysis.bouts import Bout
from tracker.analysis.cycles import PHASES
from tracker.analysis.rows import COUNT, DEGREES, SYMMETRY, Measure, decimals_of
from tracker.analysis.words import NOTHING, headlines, noun, plus_minus, title
from tracker.arrays import Array

_OPEN, _FOLDED = 2, 30
"""How many of a person's longest bouts show at once, and how many more wait behind a click."""
_MOST_COLUMNS = 6
"""Measures in the table of single cycles."""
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
_UNITS = {DEGREES: "°", COUNT: "", "steps": "", "1/min": "a minute"}


def _in_words(name: str) -> str:
    return html.escape(name.replace("_", " ").capitalize())


def _name(measure: str, unit: str) -> str:
    return f"{_in_words(measure)}&#160;<small>{_UNITS.get(unit, unit)}</small>"


def _value(row: Measure) -> str:
    value, _ = plus_minus(row).split(" ± ")
    return value


def _unit(row: Measure) -> str:
    """What follows a value. One in degrees has its sign already."""
    return "" if row.unit == DEGREES else f" {_UNITS.get(row.unit, row.unit)}"


def _tile(row: Measure) -> str:
    value, reach = plus_minus(row).split(" ± ")
    name = _in_words(row.measure) + (f", {row.side}" if row.side else "")
    return f"<div><dt>{name}</dt><dd><b>{value}</b> ± {reach}{_unit(row)}</dd></div>"


def _points(phases: Array, heights: Array) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(_LEFT + phases * (_RIGHT - _LEFT), heights, strict=True))


def cycle_plot(angle: str, sides: dict[str, tuple[Array, Array]]) -> str:
    """A figure of means and standard deviations over the cycle, by the class that styles each."""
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
    figures = "".join(cycle_plot(angle, sides) for angle, sides in by_angle.items() if angle in widest)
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
        lines.append(f"<th>{_name(measure, unit)}</th>" + "".join(_cell(rows.get(key)) for key in keys))
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return _table_section("means", "Means, with 90% intervals", body, is_open=False)


def _table_section(kind: str, heading: str, body: str, *, is_open: bool) -> str:
    """The table can take the focus, so that the keyboard scrolls it."""
    table = f'<div class="scroller" tabindex="0" role="region" aria-label="{heading}"><table>{body}</table></div>'
    opened = ' open=""' if is_open else ""
    return f'<details class="{kind}"{opened}><summary>{heading}</summary>{table}</details>'


def _single_cell(rows: list[Measure]) -> str:
    """The value of each side that has one, after that side's initial."""
    values = []
    for row in sorted(rows, key=lambda row: row.side):
        initial = f'<small class="{row.side}">{row.side[0].upper()}</small> ' if row.side else ""
        values.append(initial + _value(row))
    return f"<td>{' '.join(values)}</td>"


def _singles(bout: Bout) -> str:
    """A line for each step, repetition or jump. The headline measures come first."""
    units = {row.measure: row.unit for rows in bout.cycles for row in rows}
    leading = [row.measure for row in headlines(bout) if row.measure in units]
    measures = list(dict.fromkeys([*leading, *units]))[:_MOST_COLUMNS]
    if not measures:
        return ""
    heads = "".join(f"<th>{_name(measure, units[measure])}</th>" for measure in measures)
    lines = [f"<tr><th></th><th>From</th>{heads}</tr>"]
    for rows in bout.cycles:
        first = rows[0]
        when = f'<button data-time="{first.start:.3f}">{first.start:.1f} s</button>'
        cells = "".join(_single_cell([row for row in rows if row.measure == measure]) for measure in measures)
        span = f'data-start="{first.start}" data-end="{first.end}" data-number="{first.repetition}"'
        lines.append(f"<tr {span}><th>{first.repetition}</th><td>{when}</td>{cells}</tr>")
    heading = f"Each {noun(bout.activity)}"
    if len(bout.cycles) < bout.count:
        heading += f": {len(bout.cycles)} of {bout.count}"
    return _table_section("singles", heading, "".join(lines), is_open=True)


def _sides(bout: Bout) -> str:
    """Whether left and right differ by more than their interval allows, in words."""
    rows = {(row.measure, row.side): row for row in bout.summary()}
    compared = {row.measure.removesuffix(SYMMETRY): row for row in rows.values() if row.measure.endswith(SYMMETRY)}
    if not compared:
        return "Left and right were not compared."
    clear = [measure for measure, row in compared.items() if row.low > 0 or row.high < 0]
    if not clear:
        return "Left and right do not differ by more than the error of the measures."
    differences = []
    for measure in clear:
        left, right = rows.get((measure, "left")), rows.get((measure, "right"))  # One may be too unsure to be given.
        values = f" (left {_value(left)}, right {_value(right)}{_unit(right)})" if left and right else ""
        differences.append(_in_words(measure).lower() + values)
    others = " The other measures agree within their error." if len(clear) < len(compared) else ""
    return f"Left and right differ in {', '.join(differences)}.{others}"


def _article(bout: Bout, named: bool) -> str:
    who = f"Person {bout.person}: " if named else ""
    when = f'<button data-time="{bout.start:.3f}">{bout.start:.1f} to {bout.end:.1f} s</button>'
    tiles = "".join(map(_tile, headlines(bout)))
    numbers = f'<h2>{who}{html.escape(title(bout))} {when}</h2><dl>{tiles}</dl><p class="sides">{_sides(bout)}</p>'
    span = f'data-start="{bout.start:.3f}" data-end="{bout.end:.3f}" data-noun="{html.escape(noun(bout.activity))}"'
    return f'<article {span}><div class="numbers">{numbers}</div>{_plots(bout)}{_singles(bout)}{_table(bout)}</article>'


def _of_person(bouts: Sequence[Bout], named: bool) -> str:
    longest = sorted(bouts, key=lambda bout: bout.start - bout.end)
    articles = [_article(bout, named) for bout in longest[:_OPEN]]
    folded = [_article(bout, named) for bout in bouts if bout in longest[_OPEN : _OPEN + _FOLDED]]
    if folded:
        summary = f"<summary>Shorter bouts: {len(folded)}</summary>"
        articles.append(f'<details class="shorter">{summary}{"".join(folded)}</details>')
    return f'<div data-person="{bouts[0].person}">{"".join(articles)}</div>'


def measures_section(bouts: Sequence[Bout]) -> str:
    if not bouts:
        return f"<p>{NOTHING}</p>"
    people = sorted({bout.person for bout in bouts})
    blocks = [_of_person([bout for bout in bouts if bout.person == person], any(people)) for person in people]
    return "\n".join([*blocks, "<p>± spans the 90% interval. measures.csv has every step and repetition.</p>"])


def _middle_cycle(bout: Bout) -> tuple[float, float]:
    """Its start and end, for the key frames."""
    cycle = bout.cycles[len(bout.cycles) // 2][0] if bout.cycles else bout
    return cycle.start, cycle.end


def timeline_facts(bouts: Sequence[Bout]) -> list[dict[str, Any]]:
    """What events.js draws."""
    return [
        {
            "person": bout.person,
            "title": title(bout),
            "middle": _middle_cycle(bout),
            "start": round(bout.start, 3),
            "end": round(bout.end, 3),
            "events": [[round(event.time, 3), event.name, event.side] for event in bout.events],
        }
        for bout in bouts
    ]
