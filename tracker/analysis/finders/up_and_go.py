"""The timed up-and-go test: rise from a chair, walk, turn round, walk back, and sit down."""

from dataclasses import replace

import numpy as np

from tracker.analysis.cycles import WALKING, Cycle, Event, duration
from tracker.analysis.segment import Segment

_PROMPT = 3.0
"""Seconds after the rise within which the walk begins."""
_LONGEST = 60.0
"""Seconds."""
_HALF_TURN, _LEAST_TURN = 180.0, 135.0
"""Degrees."""
_MOVING = 0.1
"""A turn, and sitting down, are timed from this share of their way to as much short of all."""
_SEATED = 0.3
"""The share of the rise by which the hips may end up higher than they began."""


def with_up_and_go(segment: Segment, rise: Cycle, steps: list[Cycle]) -> Cycle:
    """A sit-to-stand with the phases of the test that it begins, as far as the clip holds them, if it begins one."""
    if not any(step.activity == WALKING and rise.start < step.end < rise.end + _PROMPT for step in steps):
        return rise
    limit = rise.start + _LONGEST
    turned = np.abs(segment.heading - segment.at(segment.heading, rise.end))
    half_way = segment.crossing(turned, _HALF_TURN / 2, rise.end, limit)
    round_ = segment.crossing(turned, _LEAST_TURN, rise.end, limit)
    if half_way is None or round_ is None:
        return rise
    back = [step for step in steps if step.start > round_]
    angle = min(segment.at(turned, back[0].end), _HALF_TURN) if back else _LEAST_TURN
    turn = segment.crossing(turned, _MOVING * angle, half_way, rise.end) or rise.end
    turn_ends = segment.crossing(turned, (1 - _MOVING) * angle, half_way, limit) or round_
    phases = [("walk_out_time", rise.end, turn), ("turn_time", turn, turn_ends)]
    events = [Event(turn, "turn")]

    hips = (segment.joint("hip") - segment.joint("ankle"))[:, 1]
    seat, standing = segment.at(hips, rise.start), segment.at(hips, rise.end)
    low = segment.crossing(hips, seat + _SEATED * (standing - seat), turn_ends, limit)
    if back and low is not None:
        lowest = hips[segment.span(low, low + _PROMPT)].min()
        seated = segment.crossing(hips, lowest + _MOVING * (standing - lowest), low, limit) or low
        sinks = segment.crossing(hips, standing - _MOVING * (standing - lowest), low, turn_ends) or low
        homeward = np.median(segment.heading[segment.span(turn_ends, (turn_ends + sinks) / 2)])
        veered = np.abs(segment.heading - homeward)
        arrives = segment.crossing(veered, _HALF_TURN - _LEAST_TURN, sinks, turn_ends) or sinks
        phases += [("walk_back_time", turn_ends, arrives), ("sit_down_time", arrives, seated)]
        phases.append(("up_and_go_time", rise.start, seated))
        events.append(Event(seated, "seated"))
    readings = [duration(segment, *phase) for phase in phases if phase[2] > phase[1]]
    return replace(rise, readings=[*rise.readings, *readings], events=[*rise.events, *events])
