"""The stage `redetect`: the heavy network on the people who are now known, where it gains the most.

Its calls are planned beforehand, and depend on nothing but their picture. So they run on all cores, beside `fit`, and
the result does not depend on their order.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.detection.proposals import CLEAR, TURNS, turned, zoomed
from tracker.detection.scheduler import COSTS, HEAVY, STANDARD, Scheduler
from tracker.results.evidence import Origin
from tracker.settings import Effort
from tracker.threads import Task
from tracker.tracking import occlusion
from tracker.tracking.affinity import AFFINITY
from tracker.tracking.associate import Identities
from tracker.tracking.keyframes import Keyframe, Observation, Observed
from tracker.tracking.occlusion import ENTANGLED, SAME_BODY, Layer
from tracker.tracking.records import NOBODY, Detections, layer_in
from tracker.tracking.steering.plan import OTHER_TURNS, SECOND_CROP, plan, worth_fitting
from tracker.tracking.track import TRACKING, state_of
from tracker.tracking.tracker import is_double


@dataclass(frozen=True)
class Looking:
    faint: float = 0.62
    """The heat below which a look tries a second crop, if it may. Raising it spends more of the budget."""
    faint_in_photo: float = 0.72
    """Below this, a photo's is also tried at other turns, since it has no other frames to go by."""
    failed_share: float = 0.6
    """Of the heat before and after, below which a look has failed. Raising it leaves more frames to the flow."""
    wider: float = 1.12
    """The second crop's size against the network's own choice, so that it does not repeat the first."""
    fresh: float = 0.2
    """Seconds for which a neighbour's mask is good for painting them out."""


LOOKING = Looking()
_AHEAD = 32
_MOST_BYTES = 160 << 20
"""Keyframes whose looks may be under way while an earlier one is fitted, and bytes of their pictures."""
WORKERS = min(max(cv2.getNumberOfCPUs(), 2), 4)
"""Threads that look, of which one is `fit`'s own while it waits. Each loads a heavy network, which holds 100 MB."""


class _Visit(NamedTuple):
    keyframe: Keyframe
    record: Array
    """A VISIT record."""
    expected: Layer
    """The person's nearest detection, moved to where they should be."""
    neighbours: list[Layer]

    @property
    def is_hidden(self) -> bool:
        """Whether they were not detected here, and somebody else is in their place."""
        gaps = (self.expected.detection.gap_to(one.detection) for one in self.neighbours)
        return not self.record["is_detected"] and any(gap < ENTANGLED for gap in gaps)


def _is_the_person(detection: Detection, visit: _Visit) -> bool:
    """A trunk somewhere else is somebody passing by, unless it looks right and is far clearer than what was known."""
    expected = visit.expected.detection
    gap = detection.gap_to(expected)
    if visit.is_hidden and detection.heat < TRACKING.usual_share * expected.heat:
        return False  # The network's guess at somebody hidden is drawn toward whatever shows.
    if visit.record["is_in_view"] and gap < SAME_BODY:
        return detection.score > 0 and detection.heat >= LOOKING.failed_share * (1 - visit.record["doubt"])
    if detection.score < TRACKING.least_score or any(detection.gap_to(one.detection) < gap for one in visit.neighbours):
        return False
    layer = occlusion.layer_of(visit.keyframe.image, detection, visit.neighbours, visit.expected.appearance)
    is_alone = not any(occlusion.reaches_into(one.detection, expected) for one in visit.neighbours)
    known = state_of(visit.keyframe, visit.expected)._replace(time=float(visit.record["known_at"]))
    _, surprise = AFFINITY.step(known, state_of(visit.keyframe, layer), is_alone=is_alone)
    slack = TRACKING.slack_alone * (2 if is_alone and detection.score >= TRACKING.even_score else 0.5)
    clearer = TRACKING.heat_worth * max(detection.heat - expected.heat, 0)
    return surprise - 2 * clearer - slack <= TRACKING.most_surprise


def _look(
    scheduler: Scheduler, network: str, visit: _Visit, hidden: list[Detection], is_photo: bool
) -> list[Detection]:
    """The person's new detections, the best first."""
    image = visit.keyframe.image
    assert image is not None
    spare = float(visit.record["allowance"]) - COSTS[network]
    mirror = bool(visit.record["mirror"])
    found: list[Detection] = []

    def detect(crop: Square, mirror: bool) -> float:
        """Returns the best heat so far."""
        detection = scheduler.detect(image, crop, network=network, mirror=mirror, hidden=hidden)
        if _is_the_person(detection, visit):
            found.append(detection)
            found.sort(key=lambda one: -one.heat)
        return found[0].heat if found else 0.0

    crop = Square(*visit.record["crop"].tolist())
    heat = detect(crop, mirror)
    is_lost = max(heat, visit.expected.detection.heat * visit.record["is_in_view"]) < (
        LOOKING.faint_in_photo if is_photo else CLEAR
    )
    if is_lost and spare >= SECOND_CROP + OTHER_TURNS:
        trials = (scheduler.detect(image, one, hidden=hidden) for one in [zoomed(crop), *turned(crop, TURNS)[1:]])
        best = max(trials, key=lambda trial: trial.heat)
        heat = detect(best.region, mirror=False) if best.heat > heat else heat
    if spare >= SECOND_CROP and (is_photo or heat < LOOKING.faint):
        crop = found[0].region if found else crop
        detect(replace(crop, size=LOOKING.wider * crop.size), not mirror)
    return found


def _observe(scheduler: Scheduler | None, visit: _Visit, is_photo: bool) -> Observation | None:
    image, record = visit.keyframe.image, visit.record
    others = [] if image is None else occlusion.to_paint_out(image, visit.expected, visit.neighbours)
    found = []
    if scheduler and record["allowance"] and image is not None:
        network, origin = (
            (HEAVY, Origin.HEAVY_NETWORK) if record["allowance"] >= COSTS[HEAVY] else (STANDARD, Origin.DETECTOR)
        )
        found = [(one, origin) for one in _look(scheduler, network, visit, others, is_photo)]
    if record["is_detected"]:  # Its stored mask is too coarse for the silhouette.
        found.append((Detection(visit.expected.detection.keypoints, visit.expected.detection.region), Origin.DETECTOR))
    if scheduler:
        found = [(replace(one, keypoints=occlusion.visible_keypoints(one, others)), origin) for one, origin in found]
    is_carried = record["is_in_view"] and image is not None and not visit.is_hidden
    return Observation(int(record["person"]), tuple(found), tuple(others)) if found or is_carried else None


class _Scene:
    """Everybody's stored detections about a keyframe."""

    def __init__(self, detections: Detections, identities: Identities) -> None:
        self._records = detections.records
        self._summaries = identities.summaries
        self._times = identities.summaries["time"].copy()
        self._people = np.full(len(self._times), NOBODY)
        self._seen_beside: list[set[int]] = []
        """For each person, the tracks that are surely other people. Any other in their very place is theirs too."""
        frames = self._summaries["frame"]
        for number, person in enumerate(identities.people):
            self._people[person.rows] = number
            is_beside = np.isin(frames, frames[person.rows]) & (self._summaries["clearance"] > ENTANGLED)
            is_beside[person.rows] = False
            self._seen_beside.append(set(self._summaries["track"][is_beside].tolist()))

    def _layer(self, row: int) -> Layer:
        return layer_in(self._records.take(np.array([row]))[0])

    def everybody(self, keyframe: Keyframe) -> dict[int, Layer]:
        """Each track's nearest detection in time, by its row."""
        rows = np.arange(*np.searchsorted(self._times, (keyframe.time - LOOKING.fresh, keyframe.time + LOOKING.fresh)))
        rows = rows[self._summaries["shot"][rows] == keyframe.shot]
        rows = rows[np.argsort(np.abs(self._times[rows] - keyframe.time), kind="stable")]
        _, nearest = np.unique(self._summaries["track"][rows], return_index=True)
        return {row: self._layer(row) for row in rows[nearest].tolist()}

    def visit(self, keyframe: Keyframe, record: Array, everybody: dict[int, Layer]) -> _Visit:
        row = int(record["row"])
        expected = everybody.get(row) or self._layer(row)
        if not record["is_detected"]:
            expected = expected._replace(
                detection=expected.detection.shifted(record["place"] - expected.detection.place)
            )
        tracks = self._summaries["track"]
        person = record["person"]
        neighbours = [
            one
            for other, one in everybody.items()
            if self._people[other] != person and tracks[other] != tracks[row]
            if tracks[other] in self._seen_beside[person] or not is_double(one, [expected])
        ]
        return _Visit(keyframe, record, expected, neighbours)


class Schedule(NamedTuple):
    visits: Array
    """VISIT records in the order of their frames."""
    frames: Array
    """A SEEN_FRAME record for each frame. Of the keyframes, only those that are worth fitting are still marked."""


def schedule(detections: Detections, identities: Identities, effort: Effort, scheduler: Scheduler | None) -> Schedule:
    """Share out what `detect` has left of the budget. `scheduler` is None if the keypoints are another detector's."""
    if scheduler:
        scheduler.grant_the_rest(float(np.ptp(detections.frames["time"])))
    visits = plan(detections, identities, effort.look_rates, scheduler.credit if scheduler else 0.0)
    frames = detections.frames.copy()
    if scheduler and effort.fit_rate < 30:
        frames["fitted"][detections.frames["fitted"]] = worth_fitting(detections.keyframes, visits)
    return Schedule(visits, frames)


def redetect(
    keyframes: Iterable[Keyframe],
    visits: Array,
    detections: Detections,
    identities: Identities,
    scheduler: Scheduler | None,
) -> Iterator[Observed]:
    """Give each keyframe its people, with further detections by the heavy network and their neighbours painted out.

    Args:
        keyframes: those of the schedule, decoded again; or without pictures.
        visits: the schedule's VISIT records.
        detections, identities: the results of `detect` and `associate`.
        scheduler: None where the keypoints are another detector's.

    Yields:
        Each keyframe with its observations, in the pixels of the source.
    """
    frames = visits["frame"].copy()
    scene = _Scene(detections, identities)
    is_photo = len(detections.frames) == 1
    waiting: deque[tuple[Keyframe, list[Task[Observation | None]], list[Detection]]] = deque()

    def finished() -> Observed:
        unfinished = [task for _, tasks, _ in waiting for task in tasks]
        keyframe, tasks, everybody = waiting.popleft()
        return Observed(keyframe, [one for task in tasks if (one := task.result(meanwhile=unfinished))], everybody)

    pool = ThreadPoolExecutor(WORKERS - 1)
    try:
        for keyframe in keyframes:
            everybody = {} if keyframe.image is None else scene.everybody(keyframe)
            here = visits[slice(*np.searchsorted(frames, (keyframe.index, keyframe.index + 1)))]
            calls = (partial(_observe, scheduler, scene.visit(keyframe, one, everybody), is_photo) for one in here)
            tasks = [Task(pool, call) for call in calls]
            waiting.append((keyframe, tasks, [layer.detection for layer in everybody.values()]))
            held_bytes = 0 if keyframe.image is None else len(waiting) * keyframe.image.nbytes
            if len(waiting) > _AHEAD or held_bytes > _MOST_BYTES:
                yield finished()
        while waiting:
            yield finished()
    finally:
        pool.shutdown(cancel_futures=True)
