"""Roadmap searches on the image cost, for places where a doubtful limb could be that no detection has named.

The limb is freed from its keypoints. It is drawn to the part of the silhouette that the rest of the body leaves
uncovered, kept off the background, and its joints are drawn to the heat maps. Each minimum beyond a saddle is then
settled on the edges and the silhouette.
"""

from collections.abc import Container
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.kinematics import Pose, place
from tracker.body.limbs import ARMS, LEGS, LimbPair
from tracker.body.rig import Shape
from tracker.costs import frame_cost
from tracker.costs.field import Probes
from tracker.costs.matches import projected
from tracker.cues.cue_set import CueSet
from tracker.cues.frame import CueFrame, Picture, RenderedBody
from tracker.geometry.camera import Camera
from tracker.keypoints import NAMES, Keypoints
from tracker.pose.filtering.branching import cross_saddles
from tracker.pose.filtering.initial_pose import pose_from_bones, single_frame_prior
from tracker.pose.labelling.coverage import MOST_OVERHANG, Silhouettes
from tracker.pose.labelling.records import into_square, square_to_picture
from tracker.results.evidence import SILHOUETTE_SIDE
from tracker.search import minimize
from tracker.second_pass.check import LEAST_UNCOVERED, LOST_HEAT
from tracker.settings import Settings

_ALONG = np.linspace(0.25, 1.0, 4)[:, None]
"""Where on each bone the map is read."""
_COVER_NATS = 3.0
_HEAT_NATS = 4.0
"""For each probe, between covered and uncovered person; and for each joint, between no heat and full heat."""
_PULL_REACH = 0.4
"""Metres over which the pull fades of a blob that no limb explains. Without it, most searches end behind the trunk."""
_TIP_RADIUS = 4
"""Pixels of the silhouette's square, most of a forearm's length."""
_BLUR = 1.5
"""Pixels of the silhouette's square, as a standard deviation. It gives the maps slopes to follow."""
_BUDGET = 120
_DESCENT_EVALUATIONS = 25
_FIT_EVALUATIONS = 6
_SETTLING_STEP = 0.1
"""Radians: the trust region for settling, since the cues' samples belong to the pose that it starts from."""
_SETTLING_HOLD = 0.2
"""The confidence with which a minimum holds its joints while it settles."""
_DETAIL = 96
"""The subject's size in the cues' window, in pixels."""
_FOUND_HEAT = 0.45
"""Given to a joint that the search has placed, for a doubt of about 4 cm."""
_IN_VIEW = 0.7


class JudgedFrame(NamedTuple):
    """One person in one picture."""

    picture: Picture
    keypoints: Keypoints
    """The best reading so far."""
    silhouette: Silhouettes
    """Of this frame alone."""
    shape: Shape


class LimbSearch:
    def __init__(self, judged: JudgedFrame, camera: Camera, settings: Settings) -> None:
        self._judged = judged
        self._camera = camera
        self._method = settings.search
        self._cues: Container[str] = settings.cues
        self.searches = 0

    def _uncovered(self, without: Array | list[int]) -> Array:
        """The map of the person that is left when the keypoints `without` are taken away."""
        keypoints = self._judged.keypoints
        seen = keypoints.confidence > 0
        seen[without] = False
        return self._judged.silhouette.uncovered(np.zeros(1, int), keypoints.pixels[None], seen[None])[0]

    def _doubtful_limbs(self) -> list[tuple[LimbPair, int]]:
        keypoints = self._judged.keypoints
        silhouette = self._judged.silhouette
        if self._uncovered([]).sum() * silhouette.pixel_areas[0] < LEAST_UNCOVERED:
            return []
        limbs = [(pair, side) for pair in (ARMS, LEGS) for side in range(2)]
        overhangs = silhouette.limb_overhang(keypoints.pixels[None])[0]
        return [
            (pair, side)
            for (pair, side), overhang in zip(limbs, overhangs, strict=True)
            if keypoints.confidence[pair.chains[side, :2]].all()
            and (overhang > MOST_OVERHANG or keypoints.precision[pair.chains[side, :2]].min() < LOST_HEAT)
        ]

    def _fitted_pose(self) -> Pose:
        rig = self._judged.shape.rig
        rays = self._camera.to_rays(self._judged.keypoints.pixels)
        confidence = self._judged.keypoints.confidence
        pose = pose_from_bones(rig, single_frame_prior(rays, confidence).likeliest()[0], rays, confidence)
        matches = frame_cost.keypoint_matches(rig, rays, frame_cost.keypoint_weights(confidence, pose.distance))
        surface = frame_cost.surface(rig, pose.base, frame_cost.Terms(matches))
        return Pose(pose.base, minimize(surface, pose.x, max_evaluations=_FIT_EVALUATIONS).x)

    def _maps(self, pair: LimbPair, side: int) -> Array:
        """(3, side, side): uncovered person less background, and the heat of the middle joint and of the end."""
        silhouette = self._judged.silhouette
        maps = np.zeros((3, SILHOUETTE_SIDE, SILHOUETTE_SIDE), np.float32)
        uncovered = self._uncovered(pair.chains[side])
        blobs = cv2.morphologyEx((self._uncovered([]) > 0.5).view(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2)))
        metres = cv2.distanceTransform(1 - blobs, cv2.DIST_L2, cv2.DIST_MASK_3) * np.sqrt(silhouette.pixel_areas[0])
        maps[0] = (uncovered - silhouette.background[0]) / 2 + np.exp(-metres / _PULL_REACH)
        detection = self._judged.picture.detection
        if detection and detection.heat_maps:
            for layer, twins in enumerate(pair.chains.T[:2], start=1):
                heat = detection.heat_maps.either_side(twins)
                maps[layer] = into_square(heat, detection.heat_maps.to_image, silhouette.squares[0], beyond=0.0)
        # The far end of each blob is where a hand or a foot would be.
        root = self._judged.keypoints.pixels[pair.roots[side]]
        corner, size = np.split(silhouette.squares[0], [2])
        count, labels = cv2.connectedComponents(blobs)
        for blob in range(1, count):
            cells = np.argwhere(labels == blob)[:, ::-1]
            tip = cells[np.linalg.norm(corner + size * cells - root, axis=1).argmax()]
            if len(cells) * silhouette.pixel_areas[0] > LEAST_UNCOVERED / 2:
                cv2.circle(maps[2], tip.tolist(), _TIP_RADIUS, color=1, thickness=cv2.FILLED)
        return maps

    def _probes(self, pair: LimbPair, side: int, maps: Array) -> Probes:
        rig = self._judged.shape.rig
        middle, end = model.FIRST_LANDMARK + pair.chains[side, :2]
        lower = model.POINT_FRAMES[middle]
        upper = model.SKELETON.parents[lower]
        to_end = rig.points[end] + (model.POINT_FRAMES[end] != lower) * rig.offsets[model.POINT_FRAMES[end]]
        count = len(_ALONG)
        corners = np.array([(0, 0, 1), (1, 0, 1), (0, 1, 1)]) * (SILHOUETTE_SIDE, SILHOUETTE_SIDE, 1)
        rays = self._camera.to_rays(corners @ square_to_picture(self._judged.silhouette.squares[0])[:2].T)
        return Probes(
            frames=np.array([upper] * count + [lower] * (count + 2), np.int64),
            points=np.vstack([_ALONG * rig.offsets[lower], _ALONG * to_end, np.zeros(3), to_end]),
            layers=np.array([0] * 2 * count + [1, 2], np.int64),
            weights=-np.array([_COVER_NATS] * 2 * count + [_HEAT_NATS] * 2),
            maps=np.stack([cv2.GaussianBlur(layer, (0, 0), _BLUR) for layer in maps]),
            to_map=np.ascontiguousarray(np.linalg.solve(np.column_stack([rays, np.ones(3)]), corners[:, :2]).T),
        )

    def _descended(
        self, pose: Pose, terms: frame_cost.Terms, part: int, radius: float, evaluations: int
    ) -> tuple[float, Pose]:
        dofs = model.PART_DOFS[part]
        surface = frame_cost.section(self._judged.shape.rig, pose, terms, dofs)
        found = minimize(surface, pose.x[dofs], radius=radius, max_evaluations=evaluations)
        x = pose.x.copy()
        x[dofs] = found.x
        return found.cost, Pose(pose.base, x)

    def _lowest_minimum(self, start: Pose, terms: frame_cost.Terms, part: int) -> Pose:
        minima = [self._descended(start, terms, part, radius=0.5, evaluations=_DESCENT_EVALUATIONS)]
        if self._method != "none":
            self.searches += 1
            _, nearest = minima[0]
            for branch in cross_saddles(self._judged.shape.rig, nearest, terms, part, self._method, _BUDGET):
                minima.append(self._descended(branch.pose, terms, part, radius=0.5, evaluations=1))
        _, lowest = min(minima, key=lambda minimum: minimum[0])
        return lowest

    def _settled(self, pose: Pose, part: int, joints: Array, cue_set: CueSet, frame: CueFrame) -> Array:
        """The rays of a limb's `joints`, once it has moved from `pose` onto the contours nearby."""
        shape = self._judged.shape
        placement = place(shape.rig, *pose)
        weights = frame_cost.keypoint_weights(_SETTLING_HOLD * np.isin(np.arange(len(NAMES)), joints), pose.distance)
        terms = frame_cost.Terms(frame_cost.keypoint_matches(shape.rig, projected(placement.landmarks), weights))
        cue_terms = cue_set.terms(RenderedBody(frame, shape, placement))
        _, pose = self._descended(pose, terms.with_cues(cue_terms.values()), part, _SETTLING_STEP, _FIT_EVALUATIONS)
        return projected(place(shape.rig, *pose).landmarks[joints])

    def run(self) -> Keypoints | None:
        """The best other place for each doubtful limb, if there is any."""
        limbs = self._doubtful_limbs()
        if not limbs:
            return None
        shape = self._judged.shape
        start = self._fitted_pose()
        cue_set = CueSet(self._camera, _DETAIL)
        frame = cue_set.measure(self._judged.picture, place(shape.rig, *start), self._cues)
        found = Keypoints(np.zeros((len(NAMES), 2)), np.zeros(len(NAMES)), heat=np.zeros(len(NAMES)))
        assert found.heat is not None
        for pair, side in limbs:
            part = int(pair.parts[side])
            terms = frame_cost.Terms().with_cues([self._probes(pair, side, self._maps(pair, side))])
            pose = self._lowest_minimum(start, terms, part)
            joints = pair.chains[side, :2]
            rays = self._settled(pose, part, joints, cue_set, frame)
            found.pixels[joints] = self._camera.to_pixels(rays)
            found.confidence[joints] = _IN_VIEW
            found.heat[joints] = _FOUND_HEAT
        return found
