"""The stage `fit`: the frame loop, which fits a 3D body to each person's detections, edges, flow and silhouette."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.geometry.camera import Camera
from tracker.pose.filtering.person import PersonTrack
from tracker.pose.filtering.scene_tracker import SceneTracker
from tracker.results.evidence import FRAME, Evidence
from tracker.results.spool import Spool
from tracker.scene.floor import Vertical
from tracker.scene.lens import default_camera
from tracker.settings import Settings
from tracker.tracking.keyframes import Keyframe, Observation, Observed
from tracker.tracking.subject import box_round
from tracker.video.framing import Framing


class Fitted(NamedTuple):
    """All that is known of a clip once its pictures have been seen. It is in the pixels of the framed picture."""

    evidence: Evidence
    camera: Camera
    verticals: dict[int, Vertical]
    """By shot, where the scene's lines show one."""
    girths: dict[int, Array]
    """By person, from the silhouettes."""
    counts: Counter[str]


class FrameLoop:
    """Everybody's causal filter, and the camera. A `camera` that is not `calibrated` is only a first guess."""

    def __init__(self, camera: Camera, settings: Settings, *, calibrated: bool) -> None:
        self.scene = SceneTracker(camera, calibrated, settings.certify_camera)
        self.people: dict[int, PersonTrack] = {}
        self.counts: Counter[str] = Counter()
        self._camera = camera
        self._settings = settings

    def watch(self, observed: Observed) -> Keyframe:
        """The keyframe with the camera's motion. It may run ahead of `fit`, in another thread."""
        if observed.keyframe.image is None:
            return observed.keyframe
        return self.scene.watch(observed.keyframe, [box_round(person) for person in observed.regions])

    def fit(self, keyframe: Keyframe, observations: Iterable[Observation]) -> Iterator[Array]:
        """The STEP records of this keyframe."""
        self.counts["fitted frames"] += 1
        for observation in observations:
            person = observation.person
            if person not in self.people:
                self.people[person] = PersonTrack(person, self._camera, self._settings, self.counts)
            self.counts["looks"] += bool(observation.detections)
            record = self.people[person].step(keyframe, observation)
            if record is not None:
                yield record

    def conclude(self, evidence: Evidence) -> Fitted:
        """With the lens as finally known, to which the rotations in the `evidence` are corrected."""
        camera, verticals = self.scene.conclude(evidence.steps)
        girths = {person: track.shape.girths for person, track in self.people.items()}
        return Fitted(evidence, camera, verticals, girths, self.counts + self.scene.counts)


def _framed(observed: Observed, framing: Framing) -> Observed:
    keyframe, people, regions = observed
    similarity = framing.similarity
    return Observed(
        replace(keyframe, image=None if keyframe.image is None else framing.apply(keyframe.image)),
        [observation.moved(similarity) for observation in people],
        [region.moved(similarity) for region in regions],
    )


def fit(
    keyframes: Iterable[Observed],
    frames: Array,
    framing: Framing,
    camera: Camera | None,
    settings: Settings,
    steps: Spool,
) -> Fitted:
    """Run the frame loop through a clip.

    Args:
        keyframes: those of `redetect`, in the pixels of the source. They may end early.
        frames: for each frame of the clip, a record with the fields of FRAME.
        framing: the part of the source that is fitted, and which way up.
        camera: the source's, if the user knows it.
        settings: the cues, the searches and the number of hypotheses.
        steps: an empty spool of STEP records, which is filled.
    """
    first_guess = framing.camera_from_source(camera) if camera else default_camera(framing.size)
    loop = FrameLoop(first_guess, settings, calibrated=camera is not None)
    frames = frames[list(FRAME.names or ())].astype(FRAME)
    reached = -1
    for as_seen in keyframes:
        observed = as_seen if framing.is_plain else _framed(as_seen, framing)
        for record in loop.fit(loop.watch(observed), observed.people):
            steps.append(record)
        reached = observed.keyframe.index
    unreached = np.flatnonzero(frames["fitted"] & (frames["frame"] > reached))
    return loop.conclude(Evidence(steps, frames[: unreached.min(initial=len(frames))]))
