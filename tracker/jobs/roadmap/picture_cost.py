"""A frame's own cost, as one smooth function of the pose: keypoints, edges, silhouette, and optionally flow.

The tracker reads edges and the silhouette along the contour of one pose, which holds only near that pose. A roadmap
has to compare poses that are far apart. So each part is read along its axis instead, in a map that says for each pixel
how well a cross-section of that part's width fits there, in the direction in which it fits best:

    fit(p) = softmax_n Σ± [edge_n(p ± r n) + inside · subject(p ± (r − d) n) − outside · subject(p ± (r + d) n)] / 2
    cost   = −Σ_parts Σ_sections fit_part(proj(section))

for the normals n, the part's radius r in the picture, and a small step d.
"""

import cv2
import numpy as np
from scipy.special import logsumexp

from tracker.arrays import Array
from tracker.body import model
from tracker.body.kinematics import place
from tracker.costs import frame_cost
from tracker.costs.field import Probes
from tracker.costs.matches import Matches, projected
from tracker.cues.cue_set import CueSet
from tracker.cues.edges import ORIENTATIONS, edge_energy
from tracker.cues.frame import Picture, RenderedBody, Transition
from tracker.cues.window import SubjectWindow
from tracker.jobs.roadmap.moment import Before, Moment
from tracker.pose.filtering.keypoint_surface import KeypointProblem
from tracker.pose.labelling.records import square_to_picture

_DETAIL = 128
"""The subject's size in the maps, in pixels."""
_SECTIONS = np.array([-0.6, 0.0, 0.6])
"""Where a part is read, in half lengths from its middle. Closer sections would share their errors."""
_EDGE_NATS = 1.0
_INSIDE_NATS = 1.5
_OUTSIDE_NATS = 0.75
"""For each section. The outside counts less, since another part of the person may lie there."""
_STEP = 1.5
"""Pixels inside and outside the contour at which the silhouette is read."""
_SOFTNESS = 0.1
"""Nats within which two directions share a pixel."""
_BLUR = 1.5
"""Pixels, as a standard deviation. Finer maps have minima that differ by less than the body's build is known."""


def _both_sides(values: Array, offset: Array) -> Array:
    """At each pixel, the mean of a map at `offset` and at minus `offset` from it."""
    rows, columns = values.shape
    shifts = (np.column_stack([np.eye(2), sign * offset]) for sign in (1, -1))
    return np.mean([cv2.warpAffine(values, to, (columns, rows), borderMode=cv2.BORDER_REPLICATE) for to in shifts], 0)


def _fit_map(radius: float, edges: Array, subject: Array) -> Array:
    """Nats gained by a cross-section of this radius, in pixels."""
    fits = []
    for layer, angle in zip(edges, np.arange(ORIENTATIONS) * np.pi / ORIENTATIONS, strict=True):
        normal = np.array([np.cos(angle), np.sin(angle)])
        fit = _EDGE_NATS * _both_sides(layer, radius * normal)
        fit += _INSIDE_NATS * _both_sides(subject, max(radius - _STEP, 0) * normal)
        fit -= _OUTSIDE_NATS * _both_sides(subject, (radius + _STEP) * normal)
        fits.append(fit)
    best = _SOFTNESS * logsumexp(np.array(fits) / _SOFTNESS, axis=0, b=1 / ORIENTATIONS)
    return cv2.GaussianBlur(best.astype(np.float32), (0, 0), _BLUR)


def _axis_probes(moment: Moment) -> Probes:
    """A cue that the moment lacks is an empty map."""
    joints = moment.camera.to_pixels(projected(place(moment.shape.rig, *moment.pose).joints))
    window = SubjectWindow.around(joints, moment.camera.size, _DETAIL)
    to_map = window.from_rays(moment.camera)
    subject = np.zeros((window.rows, window.columns), np.float32)
    for share, step in moment.silhouettes:
        chance = step["silhouette"].astype(np.float32) / 255
        subject += share * window.warp(chance, square_to_picture(step["silhouette_square"]), cv2.BORDER_REPLICATE)
    edges = np.zeros((ORIENTATIONS, *subject.shape), np.float32)
    if moment.image is not None:
        edges = edge_energy(window.crop(moment.image))

    centres, axes, radii = moment.shape.superquadrics
    across, along = radii[:, ::2].mean(axis=1), radii[:, 1]
    pixels_per_metre = to_map[0, 0] / moment.pose.distance
    points = centres[:, None] + _SECTIONS[:, None] * (along[:, None] * axes[:, :, 1])[:, None]
    parts = np.repeat(np.arange(len(model.SURFACES)), len(_SECTIONS))
    return Probes(
        frames=model.SURFACE_FRAMES[parts].astype(np.int64),
        points=points.reshape(-1, 3),
        layers=parts.astype(np.int64),
        weights=-np.ones(len(parts)),
        maps=np.stack([_fit_map(radius, edges, subject) for radius in across * pixels_per_metre]),
        to_map=to_map,
    )


def _flow_matches(moment: Moment, before: Before) -> Matches:
    """Where the surface of the body in the frame before has gone, as the tracker measures it."""
    assert moment.image is not None
    cue_set = CueSet(moment.camera, _DETAIL)
    placement = place(moment.shape.rig, *before.pose)
    body = RenderedBody(cue_set.measure(Picture(before.image), placement, ()), moment.shape, placement)
    frame = cue_set.measure(Picture(moment.image), placement, ("flow",), Transition(body, before.seconds))
    matches = cue_set.terms(body.in_frame(frame), motion=True)["flow"]
    assert isinstance(matches, Matches)
    return matches


def picture_problem(moment: Moment, part: int | None = None) -> KeypointProblem:
    """The cost of every cue that the moment has, over the whole body or one of bones.PARTS."""
    rig = moment.shape.rig
    rays = moment.camera.to_rays(moment.keypoints.pixels)
    weights = frame_cost.keypoint_weights(moment.keypoints.confidence, moment.pose.distance)
    cue_terms: list[frame_cost.CueTerm] = []
    if moment.image is not None or moment.silhouettes:
        cue_terms.append(_axis_probes(moment))
    if moment.before is not None:
        cue_terms.append(_flow_matches(moment, moment.before))
    terms = frame_cost.Terms(frame_cost.keypoint_matches(rig, rays, weights)).with_cues(cue_terms)
    return KeypointProblem(rig, moment.pose.base, moment.pose.x, terms, part)
