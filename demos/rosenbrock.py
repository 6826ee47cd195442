"""Follow Rosenbrock's valley down to its minimum: python demos/rosenbrock.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tracker.search import follow_valley
from tracker.search.problems import rosenbrock

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
surface = rosenbrock()
figure = Figure(figsize=(12, 5), layout="constrained")
valley, progress = figure.subplots(1, 2)

xs = np.linspace(-1.3, 1.3, 130)
ys = np.linspace(-0.3, 1.4, 130)
costs = [[surface.evaluate(np.array([x, y]))[0] for x in xs] for y in ys]
valley.contour(xs, ys, costs, levels=np.geomspace(0.25, 128, 10), colors="0.8", linewidths=0.6)
for method in ("tasc", "rgf"):
    result = follow_valley(surface, (-1, 0.733), method=method)
    valley.plot(*result.path.T, "o--", linewidth=1, label=f"{method.upper()}: {result.iterations} predictor steps")
valley.set(title="From (-1, 0.733) to the minimum at (1, 1)", xlabel="x", ylabel="y")
valley.legend(loc="upper center")

for start in ((-1, 0.733), np.zeros(20), np.zeros(100)):
    result = follow_valley(surface, start)
    progress.semilogy([surface.evaluate(x)[0] for x in result.path], ".-", label=f"n = {len(start)}")
    print(f"n = {len(start)}: {result.iterations} predictor steps, {result.evaluations} evaluations.", end=" ")
    print(result.status.advice)
progress.set(title="TASC in more dimensions", xlabel="point on the path", ylabel="cost")
progress.legend()
figure.savefig(folder / "rosenbrock.png", dpi=100)
print(f"Wrote {folder / 'rosenbrock.png'}")
