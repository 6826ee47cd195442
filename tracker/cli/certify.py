"""Prove that the points and cameras of a Bundler or BAL reconstruction are global optima."""

import argparse
import csv
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from tracker.files import atomic
from tracker.results.staging import staged_folder

if TYPE_CHECKING:
    from tracker.geometry.audit import Finding

_TABLE = "certificates.csv"
_TITLES = {
    "point": "Points, with the cameras held",
    "camera": "Cameras, with the points held",
    "whole": "All points and camera positions, with the rotations held",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a Bundler .out file or a BAL problem")
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help=f"also write each verdict to DIR/{_TABLE}")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier table in that folder")


def run(options: argparse.Namespace) -> None:
    from tqdm import tqdm

    from tracker.geometry.audit import audit
    from tracker.geometry.reconstruction_files import read_reconstruction

    scene = read_reconstruction(options.file)
    with ExitStack() as stack:
        if options.output:
            staging = stack.enter_context(
                staged_folder(
                    options.output, "certificates", [_TABLE], overwrite=options.overwrite, inputs=[options.file]
                )
            )
        print(f"{len(scene.cameras)} cameras, {len(scene.points)} points, {len(scene.pixels)} observations")
        total = len(scene.points) + len(scene.cameras) + 1
        findings = list(tqdm(audit(scene), total=total, unit="problem", leave=False, disable=None))
        for kind, title in _TITLES.items():
            print(f"{title}: " + "\n  ".join(_summary([finding for finding in findings if finding.kind == kind])))
        if options.output:
            _write_table(staging.folder / _TABLE, findings)
    if options.output:
        print(f"Wrote {options.output / _TABLE}")


def _summary(findings: list["Finding"]) -> Iterator[str]:
    yield f"{sum(finding.certificate.certified for finding in findings)} of {len(findings)} certified"
    for verdict, count in Counter(str(finding.certificate) for finding in findings).most_common():
        yield f"{count} {verdict}"
    if thresholds := [finding.certificate.threshold for finding in findings if finding.certificate.threshold]:
        shown = math.floor(min(thresholds) * 1000) / 1000
        yield f"for {len(thresholds)} of those, any better solution raises some error to over {shown:g} px"
    if solved := [finding for finding in findings if math.isfinite(finding.stored_cost + finding.certificate.cost)]:
        count = sum(finding.observations for finding in solved)
        before = math.sqrt(sum(finding.stored_cost for finding in solved) / count)
        after = math.sqrt(sum(finding.certificate.cost for finding in solved) / count)
        yield f"RMS error {before:.4f} px in the file, {after:.4f} px at the refined values that were tested"


def _write_table(path: Path, findings: list["Finding"]) -> None:
    with atomic(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(
            ["kind", "index", "observations", "certified", "reason", "stored_cost", "cost", "threshold", "estimate"]
        )
        for finding in findings:
            proof = finding.certificate
            what = [finding.kind, finding.index, finding.observations, int(proof.certified), proof.reason]
            estimate = " ".join(map(repr, finding.estimate.ravel().tolist()))
            table.writerow([*what, finding.stored_cost, proof.cost, proof.threshold, estimate])
