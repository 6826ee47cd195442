"""The causal filter: a weighted set of minima with Laplace covariances, carried from frame to frame."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.bones import LIMBS, TRUNK
from tracker.body.kinematics import Pose, place, recentred
from tracker.body.model import DEPTH, DOF, LANDMARK_ERRORS, PART_DOFS
from tracker.body.rig import Rig
from tracker.costs import frame_cost
from tracker.costs.gaussian import POSTURE, Gaussian
from tracker.costs.matches import projected
from tracker.costs.prior import bone_mixtures
from tracker.pose.filtering import branching, prediction
from tracker.pose.filtering.branching import Branch
from tracker.pose.filtering.initial_pose import pose_from_bones
from tracker.priors.pose_prior import PosePrior
from tracker.search import minimize
from tracker.settings import Settings

CAPACITY = 8
"""Hypotheses at most: as many as a stored step record holds."""
DISTINCT = 0.35
"""Two poses of a part are rivals when a bone's unit directions are this far apart (20°)."""
WHOLE_PERIOD = 0.999
"""The share of a period that counts as all of it, so that rounded frame times do not put work off by a frame."""
_HOPELESS = 40.0
"""Nats. A hypothesis whose log weight is this far below the best is dropped."""
_FORGETTING = 0.15
"""Seconds. Errors repeat from frame to frame, so old evidence is discounted rather than multiplied up."""
_RIVAL_PRIOR = 0.15
"""A rival's own part is fitted under this share of the prior, which would erase it, and weighed under all of it."""
_LEAP = 3.0
"""Nats that a new branch pays for not continuing a known pose."""
_LOOSE = np.diag(np.concatenate([[0.3, 0.3, 1.0], np.full(DOF - 3, 0.5)]) ** 2)
"""The covariance of a pose without a past, from spreads in metres and radians. Depth is the least known."""
_BAD_FIT = 3.0
"""A mean keypoint miss of this many standard errors means that the track is lost."""
_SEARCH_ORDER = (*LIMBS, *LIMBS, TRUNK)
"""The trunk's search frees the whole body and costs most, so it comes half as often as a limb's."""
_TURNS_A_SADDLE_SEARCH = 2
"""Every turn tries a flip. A search costs ten of those, and the order's odd length shares them among the parts."""
_LEADER_EVALUATIONS = 12
_RIVAL_EVALUATIONS = 4
_BRANCH_EVALUATIONS = 8
"""Of the cost, in one fit. A rival goes on converging in later frames; a branch starts farther from its minimum."""
_LEAST_GAIN = 0.1
"""Nats. A fit ends when a step promises less, which would change its weight by a tenth."""


@dataclass(frozen=True)
class Hypothesis:
    pose: Pose
    covariance: Array
    log_weight: float
    velocity: Array
    directions: Array
    """(11, 3) of the bones; zero before the first fit."""
    origin: str = "carried"
    part: int | None = None
    """The part in which it differs most from the heaviest hypothesis; None for that one itself."""


def part_gaps(first: Array, second: Array) -> Array:
    """(..., 5) for each part, the largest distance between two poses' bone directions."""
    return np.maximum.reduceat(np.linalg.norm(first - second, axis=-1), bones.PART_START[:-1], axis=-1)


class Mixture:
    def __init__(self, settings: Settings, counts: Counter[str]) -> None:
        self.hypotheses: list[Hypothesis] = []
        """Heaviest first. The log weights are normalised."""
        self._settings = settings
        self._counts = counts
        self._since_search = np.inf
        self._searches = 0

    def follow_camera(self, rotation: Array) -> None:
        """`rotation` leads from the camera's old axes to its new ones."""
        self.hypotheses = [replace(old, pose=prediction.seen_from(old.pose, rotation)) for old in self.hypotheses]

    def start(self, pose: Pose) -> None:
        unfitted = np.zeros((len(bones.BONES), 3))
        self.hypotheses = [Hypothesis(pose, _LOOSE, log_weight=0.0, velocity=np.zeros(DOF), directions=unfitted)]
        self._since_search = np.inf

    def update(
        self, rig: Rig, rays: Array, confidence: Array, prior: PosePrior, seconds: float, *, search: bool = True
    ) -> None:
        """Move every hypothesis on by `seconds`, fit it to these keypoints, and with `search` look for new ones."""
        settings = self._settings
        heaviest = self.hypotheses[0].pose
        weights = frame_cost.keypoint_weights(confidence, heaviest.distance)
        without_prior = frame_cost.Terms(keypoints=frame_cost.keypoint_matches(rig, rays, weights))
        terms = without_prior._replace(prior=bone_mixtures(prior, settings.prior_strength).at(0))
        noise = np.linalg.inv(prediction.change_precision(rig, place(rig, *heaviest), seconds))
        predicted = [_predict(old, noise, seconds) for old in self.hypotheses]

        fitted: list[Hypothesis] = []
        for old, expected in zip(self.hypotheses, predicted, strict=True):
            new = _fit(rig, terms, expected, _RIVAL_EVALUATIONS if fitted else _LEADER_EVALUATIONS)
            fitted.append(replace(new, velocity=_smoothed_velocity(old, new, seconds)))
        best = max(range(len(fitted)), key=lambda index: fitted[index].log_weight)
        leader = fitted[best]

        self._since_search += seconds
        search_due = search and self._since_search * settings.effort.searches >= WHOLE_PERIOD
        likeliest = prior.likeliest()[0]
        prior_disagrees = settings.learned_prior and part_gaps(likeliest, leader.directions).max() > 2 * DISTINCT
        branches = []
        if _is_lost(rig, leader.pose, rays, confidence) or (search_due and prior_disagrees):
            branches.append(Branch(pose_from_bones(rig, likeliest, rays, confidence), "prior", TRUNK))
        if search_due:
            if settings.hypotheses > 1:
                branches += self._search(rig, without_prior, leader)
            self._since_search = 0.0
        fitted += [_fit(rig, terms, _leap(predicted[best], branch), _BRANCH_EVALUATIONS) for branch in branches]
        self._keep_variety(rig, fitted)

    def _search(self, rig: Rig, terms: frame_cost.Terms, leader: Hypothesis) -> list[Branch]:
        """Other poses of the part that is next in turn. A new track has no rivals yet, so it searches every limb."""
        settings = self._settings
        branches = []
        is_new = self._since_search == np.inf
        for _ in range(len(LIMBS) if is_new else 1):
            cycle, place_in_cycle = divmod(self._searches, len(_SEARCH_ORDER))
            part = _SEARCH_ORDER[place_in_cycle]
            self._searches += 1
            if settings.search != "none" and (is_new or self._searches % _TURNS_A_SADDLE_SEARCH == 0):
                branches += branching.cross_saddles(
                    rig, leader.pose, terms, part=part, method=settings.search, budget=settings.effort.search_budget
                )
                self._counts["saddle searches"] += 1
            branches.append(branching.flip(rig, leader.pose, leader.directions, part=part, choice=cycle))
        return branches

    def _keep_variety(self, rig: Rig, fitted: list[Hypothesis]) -> None:
        """Keep a hypothesis only if some part of it is unlike that part in every heavier one; merge the rest."""
        fitted.sort(key=lambda hypothesis: -hypothesis.log_weight)
        directions = np.array([hypothesis.directions for hypothesis in fitted])
        gaps = part_gaps(directions[:, None], directions)
        log_weights = np.array([hypothesis.log_weight for hypothesis in fitted])
        capacity = min(CAPACITY, self._settings.hypotheses)
        kept = [0]
        for index in range(1, len(fitted)):
            novel = (gaps[index, kept].min(axis=0) > DISTINCT).any()
            if not novel:
                twin = kept[gaps[index, kept].sum(axis=1).argmin()]
                log_weights[twin] = np.logaddexp(log_weights[twin], log_weights[index])
            elif len(kept) < capacity and log_weights[index] > log_weights[0] - _HOPELESS:
                kept.append(index)
        kept.sort(key=lambda index: -log_weights[index])
        heaviest = kept[0]
        total = np.logaddexp.reduce(log_weights[kept])
        self.hypotheses = [
            replace(
                fitted[index],
                pose=recentred(rig, fitted[index].pose),
                log_weight=log_weights[index] - total,
                part=None if index == heaviest else int(gaps[index, heaviest].argmax()),
            )
            for index in kept
        ]
        self._counts.update(f"new by {new.origin}" for new in self.hypotheses if new.origin != "carried")


def _predict(old: Hypothesis, noise: Array, seconds: float) -> Hypothesis:
    return replace(
        old,
        pose=prediction.coast(old.pose, old.velocity, seconds),
        covariance=old.covariance + noise,
        log_weight=np.exp(-seconds / _FORGETTING) * old.log_weight,
        origin="carried",
    )


def _smoothed_velocity(old: Hypothesis, new: Hypothesis, seconds: float) -> Array:
    if not old.directions.any():  # The way from a first guess to its fit is no motion.
        return old.velocity
    return (old.velocity + (new.pose.x - old.pose.x) / seconds) / 2


def _is_lost(rig: Rig, pose: Pose, rays: Array, confidence: Array) -> bool:
    misses = np.linalg.norm(projected(place(rig, *pose).landmarks) - rays, axis=1)
    standard_errors = misses * pose.x[DEPTH] / LANDMARK_ERRORS
    return bool(np.average(standard_errors, weights=confidence + 1e-9) > _BAD_FIT)


def _leap(parent: Hypothesis, branch: Branch) -> Hypothesis:
    """The prediction for a branch: its parent's, but with the changed part let loose. A trunk takes all along."""
    loose = np.full(DOF, branch.part == TRUNK)
    loose[PART_DOFS[branch.part]] = True
    return Hypothesis(
        pose=branch.pose,
        covariance=np.where(loose[:, None] | loose, _LOOSE, parent.covariance),
        log_weight=parent.log_weight - _LEAP,
        velocity=np.where(loose, 0.0, parent.velocity),
        directions=parent.directions,
        origin=branch.origin,
        part=branch.part,
    )


def _fit(rig: Rig, terms: frame_cost.Terms, expected: Hypothesis, evaluations: int) -> Hypothesis:
    """Descend from a prediction, and weigh the minimum by its posterior density times its Laplace volume."""
    base, mean = expected.pose
    precision = np.linalg.inv(expected.covariance)
    gaussian = Gaussian(mean, precision).times(POSTURE)
    terms = terms._replace(gaussian=gaussian)
    whole = relaxed = frame_cost.surface(rig, base, terms)
    if expected.part is not None and expected.origin != "prior":
        strengths = terms.prior.strengths.copy()
        strengths[expected.part] *= _RIVAL_PRIOR
        relaxed = frame_cost.surface(rig, base, terms._replace(prior=terms.prior._replace(strengths=strengths)))
    found = minimize(relaxed, mean, max_evaluations=evaluations, min_decrease=_LEAST_GAIN)
    cost = found.cost
    if relaxed is not whole:
        cost, _, _ = whole.evaluate(found.x)
    # The product of two Gaussians is a Gaussian times this constant.
    disagreement = (mean - POSTURE.mean) @ precision @ (mean - gaussian.mean) / 2
    hessian = positive_definite(found.hessian, gaussian.precision)
    log_volume = (np.linalg.slogdet(precision).logabsdet - np.linalg.slogdet(hessian).logabsdet) / 2
    return replace(
        expected,
        pose=Pose(base, found.x),
        covariance=np.linalg.inv(hessian),
        log_weight=expected.log_weight - cost - disagreement + log_volume,
        directions=bones.directions(place(rig, base, found.x).points),
    )


def positive_definite(hessian: Array, least: Array) -> Array:
    """`hessian` if it clearly curves upward, by a quarter of `least` or more; else raised to `least` where below."""
    try:
        np.linalg.cholesky(hessian - least / 4)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(hessian - least)
        return least + (vectors * np.maximum(values, 0)) @ vectors.T
    return hessian
