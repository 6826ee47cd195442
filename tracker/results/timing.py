"""How far a result's times can be trusted, from the "source" in its info."""

from typing import Any

GUESSED = "fps_guessed"
"""The key that is true where nothing stated the frame rate."""
TAGGED = "fps_tagged"
"""The key that is true where the frame rate is that of the file's slow-motion tag."""
ADVICE = "run again with --capture-fps and the rate at which the frames were taken"


def is_guessed(info: dict[str, Any]) -> bool:
    return bool(info.get("source", {}).get(GUESSED))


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
