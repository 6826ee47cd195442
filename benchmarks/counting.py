"""How often sets of repetitions are counted exactly and named rightly, and how often idle stretches get a count.

    python benchmarks/counting.py cmu_joints.npz more_joints.npz

The sets are built by synthetic/workouts.py from the subjects and clips that fitting/fit_repetitions.py leaves out,
and from generated movements by performers of other seeds.
"""

import argparse
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

import tracker
from synthetic.movements import MOVEMENTS
from synthetic.workouts import Workout, exercise_set, idle_stretch, library
from tracker.analysis.rows import Measure


def counted(workout: Workout) -> tuple[str, list[Measure]]:
    """The exercise that lasts longest, and the count of each of its bouts."""
    rows = [row for row in tracker.measure(workout.tracks).rows if row.measure == "repetitions"]
    seconds: dict[str, float] = defaultdict(float)
    for row in rows:
        seconds[row.activity] += row.end - row.start
    name = max(seconds, key=seconds.__getitem__, default="")
    return name, [row for row in rows if row.activity == name]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("motions", type=Path, nargs="+")
    parser.add_argument("--sets", type=int, default=210, help="and a third as many stretches without exercise")
    parser.add_argument("--seed", type=int, default=1, help="the networks are fitted to 0")
    options = parser.parse_args()
    captured = library(options.motions, held_out=True)
    groups: dict[str, Counter[str]] = defaultdict(Counter)
    for number in range(options.sets + options.sets // 3):
        make = exercise_set if number < options.sets else idle_stretch
        workout = make(captured, np.random.default_rng([options.seed, number]))
        name, rows = counted(workout)
        count, low, high = (sum(getattr(row, field) for row in rows) for field in ("value", "low", "high"))
        if count != workout.count or name != workout.name:
            print(f"{number} {workout.kind}: {count:.0f} {name} for {workout.count} {workout.name}")
        member = {
            "All sets": True,
            "Captured, other subjects": workout.kind not in MOVEMENTS,
            "Generated": workout.kind in MOVEMENTS,
            "One or two repetitions": workout.count <= 2,
            "Arms or legs out of view": workout.tracks.observed[0, :12].sum() <= 8,
        }
        for group in [group for group, holds in member.items() if holds] if workout.count else ["No exercise"]:
            groups[group].update(
                clips=1,
                exact=count == workout.count,
                held=low <= workout.count <= high,
                named=name == workout.name,
                misnamed=name not in (workout.name, "exercise", ""),
            )
    print("| Clips | Number | Counted exactly | Interval holds | Named rightly | Given another's name |")
    print("|---|---|---|---|---|---|")
    for group, tally in groups.items():
        shares = [f"{tally[key] / tally['clips']:.1%}" for key in ("exact", "held", "named", "misnamed")]
        print(f"| {group} | {tally['clips']} | {' | '.join(shares)} |")


if __name__ == "__main__":
    main()
