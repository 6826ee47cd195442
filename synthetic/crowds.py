"""People who walk past and round each other, for testing who is who."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from synthetic.mannequin import Mannequin, film
from synthetic.performances import stance
from tracker.arrays import Array
from tracker.body.kinematics import Pose
from tracker.geometry import Camera
from tracker.keypoints import HIPS, SHOULDERS

CAMERA = Camera.from_focal((640, 360), 400)
_STRIDE = 1.3
"""Metres."""
_FULL_SWING = 0.9
"""Metres a second, from which the limbs swing fully."""
_TURNING = 0.15
"""Seconds over which a change of heading is smoothed."""


class Walker(NamedTuple):
    who: Mannequin
    stations: Sequence[tuple[float, float, float]]
    """The time in seconds, and the place on the floor: metres to the right, and from the camera."""


def _walk(walker: Walker, times: Array) -> list[Pose]:
    stations = np.array(walker.stations)
    path = PchipInterpolator(stations[:, 0], stations[:, 1:])
    held = times.clip(stations[0, 0], stations[-1, 0])
    places = path(held)
    velocity = np.gradient(places, times, axis=0)
    speed = np.linalg.norm(velocity, axis=1)
    interval = times[1] - times[0]
    phases = 2 * np.pi * np.cumsum(speed) * interval / _STRIDE
    swings = np.minimum(speed / _FULL_SWING, 1)
    across, away = gaussian_filter1d(velocity, _TURNING / interval, axis=0).T
    headings = np.degrees(np.arctan2(across, 1e-3 - away))  # At rest, they face the camera.
    poses = []
    for (x, z), phase, swing, heading in zip(places, phases, swings, headings, strict=True):
        degrees = {"turn": heading}
        for side, sign in (("left", 1), ("right", -1)):
            degrees[f"{side}_hip_flexion"] = 8 + 22 * swing * sign * np.sin(phase)
            degrees[f"{side}_knee_flexion"] = 8 + 45 * swing * max(sign * np.cos(phase), 0)
            degrees[f"{side}_shoulder_sweep"] = 8 - 25 * swing * sign * np.sin(phase)
        poses.append(stance(x, z, walker.who, **degrees))
    return poses


def film_crowd(path: Path, walkers: Sequence[Walker], seconds: float, fps: float = 15, seed: int = 0) -> Array:
    """Write a clip, and return the middles of the trunks in pixels, as (walkers, frames, 2)."""
    times = np.arange(round(seconds * fps)) / fps
    people = [(walker.who, _walk(walker, times)) for walker in walkers]
    filmed = film(path, CAMERA, people, [np.eye(3)] * len(times), fps=fps, seed=seed)
    trunks = np.array(filmed.joints)[:, :, SHOULDERS + HIPS].mean(axis=2).swapaxes(0, 1)
    return CAMERA.to_pixels(trunks[..., :2] / trunks[..., 2:])
