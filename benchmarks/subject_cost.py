"""What it costs to settle who is who: whole processes of `pose --no-overlay`, with those steps and without, in pairs.

    python benchmarks/subject_cost.py VIDEO... --pairs 30

Left out are the choice of subject, backward growth, the joining, carrying, and the search by colours. It prints
the geometric mean of the pairs' ratios, with its 95% interval.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.stats import ttest_1samp
from speed import run

# Both sides import the same modules, and only after the threads are limited.
_PROGRAM = """
import sys
from tracker import cli
cli.limit_threads()
from tracker.jobs.identities import Identities
from tracker.second_pass import review
if sys.argv[1] == "without":
    Identities.fit = lambda self: (self.first_pass.run(self.scout.manager), None)
    review.is_lost = lambda keypoints: False
sys.exit(cli.main(["pose", sys.argv[2], "-o", sys.argv[3], "--overwrite", "--no-overlay"]))
"""
_SIDES = ("with", "without")


def _ratio(video: Path, folder: str, order: tuple[str, ...]) -> float:
    seconds = {side: run([sys.executable, "-c", _PROGRAM, side, video, folder]).seconds for side in order}
    return seconds["with"] / seconds["without"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("videos", type=Path, nargs="+")
    parser.add_argument("--pairs", type=int, default=30)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for video in options.videos:
            ratios = [_ratio(video, folder, _SIDES[::-1] if pair % 2 else _SIDES) for pair in range(options.pairs)]
            low, high = np.exp(ttest_1samp(np.log(ratios), 0).confidence_interval())
            print(f"{video}: {np.sqrt(low * high):.3f}×, within {low:.3f} to {high:.3f}", flush=True)


if __name__ == "__main__":
    main()
