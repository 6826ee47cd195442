"""Whether the track stays on the person who is pointed at, among people who overlap and dress alike.

    python benchmarks/identity.py --davis BOXING BREAKDANCE --boxed CASE... --rendered 16

The first two are DAVIS's boxing-fisheye and the first 64 frames of its breakdance (Perazzi et al.), at 854×480.
Tracking is chaotic in a crowd, so each clip gives several takes.
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from unittest.mock import patch

import identity_takes
import numpy as np
from identity_takes import Take

import tracker
from tracker.keypoints import HIPS, SHOULDERS
from tracker.results.spool import Spool
from tracker.settings import Settings
from tracker.tracking.associate import Identities, Person
from tracker.tracking.records import SUMMARY
from tracker.tracking.steering.particles import Carrier

_FIRST_SEED = 100
_OUTCOMES = ("right", "gap", "flagged", "unflagged")


def _pointed_track(records: Spool, _: Settings) -> Identities:
    """In place of `associate`: the one track that best answers the point, as the tracker left it."""
    summaries = records.columns(*SUMMARY.names)
    if not np.isfinite(summaries["merit"]).any():
        return Identities(summaries, [], had_choice=False)
    is_own = summaries["track"] == summaries["track"][summaries["merit"].argmax()]
    return Identities(summaries, [Person(np.flatnonzero(is_own), is_own.astype(np.float32))], had_choice=False)


_LEFT_OUT = {
    "joining": patch("tracker.pipeline.associate", _pointed_track),
    "filter": patch.object(Carrier, "shift", return_value=None),
}


def _follow(take: Take, without: list[str]) -> list[str]:
    """How each frame ends in which the person is in sight."""
    outcomes = np.full(len(take.places), "gap", dtype=object)
    with ExitStack() as stack:
        for method in without:
            stack.enter_context(_LEFT_OUT[method])
        try:
            tracks = tracker.track_pose(take.path, subject=take.subject)
        except tracker.SaddletrackError:
            pass
        else:
            trunks = tracks.pixels[:, 0, SHOULDERS + HIPS].mean(axis=1)
            astray = np.linalg.norm(trunks - take.places[tracks.frame], axis=1) > take.tolerances[tracks.frame]
            flagged = tracks.ambiguous.any(axis=1)
            outcomes[tracks.frame] = np.where(astray, np.where(flagged, "flagged", "unflagged"), "right")
    return outcomes[np.isfinite(take.places[:, 0])].tolist()


def _report(name: str, counts: Counter[str]) -> None:
    right, gap, flagged, unflagged = (counts[outcome] / counts.total() for outcome in _OUTCOMES)
    print(
        f"{name:20} on the person {right:4.0%}, a gap {gap:4.0%},",
        f"astray with a flag {flagged:4.0%} and without {unflagged:4.0%}",
    )


def _sets(options: argparse.Namespace, folder: Path) -> dict[str, list[Take]]:
    clips = dict(zip(("boxing", "breakdance"), options.davis, strict=False))
    return {
        "DAVIS": list(identity_takes.davis(folder, clips)) if clips else [],
        "boxed": [take for case in options.boxed for take in identity_takes.boxed(folder, case)],
        "rendered": [identity_takes.rendered(folder, _FIRST_SEED + seed) for seed in range(options.rendered)],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--davis", type=Path, nargs=2, default=[], metavar=("BOXING", "BREAKDANCE"))
    parser.add_argument("--boxed", type=Path, nargs="+", default=[], metavar="CASE", help="as for objects.py")
    parser.add_argument("--rendered", type=int, default=0, metavar="N", help="scenes of people who cross")
    parser.add_argument("--without", choices=_LEFT_OUT, action="append", default=[], help="a method to leave out")
    parser.add_argument("--jobs", type=int, default=1, help="takes at once")
    parser.add_argument("--frames", action="store_true", help="also print each take, a letter for each frame")
    options = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(options.jobs, mp_context=get_context("spawn")) as pool,
    ):
        for name, takes in _sets(options, Path(folder)).items():
            groups: dict[str, Counter[str]] = defaultdict(Counter)
            for take, outcomes in zip(takes, pool.map(partial(_follow, without=options.without), takes), strict=True):
                groups[take.group].update(outcomes)
                if options.frames:
                    print(f"{take.path.stem:12}", "".join(outcome[0] for outcome in outcomes), flush=True)
            for group, counts in groups.items():
                _report(group, counts)
            if takes:
                _report(f"all {name}", sum(groups.values(), Counter()))


if __name__ == "__main__":
    main()
