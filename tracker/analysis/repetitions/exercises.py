"""What is measured of each exercise that has a name."""

from typing import NamedTuple

SIT_TO_STAND = "sit_to_stand"
_LEGS = ("knee_flexion", "hip_flexion", "ankle_dorsiflexion")
_ARMS = ("elbow_flexion", "shoulder_flexion", "shoulder_elevation")


class Description(NamedTuple):
    """What is measured of an exercise."""

    lowers_first: bool | None = None
    """None where people start from either end."""
    angles: tuple[str, ...] = ()
    """Given however little they swing. The first times the phases."""
    depth: tuple[str, str] | None = None
    """The joint that rises, and the one that it rises over."""


OVER_THE_FEET, _OVER_THE_HANDS = ("hip", "ankle"), ("shoulder", "wrist")
_DESCRIPTIONS = {
    "squat": Description(True, _LEGS, OVER_THE_FEET),
    SIT_TO_STAND: Description(False, _LEGS, OVER_THE_FEET),
    "lunge": Description(True, _LEGS, OVER_THE_FEET),
    "deadlift": Description(None, ("hip_flexion", "knee_flexion"), OVER_THE_FEET),
    "push_up": Description(True, _ARMS, _OVER_THE_HANDS),
    "dip": Description(True, _ARMS, _OVER_THE_HANDS),
    "pull_up": Description(False, _ARMS, _OVER_THE_HANDS),
    "press": Description(None, _ARMS),
    "curl": Description(False, _ARMS[:1]),
    "sit_up": Description(False),
    "raise": Description(False),
    "jumping_jack": Description(False),
    "burpee": Description(True),
}


def description_of(name: str) -> Description:
    return _DESCRIPTIONS.get(name, Description())
