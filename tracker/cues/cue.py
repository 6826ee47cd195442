"""The contract of an image cue."""

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, TypeVar

from tracker.costs.frame_cost import CueTerm
from tracker.cues.frame import CueFrame, RenderedBody, Transition

Measurement = TypeVar("Measurement")


class Cue(ABC, Generic[Measurement]):
    """Measures each picture once, and turns that measurement into a cost term for any pose.

    Each person has an instance of their own, made without arguments, which may remember earlier pictures.
    `roadmap` makes a fresh one for each picture that it searches.
    """

    measures_motion: ClassVar[bool] = False
    """True if the term is made from the pose in the previous picture, and says where that body went."""

    @abstractmethod
    def measure(self, frame: CueFrame, transition: Transition | None) -> Measurement | None:
        """All that does not depend on the pose, or None if the cue has nothing to say about this picture.

        `transition` is None at the start of a track. The result is kept with the frame, so later
        pictures must not change it.
        """

    @abstractmethod
    def term(self, measurement: Measurement, body: RenderedBody) -> CueTerm:
        """The cost of poses near `body`, in nats: Matches, or Probes of maps that fill the frame's window.

        It is called for any number of poses, in any order, and must not change the cue.
        """

    def learn(self, body: RenderedBody) -> None:
        """Take in a pose that was fitted to keypoints, for a cue that models the person's looks."""
