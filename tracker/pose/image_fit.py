"""Carrying a pose into the next frame by the picture alone: flow first, then edges and silhouette."""

from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.kinematics import Placement, Pose, point_jacobians, place
from tracker.body.rig import Shape
from tracker.body.visibility import EMPTY, Contour, Sight, contour_samples, look, surface_samples
from tracker.cues.blazepose import Sighting
from tracker.cues.edges import edge_energy, layer_of
from tracker.cues.flow import Flow
from tracker.cues.silhouette import Silhouette
from tracker.cues.window import Window
from tracker.geometry.camera import Camera
from tracker.pose import cost, motion
from tracker.pose.mixture import positive_definite
from tracker.pose.settings import Settings
from tracker.pose.starting import projected
from tracker.pose.terms.field import Probes
from tracker.pose.terms.gaussian import POSTURE, Gaussian
from tracker.pose.terms.matches import Matches
from tracker.search import minimize

import os
E=lambda k,d: float(os.environ.get(k,d))
_FLOW_SPACING, _CONTOUR_SPACING = 3, 3.0
_FLOW_ERROR = E("FE",0.8)
"""Pixels of the window. Neighbouring vectors share their errors, so it is wider than one vector's own."""
_EDGE_WEIGHT, _SILHOUETTE_WEIGHT = E("EW",1.0), E("SW",1.0)
_PROBE_DEPTH = 1.5
"""Pixels inside and outside the contour at which the silhouette is read."""
_SLIP = E("SL",0.3)
"""The share of the dynamics' spread by which the contours may overrule the flow."""
_GIRTH_RATE = 0.3
_GIRTH_OF_FRAME = np.zeros(model.DOF, int)
_GIRTH_OF_FRAME[model.FLESH_FRAMES] = model.FLESH_GIRTHS


class Carried(NamedTuple):
    pose: Pose
    flowed: Array
    """(21, 2) the landmarks' rays after the flow alone."""
    flow_errors: Array
    """(21,) their standard errors; infinite without flow."""


class _Scene(NamedTuple):
    """One frame's window, and what the network last said is the subject in it."""

    window: Window
    picture: Array
    grey: Array
    to_map: Array
    mask: Array | None


class ImageFit:
    """The image cues of one person."""

    def __init__(self, camera: Camera, settings: Settings) -> None:
        self._camera, self._detail = camera, settings.effort.detail
        self._flow, self._silhouette = Flow(), Silhouette()
        self._last: _Scene | None = None
        self._image: Image | None = None

    def _scene(self, image: Image, placement: Placement, sighting: Sighting | None) -> _Scene:
        pixels = self._camera.to_pixels(projected(placement.points[: model.FIRST_LANDMARK]))
        last = self._last
        window = Window.around(pixels, self._camera.size, self._detail, last.window if last else None)
        picture, mask = window.crop(image), None
        if sighting and sighting.mask.size:
            mask = np.clip(0.5 + 0.2 * window.warp(sighting.mask + 10, np.vstack([sighting.to_image, [0, 0, 1]])) - 2, 0, 1)
        to_map = last.to_map if last and last.window == window else window.from_rays(self._camera)
        return _Scene(window, picture, cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), to_map, mask)

    def start(self, image: Image, shape: Shape, pose: Pose, sighting: Sighting | None) -> None:
        self._silhouette.forget()
        self._last, self._image = self._scene(image, place(shape.rig, *pose), sighting), image

    def carry(
        self, image: Image, shape: Shape, before: Pose, expected: Pose, seconds: float, homography: Array | None, sighting: Sighting | None, cues: tuple[str, ...]
    ) -> Carried:
        """Fit the new `image`, from the last frame's pose and a prediction, both in the new camera's axes.

        `homography` takes the last picture to this one if the camera has moved.
        """
        assert self._last and self._image is not None, "start comes first"
        rig, placement = shape.rig, place(shape.rig, *before)
        last, scene = self._last, self._scene(image, placement, sighting)
        if homography is None:
            covered = _sight(shape, placement, last).parts != EMPTY
            self._silhouette.learn(last.picture, last.window, covered if last.mask is None else covered | (last.mask > 0.3), seconds)
        else:
            self._silhouette.forget()
        change = motion.change_precision(rig, before, seconds)
        pose, precision, errors = expected, change, np.full(len(model.LANDMARKS), np.inf)
        if "flow" in cues:
            matches = self._flow_matches(_sight(shape, placement, scene), placement, scene, homography)
            pose, precision = _descend(shape, cost.Terms(gaussian=Gaussian(expected.x, change), flow=matches), pose)
            covariance = np.linalg.inv(positive_definite(precision, change))
            precision = np.linalg.inv(covariance + _SLIP**2 * np.linalg.inv(change))
        placement = place(rig, *pose)
        flowed = projected(placement.points[model.FIRST_LANDMARK :])
        if "flow" in cues:
            across = point_jacobians(placement)[model.FIRST_LANDMARK :]
            across = across[:, :2] - flowed[:, :, None] * across[:, 2:]
            errors = np.sqrt((across @ covariance * across).sum((1, 2)) / 2) / pose.x[2]
        if {"edges", "silhouette"} & set(cues):
            contour = contour_samples(_sight(shape, placement, scene), placement, _CONTOUR_SPACING)
            terms = self._contour_terms(contour, scene, cues)._replace(gaussian=Gaussian(pose.x, precision).times(POSTURE))
            pose = _descend(shape, terms, pose)[0]
        self._last, self._image = scene, image
        return Carried(pose, flowed, errors)

    def _flow_matches(self, sight: Sight, placement: Placement, scene: _Scene, homography: Array | None) -> Matches:
        assert self._last and self._image is not None
        window, grey = scene.window, self._last.grey
        if homography is not None or window != self._last.window:
            grey = cv2.cvtColor(window.crop(self._image, homography), cv2.COLOR_BGR2GRAY)
        samples = surface_samples(sight, placement, _FLOW_SPACING)
        moved, trust = self._flow.follow(grey, scene.grey, samples.pixels)
        if scene.mask is not None:
            trust = trust * _read(scene.mask, moved)
        to_rays = np.linalg.inv(scene.to_map[:, :2])
        weights = trust * abs(np.linalg.det(scene.to_map[:, :2])) / _FLOW_ERROR**2
        return Matches(samples.frames, samples.points, (moved - scene.to_map[:, 2]) @ to_rays.T, weights)

    def _contour_terms(self, contour: Contour, scene: _Scene, cues: tuple[str, ...]) -> cost.Terms:
        terms, (frames, points, pixels) = cost.Terms(), contour.on
        # Where the network sees no subject just inside the contour, something else is in front.
        normals = np.column_stack([np.cos(contour.angles), np.sin(contour.angles)])
        own = np.ones(len(frames)) if scene.mask is None else _read(cv2.dilate(scene.mask, np.ones((5, 5))), pixels - normals)
        if "edges" in cues:
            maps = edge_energy(scene.picture)
            terms = terms._replace(edges=Probes(frames, points, layer_of(contour.angles), -_EDGE_WEIGHT * own, maps, scene.to_map))
        if "silhouette" in cues:
            maps = self._silhouette.chance(scene.picture, scene.window, scene.mask)[None]
            free, reach = contour.free, _PROBE_DEPTH * contour.outward
            probed = np.concatenate([points - reach, (points + reach)[free]])
            weights = _SILHOUETTE_WEIGHT * np.concatenate([-own, own[free]]).astype(float)
            layers = np.zeros(len(probed), np.int64)
            terms = terms._replace(silhouette=Probes(np.concatenate([frames, frames[free]]), probed, layers, weights, maps, scene.to_map))
        return terms

    def girths(self, shape: Shape, pose: Pose) -> Array:
        """The girths, a step nearer to those at which the contour lies on the last mask's border."""
        scene, placement = self._last, place(shape.rig, *pose)
        if scene is None or scene.mask is None:
            return shape.girths
        contour = contour_samples(_sight(shape, placement, scene), placement, _CONTOUR_SPACING)
        groups = _GIRTH_OF_FRAME[contour.on.frames[contour.free]]
        excess = _read(cv2.blur(scene.mask, (5, 5)), contour.on.pixels[contour.free]) - 0.5
        total, count = (np.bincount(groups, values, len(model.GIRTHS)) for values in (excess, None))
        return np.clip(shape.girths * np.exp(_GIRTH_RATE * total / (count + 10)), 0.8, 1.5)


def _sight(shape: Shape, placement: Placement, scene: _Scene) -> Sight:
    return look(shape.flesh, placement, scene.to_map, scene.window.rows, scene.window.columns)


def _read(values: Array, pixels: Array) -> Array:
    columns, rows = np.clip(np.rint(pixels), 0, np.array(values.shape[::-1]) - 1).astype(int).T
    return values[rows, columns].astype(float)


def _descend(shape: Shape, terms: cost.Terms, pose: Pose) -> tuple[Pose, Array]:
    found = minimize(cost.surface(shape.rig, pose.base, terms), pose.x, radius=0.2, max_evaluations=6, min_decrease=0.3)
    return Pose(pose.base, found.x), found.hessian
