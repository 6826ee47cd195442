"""The causal filter: a weighted set of minima with Laplace covariances, carried from frame to frame."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.kinematics import Pose, place, recentred
from tracker.body.model import DOF, FIRST_LANDMARK, LANDMARK_ERRORS, PART_DOFS
from tracker.body.rig import Rig
from tracker.costs import frame_cost
from tracker.costs.gaussian import POSTURE, Gaussian
from tracker.costs.matches import projected
from tracker.costs.prior import BoneMixture, bone_mixtures
from tracker.filtering import branching, prediction
from tracker.filtering.branching import Branch
from tracker.filtering.initial_pose import pose_from_bones
from tracker.priors.pose_prior import PosePrior
from tracker.search import minimize
from tracker.settings import Settings

CAPACITY = 8
DISTINCT = 0.35
"""Two poses of a part are rivals when a bone's directions are this far apart (20°)."""
_HOPELESS = 40.0
"""A hypothesis whose log weight is this far below the best is dropped."""
_FORGETTING = 0.15
"""Seconds. Errors repeat from frame to frame, so old evidence is discounted rather than multiplied up."""
_RIVAL_PRIOR = 0.15
"""A rival's own part is fitted under this share of the prior, which would erase it, and weighed under all of it."""
_LEAP = 3.0
"""What a new branch pays, in log weight, for not continuing a known pose."""
_LOOSE = np.diag(np.concatenate([[0.3, 0.3, 1.0], np.full(DOF - 3, 0.5)]) ** 2)
_BAD_FIT = 3.0
"""A mean keypoint miss of this many standard errors means that the track is lost."""
_SEARCH_ORDER = (1, 2, 3, 4, 1, 2, 3, 4, 0)


@dataclass(frozen=True)
class Hypothesis:
    pose: Pose
    covariance: Array
    log_weight: float
    velocity: Array
    directions: Array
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
        self._settings, self._counts = settings, counts
        self._since_search, self._searches = np.inf, 0

    def turn(self, rotation: Array) -> None:
        """Follow the camera: `rotation` leads from its old axes to its new ones."""
        self.hypotheses = [replace(old, pose=prediction.seen_from(old.pose, rotation)) for old in self.hypotheses]

    def start(self, pose: Pose) -> None:
        self.hypotheses = [Hypothesis(pose, _LOOSE, 0.0, np.zeros(DOF), np.zeros((len(bones.BONES), 3)))]
        self._since_search = np.inf

    def update(self, rig: Rig, rays: Array, confidence: Array, prior: PosePrior, seconds: float) -> None:
        """Move every hypothesis on by `seconds`, fit it to these keypoints, and look for new ones."""
        lead = self.hypotheses[0].pose
        weights = frame_cost.keypoint_weights(confidence, float(np.linalg.norm(lead.x[:3])))
        image = frame_cost.Terms(frame_cost.keypoint_matches(rig, rays, weights))
        mixture = BoneMixture(*(rows[0] for rows in bone_mixtures(prior, self._settings.prior_strength)))
        terms = image._replace(prior=mixture)
        noise = np.linalg.inv(prediction.change_precision(rig, place(rig, *lead), seconds))
        kept = np.exp(-seconds / _FORGETTING)
        predicted = [
            replace(
                old,
                pose=prediction.coast(old.pose, old.velocity, seconds),
                covariance=old.covariance + noise,
                log_weight=kept * old.log_weight,
                origin="carried",
            )
            for old in self.hypotheses
        ]
        fitted: list[Hypothesis] = []
        for old, expected in zip(self.hypotheses, predicted, strict=True):
            new = _fit(rig, terms, expected, 4 if fitted else 12)
            velocity = (old.velocity + (new.pose.x - old.pose.x) / seconds * old.directions.any()) / 2
            fitted.append(replace(new, velocity=velocity))
        leader = max(range(len(fitted)), key=lambda index: fitted[index].log_weight)
        for part, branch in self._branches(rig, image, fitted[leader], prior, rays, confidence, seconds):
            fitted.append(_fit(rig, terms, _leap(predicted[leader], part, branch), 8))
        self._keep_variety(rig, fitted)

    def _branches(
        self,
        rig: Rig,
        image: frame_cost.Terms,
        lead: Hypothesis,
        prior: PosePrior,
        rays: Array,
        confidence: Array,
        seconds: float,
    ) -> list[tuple[int, Branch]]:
        settings, found = self._settings, []
        miss = np.linalg.norm(projected(place(rig, *lead.pose).points[FIRST_LANDMARK:]) - rays, axis=1)
        lost = np.average(miss * lead.pose.x[2] / LANDMARK_ERRORS, weights=confidence + 1e-9) > _BAD_FIT
        self._since_search += seconds
        due = self._since_search * settings.effort.searches >= 0.999
        likeliest = prior.likeliest()[0]
        if lost or (due and settings.learned_prior and part_gaps(likeliest, lead.directions).max() > 2 * DISTINCT):
            found.append((0, Branch(pose_from_bones(rig, likeliest, rays, confidence), "prior")))
        if due and settings.hypotheses > 1:
            # A new track has no rivals yet, so it searches every part at once.
            for _ in range(4 if self._since_search == np.inf else 1):
                cycle, place_in_cycle = divmod(self._searches, len(_SEARCH_ORDER))
                part = _SEARCH_ORDER[place_in_cycle]
                self._searches += 1
                if settings.search != "none":
                    crossed = branching.cross_saddles(
                        rig, lead.pose, image, part, settings.search, settings.effort.budget
                    )
                    found += [(part, branch) for branch in crossed]
                    self._counts["saddle searches"] += 1
                found.append((part, branching.flip(rig, lead.pose, lead.directions, part, cycle)))
        if due:
            self._since_search = 0.0
        return found

    def _keep_variety(self, rig: Rig, fitted: list[Hypothesis]) -> None:
        """Keep a hypothesis only if some part of it is unlike that part in every heavier one; merge the rest."""
        fitted.sort(key=lambda hypothesis: -hypothesis.log_weight)
        directions = np.array([hypothesis.directions for hypothesis in fitted])
        gaps = part_gaps(directions[:, None], directions)
        log_weights = np.array([hypothesis.log_weight for hypothesis in fitted])
        kept = [0]
        for index in range(1, len(fitted)):
            novel = (gaps[index, kept].min(0) > DISTINCT).any()
            if not novel:
                twin = kept[gaps[index, kept].sum(1).argmin()]
                log_weights[twin] = np.logaddexp(log_weights[twin], log_weights[index])
            elif (
                len(kept) < min(CAPACITY, self._settings.hypotheses) and log_weights[index] > log_weights[0] - _HOPELESS
            ):
                kept.append(index)
        kept.sort(key=lambda index: -log_weights[index])
        total = np.logaddexp.reduce(log_weights[kept])
        self.hypotheses = [
            replace(
                fitted[index],
                pose=recentred(rig, fitted[index].pose),
                log_weight=log_weights[index] - total,
                part=None if index == kept[0] else int(gaps[index, kept[0]].argmax()),
            )
            for index in kept
        ]
        self._counts.update(f"new by {new.origin}" for new in self.hypotheses if new.origin != "carried")


def _leap(parent: Hypothesis, part: int, branch: Branch) -> Hypothesis:
    """The prediction for a branch: its parent's, but with the changed part let loose."""
    loose = np.zeros(DOF, bool)
    loose[PART_DOFS[part] if part else slice(None)] = True
    covariance = np.where(loose[:, None] | loose, _LOOSE, parent.covariance)
    velocity = np.where(loose, 0.0, parent.velocity)
    return Hypothesis(
        branch.pose, covariance, parent.log_weight - _LEAP, velocity, parent.directions, branch.origin, part
    )


def _fit(rig: Rig, terms: frame_cost.Terms, expected: Hypothesis, evaluations: int) -> Hypothesis:
    """Descend from a prediction, and weigh the minimum by its posterior density times its Laplace volume."""
    base, mean = expected.pose
    precision = np.linalg.inv(expected.covariance)
    gaussian = Gaussian(mean, precision).times(POSTURE)
    whole = relaxed = frame_cost.surface(rig, base, terms._replace(gaussian=gaussian))
    if expected.part is not None and expected.origin != "prior":
        strengths = terms.prior.strengths.copy()
        strengths[expected.part] *= _RIVAL_PRIOR
        prior = terms.prior._replace(strengths=strengths)
        relaxed = frame_cost.surface(rig, base, terms._replace(gaussian=gaussian, prior=prior))
    found = minimize(relaxed, mean, max_evaluations=evaluations, min_decrease=0.1)
    surprise = found.cost if relaxed is whole else whole.evaluate(found.x)[0]
    # The product of two Gaussians is a Gaussian times this constant.
    disagreement = (mean - POSTURE.mean) @ precision @ (mean - gaussian.mean) / 2
    hessian = positive_definite(found.hessian, gaussian.precision)
    log_volume = (np.linalg.slogdet(precision)[1] - np.linalg.slogdet(hessian)[1]) / 2
    log_weight = expected.log_weight - surprise - disagreement + log_volume
    directions = bones.directions(place(rig, base, found.x).points)
    return replace(
        expected,
        pose=Pose(base, found.x),
        covariance=np.linalg.inv(hessian),
        log_weight=log_weight,
        directions=directions,
    )


def positive_definite(hessian: Array, least: Array) -> Array:
    """`hessian`, raised along any direction in which it is not clearly positive to the curvature of `least`."""
    try:
        np.linalg.cholesky(hessian - least / 4)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(hessian - least)
        return least + (vectors * np.maximum(values, 0)) @ vectors.T
    return hessian
