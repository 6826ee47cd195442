"""What a whole result's mechanics say: belts, statures from flights, and slow motion that was not declared."""

from typing import Any, NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.masses import GRAVITY
from tracker.geometry.series import runs_of
from tracker.results.timing import usual_rate

FINDING_FIELDS = ("person", "time", "belt_speed", "gravity")
"""Of the result's rows, which `mechanical_findings` reads."""

_SHORTEST_BELT = 1.0
"""Seconds."""
_ARC_ERROR = 0.012
"""Metres, in the bulge of a flight's parabola."""
_SHARED_ERROR = 0.05
"""Of a stature from flights, however many there are: they share the errors of the body's distance and masses."""
_USEFUL_ERROR = 0.15
_CONTRADICTION = 2.5
"""Standard deviations."""
_TALLEST = 2.2
"""Metres. A body that falls as if it were taller is in slow motion."""


class MechanicalFindings(NamedTuple):
    info: dict[str, Any]
    """For `Tracks.info`."""
    sentences: list[str]


class _Fall(NamedTuple):
    gravity: float
    error: float
    """As a share."""
    error_of_best: float
    """That of the one flight that shows it best. Hops that are alike err alike, so their number proves nothing."""
    flights: int


def _fall(rows: Array) -> _Fall | None:
    """The acceleration that one person's flights show together: their median, weighted by how well each shows it."""
    flights = [rows[run] for run in runs_of(rows["gravity"] > 0)]
    if not flights:
        return None
    gravities = np.array([np.median(flight["gravity"]) for flight in flights], float)
    bulges = gravities * np.array([np.ptp(flight["time"]) for flight in flights]) ** 2 / 8
    weights = (bulges / _ARC_ERROR) ** 2 + 1e-9
    order = np.argsort(gravities)
    usual = gravities[order][np.searchsorted(weights[order].cumsum(), weights.sum() / 2)]
    scatter = np.average(np.log(gravities / usual).clip(-1, 1) ** 2, weights=weights) / len(flights)
    error, error_of_best = np.sqrt(_SHARED_ERROR**2 + scatter + 1 / np.array([weights.sum(), weights.max()])).tolist()
    return _Fall(float(usual), error, error_of_best, len(flights))


def mechanical_findings(rows: Array, heights: dict[int, float], fps: float) -> MechanicalFindings:
    """From the FINDING_FIELDS of all rows, each person's in order of time, and the people's `heights`."""
    found = MechanicalFindings({"belts": {}, "flights": {}}, [])
    for person, height in heights.items():
        own = rows[rows["person"] == person]
        who = f"Person {person}" if person else "The subject"
        on_belt = own["belt_speed"] > 0
        seconds = float(np.diff(own["time"])[on_belt[1:] & on_belt[:-1]].sum())
        if seconds >= _SHORTEST_BELT:
            speed = float(np.median(own["belt_speed"][on_belt]))
            found.info["belts"][str(person)] = {"speed": speed, "seconds": seconds}
            found.sentences.append(f"{who} is on a treadmill, at about {speed:.1f} m/s ({3.6 * speed:.1f} km/h).")

        fall = _fall(own)
        if fall is None or fall.error > _USEFUL_ERROR:
            continue
        entry = found.info["flights"][str(person)] = {"count": fall.flights, "gravity": fall.gravity}
        stature = height * GRAVITY / fall.gravity
        contradicts = abs(np.log(stature / height)) > _CONTRADICTION * fall.error
        if contradicts and stature > _TALLEST:
            entry["capture_fps"] = usual_rate(fps, np.sqrt(GRAVITY / fall.gravity))
            continue
        entry.update(stature=stature, stature_sd=stature * fall.error)
        if abs(np.log(stature / height)) > _CONTRADICTION * fall.error_of_best:
            advice = "" if person else " Give the true height with --height."
            found.sentences.append(
                f"{who} falls like somebody {stature:.2f} m tall, not {height:.2f} m: lengths or the frame rate "
                f"are wrong.{advice}"
            )
    return found
