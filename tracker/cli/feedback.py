"""What the commands that track show: a progress bar and a closing summary."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from tracker.settings import Progress, silent

if TYPE_CHECKING:
    from tracker.writing.saving import Outcome

INTERRUPTED = 130
"""The shell's exit status for Ctrl-C."""
_STATUS = {None: 0, "interrupted": INTERRUPTED}


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar with the rate and the time left, on a terminal only."""
    if not sys.stderr.isatty():
        yield silent
        return
    from tqdm import tqdm

    with ExitStack() as stack:
        shown = None
        bar: Any = None

        def advance(stage: str, done: int, total: int | None) -> None:
            nonlocal shown, bar
            if stage != shown:
                shown = stage
                stack.close()
                bar = stack.enter_context(tqdm(desc=stage, total=total, unit=" frames", leave=False))
            bar.update(done - bar.n)

        yield advance


def add_verbose(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--verbose", action="store_true", help="also print network calls, CPU time and counts of minima"
    )


def _counts(outcome: "Outcome") -> Iterator[str]:
    info = outcome.info
    counts = Counter(info["counts"])
    calls = ", ".join(f"{counts[f'{network} network calls']} {network}" for network in ("standard", "heavy", "face"))
    yield f"Network calls: {calls}."
    yield f"CPU seconds: {', '.join(f'{stage} {seconds:.2f}' for stage, seconds in outcome.cpu_seconds.items())}."
    yield (
        f"New minima: {counts['saddle searches']} searches found {counts['new by saddle']} over a saddle "
        f"and {counts['new by climb']} otherwise; direct flips found {counts['new by flip']}, "
        f"and the prior {counts['new by prior']}."
    )
    yield f"Position certified at {counts['starts certified']} of {counts['starts']} track starts."
    if info["settings"]["certify_camera"]:
        yield f"Camera homographies certified: {counts['homographies certified']} of {counts['homographies tested']}."


def summarise(outcome: "Outcome", verbose: bool) -> int:
    """Print what was measured, tracked, assumed and written, and return the exit status."""
    info = outcome.info
    frames = info["frames"]
    people = len(info["people"])
    for line in outcome.summary:
        print(line)
    print(
        f"Tracked {people} {'person' if people == 1 else 'people'} in {frames['tracked']} of "
        f"{frames['last'] - frames['first'] + 1} frames, with {info['settings']['hypotheses']} hypotheses."
    )
    for line in (*(_counts(outcome) if verbose else ()), *info["assumptions"]):
        print(line)
    print(f"Wrote {', '.join(outcome.files)} to {outcome.folder}")
    for note in info["notes"]:
        print(f"saddletrack: {note}", file=sys.stderr)
    return _STATUS.get(info["stopped"], 1)
