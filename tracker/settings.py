"""Everything that a run can be told. A field made by `option` is a flag of the commands and a keyword in Python."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tracker.cues import IMAGE_CUES
from tracker.detection import DETECTORS, Budget, Detector
from tracker.detection.readers.layouts import LAYOUTS
from tracker.errors import SaddletrackError
from tracker.options import OptionGroup, numbers, option, picture_size, require_choice

CUES = (*IMAGE_CUES, "keypoints")
SEARCHES = ("et", "hs", "tasc", "none")
MOST_HYPOTHESES = 16
MOST_PEOPLE = 16
ROTATIONS = (0, 90, 180, 270)
_LATEST = 1e6
"""Seconds: over eleven days."""

Progress = Callable[[str, int, int | None], None]
"""Told the stage, the frames done in it, and their total if that is known."""


def silent(stage: str, done: int, total: int | None) -> None:
    """A Progress that tells nobody."""


class Effort(NamedTuple):
    """How much work a second of video gets. A pair of rates is for slow and for quick movement."""

    fit_rate: float
    """Keyframes, at most. The smoother fills in the other frames."""
    budget: Budget
    """Of network calls."""
    tracking_rates: tuple[float, float]
    """Calls of the standard network that follow a wanted person. Raising them loses fewer people."""
    look_rates: tuple[float, float]
    """Calls of the heavy network on them. Raising them makes quick movement sharper."""
    live_rates: tuple[float, float]
    """Calls of the standard network in `live`, which has no other."""
    detail: int
    """The subject's size, in pixels, in the window of the image cues."""
    searches: float
    """Tries for new minima, at most: a flip each time, and a saddle search every other time."""
    search_budget: int
    """Cost evaluations for each search."""


EFFORTS = {
    "fast": Effort(
        fit_rate=12,
        budget=Budget(opening=100, detecting=20, redetecting=6),
        tracking_rates=(4, 8),
        look_rates=(1, 2),
        live_rates=(4, 6),
        detail=100,
        searches=2,
        search_budget=60,
    ),
    "balanced": Effort(
        fit_rate=20,
        budget=Budget(opening=450, detecting=70, redetecting=20),
        tracking_rates=(4, 20),
        look_rates=(3, 8),
        live_rates=(8, 15),
        detail=128,
        searches=4,
        search_budget=80,
    ),
    "best": Effort(
        fit_rate=60,
        budget=Budget(opening=500, detecting=120, redetecting=160),
        tracking_rates=(15, 30),
        look_rates=(30, 30),
        live_rates=(30, 30),
        detail=192,
        searches=15,
        search_budget=160,
    ),
}


def _floats(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(map(float, values))


class TimedPlace(NamedTuple):
    """A subject as the command line gives it with a time."""

    place: tuple[float, ...]
    time: float


def _subject(text: str) -> tuple[float, ...] | TimedPlace:
    written_place, at, written_time = text.partition("@")
    place = numbers("X,Y or X,Y,W,H", 2, 4)(written_place)
    return TimedPlace(place, *numbers("seconds after the @", 1)(written_time)) if at else place


def _words(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(text.replace(",", " ").split()))


@dataclass(frozen=True)
class Settings(OptionGroup):
    """Whom to track, and how. A result stores these."""

    subject: tuple[float, ...] | None = option(
        None,
        "a point on the person, or a box round them; @S gives its time (default: whom the clip is about)",
        metavar="X,Y[,W,H][@S]",
        parse=_subject,
        convert=_floats,
    )
    people: int = option(
        1, "how many to track", metavar="N", parse=int, within=("the number of people", 1, MOST_PEOPLE)
    )
    hypotheses: int = option(
        8, "motions to keep", metavar="K", parse=int, within=("the number of hypotheses", 1, MOST_HYPOTHESES)
    )
    cues: tuple[str, ...] = option(
        CUES,
        f"any of {','.join(CUES)}; without keypoints, the detector only starts the track (default: all)",
        metavar="LIST",
        parse=_words,
        convert=tuple,
        needs_video=True,
    )
    search: str = option("hs", "the saddle finder", choices=SEARCHES)
    quality: str = option("balanced", "speed against error", choices=tuple(EFFORTS))
    height: float | None = option(
        None,
        "the subject's height in metres, which sets the scale of everything (default: 1.70)",
        metavar="M",
        parse=float,
        within=("the height, in metres,", 0.4, 2.8),
    )
    seed: int = option(0, "the seed of random choices", metavar="N", parse=int, within=("the seed", 0, 2**32 - 1))
    certify_camera: bool = option(False, "test each camera-motion homography for optimality", needs_video=True)
    subject_time: float | None = option(
        None,
        "when the subject is at that place, in seconds; the same as @S (default: when they first appear)",
        metavar="S",
        parse=float,
        within=("the subject's time, in seconds,", 0, _LATEST),
    )
    learned_prior: bool = True
    smoother: bool = True
    """These two are switched off only to measure what they add."""

    def __post_init__(self) -> None:
        if isinstance(self.subject, TimedPlace):
            if self.subject_time is not None:
                raise SaddletrackError("give the subject's time once: after @, or as --subject-time")
            object.__setattr__(self, "subject_time", self.subject.time)
            object.__setattr__(self, "subject", self.subject.place)
        super().__post_init__()
        if self.subject is None and self.subject_time is not None:
            raise SaddletrackError("the subject's time needs a subject: a point or a box")
        if not self.cues:
            raise SaddletrackError(f"at least one cue is needed; choose from {', '.join(CUES)}")
        for cue in self.cues:
            require_choice("cue", cue, CUES)
        if self.subject is not None:
            sides = self.subject[2:]
            if len(self.subject) not in (2, 4) or any(side <= 0 for side in sides):
                raise SaddletrackError("the subject must be a point X,Y or a box X,Y,W,H with some area")

    @property
    def effort(self) -> Effort:
        effort = EFFORTS[self.quality]
        if "keypoints" in self.cues:
            return effort
        # Nothing fetches back a limb that the image cues lose, so they get small steps and full detail.
        best = EFFORTS["best"]
        return effort._replace(fit_rate=best.fit_rate, detail=best.detail)

    @property
    def prior_strength(self) -> float:
        return 1.0 if self.learned_prior else 0.0


@dataclass(frozen=True)
class Lens(OptionGroup):
    """What the user knows of the camera."""

    focal: float | None = option(None, "focal length in pixels (default: estimated)", metavar="PX", parse=float)
    camera: Path | None = option(
        None, "calibration from OpenCV, Pose2Sim, Anipose, COLMAP and others", metavar="FILE", convert=Path
    )
    camera_name: str | None = option(None, "which camera, where the file has several", metavar="NAME")

    @property
    def known(self) -> bool:
        return self.focal is not None or self.camera is not None


@dataclass(frozen=True)
class Clip(OptionGroup):
    """A video, and the part of it to use."""

    path: Path
    start: float = option(0.0, "begin here, in seconds", metavar="S", parse=float, needs_video=True)
    end: float | None = option(None, "stop here, in seconds", metavar="S", parse=float, needs_video=True)
    capture_fps: float | None = option(
        None,
        "the true frame rate of slow motion, a folder or a bare stream",
        metavar="F",
        parse=float,
        needs_video=True,
    )
    mirror: bool = option(False, "the footage is stored as a mirror shows it, as some selfies are: flip it back")
    rotate: int | None = option(
        None,
        "degrees clockwise that bring the picture upright: 0, 90, 180 or 270 (default: told from the people)",
        metavar="DEGREES",
        parse=int,
        needs_video=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rotate is not None and self.rotate not in ROTATIONS:
            raise SaddletrackError(f"the picture can be rotated by 0, 90, 180 or 270 degrees, not {self.rotate!r}")


@dataclass(frozen=True)
class ObjectOptions(OptionGroup):
    """A bar, a ball or a kettlebell to follow with the subject."""

    object: tuple[float, ...] | None = option(
        None,
        "a box round a plate, a ball or a kettlebell in the first frame, to measure its path and speed",
        metavar="X,Y,W,H",
        parse=numbers("X,Y,W,H", 4),
        convert=_floats,
        needs_video=True,
    )
    object_size: float | None = option(
        None,
        "the metres that the longer side of that box spans, such as 0.45 for a full plate (default: from the person)",
        metavar="M",
        parse=float,
        within=("the object's size, in metres,", 0.02, 3),
        needs_video=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.object is None and self.object_size is not None:
            raise SaddletrackError("the object's size needs an object: give its box with --object")
        if self.object is not None and (len(self.object) != 4 or min(self.object[2:]) <= 0):
            raise SaddletrackError("the object must be a box X,Y,W,H with some area")


@dataclass(frozen=True)
class KeypointOptions(OptionGroup):
    """Where the 2D keypoints come from."""

    detector: str | Detector | None = option(
        None,
        f"{', '.join(DETECTORS)}, or your own as MODULE:FUNCTION (default: {next(iter(DETECTORS))})",
        metavar="NAME",
        needs_video=True,
    )
    model: Path | None = option(
        None,
        "your own landmark network: BlazePose's as .tflite or .task, or MMPose's as .onnx",
        metavar="FILE",
        convert=Path,
        needs_video=True,
    )
    keypoints: Path | None = option(
        None, "use another detector's stored keypoints", metavar="PATH", convert=Path, needs_video=True
    )
    keypoint_size: tuple[int, int] | None = option(
        None,
        "the size of the pictures in which the stored keypoints were found (default: the video's)",
        metavar="WxH",
        parse=picture_size,
        convert=tuple,
        needs_video=True,
    )
    layout: str | None = option(None, "the keypoints' order (default: told by their number)", choices=LAYOUTS)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.detector is not None and self.keypoints is not None:
            raise SaddletrackError("give a detector or a keypoint file, not both")
        if self.keypoint_size is not None and (self.keypoints is None or min(self.keypoint_size) <= 0):
            raise SaddletrackError("a keypoint size needs a keypoint file, and a positive width and height")


@dataclass(frozen=True, kw_only=True)
class OverlayOptions(OptionGroup):
    """How the overlay looks."""

    overlay_size: int = option(
        1280,
        "pixels on the long side of the overlay's footage, up to the source's",
        metavar="PX",
        parse=int,
        within=("the overlay's size, in pixels,", 160, 16384),
    )
    overlay_style: str = option(
        "body",
        "how the person is drawn; plain shows only the body and the measures",
        choices=("body", "skeleton", "plain"),
    )
    panel: bool = option(True, "show the views from the side and from above beside the footage")


@dataclass(frozen=True)
class Target(OverlayOptions):
    """Where the results go."""

    folder: Path
    overlay: bool = option(True, "write overlay.mp4")
    overwrite: bool = option(False, "replace an earlier result in the output folder")
    progress: Progress = silent
