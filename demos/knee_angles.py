"""Track a video and plot a knee's angle with its uncertainty: python demos/knee_angles.py VIDEO [FOLDER]"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import tracker

if len(sys.argv) < 2:
    sys.exit(__doc__)
folder = Path(sys.argv[2] if len(sys.argv) > 2 else ".")
folder.mkdir(parents=True, exist_ok=True)

tracks = tracker.track_pose(sys.argv[1]).of_person(0)
knee = tracks.angle_names.index("left_knee_flexion")
best, *others = tracks.angles[:, :, knee].T
margin = 1.645 * tracks.angle_sd[:, 0, knee]  # Holds 90% of a normal distribution.

figure = Figure(figsize=(9, 4), layout="constrained")
axes = figure.subplots()
axes.fill_between(tracks.time, best - margin, best + margin, color="0.88", label="90% interval")
for other in others:
    axes.plot(tracks.time, other, linewidth=0.6)
axes.plot(tracks.time, best, "k", linewidth=2, label="most probable")
axes.set(xlabel="seconds", ylabel="left knee flexion, degrees")
axes.legend()
figure.savefig(folder / "knee_angles.png")
print(f"Wrote {folder / 'knee_angles.png'}")
