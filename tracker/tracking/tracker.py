"""The tracker: detections in, tracks out. It calls no network, so every source of keypoints can use it."""

from collections.abc import Container, Sequence
from itertools import combinations, count

import numpy as np

from tracker.arrays import Array
from tracker.detection.detection import Detection
from tracker.keypoints import LIMB_JOINTS
from tracker.tracking.appearance import ALIKE, distance
from tracker.tracking.keyframes import SLACK, Keyframe
from tracker.tracking.occlusion import ENTANGLED, MEETING, SAME_BODY, Layer
from tracker.tracking.subject import distance_to_bones
from tracker.tracking.track import TRACKING, Status, Track, state_of


def best_pairs(gains: Array) -> list[tuple[int, int]]:
    """The (row, column) pairs with the largest total gain. No row or column is used twice, and no gain of 0 or less."""
    rows, columns = np.nonzero(gains > 0)
    contested = len(set(rows)) < len(rows) or len(set(columns)) < len(columns)
    if contested:
        from scipy.optimize import linear_sum_assignment  # Slow to load, and most clips never get here.

        rows, columns = linear_sum_assignment(np.maximum(gains, 0), maximize=True)
    return [(int(row), int(column)) for row, column in zip(rows, columns, strict=True) if gains[row, column] > 0]


def is_double(layer: Layer, known: Sequence[Layer]) -> bool:
    """Whether a detection is only somebody `known` in the same picture, detected again."""
    for other in known:
        gap = layer.detection.gap_to(other.detection)
        if gap < SAME_BODY or (gap < ENTANGLED and distance(layer.appearance, other.appearance)[0] < ALIKE):
            return True
    return False


def _is_garbled(doubtful: Detection, person: Detection) -> bool:
    """Whether it is fainter than the person, and its joints lie along their bones."""
    if doubtful.heat > person.heat or doubtful.gap_to(person) > MEETING:
        return False
    distances = [distance_to_bones(person.keypoints, joint) for joint in doubtful.keypoints.pixels[LIMB_JOINTS]]
    return bool(np.mean(distances) < SAME_BODY * person.region.size)


class Tracker:
    """Call `predict` for each keyframe, and then `update` with its detections, at once or a few at a time."""

    def __init__(self) -> None:
        self.tracks: list[Track] = []
        self._numbers = count()
        self._keyframe = Keyframe(0, 0.0, None)

    @property
    def active(self) -> list[Track]:
        return [track for track in self.tracks if track.is_active]

    @property
    def confirmed(self) -> list[Track]:
        return [track for track in self.tracks if track.status is Status.CONFIRMED]

    @property
    def detected(self) -> list[Track]:
        """Those that have a detection in the current keyframe."""
        return [track for track in self.tracks if not track.unseen and track.is_active]

    def predict(self, keyframe: Keyframe) -> None:
        self._keyframe = keyframe
        for track in self.tracks:
            track.predict(keyframe)
        self.tracks = [
            track
            for track in self.tracks
            if track.is_active or (track.status is Status.LOST and track.unseen < TRACKING.memory)
        ]

    def tell_apart(self) -> None:
        """After a keyframe's updates. Of two tracks on one body that were never seen apart, the missed one ends.

        So does a tentative track that is only a garbled detection of somebody known.
        """
        for track in self.detected:
            known = (one for one in self.confirmed if not one.was_missed)
            if not track.is_real and any(_is_garbled(track.detection, one.detection) for one in known):
                track.status = Status.DELETED
        for first, second in combinations(self.confirmed, 2):
            if not is_double(first.layer, [second.layer]):
                if not (first.was_missed or second.was_missed):
                    first.is_apart_from(second)
            elif second.number not in first.others and first.was_missed != second.was_missed:
                (first if first.was_missed else second).status = Status.DELETED

    def update(
        self, layers: Sequence[Layer], even_score: float | None = None, excluded: Container[Track] = ()
    ) -> list[Track]:
        """Match detections to the tracks that have none yet, by their total affinity; the others start tracks.

        Those are tentative, with this `even_score`, or with None confirmed at once. The `excluded` tracks are known to
        be other people. Returns each detection's track.
        """
        candidates = (track for track in self.tracks if track.status is not Status.DELETED and track not in excluded)
        waiting = [track for track in candidates if track.unseen]
        states = [state_of(self._keyframe, layer) for layer in layers]
        pairs = [[track.match(state) for track in waiting] for state in states]
        gains = np.reshape(
            [[max(match.affinity, SLACK) * match.holds for match in row] for row in pairs], (len(layers), len(waiting))
        )
        # A tentative track gets only what no confirmed one can take, or it would become that one's double.
        matches = dict(best_pairs(np.where([track.is_real for track in waiting], gains, SLACK * gains)))
        owners = []
        for row, layer in enumerate(layers):
            if row in matches:
                owners.append(waiting[matches[row]])
                owners[-1].update(layer, pairs[row][matches[row]].surprise)
            else:
                owners.append(Track(next(self._numbers), self._keyframe, layer, even_score))
                self.tracks.append(owners[-1])
        return owners
