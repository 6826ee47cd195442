"""comparison.html: both recordings' curves and measures. Plain HTML and SVG, with no script."""

import html
from collections.abc import Iterator, Sequence

from tracker.analysis.rows import DEGREES, decimals_of
from tracker.analysis.words import title
from tracker.comparison.changes import Change, Pair
from tracker.render.report.measures import cycle_plot

_STYLE = """
body { max-width: 60rem; margin: 0 auto; padding: 1rem; font: 15px/1.45 system-ui, sans-serif; color: #1a1d22; }
h1 { font-size: 1.4rem; overflow-wrap: anywhere; }
.a { color: #0a6aa0; }
.b { color: #b34f00; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(14rem, 1fr)); }
figure { margin: 0.5rem 0; }
figcaption { padding-left: 13%; }
text { fill: #59616d; font-size: 12px; }
.grid { stroke: #d3d8df; }
polygon { fill: currentcolor; opacity: 0.15; }
polyline { fill: none; stroke: currentcolor; stroke-width: 2; }
.b polyline { stroke-dasharray: 6 3; }
.table { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 0.2rem 0.5rem; border-bottom: 1px solid #d3d8df; text-align: right; font-weight: inherit; }
th:first-child { text-align: left; }
thead, .changed { font-weight: 600; }
.changed { background: #fff4d6; }
"""
_HEADS = ("Measure", "A", "B", "B − A", "Smallest change", "Changed")


def in_words(change: Change) -> str:
    return change.measure.replace("_", " ") + (f", {change.side}" if change.side else "")


def _line(change: Change) -> str:
    decimals = decimals_of(change.unit)
    cells = [f"{number:.{decimals}f}" for number in (change.a, change.b)]
    cells += [f"{change.difference:+z.{decimals}f}", f"{change.smallest_change:.{decimals}f}"]
    cells.append("yes" if change.changed else "")
    name = f"{in_words(change).capitalize()} <small>{'°' if change.unit == DEGREES else change.unit}</small>"
    marked = ' class="changed"' if change.changed else ""
    return f"<tr{marked}><th>{name}</th>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"


def _section(pair: Pair, rows: Sequence[Change]) -> Iterator[str]:
    a, b = (f"{html.escape(title(bout))}, {bout.start:.1f} to {bout.end:.1f} s" for bout in (pair.a, pair.b))
    yield f'<h2><span class="a">A: {a}</span><br/><span class="b">B: {b}</span></h2><div class="plots">'
    first, second = pair.a.curves(), pair.b.curves()
    for angle, side in sorted(first.keys() & second.keys()):
        yield cycle_plot(f"{side} {angle}".strip(), {"a": first[angle, side], "b": second[angle, side]})
    heads = "".join(f"<th>{head}</th>" for head in _HEADS)
    yield f'</div><div class="table"><table><thead><tr>{heads}</tr></thead><tbody>'
    yield from (_line(row) for row in rows if row.activity == pair.a.activity)
    yield "</tbody></table></div>"


def page(names: tuple[str, str], pairs: Sequence[Pair], rows: Sequence[Change], summary: Sequence[str]) -> str:
    a, b = map(html.escape, names)
    parts = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8"/><title>Comparison · Saddletrack</title>',
        '<meta name="viewport" content="width=device-width, initial-scale=1"/>',
        f'<style>{_STYLE}</style></head><body><h1><span class="a">A: {a}</span><br/><span class="b">B: {b}</span></h1>',
        *(f"<p>{html.escape(line)}</p>" for line in summary),
        *(part for pair in pairs for part in _section(pair, rows)),
        "<p>The curves are means over the cycle, solid for A and dashed for B, and the bands show how much the cycles "
        "differ. Error alone exceeds the smallest change one time in twenty, so among many measures one may seem to "
        "change by chance. This is no medical device.</p></body></html>",
    ]
    return "\n".join(parts) + "\n"
