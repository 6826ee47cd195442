"""Draw each saddle finder's paths on Müller's potential, and the roadmap: python demos/muller.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tracker.search import METHODS, build_roadmap, eigendirections, find_saddle, minimize
from tracker.search.problems import muller

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
surface = muller()
roadmap = build_roadmap(surface, [(-0.5, 1.5)])

xs, ys = np.linspace(surface.lower, surface.upper, 120).T
costs = [[surface.evaluate(np.array([x, y]))[0] for x in xs] for y in ys]
figure = Figure(figsize=(13, 8.2), layout="constrained")
*panels, graph = figure.subplots(2, 3, sharex=True, sharey=True).flat
for axes in (*panels, graph):
    axes.contour(xs, ys, costs, levels=np.arange(-140, 200, 15), colors="0.8", linewidths=0.6, linestyles="solid")
    axes.plot(*np.transpose([minimum.x for minimum in roadmap.minima]), "ko", zorder=3)
    axes.plot(*np.transpose([saddle.x for saddle in roadmap.saddles]), "kx", markersize=10, zorder=3)

for axes, method in zip(panels, METHODS, strict=True):
    found = []
    for number, minimum in enumerate(roadmap.minima):
        start = minimize(surface, minimum.x)
        directions = eigendirections(surface, start)
        for direction in (*directions, *-directions):
            search = find_saddle(surface, start, direction, method=method)
            found.append(search.converged)
            axes.plot(*search.path.T, ".-" if search.converged else ":", color=f"C{number}", linewidth=1.2)
    axes.set_title(f"{method}: {np.count_nonzero(found)} of {len(found)} searches reach a saddle (solid)")

graph.set_title(f"Roadmap from one minimum, in {roadmap.evaluations} evaluations")
for saddle in roadmap.saddles:
    low, high = (roadmap.minima[end].x for end in saddle.joins)
    graph.plot(*np.transpose([low, saddle.x, high]), "C3")
for point in (*roadmap.minima, *roadmap.saddles):
    graph.annotate(f"{point.cost:.2f}", point.x, xytext=(7, 6), textcoords="offset points")
    print(f"{type(point).__name__:8}{point.cost:8.2f} at {point.x.round(3)}")
figure.savefig(folder / "muller.png", dpi=100)
print(f"Wrote {folder / 'muller.png'}")
