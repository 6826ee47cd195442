"""Accuracy on folders of reference cases, with ablations and a regression check.

    python benchmarks/accuracy.py CASES...                the default settings, by group
    python benchmarks/accuracy.py CASES... --check        fail if a figure is worse than in accuracy.json
    python benchmarks/accuracy.py CASES... --ablations    also without each part in turn
    python benchmarks/accuracy.py CASES... --groups markers tilted --variants fast best hs

A case is a folder with the input of `pose` or `lift`, and two more files:

    case.json       {"group": "markers", "arguments": ["pose", "{case}/video.mp4"]}; {case} stands for the folder
    reference.npz   `truth`: frames × 12 joints × 3, in metres with Y up, and NaN where unknown. The joints are
                    the shoulders, elbows, wrists, hips, knees and ankles, each left and then right

docs/measurements.md defines the figures, and says where the public data comes from.
"""

import argparse
import contextlib
import io
import json
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from tracker.cli import limit_threads, parser

limit_threads()

import numpy as np  # noqa: E402
from figures import compare, pooled  # noqa: E402

import tracker  # noqa: E402
from tracker.cues import IMAGE_CUES  # noqa: E402
from tracker.settings import CUES  # noqa: E402

TABLE = Path(__file__).with_suffix(".json")
ABLATIONS: dict[str, dict[str, Any]] = {
    **{f"no-{cue}": {"cues": tuple(other for other in CUES if other != cue)} for cue in IMAGE_CUES},
    "keypoints-only": {"cues": ("keypoints",)},
    "no-search": {"search": "none"},
    "no-prior": {"learned_prior": False},
    "no-smoother": {"smoother": False},
    "one-hypothesis": {"hypotheses": 1},
}
VARIANTS = {
    "default": {},
    **ABLATIONS,
    **{name: {"quality": name} for name in ("fast", "best")},
    **{name: {"search": name} for name in ("et", "hs", "tasc")},
}
ALL = "all"
GUARDED = ("mpjpe", "angle", "path", "tilt", "jitter")
SLACK = 1.08
"""Rounding differs between processors, and a track amplifies it."""
FLOOR = 0.3
"""Millimetres or degrees allowed on top, because the stored figures are rounded and some are near zero."""


def run_case(case: Path, changes: dict[str, Any]) -> tracker.Tracks:
    """The case's own command, with some options changed."""
    words = [word.replace("{case}", str(case)) for word in json.loads((case / "case.json").read_text())["arguments"]]
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        options = parser().parse_args([*words, "--no-overlay", "-o", folder])
        vars(options).update(changes)
        options.run(options)
        return tracker.load(folder)


def group_of(case: Path) -> str:
    return json.loads((case / "case.json").read_text())["group"]


def measure(cases: list[Path], changes: dict[str, Any]) -> dict[str, dict[str, float]]:
    groups = defaultdict(list)
    for case in cases:
        start = time.process_time()
        try:
            tracks = run_case(case, changes)
        except tracker.SaddletrackError as error:
            print(f"{case.name}: {error}", file=sys.stderr)
            groups[group_of(case)].append({"tracked": 0.0})
            continue
        counts = tracks.info["counts"]
        effort = {"cpu_ms": 1000 * (time.process_time() - start) / len(tracks)}
        effort |= {f"by_{origin}": counts.get(f"new by {origin}", 0) for origin in ("saddle", "climb", "flip")}
        groups[group_of(case)].append(compare(tracks, np.load(case / "reference.npz")["truth"]) | effort)
    results = {group: pooled(figures) for group, figures in groups.items()}
    return results | {ALL: pooled([figures for group in groups.values() for figures in group])}


def regressions(now: dict[str, dict[str, float]], before: dict[str, dict[str, float]]) -> list[str]:
    worse = [f"{group} is not in {TABLE.name}" for group in now.keys() - before.keys() - {ALL}]
    for group in now.keys() & before.keys():
        new, old = now[group], before[group]
        names = [name for name in GUARDED if not new.get(name, np.inf) <= SLACK * old[name] + FLOOR]
        if new["tracked"] < old["tracked"] - 1:
            names.append("tracked")
        worse += [f"{group} {name}: {new.get(name, np.nan):.1f}, was {old[name]:.1f}" for name in names]
    return worse


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    arguments.add_argument("folders", type=Path, nargs="+", help="cases, or folders that hold them")
    arguments.add_argument("--groups", nargs="+", help="only the cases of these groups")
    arguments.add_argument("--variants", nargs="+", choices=list(VARIANTS), default=["default"])
    arguments.add_argument("--ablations", action="store_true")
    arguments.add_argument("--check", action="store_true")
    arguments.add_argument("--update", action="store_true", help=f"store the default figures in {TABLE.name}")
    options = arguments.parse_args()
    cases = [file.parent for folder in options.folders for file in sorted(folder.rglob("case.json"))]
    cases = [case for case in cases if not options.groups or group_of(case) in options.groups]
    if not cases:
        arguments.error("no cases found")
    if (options.check or options.update) and "default" not in options.variants:
        arguments.error("--check and --update need the default variant")

    with contextlib.suppress(tracker.SaddletrackError):
        run_case(cases[0], {"end": 0.3})  # Loads the kernels, so that the first timing is fair.
    results = {}
    for variant in [*options.variants, *(ABLATIONS if options.ablations else ())]:
        results[variant] = measure(cases, VARIANTS[variant])
        for group, figures in results[variant].items():
            print(f"{variant:15}{group:10}", *(f"{name} {value:.1f}" for name, value in figures.items()), flush=True)
    stored = json.loads(TABLE.read_text()) if TABLE.exists() else {}
    if options.update:
        for group, figures in results["default"].items():
            if group != ALL:
                stored[group] = {name: round(figures[name], 1) for name in ("tracked", *GUARDED)}
        TABLE.write_text(json.dumps(stored, indent=1, sort_keys=True) + "\n")
    if options.check and (worse := regressions(results["default"], stored)):
        sys.exit("\n".join(["Worse than the committed figures:", *worse]))


if __name__ == "__main__":
    main()
