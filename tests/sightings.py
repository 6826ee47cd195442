"""Built detections, with and without a picture, for the tests of who is who."""

from contextlib import contextmanager

import cv2
import numpy as np

from synthetic.performances import ACTOR, CAMERA, stance
from tracker.body.kinematics import place
from tracker.body.model import FIRST_LANDMARK
from tracker.costs.matches import projected
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.jobs.sources import stored_source
from tracker.keypoints import HIPS, SHOULDERS, Keypoints
from tracker.results.spool import Spool
from tracker.settings import Settings
from tracker.tracking.associate import associate
from tracker.tracking.detect import detect
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.occlusion import logits_of
from tracker.tracking.records import DETECTION

SIZE = (1000, 360)
_STANDING = CAMERA.to_pixels(projected(place(ACTOR.shape.rig, *stance()).points[FIRST_LANDMARK:]))
_STANDING[:, 0] -= _STANDING[SHOULDERS + HIPS, 0].mean()


def at(x, identity=None, heat=None):
    """The keypoints of somebody who stands in this column. A metre is about 95 pixels."""
    count = len(_STANDING)
    heat = None if heat is None else np.full(count, heat)
    return Keypoints(_STANDING + np.array([x, 0]), np.ones(count), identity=identity, heat=heat)


@contextmanager
def associated(frames, fps=15, **options):
    """The results of `detect` and `associate`, for a keypoint file's people by frame number."""
    settings = Settings(**options)
    keyframes = ((Keyframe(index, index / fps, None), True) for index in range(max(frames) + 1))
    with Spool(DETECTION) as records:
        detections = detect(keyframes, stored_source(frames, settings, SIZE), records)
        yield detections, associate(records, settings)


def columns(identities):
    """For each person, their column by frame."""
    people = (identities.summaries[person.rows] for person in identities.people)
    return [dict(zip(own["frame"].tolist(), own["place"][:, 0].round().tolist(), strict=True)) for own in people]


def backdrop():
    texture = np.random.default_rng(0).integers(90, 140, (36, 48, 3), np.uint8)
    return cv2.resize(texture, CAMERA.size, interpolation=cv2.INTER_CUBIC)


def drawn(image, x=0.0, z=3.5, who=ACTOR):
    """Draw somebody, and return their exact detection."""
    alone = np.zeros_like(image)
    for canvas in (image, alone):
        points = who.draw(canvas, CAMERA, stance(x, z, who))
    pixels = CAMERA.to_pixels(projected(points[FIRST_LANDMARK:]))
    region = Square(*pixels[HIPS].mean(axis=0), 2.4 * CAMERA.focal[0] / z, 0.0)
    return Detection(Keypoints(pixels, np.ones(len(pixels))), region, mask=logits_of(alone.any(-1)))
