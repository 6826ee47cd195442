"""One person, followed from keyframe to keyframe for as long as the detections continue each other."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.detection.proposals import CLEAR
from tracker.tracking import appearance
from tracker.tracking.affinity import AFFINITY, State
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.occlusion import Layer


@dataclass(frozen=True)
class Tracking:
    least_affinity: float = 3.0
    """Nats that a detection needs to continue a track. Raising it takes fewer lost tracks up again."""
    most_surprise: float = 5.5
    """Nats by which it may fall short of a perfect match. Raising it lets a track slide onto a neighbour."""
    slack_alone: float = 5.0
    """Nats off both for somebody with nobody near, whom the network is pointed at. Raising it follows wilder moves."""
    heat_worth: float = 12.0
    """Nats of surprise that a unit of heat makes up for. Raising it prefers a clear stranger to the faint person."""
    worthless_score: float = 0.27
    """What foliage and furniture commonly reach."""
    plain_surprise: float = 3.0
    """Up to this, a step is beyond doubt. Raising it tries fewer crops, and cuts fewer tracklets."""
    least_score: float = 0.2
    """That a detection needs. Raising it loses small and blurred people; lowering it follows furniture."""
    even_score: float = 0.35
    """For a stranger who turns up in somebody's crop: the score that speaks neither for nor against a person."""
    confirming_evidence: float = 0.45
    """The sum of scores beyond even that confirms a tentative track. Raising it finds fewer false people, and later."""
    longest_trial: float = 1.0
    """Seconds. Raising it confirms fainter people, and furniture, which gives the same detection again and again."""
    longest_coast: float = 0.7
    """Seconds unseen before a track is lost. Raising it spends more calls where somebody was heading."""
    longest_carry: float = 3.0
    """The same while the particle filter vouches for the track."""
    memory: float = 10.0
    """Seconds for which a lost track may be taken up again."""
    usual_share: float = 0.8
    """Of a person's usual heat, from which a detection is clear. A small or hooded person's are all faint."""
    sure_heat: float = 0.75
    """From this heat, a detection steers the next crop alone. Raising it steadies the crop, and makes it lag."""
    motion_rate: float = 0.6
    """The weight of a new detection in the velocity and the crop's size."""
    learning_rate: float = 0.07
    """Its weight in the appearance and the usual heat. Raising it follows the light, and forgets the person sooner."""


TRACKING = Tracking()


class Status(Enum):
    TENTATIVE = "tentative"
    CONFIRMED = "confirmed"
    LOST = "lost"
    DELETED = "deleted"


class Match(NamedTuple):
    """In nats."""

    affinity: float
    surprise: float
    holds: bool


def state_of(keyframe: Keyframe, layer: Layer) -> State:
    """At rest."""
    detection = layer.detection
    identity = detection.keypoints.identity
    trunk_length = float(np.linalg.norm(np.diff(detection.trunk, axis=0))) + 1  # Never zero.
    return State(
        time=keyframe.time,
        shot=keyframe.shot,
        place=detection.place,
        velocity=np.zeros(2),
        sizes=np.array([detection.region.size, trunk_length]),
        spine=detection.trunk[0] - detection.trunk[1],
        heat=detection.heat,
        identity=-1 if identity is None else identity,
        roots=layer.appearance.roots,
        weights=layer.appearance.weights,
    )


def _turn_between(old: Square, new: Square) -> float:
    return (new.angle - old.angle + np.pi) % (2 * np.pi) - np.pi


class Track:
    """It runs backward in time as well as forward.

    A tentative track adds up its detections' scores beyond `even_score`, as in Wald's sequential test: a person's stay
    high from frame to frame and in the mirror image, and a car's or a shadow's fall apart. With an `even_score` of
    None, the detector is trusted.
    """

    def __init__(self, number: int, keyframe: Keyframe, layer: Layer, even_score: float | None) -> None:
        self.number = number
        self.status = Status.CONFIRMED if even_score is None else Status.TENTATIVE
        self.is_real = even_score is None
        """Whether it has ever been confirmed."""
        self.others: set[int] = set()
        """The numbers of the tracks that have been seen beside this one, and so are other people."""
        self.latest = layer
        """The last detection, with its own appearance."""
        self.layer = layer
        """Where the person is expected in the current keyframe, with their usual appearance."""
        self.state = state_of(keyframe, layer)
        """At the last detection."""
        self.surprise = 0.0
        self.is_alone = False
        """Whether they were last sought with nobody else near."""
        self.was_missed = False
        """Whether the person has been sought in vain since the last detection."""
        self.evidence = 0.0 if even_score is None else layer.detection.score - even_score
        self.usual_heat = layer.detection.heat
        self._keyframe = keyframe
        self.born = keyframe.time
        self._even_score = even_score or 0.0
        self._spin = 0.0
        self._carried: State | None = None

    @property
    def detection(self) -> Detection:
        """As detected in the current keyframe, or else as predicted there."""
        return self.layer.detection

    @property
    def unseen(self) -> float:
        """Seconds."""
        return abs(self._keyframe.time - float(self.state.time))

    @property
    def without_sign(self) -> float:
        """Seconds since they were detected or, if that is not too long ago, carried."""
        if self._carried is None or self.unseen > TRACKING.longest_carry:
            return self.unseen
        return abs(self._keyframe.time - float(self._carried.time))

    @property
    def speed(self) -> float:
        """Crop sides a second, of the trunk's travel and of its turning at the head."""
        return float(np.linalg.norm(self.state.velocity) / self.state.sizes[0] + abs(self._spin) / 3)

    @property
    def is_active(self) -> bool:
        return self.status in (Status.TENTATIVE, Status.CONFIRMED)

    @property
    def is_in_doubt(self) -> bool:
        """Whether the last try gave no clear detection just where it was expected."""
        return self.was_missed or not self.is_plain(self.surprise) or not self.is_clear(self.latest.detection)

    def is_apart_from(self, other: "Track") -> None:
        self.others.add(other.number)
        other.others.add(self.number)

    def is_plain(self, surprise: float) -> bool:
        return surprise <= TRACKING.plain_surprise + TRACKING.slack_alone / 2 * self.is_alone

    def is_clear(self, detection: Detection) -> bool:
        """Whether it is about as good as this person's detections are."""
        return detection.heat >= min(TRACKING.usual_share * self.usual_heat, CLEAR if self.is_alone else 1)

    def predict(self, keyframe: Keyframe) -> None:
        """By momentum. Optical flow would drag somebody who is half hidden along with whoever hides them."""
        seconds = np.clip(keyframe.time - self._keyframe.time, -AFFINITY.longest_momentum, AFFINITY.longest_momentum)
        self._keyframe = keyframe
        if keyframe.shot != self.state.shot and self.is_active:
            self.status = Status.LOST if self.status is Status.CONFIRMED else Status.DELETED
        if self.is_active:
            detection = self.detection.shifted(self.state.velocity * seconds)
            region = replace(detection.region, angle=detection.region.angle + self._spin * seconds)
            self.layer = self.layer._replace(detection=replace(detection, region=region))

    def carry(self, place: Array) -> None:
        """The particle filter has found the middle of their trunk here, in the current keyframe."""
        self._carried = self.state._replace(time=self._keyframe.time, place=place)
        self.layer = self.layer._replace(detection=self.detection.shifted(place - self.detection.place))

    def match(self, seen: State) -> Match:
        """How well somebody in this state continues the track, by momentum or from where the filter has carried it."""
        beliefs = [self.state] if self._carried is None else [self.state, self._carried]
        affinity, surprise = min(
            (AFFINITY.step(belief, seen, is_alone=self.is_alone) for belief in beliefs), key=lambda step: step[1]
        )
        clearer = TRACKING.heat_worth * max(float(seen.heat) - self.usual_heat, 0)
        slack = (TRACKING.slack_alone + 2 * clearer) * bool(self.is_alone and seen.heat >= TRACKING.even_score)
        holds = affinity + slack >= TRACKING.least_affinity and surprise - slack <= TRACKING.most_surprise
        return Match(affinity, surprise, holds)

    def update(self, layer: Layer, surprise: float) -> None:
        """Take this detection in the current keyframe."""
        new = layer.detection
        seen = state_of(self._keyframe, layer)
        seconds = float(seen.time - self.state.time)
        sureness = min(new.heat / TRACKING.sure_heat, 1) ** 2
        velocity = np.zeros(2)
        region = new.region
        if self.is_active and seconds:
            velocity = self.state.velocity
            velocity = velocity + TRACKING.motion_rate * ((seen.place - self.state.place) / seconds - velocity)
            spin = _turn_between(self.latest.detection.region, new.region) / seconds
            self._spin = TRACKING.motion_rate * sureness * spin if self.is_clear(new) else self._spin / 2
            region = self._steered(new.region, sureness)
        rate = TRACKING.learning_rate
        usual = appearance.mean(
            appearance.stacked([self.layer.appearance, layer.appearance]), np.array([1 - rate, rate])
        )
        self.usual_heat += rate * (new.heat - self.usual_heat)
        self.latest = layer._replace(detection=replace(new, region=region))
        self.layer = Layer(self.latest.detection, usual)
        self.state = seen._replace(velocity=velocity, heat=min(new.heat, self.usual_heat), **usual._asdict())
        self.surprise = surprise
        self.was_missed = False
        self._carried = None
        if self.status is Status.LOST:
            self.status = Status.CONFIRMED
        self._weigh(new.score)

    def _steered(self, new: Square, share: float) -> Square:
        """A faint detection's crop shrinks, swells and turns at random, so it shares the next with the prediction."""
        old = self.detection.region
        x, y = (old.centre + (1 + share) / 2 * (new.centre - old.centre)).tolist()
        size = old.size * (new.size / old.size) ** (TRACKING.motion_rate * share)
        return Square(x, y, size, old.angle + np.sqrt(share) * _turn_between(old, new))

    def miss(self, patience: float = TRACKING.longest_coast) -> None:
        """The person was sought in the current keyframe, and not found. After so many seconds the track is lost."""
        self.was_missed = True
        self._weigh(0.0)
        if self.without_sign > patience:
            self.lose()

    def vouch(self) -> None:
        """The user's point is on them, which counts as one clear detection."""
        self._weigh(self._even_score + TRACKING.confirming_evidence / 2)

    def lose(self) -> None:
        self.status = Status.DELETED if self.status in (Status.TENTATIVE, Status.DELETED) else Status.LOST
        self._spin = 0.0
        self.is_alone = False

    def _weigh(self, score: float) -> None:
        if self.status is Status.TENTATIVE:
            self.evidence += score - self._even_score
            if self.evidence >= TRACKING.confirming_evidence:
                self.status = Status.CONFIRMED
                self.is_real = True
            elif self.evidence < -self._even_score or abs(self._keyframe.time - self.born) > TRACKING.longest_trial:
                self.status = Status.DELETED
