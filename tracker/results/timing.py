"""How far a result's times can be trusted, from its info."""

import math
from typing import Any

GUESSED = "fps_guessed"
"""The key that is true where nothing stated the frame rate."""
TAGGED = "fps_tagged"
"""The key that is true where the frame rate is that of the file's slow-motion tag."""
ADVICE = "run again with --capture-fps and the rate at which the frames were taken"
SLOW_MOTION = "slow_motion"
"""The key of the info itself that has "capture_fps" and "uneven", where flights show slow motion."""
_CAPTURE_RATES = (50, 60, 100, 120, 240, 480, 960)
_SLOWINGS = (2, 3, 4, 5, 8)
_RATE_TOLERANCE = 0.12
"""A capture rate within this share of a usual one, or of a usual multiple of the file's, is taken to be that."""


def is_guessed(info: dict[str, Any]) -> bool:
    return bool(info.get("source", {}).get(GUESSED))


def has_true_times(info: dict[str, Any]) -> bool:
    return not is_guessed(info) and not info.get(SLOW_MOTION)


def usual_rate(fps: float, slowing: float) -> float:
    """The capture rate of a video that seems slowed by this factor; a usual one, if that is near."""
    rate = fps * slowing
    nearest = min(
        (*_CAPTURE_RATES, *(fps * usual for usual in _SLOWINGS)), key=lambda usual: abs(math.log(usual / rate))
    )
    return float(round(nearest if abs(math.log(nearest / rate)) < _RATE_TOLERANCE else rate))


def slowing_of(info: dict[str, Any]) -> float:
    """How many times too long all of a result's times seem to be."""
    slow = info.get(SLOW_MOTION)
    return float(slow["capture_fps"] / info["fps"]) if slow and not slow["uneven"] else 1.0


def slow_motion_sentences(info: dict[str, Any]) -> list[str]:
    if not (slow := info.get(SLOW_MOTION)):
        return []
    rate = f"{slow['capture_fps']:g}"
    left_out = "so speeds, rates, durations, jump heights and forces are left out"
    if slow["uneven"]:
        return [
            f"The clip's speed changes: part of it is in slow motion, taken at about {rate} frames/s, {left_out}. "
            "For those, track the camera's original file, or the slow part alone, with --capture-fps."
        ]
    return [
        f"This looks like slow motion, taken at about {rate} frames/s, {left_out}. For those, run again with the "
        f"camera's true rate, such as --capture-fps {rate} (for keypoints alone, --fps {rate})."
    ]


def timing_notes(info: dict[str, Any]) -> list[str]:
    """What a user must know about the frame rate, if anything."""
    if is_guessed(info):
        return [
            f"Nothing states the frame rate, so seconds are counted at a guess of {info['fps']:.4g} frames/s, and "
            f"speeds, rates, durations, jump heights and forces are left out. For those, {ADVICE}."
        ]
    if info.get("source", {}).get(TAGGED):
        return [
            f"The file's tag says that it was taken at {info['fps']:.4g} frames/s, so seconds are those of real time "
            "and not of playback. If that is wrong, give the true rate with --capture-fps."
        ]
    return []
