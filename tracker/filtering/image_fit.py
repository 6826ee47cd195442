"""Carrying a pose into the next frame by the picture alone: flow first, then edges and silhouette."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.kinematics import Placement, Pose, place, point_jacobians
from tracker.body.rig import Shape
from tracker.body.visibility import EMPTY, Contour, DepthMap, contour_samples, look, surface_samples
from tracker.costs import frame_cost
from tracker.costs.field import Probes
from tracker.costs.gaussian import POSTURE, Gaussian
from tracker.costs.matches import Matches, projected
from tracker.cues.edges import edge_energy, layer_of
from tracker.cues.flow import Flow
from tracker.cues.silhouette import Silhouette, chance_in
from tracker.cues.window import Window
from tracker.detectors.blazepose import Detection
from tracker.filtering import prediction
from tracker.filtering.mixture import positive_definite
from tracker.geometry.camera import Camera
from tracker.search import minimize

_FLOW_SPACING, _CONTOUR_SPACING = 3, 3.0
_FLOW_ERROR = 0.6
"""Pixels of the window. Neighbouring vectors share their errors, so it is wider than one vector's own."""
_EDGE_WEIGHT, _SILHOUETTE_WEIGHT = 1.0, 3.0
_BLUR = 1.5
_PROBE_DEPTH = 1.5
"""Pixels inside and outside the contour at which the silhouette is read."""
_SLIP = 0.5
"""The share of the dynamics' spread by which the contours may overrule the flow."""
_EVALUATIONS = 6
_SURELY_SUBJECT = 0.9
_BORDER = 0.7
"""The silhouette's value on the true outline: above ½, because masks and hair are generous."""
_GIRTH_RATE = 0.5
_FATTEST = np.array([1.1 if name == "head" else 1.4 for name in model.GIRTHS])
_GIRTH_OF_FRAME = np.zeros(model.DOF, int)
_GIRTH_OF_FRAME[model.SURFACE_FRAMES] = model.SURFACE_GIRTHS


class Picture(NamedTuple):
    """A new picture, and what is known about it."""

    image: Image
    cues: tuple[str, ...]
    detection: Detection | None = None
    others: Sequence[Detection] = ()
    homography: Array | None = None
    """From the last picture to this one, if the camera has moved."""


class Carried(NamedTuple):
    pose: Pose
    precision: Array
    flowed: Array
    """(21, 2) the landmarks' rays after the flow alone."""
    flow_errors: Array
    """(21,) their standard errors; infinite without flow."""


class _Scene(NamedTuple):
    """One picture in the window round the subject."""

    image: Image
    window: Window
    picture: Array
    grey: Array
    to_map: Array
    subject: Array
    """The silhouette; all ones when that cue is off."""
    mask: Array | None
    foreign: Array | None
    """Where other people are."""

    def sight(self, shape: Shape, placement: Placement) -> DepthMap:
        return look(shape.superquadrics, placement, self.to_map, self.window.rows, self.window.columns)

    def unhidden(self, pixels: Array) -> Array:
        """From 0 to 1, how far the network says that nothing is in front of the subject at these pixels."""
        own = np.ones(len(pixels)) if self.mask is None else _read(self.mask, pixels)
        return own if self.foreign is None else own * (1 - _read(self.foreign, pixels))


class ImageFit:
    """The image cues of one person."""

    def __init__(self, camera: Camera, detail: int) -> None:
        self._camera, self._detail = camera, detail
        self._flow, self._silhouette = Flow(), Silhouette()
        self._last: _Scene | None = None

    def _scene(self, new: Picture, placement: Placement) -> _Scene:
        pixels, last = self._camera.to_pixels(projected(placement.points[: model.FIRST_LANDMARK])), self._last
        window = Window.around(pixels, self._camera.size, self._detail, last.window if last else None)
        picture = window.crop(new.image)
        mask = chance_in(window, new.detection) if new.detection and new.detection.mask.size else None
        foreign = None
        if new.others:
            foreign = cv2.dilate(np.max([chance_in(window, other) for other in new.others], 0), np.ones((5, 5)))
        if "silhouette" in new.cues:
            if mask is not None:
                self._silhouette.learn_colours(picture, mask)
            subject = self._silhouette.chance(picture, window, mask)
        else:
            subject = np.ones(picture.shape[:2], np.float32)
        to_map = last.to_map if last and last.window == window else window.from_rays(self._camera)
        return _Scene(
            new.image, window, picture, cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), to_map, subject, mask, foreign
        )

    def start(self, new: Picture, shape: Shape, pose: Pose) -> None:
        self._silhouette.forget_background()
        self._last = self._scene(new, place(shape.rig, *pose))

    def learn_colours(self, shape: Shape, pose: Pose) -> None:
        """Take the subject's colours from under the body, for a detector that gives no mask."""
        assert self._last, "start comes first"
        covered = self._last.sight(shape, place(shape.rig, *pose)).parts != EMPTY
        self._silhouette.learn_colours(self._last.picture, cv2.blur(covered.astype(np.float32), (3, 3)))

    def carry(self, new: Picture, shape: Shape, before: Pose, expected: Pose, seconds: float) -> Carried:
        """Follow the flow into a new picture, from the last pose and a prediction, both in the new camera's axes."""
        assert self._last, "start comes first"
        last, placement = self._last, place(shape.rig, *before)
        sight = last.sight(shape, placement)
        if new.homography is not None:
            self._silhouette.forget_background()
        elif "silhouette" in new.cues:
            covered = (sight.parts != EMPTY) | (last.subject > _SURELY_SUBJECT)
            self._silhouette.learn_background(last.picture, last.window, covered, seconds)
        self._last = scene = self._scene(new, placement)

        change = prediction.change_precision(shape.rig, placement, seconds)
        pose, precision, errors = expected, change, np.full(len(model.LANDMARKS), np.inf)
        if "flow" in new.cues:
            if new.homography is not None or scene.window != last.window:
                sight, picture = scene.sight(shape, placement), scene.window.crop(last.image, new.homography)
                last = last._replace(grey=cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY))
            matches = self._flow_matches(sight, placement, last.grey, scene)
            pose, precision = _descend(
                shape, frame_cost.Terms(gaussian=Gaussian(expected.x, change), flow=matches), pose
            )
            covariance = np.linalg.inv(positive_definite(precision, change))
            precision = np.linalg.inv(covariance + _SLIP**2 * np.linalg.inv(change))
        placement = place(shape.rig, *pose)
        flowed = projected(placement.points[model.FIRST_LANDMARK :])
        if "flow" in new.cues:
            across = point_jacobians(placement)[model.FIRST_LANDMARK :]
            across = across[:, :2] - flowed[:, :, None] * across[:, 2:]
            errors = np.sqrt((across @ covariance * across).sum((1, 2)) / 2) / max(pose.x[2], 0.3)
        return Carried(pose, precision, flowed, errors)

    def settle(self, cues: tuple[str, ...], shape: Shape, pose: Pose, precision: Array) -> Pose:
        """The pose drawn onto the latest picture's edges and silhouette, as far as its `precision` lets it."""
        assert self._last, "start comes first"
        placement = place(shape.rig, *pose)
        contour = contour_samples(self._last.sight(shape, placement), placement, _CONTOUR_SPACING)
        terms = _contour_terms(contour, self._last, cues)._replace(gaussian=Gaussian(pose.x, precision).times(POSTURE))
        return _descend(shape, terms, pose)[0]

    def _flow_matches(self, sight: DepthMap, placement: Placement, before: Array, scene: _Scene) -> Matches:
        samples = surface_samples(sight, placement, _FLOW_SPACING)
        moved, trust = self._flow.follow(before, scene.grey, samples.pixels, sight.parts != EMPTY)
        # Where the body overhangs the person, the flow is the background's.
        trust = trust * scene.unhidden(moved) * np.minimum(2 * _read(scene.subject, moved), 1)
        to_rays = np.linalg.inv(scene.to_map[:, :2])
        weights = trust * abs(np.linalg.det(scene.to_map[:, :2])) / _FLOW_ERROR**2
        return Matches(samples.frames, samples.points, (moved - scene.to_map[:, 2]) @ to_rays.T, weights)

    def girths(self, shape: Shape, pose: Pose) -> Array:
        """The girths, a step nearer to those at which the contour lies on the last silhouette's border."""
        scene, placement = self._last, place(shape.rig, *pose)
        if scene is None or scene.mask is None:
            return shape.girths
        contour = contour_samples(scene.sight(shape, placement), placement, _CONTOUR_SPACING)
        groups = _GIRTH_OF_FRAME[contour.on.frames[contour.free]]
        excess = _read(cv2.blur(scene.subject, (5, 5)), contour.on.pixels[contour.free]) - _BORDER
        total, count = (np.bincount(groups, values, len(model.GIRTHS)) for values in (excess, None))
        return np.clip(shape.girths * np.exp(_GIRTH_RATE * total / (count + 10)), 0.8, _FATTEST)


def _contour_terms(contour: Contour, scene: _Scene, cues: tuple[str, ...]) -> frame_cost.Terms:
    terms, (frames, points, pixels) = frame_cost.Terms(), contour.on
    own = scene.unhidden(pixels - 2 * np.column_stack([np.cos(contour.angles), np.sin(contour.angles)]))
    if "edges" in cues:
        maps = edge_energy(scene.picture)
        terms = terms._replace(
            edges=Probes(frames, points, layer_of(contour.angles), -_EDGE_WEIGHT * own, maps, scene.to_map)
        )
    if "silhouette" in cues:
        maps = cv2.GaussianBlur(scene.subject, (0, 0), _BLUR)[None]
        free, reach = contour.free, _PROBE_DEPTH * contour.outward
        probed = np.concatenate([points - reach, (points + reach)[free]])
        weights, layers = _SILHOUETTE_WEIGHT * np.concatenate([-own, own[free]]), np.zeros(len(probed), np.int64)
        terms = terms._replace(
            silhouette=Probes(np.concatenate([frames, frames[free]]), probed, layers, weights, maps, scene.to_map)
        )
    return terms


def _read(values: Array, pixels: Array) -> Array:
    columns, rows = np.rint(pixels).astype(int).T
    return values[
        np.minimum(np.maximum(rows, 0), len(values) - 1), np.minimum(np.maximum(columns, 0), values.shape[1] - 1)
    ].astype(float)


def _descend(shape: Shape, terms: frame_cost.Terms, pose: Pose) -> tuple[Pose, Array]:
    surface = frame_cost.surface(shape.rig, pose.base, terms)
    found = minimize(surface, pose.x, radius=0.2, max_evaluations=_EVALUATIONS, min_decrease=0.3)
    return Pose(pose.base, found.x), found.hessian
