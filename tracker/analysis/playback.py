"""Whether a clip is in slow motion that nothing declared. Only a flight shows it: anybody may walk or lift slowly."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from tracker.analysis.cycles import RUNNING
from tracker.analysis.finders.steps import find_walks, near
from tracker.analysis.finders.swapped_legs import with_legs_in_turn
from tracker.analysis.segment import SHORTEST, Segment
from tracker.analysis.windows import Window
from tracker.results.timing import SLOW_MOTION, is_guessed, usual_rate

_BOUNCE_TIME = 1.28
"""A running step's seconds over the root of its bounce in metres, if the body falls at g at the top of it."""
_STEP_TIMES = (0.33, 0.6)
"""Seconds: a run's usual step, and a bound's. Tracking flattens a bounce, so a low one proves no quicker step."""
_SLOW = 1.55
"""The least slowing that counts. Cameras slow by 2 or more, and the slowest jog looks slowed by 1.3."""
_UNEVEN = 2.0
"""The ratio between the slowings of a clip's parts, beyond which its speed changes."""


def _running_steps(window: Window) -> Iterator[tuple[float, float]]:
    """Each one's seconds, and how many times as long that is as gravity allows."""
    if np.ptp(window.tracks.time) < SHORTEST:
        return
    for walk in find_walks(with_legs_in_turn(Segment.of(window.tracks))):
        bounces = [step.bounce for step in walk.steps]
        for number, (step, following) in enumerate(pairwise(walk.steps)):
            bounce = np.median(near(bounces, number))
            if step.running and following.running and bounce > 0 and window.start <= step.split < window.end:
                seconds = following.passing - step.passing
                yield seconds, seconds / float(np.clip(_BOUNCE_TIME * np.sqrt(bounce), *_STEP_TIMES))


def _of_a_run(windows: Iterable[Window], fps: float) -> dict[str, Any] | None:
    seconds, slowings = np.reshape([step for window in windows for step in _running_steps(window)], (-1, 2)).T
    slow = slowings >= _SLOW
    if slow.sum() < 2 or seconds[slow].sum() < seconds.sum() / 2:
        return None
    usual = float(np.median(slowings[slow]))
    return {"capture_fps": usual_rate(fps, usual), "uneven": bool((slowings < usual / _UNEVEN).sum() >= 2)}


def slow_motion(windows: Iterable[Window], info: dict[str, Any], activity: str | None = None) -> dict[str, Any]:
    """What to add to a result's info: from the jumps that it lists, or else from the runs in these windows.

    If the user names another `activity`, there are no runs.
    """
    if is_guessed(info):
        return {SLOW_MOTION: None}
    for flights in info.get("flights", {}).values():
        if "capture_fps" in flights:
            return {SLOW_MOTION: {"capture_fps": flights["capture_fps"], "uneven": False}}
    return {SLOW_MOTION: _of_a_run(windows, info["fps"]) if activity in (None, RUNNING) else None}
