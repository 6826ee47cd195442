"""Where a person rests on whatever is under them, before the floor is known. The floor is fitted to these places."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.inverse_kinematics import solve_pose, stand
from tracker.body.kinematics import place_all
from tracker.body.model import DEPTH, POSITION
from tracker.body.rig import Rig
from tracker.priors.context import KeypointTrack, fit_confidence, prior_at, with_usual_arms
from tracker.scene.floor import Floor, Vertical, agree, fit_floor, lowest_level
from tracker.scene.room.belts import belt_velocities
from tracker.scene.room.body_points import FEET, SOLES, BodyPoints
from tracker.scene.room.stillness import find_rests, is_dangling

_LEAST_RESTING = 0.1
"""The share of the sampled frames that must show a resting part for the floor to count as touched."""
_LEAST_WHOLE = 0.5
"""The share that must show the feet, for a floor to be put under a person who never rests."""
_UNDERMOST = 0.08
"""Metres above the body's lowest point, within which a resting part is taken to be on the same surface."""
_LEAN = 0.07
"""More for each metre between them, as the vertical is not exact."""
_THICK = 0.045
"""Metres of flesh. Thicker parts show a surface vaguely, and count only where no thinner one rests."""
_UPRIGHT = 0.7
"""Metres from the feet up to the centre of mass, above which a person does not sit."""
_FEWEST_PLUMBS = 4
_PLUMB_ERROR = np.radians(2.5)
"""A standing body's weight is on the middle of its feet to within about 4 cm."""
_DEPTH_FRAMES = 5
"""A rough pose's distance is the median over so many."""


class Footprints(NamedTuple):
    """Offsets from the camera are at the model's height, and scale with the person's."""

    offsets: Array
    cameras: Array
    """(N, 3) each, in the room's axes."""
    resting: Array
    """(frames,) whether a sampled frame has a footprint."""
    lowest: Array
    """(frames,) the level of the body's lowest point from the camera; NaN where the feet are not seen."""
    plumbs: Array
    """(M, 3) from the middle of the feet toward the centre of mass, in frames where the person stands freely."""

    @classmethod
    def joined(cls, pieces: list["Footprints"]) -> "Footprints":
        return cls(*map(np.concatenate, zip(*pieces, strict=True)))

    @property
    def suffice(self) -> bool:
        return bool(self.resting.mean() >= _LEAST_RESTING)

    def scale_for(self, floor: Floor) -> float:
        """The person's size, against the model's, at which they rest on this floor."""
        return float(np.median(-(floor.camera_height + self.cameras @ floor.up) / (self.offsets @ floor.up)))

    def floor(self, scale: float, vertical: Vertical) -> Floor | None:
        if self.suffice:
            places = self.cameras + scale * self.offsets
            if len(self.plumbs) >= _FEWEST_PLUMBS:
                vertical = agree(vertical, Vertical(bones.unit(np.median(self.plumbs, axis=0)), _PLUMB_ERROR))
            return fit_floor(places[lowest_level(places, vertical)], vertical)
        if np.isfinite(self.lowest).mean() >= _LEAST_WHOLE:
            return Floor(vertical.up, -scale * float(np.nanquantile(self.lowest, 0.05)), touched=False)
        return None


def rough_body(rig: Rig, track: KeypointTrack, cameras: Array, up: Array | None) -> BodyPoints:
    """Of the prior's mean poses, put where the keypoints are. No fit is made."""
    prior = prior_at(with_usual_arms(track, rig), np.arange(len(cameras)), up)
    bases, xs = solve_pose(rig, bones.unit(prior.expected()))
    stand(rig, bases, xs, track.rays, fit_confidence(track))
    xs[:, POSITION] *= (median_filter(xs[:, DEPTH], _DEPTH_FRAMES, mode="nearest") / xs[:, DEPTH])[:, None]
    points, _ = place_all(rig, bases, xs)
    return BodyPoints.of(rig, points, track, cameras, prior.contact)


def find_footprints(rough: BodyPoints, exact: BodyPoints, sample: Array, up: Array) -> Footprints:
    """Rests are found in every frame of `rough`, and placed by `exact`, which has the frames `sample` only."""
    rests = find_rests(rough, up, belt_velocities(rough, up))
    holds = [rest for rest in rests if rest.is_hold]
    bars = [np.median(rough.points[hold.frames, hold.point] @ up) for hold in holds]
    resting = np.zeros(rough.seen.shape, bool)
    for rest in rests:
        # Hands that hold the body from below, as in a push-up, leave the feet on the floor.
        lower = rough.points[rest.frames, rest.point] @ up
        above = [hold for hold, level in zip(holds, bars, strict=True) if level > lower.max() + _UPRIGHT]
        resting[rest.frames, rest.point] = rest.firm and not is_dangling(rest, above)
    free = np.ones(len(resting), bool)
    for hold in holds:
        free[hold.frames] = False
    standing = (free & resting[:, FEET].max(axis=2).min(axis=1))[sample]
    plumbs = exact.centre - exact.points[:, SOLES].mean(axis=1)
    plumbs = bones.unit(plumbs[standing & (plumbs @ up > _UPRIGHT)])
    resting = resting[sample]

    undersides = exact.undersides(up)
    for foot in FEET:  # Of a planted foot's heel and toe, the lower one is on the floor.
        lower = undersides[:, foot] == undersides[:, foot].min(axis=1, keepdims=True)
        resting[:, foot] = resting[:, foot].any(axis=1, keepdims=True) & lower
    frames = np.arange(len(sample))
    undermost = undersides.argmin(axis=1)
    apart = np.linalg.norm(np.cross(exact.points - exact.points[frames, undermost, None], up), axis=-1)
    beside = undersides < undersides[frames, undermost, None] + _UNDERMOST + _LEAN * apart
    beside[:, SOLES] = True
    resting &= beside
    thin = exact.radii < _THICK
    resting[resting[:, thin].any(axis=1)] &= thin

    offsets = exact.points - exact.radii[:, None] * up - exact.cameras[:, None]
    lowest = np.where(exact.seen[:, SOLES].any(axis=1), (offsets @ up).min(axis=1), np.nan)
    return Footprints(offsets[resting], exact.cameras[np.nonzero(resting)[0]], resting.max(axis=1), lowest, plumbs)
