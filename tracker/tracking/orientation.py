"""Telling a picture that is on its side or upside down from a person who lies, swims or stands on their hands.

The room's lines cannot do it: an upright room often has more horizontal ones than vertical. What tells is how the
body is held, and how it moves against the room.
"""

import statistics

import numpy as np

from tracker.arrays import Array
from tracker.keypoints import HIPS, SEEN, SHOULDERS, Keypoints, body_heat, indices

_UPS = {0: (0, -1), 90: (-1, 0), 180: (0, 1), 270: (1, 0)}
"""Where a standing person's head points, in a picture that needs so many degrees clockwise."""
_WRISTS = indices("left_wrist", "right_wrist")
_ANKLES = indices("left_ankle", "right_ankle")
_TOES = indices("left_toe", "right_toe")

_FEWEST = 5
"""Detections."""
_LEAST_HEAT = 0.3
"""A fainter detection may be any way up."""
_AGREEMENT = 0.8
"""The share of them that must point one way."""

# Along the body, in trunk lengths from the shoulders.
_HANGING = -0.55
_OVERHEAD = 0.5
"""A wrist below the first hangs, which it does not in a plank or a push-up. Above the second, it may bear the body."""
_LEAST_HANGING = 0.2
_MOST_OVERHEAD = 0.5
"""Shares of the detections."""
_ON_THE_FEET = -1.8
"""The lower ankle of somebody who stands or walks is beyond this."""

_STEP = 0.35
"""Trunk lengths by which both hips and shoulders move. Those of somebody lying down do not."""
_APPROACH = 1.25
"""The factor by which the trunk grows or shrinks as a person walks to or from the camera."""

# A plank, in trunk lengths.
_LEVEL = 0.3
_PROPPED = 0.5
"""Hands and toes are at one height within the first, and the shoulders are above both by the second."""
_STRETCHED = 2.2
"""From the hands to the toes, at least."""


def turn_of(keypoints: Keypoints) -> int:
    """The degrees clockwise that would bring this person's trunk nearest to upright."""
    spine = keypoints.pixels[SHOULDERS].mean(axis=0) - keypoints.pixels[HIPS].mean(axis=0)
    return max(_UPS, key=lambda turn: spine @ _UPS[turn])


def agree_on(turn: int, angles: Array) -> bool:
    """Whether crops at these angles, in radians, would mostly be upright after so many degrees clockwise."""
    return not len(angles) or bool(np.mean(np.cos(angles + np.radians(turn)) > np.sqrt(0.5)) >= _AGREEMENT)


def _range(values: Array) -> float:
    low, high = np.percentile(values, [5, 95])
    return float(high - low)


class Uprightness:
    """Collects one person's detections."""

    def __init__(self) -> None:
        self._seen: list[Keypoints] = []
        self._steadied: list[Array] = []
        self._to_first = np.eye(3)

    def add(self, keypoints: Keypoints | None, homography: Array | None) -> None:
        """Take each keyframe, with the camera's motion since the last."""
        if homography is not None:
            self._to_first = self._to_first @ np.linalg.pinv(homography)
        if keypoints is None or body_heat(keypoints) < _LEAST_HEAT:
            return
        points = keypoints.pixels @ self._to_first[:, :2].T + self._to_first[:, 2]
        self._seen.append(keypoints)
        self._steadied.append(points[:, :2] / points[:, 2:])

    def suspected_turn(self) -> int:
        """The turn in which the person has all along been held as one who stands, or 0."""
        turn = self._common_turn()
        return turn if turn and self._stands(turn) else 0

    def sure_turn(self) -> int:
        """The same, if nothing else explains it. On its side, that takes steps or squats: lying down looks alike."""
        turn = self._common_turn()
        if turn and self._stands(turn) and (turn == 180 or self._steps(turn)):
            return turn
        return turn if turn and self._squats(turn) else 0

    def turn_for_plank(self) -> int:
        """The turn in which the person has all along been propped on hands and toes, or 0.

        That is never sure: somebody who hangs under a bar by their hands, or leans back from one, looks alike.
        """
        if len(self._seen) < _FEWEST:
            return 0
        return next((turn for turn in _UPS if self._planks(turn)), 0)

    def _common_turn(self) -> int:
        if len(self._seen) < _FEWEST:
            return 0
        turn = statistics.mode(map(turn_of, self._seen))
        return turn if np.mean([turn_of(one) == turn for one in self._seen]) >= _AGREEMENT else 0

    def _body(self, turn: int) -> tuple[Array, Array, Array]:
        """(N, 21) heights and (N, 21) places across, in trunk lengths, and the trunk's (N,) lengths in pixels."""
        points = np.array(self._steadied)
        trunks = np.linalg.norm(points[:, SHOULDERS].mean(axis=1) - points[:, HIPS].mean(axis=1), axis=1)
        points /= max(float(np.median(trunks)), 1.0)
        return points @ _UPS[turn], points @ _UPS[(turn + 90) % 360], trunks

    def _heights(self, turn: int, joints: list[int]) -> Array:
        """(N, joints) above the shoulders."""
        heights, _, _ = self._body(turn)
        return heights[:, joints] - heights[:, SHOULDERS].mean(axis=1, keepdims=True)

    def _arms_bear_nothing(self, turn: int) -> bool:
        return bool((self._heights(turn, _WRISTS).max(axis=1) > _OVERHEAD).mean() < _MOST_OVERHEAD)

    def _stands(self, turn: int) -> bool:
        hanging = (self._heights(turn, _WRISTS).mean(axis=1) < _HANGING).mean() >= _LEAST_HANGING
        feet_seen = np.array([one.confidence[_ANKLES].max() >= SEEN for one in self._seen])
        on_feet = (self._heights(turn, _ANKLES).min(axis=1) < _ON_THE_FEET) | ~feet_seen
        return bool(hanging and on_feet.mean() > 0.5) and self._arms_bear_nothing(turn)

    def _planks(self, turn: int) -> bool:
        _, across, _ = self._body(turn)
        hands, toes = (self._heights(turn, pair).min(axis=1) for pair in (_WRISTS, _TOES))
        hand_places, toe_places = (across[:, pair].mean(axis=1) for pair in (_WRISTS, _TOES))
        is_propped = np.median(np.maximum(hands, toes)) < -_PROPPED and np.median(np.abs(hands - toes)) < _LEVEL
        is_stretched = np.median(np.abs(hand_places - toe_places)) > _STRETCHED
        return bool(is_propped and is_stretched and _range(hand_places) < _STEP)

    def _steps(self, turn: int) -> bool:
        _, across, trunks = self._body(turn)
        sideways = min(_range(across[:, pair].mean(axis=1)) for pair in (SHOULDERS, HIPS))
        return sideways > _STEP or _range(np.log(np.maximum(trunks, 1.0))) > np.log(_APPROACH)

    def _squats(self, turn: int) -> bool:
        heights, _, _ = self._body(turn)
        sinking = min(_range(heights[:, pair].mean(axis=1)) for pair in (SHOULDERS, HIPS))
        planted = _range(heights[:, _ANKLES].min(axis=1)) < sinking / 3
        return sinking > _STEP and planted and self._arms_bear_nothing(turn)
