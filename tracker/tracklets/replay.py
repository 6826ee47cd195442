"""A keypoint source that reads each person where the cast has them."""

import numpy as np

from tracker.arrays import Box, Image
from tracker.association import finding
from tracker.association.comparing import body_heat
from tracker.association.confidence import keypoints_to_fit
from tracker.association.keyframes import Keyframe, Observation
from tracker.association.notes import PATIENCE, IdentityNotes
from tracker.association.track_manager import box_round
from tracker.detection.detection import CropDetector, Detection
from tracker.tracklets.cast import Cast, beside
from tracker.tracklets.trunks import SAME_TRUNK, trunk_gap

_LONGEST_CARRY = 0.3
"""Seconds between two detections, through which the image cues carry a person."""
_FAINTER = 0.1
"""The heat by which a new reading may fall short of the stored one. It has heat maps and a whole mask to offer."""


class Replay:
    def __init__(self, detector: CropDetector, cast: Cast, first_notes: IdentityNotes) -> None:
        self.notes = IdentityNotes(first_notes.passed_over, first_notes.look_alike)
        self.boxes: list[Box] = []
        self._detector = detector
        self._cast = cast
        self._reads = 0
        self._latest: dict[int, Observation] = {}
        self._roles = {person: cast.roles_for(person) for person in cast.people}
        for person, roles in self._roles.items():
            returns = (np.diff(roles["time"]) > PATIENCE) | (np.diff(roles["shot"]) != 0)
            for time in roles["time"][1:][returns].tolist():
                self.notes.add_return(person, time, known_by="colours and course")

    def observations(self, keyframe: Keyframe) -> list[Observation]:
        assert keyframe.image is not None
        people = self._cast.people_in(keyframe.index)
        stored = dict(people)
        self._reads += bool(stored)
        observations = []
        for person in self._roles:
            if person in stored:
                others = beside(people, person) or ()
                self._latest[person] = self._read(keyframe.image, person, stored[person], others)
                observations.append(self._latest[person])
            elif self._is_carried(person, keyframe):
                observations.append(Observation(person, others=self._latest[person].others))
        detections = (self._latest[one.person].detection for one in observations)
        self.boxes = [box_round(one.region) for one in detections if one]
        return observations

    def _is_carried(self, person: int, keyframe: Keyframe) -> bool:
        if person not in self._latest:
            return False
        roles = self._roles[person]
        after = np.searchsorted(roles["frame"], keyframe.index)
        until = roles["time"][after] if after < len(roles) else keyframe.time + _LONGEST_CARRY / 2
        return bool(roles["shot"][after - 1] == keyframe.shot and until - roles["time"][after - 1] <= _LONGEST_CARRY)

    def _read(self, image: Image, person: int, stored: Detection, others: tuple[Detection, ...]) -> Observation:
        detection = self._detector.landmarks(image, stored.region, mirror=self._reads % 2 == 0, hidden=others)
        is_as_good = body_heat(detection.keypoints) > body_heat(stored.keypoints) - _FAINTER
        if not (finding.is_person(detection) and is_as_good and trunk_gap(detection, stored) < SAME_TRUNK):
            detection = stored
        return Observation(person, keypoints_to_fit(detection, others), detection, others)
