"""The other explanations: for a stretch of time, another assignment, or another minimum of one part in depth."""

from bisect import insort
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_closing, gaussian_filter1d, maximum_filter1d

from tracker.arrays import Array
from tracker.body import bones, model
from tracker.body.inverse_kinematics import solve_limb, solve_pose
from tracker.costs.prior import bone_mixtures
from tracker.geometry.series import runs_of
from tracker.keypoints import LIMB_JOINTS
from tracker.pose.labelling.clip import LAYER_PARTS
from tracker.pose.smoothing import depth_paths
from tracker.pose.smoothing.depth_paths import ACROSS, DEPTH
from tracker.pose.smoothing.lifting import Lifting, Solution
from tracker.pose.smoothing.posterior import WRONG, PartSamples, beyond, worst_angles
from tracker.pose.smoothing.refinement import refine
from tracker.pose.smoothing.trajectory import Trajectory
from tracker.priors.context import KeypointTrack
from tracker.priors.network_input import CONTEXT

DISTINCT = np.radians(26.0)
"""Between a rival and each likelier explanation, in some bone. Less is the width of one valley."""
_EXPLAINS = np.radians(20.0)
"""A pose stands for the truths within this of it."""
_DEPTH_RIVALS = 4
"""For each part in one frame, at most."""
_MIRRORS = np.array([(1, -1), (-1, 1), (-1, -1)])
_SHIFTS = np.radians(40.0) * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
"""Factors on the leans of a limb's two bones, and what is added to them. A wrong limb is usually so far off in one."""
_SLACK, _DOUBT_SLACK = 0.06, 30.0
"""The share of a bone's length in the picture that is in doubt: with exact keypoints, and for each metre of theirs."""
_LEAST_CHANCE = 0.004
_LEAST_PEAK = 0.008
"""A rival lasts while it has the first, and must reach the second."""
_SHORTEST_PIECE = 6
"""Frames. A rival is not cut into shorter pieces to fit it into the rows."""
_GAIN_NATS = 100.0
"""What a path earns for explaining all of a frame's probability, against the cost of its changes in depth."""
_CHANCE_FRAMES = 1.0
"""Over which a chance is averaged, as a standard deviation."""
_MARGIN = 4
"""Frames to each side of a rival, in which it leaves the best motion and rejoins it."""
_EASING_FRAMES = 1.3
"""Over which a limb's departure is spread before it is fitted, as a standard deviation."""
_ITERATIONS = 1
"""More would draw a rival back toward keypoints that are themselves in doubt."""


class Rival(NamedTuple):
    """One explanation, before it is fitted."""

    parts: tuple[int, ...]
    frames: slice
    chance: Array
    """For each of those frames."""
    gain: float
    """The chance, at its height, that it is right while the best motion is wrong."""
    layer: int = 0
    """Of its assignment."""
    path: Array | None = None
    """(frames, bones, 3) in the view's axes, for another minimum of the best assignment."""

    def with_margin(self, count: int) -> slice:
        return slice(max(self.frames.start - _MARGIN, 0), min(self.frames.stop + _MARGIN, count))

    def claim(self, count: int) -> float:
        """To a row of `count` frames. A brief rival takes up more of it with its margins than it is worth."""
        span = self.with_margin(count)
        return self.gain * len(self.chance) / (span.stop - span.start)

    def split(self, *cuts: int) -> Iterator["Rival"]:
        """Its pieces before, between and after these of its own frames."""
        for start, stop in pairwise([0, *cuts, len(self.chance)]):
            frames = slice(self.frames.start + start, self.frames.start + stop)
            path = None if self.path is None else self.path[start:stop]
            yield self._replace(frames=frames, chance=self.chance[start:stop], path=path)


def assignment_rivals(layers: Array) -> Iterator[Rival]:
    """From ASSIGNMENT records (T, layers)."""
    for layer, parts in enumerate(LAYER_PARTS):
        chance = layers["chance"][:, layer].astype(float)
        for run in runs_of(chance > 0):
            yield Rival(parts, run, chance[run], gain=float(chance[run].max()), layer=layer)


def leans(lifting: Lifting, motion: Trajectory, part: int) -> tuple[Array, Array]:
    """A limb along the same lines in the picture, but with its bones leaning more, less, or the other way.

    Returns the directions (T, C, bones, 3) in the view's axes, as near as the joints allow, and each one's share (T, C)
    of their chance. That falls as it moves the limb in the picture by more than is in doubt.
    """
    views = lifting.prior.views
    own = bones.bones_of(part)
    best = motion.directions(lifting.rig) @ views.swapaxes(1, 2)
    lean = np.arcsin(best[:, None, own, DEPTH].clip(-1, 1))
    others = np.concatenate([lean * _MIRRORS, lean + _SHIFTS], axis=1)[..., None]
    poses = np.repeat(best[:, None], others.shape[1], axis=1)
    poses[:, :, own, ACROSS] = np.cos(others) * bones.unit(best[:, None, own, ACROSS])
    poses[:, :, own, DEPTH] = np.sin(others[..., 0])
    for wanted in poses.swapaxes(0, 1):
        trial = motion.rows(slice(None))
        solve_limb(lifting.rig, bases=trial.bases, xs=trial.xs, part=part, directions=wanted @ views)
        wanted[:] = trial.directions(lifting.rig) @ views.swapaxes(1, 2)
    reached = poses[:, :, own]
    slack = _SLACK + _DOUBT_SLACK * lifting.track.doubt[:, LIMB_JOINTS].mean(axis=1, keepdims=True)
    misses = np.linalg.norm((reached - best[:, None, own])[..., ACROSS], axis=(2, 3)) / slack
    shares = np.exp(-(misses**2) / 2) * beyond(worst_angles(reached, best[:, None, own]), DISTINCT)
    return reached, shares / shares.sum(axis=1, keepdims=True).clip(1)


def _lasting(chance: Array, distinct: Array) -> list[slice]:
    """The stretches in which a path is worth showing. Gaps that leave no time to rejoin are bridged."""
    alive = distinct & (chance > _LEAST_CHANCE)
    runs = runs_of(alive | binary_closing(alive, np.ones(_MARGIN)))
    return [run for run in runs if chance[run].max() > _LEAST_PEAK]


def depth_rivals(lifting: Lifting, best: Array, others: Array, samples: PartSamples, part: int) -> Iterator[Rival]:
    """Paths that explain the most probability which `best` (T, bones, 3) leaves over.

    They go through the part's minima, and through these `others` (T, C, bones, 3).
    """
    times = lifting.track.times
    known = lifting.options(part)
    directions = np.concatenate([others, known.directions], axis=1)
    usable = np.hstack([np.ones(others.shape[:2], bool), np.isfinite(known.costs)])
    barred = np.where(usable, 0.0, np.inf)  # An empty place holds no direction, so no path may rest in it.
    explained = 1 - beyond(samples.angles_to(directions), _EXPLAINS)
    missed = samples.weights * beyond(samples.angles_to(best[:, None])[:, 0], WRONG)
    unexplained = samples.weights
    paths = best[:, None]
    present = np.ones((len(times), 1), bool)
    for _ in range(_DEPTH_RIVALS):
        absent = ~present[:, -1:]
        unexplained = unexplained * np.maximum(beyond(samples.angles_to(paths[:, -1:])[:, 0], _EXPLAINS), absent)
        usable &= (worst_angles(directions, paths[:, -1:]) > DISTINCT) | absent
        gains = usable * (explained * unexplained[:, None]).sum(axis=-1)
        path = depth_paths.best_path(times, depth_paths.Candidates(directions, barred - _GAIN_NATS * gains), part)
        distinct = ((worst_angles(paths, path[:, None]) > DISTINCT) | ~present).min(axis=1)
        paths = np.concatenate([paths, path[:, None]], axis=1)
        shares = samples.shares(paths, np.column_stack([present, distinct]))
        chance = gaussian_filter1d(shares[:, -1], _CHANCE_FRAMES, mode="nearest")
        present = np.column_stack([present, np.zeros(len(times), bool)])
        corrects = (missed * (1 - beyond(samples.angles_to(path[:, None])[:, 0], _EXPLAINS))).sum(axis=-1)
        for run in _lasting(chance, distinct):
            present[run, -1] = True
            yield Rival((part,), run, chance[run], gain=float(corrects[run].max()), path=path[run])
        if not present[:, -1].any():
            return


def pack_rows(rivals: list[Rival], rows: int, count: int) -> list[list[Rival]]:
    """The rivals that each row of `count` frames shows, the weightiest row first. Weak claims get what room is left."""
    busy = np.zeros((rows, count), bool)
    packed: list[list[Rival]] = [[] for _ in range(rows)]
    claim = partial(Rival.claim, count=count)
    waiting = sorted(rivals, key=claim)
    while waiting and rows:
        rival = waiting.pop()
        free = ~maximum_filter1d(busy, 2 * _MARGIN + 1, axis=1)[:, rival.frames]
        room = [(run.stop - run.start, -row, run.start) for row in range(rows) for run in runs_of(free[row])]
        length, minus_row, start = max(room, default=(0, 0, 0))
        if length < min(len(rival.chance), _SHORTEST_PIECE):
            continue
        before, piece, after = rival.split(start, start + length)
        busy[-minus_row, piece.with_margin(count)] = True
        packed[-minus_row].append(piece)
        for rest in (before, after):
            if len(rest.chance) >= _SHORTEST_PIECE:
                insort(waiting, rest, key=claim)
    return sorted(packed, key=lambda row_rivals: -sum(rival.chance.sum() for rival in row_rivals))


@dataclass(frozen=True)
class RivalFitter:
    lifting: Lifting
    best: Solution
    tracks: dict[int, KeypointTrack]
    """By layer."""

    def fit(self, rival: Rival) -> Trajectory:
        """The rival's motion over `rival.with_margin`, at whose ends it is the best motion."""
        count = len(self.best.motion.xs)
        span = rival.with_margin(count)
        inner = slice(rival.frames.start - span.start, rival.frames.stop - span.start)
        own = np.zeros(span.stop - span.start, bool)
        own[inner] = True
        held = np.zeros_like(own)
        held[0] = span.start > 0
        held[-1] |= span.stop < count

        motion = self.best.motion.rows(span)
        problem = self.best.problem.cut(span)
        prior = self.best.prior.rows(span)
        directions = motion.directions(self.lifting.rig)[inner]
        if rival.path is None:
            start = self._reassigned(rival, span)
            prior = start.prior
            directions = start.motion.directions(self.lifting.rig)[inner]
            # The best motion's planted feet may be the other way round here.
            problem = start.problem
        else:
            (part,) = rival.parts
            path = np.zeros((len(own), *rival.path.shape[1:]))
            path[inner] = rival.path
            prior = depth_paths.committed(prior, part, path, own, firmly=True)
            directions[:, bones.bones_of(part)] = rival.path @ prior.views[inner]
            problem = problem._replace(prior=bone_mixtures(prior, self.lifting.strength))
        free = self._aim(motion, inner, rival.parts, directions)
        if bones.TRUNK not in rival.parts:
            best = self.best.motion.xs[span]
            change = gaussian_filter1d(motion.xs - best, _EASING_FRAMES, axis=0, mode="nearest")
            motion.xs[:] = np.clip(best + change * (own | ~held)[:, None], model.SKELETON.lower, model.SKELETON.upper)
        return refine(self.lifting.rig, motion, problem, _ITERATIONS, free=free, held=held & ~own)

    def _reassigned(self, rival: Rival, span: slice) -> Solution:
        """Poses over `span` from the rival's own keypoints. The prior sees its context beyond the span too."""
        track = self.tracks[rival.layer]
        first, last = np.searchsorted(
            track.times, track.times[[span.start, span.stop - 1]] + (CONTEXT.min(), CONTEXT.max())
        )
        context = slice(int(first), int(last) + 1)
        minima = self.lifting.minima[context]
        lifting = replace(self.lifting, track=KeypointTrack(*(field[context] for field in track)), minima=minima)
        start = lifting.start(hints=[])
        inside = slice(span.start - context.start, span.stop - context.start)
        return Solution(start.motion.rows(inside), start.problem.cut(inside), start.prior.rows(inside))

    def _aim(self, motion: Trajectory, frames: slice, parts: tuple[int, ...], directions: Array) -> slice:
        """Point these parts of `motion` along `directions` in some frames. Returns the parameters that they own."""
        rig = self.lifting.rig
        if bones.TRUNK in parts:
            motion.bases[frames], xs = solve_pose(rig, directions)
            motion.xs[frames, model.ANGLES] = xs[:, model.ANGLES]
            return slice(0, model.DOF)
        for part in parts:
            solve_limb(rig, bases=motion.bases[frames], xs=motion.xs[frames], part=part, directions=directions)
        return slice(model.PART_DOFS[parts[0]][0], model.PART_DOFS[parts[-1]][-1] + 1)
