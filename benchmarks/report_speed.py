"""What report.html costs: python benchmarks/report_speed.py

It is compared with writing joints.csv in the same run. With SADDLETRACK_READERS set (see docs/exports.md),
the page is also opened in headless Chromium.
"""

import os
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import outside

from tracker.render.report import NAME, write_report
from tracker.results.spool import CHUNK
from tracker.results.tables import write_table
from tracker.results.tracks import joint_columns
from tracker.synthetic.built_tracks import built, in_chunks


def cpu_seconds(work: Callable[[], object]) -> float:
    """The least of three runs."""
    spent = []
    for _ in range(3):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return min(spent)


def measure(frames: int, fps: float, folder: Path) -> str:
    tracks, page = built(frames, fps=fps, hypotheses=8), folder / NAME

    def report() -> None:
        write_report(page, in_chunks(tracks, CHUNK), len(tracks))

    own = cpu_seconds(report)
    table = cpu_seconds(lambda: write_table(folder / "joints.csv", map(joint_columns, in_chunks(tracks, CHUNK))))
    tracemalloc.start()
    report()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    line = f"{frames} frames: {own:.3f} s, {own / table:.2f} of joints.csv's time, {peak / 1e6:.0f} MB of memory"
    line += f", a page of {page.stat().st_size / 1e6:.1f} MB"
    if "SADDLETRACK_READERS" in os.environ:
        line += f", drawn after {min(outside.browse(page)['seconds_to_open'] for _ in range(3)):.1f} s"
    return line


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for clip in ((800, 30.0), (18_000, 30.0), (36_000, 60.0)):
            print(measure(*clip, Path(scratch)))
