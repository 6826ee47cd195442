"""What a run can be told, checked on entry."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from tracker.cues import IMAGE_CUES
from tracker.errors import SaddletrackError

CUES = (*IMAGE_CUES, "keypoints")
SEARCHES = ("et", "hs", "tasc", "none")
MOST_HYPOTHESES = 16
MOST_PEOPLE = 16


class Effort(NamedTuple):
    """How much work a second of video gets."""

    steps: float
    """Frames fitted each second, at most. The smoother fills in the others."""
    looks: tuple[float, float]
    """Network calls each second: for a calm and clearly seen person, and at most."""
    second_look: float
    """The network also sees the mirrored crop when a limb joint's confidence is below this."""
    mask_every: int
    """A person on their own gets a mask in one of this many looks."""
    detail: int
    """The subject's size, in pixels, in the window of the image cues."""
    searches: float
    """Saddle searches each second, at most."""
    budget: int
    """Cost evaluations for each."""


EFFORTS = {
    "fast": Effort(12, (4, 6), 0.0, 3, 100, 2, 60),
    "balanced": Effort(20, (8, 15), 0.0, 3, 128, 4, 80),
    "best": Effort(60, (30, 30), 1.1, 1, 192, 15, 160),
}


def _choose(what: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise SaddletrackError(f"unknown {what} {value!r}; choose from {', '.join(choices)}")


def require_within(what: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not (math.isfinite(value) and low <= value <= high):
        raise SaddletrackError(f"{what} must be from {low:g} to {high:g}, not {value:g}")


@dataclass(frozen=True)
class Settings:
    subject: tuple[float, ...] | None = None
    """A point X,Y on the person to follow, or a box X,Y,W,H round them, in the first frame."""
    people: int = 1
    hypotheses: int = 8
    cues: tuple[str, ...] = CUES
    """Without "keypoints", the network only starts the track."""
    search: str = "hs"
    quality: str = "balanced"
    height: float | None = None
    """The subject's, in metres. It sets the scale of everything."""
    seed: int = 0
    certify_camera: bool = False
    learned_prior: bool = True
    smoother: bool = True
    """These two are switched off only to measure what they add."""

    def __post_init__(self) -> None:
        if not self.cues:
            raise SaddletrackError(f"at least one cue is needed; choose from {', '.join(CUES)}")
        for cue in self.cues:
            _choose("cue", cue, CUES)
        _choose("search", self.search, SEARCHES)
        _choose("quality", self.quality, tuple(EFFORTS))
        require_within("the number of people", self.people, 1, MOST_PEOPLE)
        require_within("the number of hypotheses", self.hypotheses, 1, MOST_HYPOTHESES)
        require_within("the height, in metres,", self.height, 0.4, 2.8)
        require_within("the seed", self.seed, 0, 2**32 - 1)
        if self.subject is not None and (len(self.subject) not in (2, 4) or min(self.subject[2:], default=1) <= 0):
            raise SaddletrackError("the subject must be a point X,Y or a box X,Y,W,H with some area")

    @property
    def effort(self) -> Effort:
        effort, best = EFFORTS[self.quality], EFFORTS["best"]
        if "keypoints" in self.cues:
            return effort
        # Nothing fetches back a limb that the image cues lose, so they get small steps and full detail.
        return effort._replace(steps=best.steps, detail=best.detail)

    @property
    def prior_strength(self) -> float:
        return 1.0 if self.learned_prior else 0.0
