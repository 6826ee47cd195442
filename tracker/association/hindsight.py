"""Growing tracks backward in time, so that a person has rows from the first frame that shows them."""

from collections import deque
from collections.abc import Iterable, Iterator

from tracker.association.comparing import share_a_trunk
from tracker.association.keyframes import Entry, Keyframe, Observation
from tracker.association.track_manager import TrackManager

_LONGEST_WAIT = 3.0
"""Seconds for which a frame that lacks somebody is held back. The search finds most people within one."""
_MOST_BYTES = 160 << 20
"""Of the pictures that are held back: 1.3 s of full HD."""


def with_hindsight(entries: Iterable[Entry], manager: TrackManager, people: int) -> Iterator[Entry]:
    """The same entries, and in them the people whom the `manager` found only later.

    A frame that has all the `people` passes at once, so a clip in which nobody is lost pays nothing.
    """
    held: deque[Entry] = deque()
    for entry in entries:
        if entry.seen:
            keyframe, observations = entry.seen
            earlier = [one.seen for one in reversed(held) if one.seen]
            for observation in observations:
                _grow_backward(manager, keyframe, observation, earlier)
        held.append(entry)
        while held and (_is_complete(held[0], people) or _is_too_much(held)):
            yield held.popleft()
    yield from held


def _is_complete(entry: Entry, people: int) -> bool:
    return entry.seen is None or len(entry.seen[1]) >= people


def _is_too_much(held: deque[Entry]) -> bool:
    images = [entry.seen[0].image for entry in held if entry.seen]
    size = sum(image.nbytes for image in images if image is not None)
    return held[-1].time - held[0].time > _LONGEST_WAIT or size > _MOST_BYTES


def _grow_backward(
    manager: TrackManager, keyframe: Keyframe, start: Observation, earlier: list[tuple[Keyframe, list[Observation]]]
) -> None:
    """Add the person to the `earlier` frames, the latest first, until they are lost or already there."""
    gap = []
    for frame, observations in earlier:
        if frame.shot != keyframe.shot or any(one.person == start.person for one in observations):
            break
        gap.append((frame, observations))
    if not gap or start.detection is None:
        return
    traced = manager.trace_back(keyframe, start.detection, (frame for frame, _ in gap), person=start.person)
    for (_, observations), (_, found) in zip(gap, traced, strict=False):
        if found is None or found.keypoints is None:
            continue
        if any(one.keypoints and share_a_trunk(one.keypoints, found.keypoints) for one in observations):
            return
        observations.append(found._replace(person=start.person))
        observations.sort(key=lambda one: one.person)
