"""Settling how a clip is framed and whom it is about, at no cost to a clip that leaves no doubt.

Tracking begins at once, on the whole picture as it is stored and with the most prominent person. The scout watches.
Only if it sees black bars, a rival for the subject, or a person who stands sideways does it look through the clip,
and if that shows a better plan, tracking begins again.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from tracker.association import finding
from tracker.association.census import Candidate, Census
from tracker.association.comparing import body_heat
from tracker.association.glances import Glances
from tracker.association.keyframes import Entry, Keyframe, Observation
from tracker.association.notes import PATIENCE
from tracker.association.pointing import subject_in
from tracker.association.track_manager import TrackManager, Waypoint
from tracker.association.uprightness import Uprightness, agree_on
from tracker.detection.detection import CropDetector, Detection
from tracker.jobs.browsing import backward, frames_between, moments
from tracker.settings import Clip, Settings
from tracker.video.framing import FramedVideo, Framing, black_bars

_MOMENTS = 6
"""Of a census. Each costs about twenty network calls."""
_CLEAR_LEAD = 1.3
"""The factor by which somebody must outweigh the person who is being followed, to take their place."""
_PASSING = 4.0
"""Seconds. Somebody who was the only one in view for longer stays the subject, whoever comes after they have left."""
_PROVEN = 1.0
"""Seconds. Somebody who has company sooner than this after being found was only the first to be picked from it."""
_TURN_CHECK = 4
"""Detections between checks of which way is up."""
_TURNS_IN_WORDS = {90: "on its side", 180: "upside down", 270: "on its side"}


@dataclass(frozen=True)
class Plan:
    framing: Framing
    route: tuple[Waypoint, ...] = ()
    """Where the subject is known to be. Empty leaves the choice to the first search."""
    bars_settled: bool = False
    turn_settled: bool = False
    subject_settled: bool = False


class BetterPlan(Exception):
    """Tracking has to begin again."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan


class Scout:
    """For one attempt at a clip. The subject in `settings` is in the framed picture's pixels."""

    def __init__(self, clip: Clip, detector: CropDetector, settings: Settings, plan: Plan, *, photo: bool) -> None:
        self._clip = clip
        self._detector = detector
        self._settings = settings
        self._plan = plan
        route = plan.route or self._route_to_subject()
        self.manager = TrackManager(detector, plan.framing.size, settings, route=route, photo=photo)
        self._photo = photo
        self._uprightness = Uprightness()
        self._detections = 0
        self._first: tuple[Keyframe, Detection] | None = None
        self._last_seen = 0.0
        self._glances: Glances | None = None
        self._earlier: Keyframe | None = None
        self._company = bool(plan.route)
        self._held_own = False
        """Whether the subject has been weighed against company, and has led."""
        self._is_alone = False
        """Whether a census has found nobody else after all."""

    @property
    def chosen(self) -> Waypoint | None:
        """Where a census picked the subject, if one did."""
        return self._plan.route[-1] if self._plan.route else None

    @property
    def notes(self) -> list[str]:
        notes = []
        turn = self._plan.framing.turn
        if turn and self._clip.rotate is None:
            notes.append(
                f"The picture seems to be {_TURNS_IN_WORDS[turn]}, and was tracked as with --rotate {turn}; "
                "--rotate 0 takes it as it is."
            )
        elif not self._plan.turn_settled and (turn := self._uprightness.suspected_turn()):
            notes.append(f"The person is taken to be lying down; if the picture is on its side, give --rotate {turn}.")
        elif not self._plan.turn_settled and (turn := self._uprightness.turn_for_plank()):
            notes.append(f"If the person is in a plank, the picture is {_TURNS_IN_WORDS[turn]}: give --rotate {turn}.")
        if (self._company or self.manager.saw_company) and not (self._is_alone or self._settings.subject):
            notes.append("There was a choice of subject; `saddletrack people` shows everybody, and how to pick them.")
        return notes

    def watch(self, entries: Iterable[Entry], video: FramedVideo) -> Iterator[Entry]:
        """Pass the entries on, or raise BetterPlan."""
        for entry in entries:
            if entry.seen:
                keyframe, observations = entry.seen
                subject = next((one for one in observations if one.person == 0), Observation(0))
                self._check_bars(keyframe, video)
                self._check_subject(keyframe, subject)
                self._check_turn(keyframe, subject)
            yield entry
        self._try_turn()

    def _check_bars(self, keyframe: Keyframe, video: FramedVideo) -> None:
        assert keyframe.image is not None
        plan = self._plan
        if video.hid_something:
            raise BetterPlan(self._reframed(replace(plan.framing, bars=(0, 0))))
        if not plan.bars_settled:
            self._plan = replace(plan, bars_settled=True)
            across, down = black_bars(keyframe.image)
            if across or down:
                bars = (down, across) if plan.framing.turn % 180 else (across, down)
                raise BetterPlan(self._reframed(replace(plan.framing, bars=bars)))

    def _reframed(self, framing: Framing) -> Plan:
        return replace(self._plan, framing=framing, route=(), subject_settled=False)

    def _check_turn(self, keyframe: Keyframe, subject: Observation) -> None:
        if not self._plan.turn_settled and self._uprightness.add(subject.keypoints, keyframe.homography):
            self._detections += 1
            if self._detections % _TURN_CHECK == 0:
                self._try_turn()

    def _try_turn(self) -> None:
        """Turn the picture if the subject stands another way up, and so do all people all through the clip."""
        if self._plan.turn_settled or not (turn := self._uprightness.sure_turn()):
            return
        self._plan = replace(self._plan, turn_settled=True)
        turned = replace(self._plan.framing, turn=turn)
        candidates = self._candidates(Census(self._detector, self._plan.framing.size))
        people = [sample.keypoints for one in candidates for sample in one.samples]
        clear = [one for one in people if body_heat(one) >= finding.CLEAR_BODY]
        if not clear or agree_on(turn, clear):
            raise BetterPlan(self._reframed(turned))

    def _check_subject(self, keyframe: Keyframe, subject: Observation) -> None:
        if self._plan.subject_settled or self._settings.subject or self._photo:
            return
        if subject.detection:
            self._first = self._first or (keyframe, subject.detection)
            self._last_seen = keyframe.time
            self._glance(keyframe, subject.detection)
        self._earlier = keyframe
        if self._first and self._is_contested(keyframe.time, self._first[0].time):
            self._plan = replace(self._plan, subject_settled=True)
            if subject.detection or self._held_own or self._last_seen - self._first[0].time < _PASSING:
                self._choose_subject(*self._first, subject_in_view=subject.detection is not None)

    def _glance(self, keyframe: Keyframe, subject: Detection) -> None:
        """Ever more rarely, and as soon as somebody else has been noticed."""
        glances = self._glances = self._glances or Glances(self._detector, self._plan.framing.size, keyframe.time)
        noticed = self.manager.saw_company and not glances.saw_company
        if self._earlier and (noticed or keyframe.time >= glances.due):
            glances.add(keyframe, self._earlier, subject, self.manager.company)
            self._company |= glances.saw_company

    def _is_contested(self, time: float, found: float) -> bool:
        """Whether it takes a census to choose. A subject who outweighs those who come later needs none."""
        if not (self._company or self.manager.saw_company):
            return False
        glances = self._glances
        leads = glances is not None and glances.saw_company and glances.subject_leads
        if not leads or time - found < _PROVEN or time - self._last_seen > PATIENCE:
            return True
        self._held_own = True
        return False

    def _candidates(self, census: Census) -> list[Candidate]:
        for moment in moments(self._clip, self._plan.framing, _MOMENTS):
            census.add(moment)
        return census.candidates

    def _choose_subject(self, first: Keyframe, detection: Detection, *, subject_in_view: bool) -> None:
        assert first.image is not None
        census = Census(self._detector, self._plan.framing.size)
        followed = census.introduce(first.time, first.image, detection)
        candidates = self._candidates(census)
        self._is_alone = candidates == [followed] and subject_in_view
        if not candidates or candidates[0].weight <= _CLEAR_LEAD * followed.weight:
            return
        sample = next(
            (one for one in candidates[0].samples if body_heat(one.keypoints) >= finding.CLEAR_BODY),
            candidates[0].samples[0],
        )
        if keyframe := self._keyframe_at(sample.time):
            assert keyframe.image is not None
            chosen = self._detector.landmarks(keyframe.image, sample.region)
            route = self._route_to(keyframe, chosen) if finding.is_person(chosen) else ()
            # Others are sought only once the subject is there, and must not lose their first seconds.
            if route and (self._settings.people == 1 or route[0].time - first.time <= PATIENCE):
                raise BetterPlan(replace(self._plan, route=route))

    def _keyframe_at(self, time: float) -> Keyframe | None:
        frames = frames_between(self._clip, self._plan.framing, time, self._clip.end, lambda *_: True)
        return next((Keyframe(frame.index, frame.time, frame.image) for frame in frames), None)

    def _route_to_subject(self) -> tuple[Waypoint, ...]:
        """To the person whom the user has pointed at, if that is at a time of its own."""
        subject, time = self._settings.subject, self._settings.subject_time
        if not subject or time is None or not (keyframe := self._keyframe_at(time)):
            return ()
        assert keyframe.image is not None
        pointed = subject_in(self._detector, keyframe.image, subject)
        return self._route_to(keyframe, pointed.detection) if pointed else ()

    def _route_to(self, keyframe: Keyframe, detection: Detection) -> tuple[Waypoint, ...]:
        """The way that a person has come to this detection, from where they first appear."""
        framing = self._plan.framing
        manager = TrackManager(self._detector, framing.size, self._settings)
        route = [Waypoint(keyframe.time, detection.region)]
        for frame, found in manager.trace_back(keyframe, detection, backward(self._clip, framing, keyframe)):
            if found and found.detection:
                route.append(Waypoint(frame.time, found.detection.region))
        return tuple(reversed(route))
