"""Loading the kernels and the prior ahead of time, by fitting a blank picture."""

import numpy as np

from tracker.body import model
from tracker.body.kinematics import place
from tracker.body.rig import Shape
from tracker.costs.matches import projected
from tracker.detection.detection import Detection
from tracker.keypoints import NAMES, Keypoints
from tracker.pose.filtering.fit import FrameLoop
from tracker.results.evidence import Origin
from tracker.scene.lens import default_camera
from tracker.settings import Settings
from tracker.tracking.keyframes import Keyframe, Observation

_SIDE = 64
"""Pixels."""
_DISTANCE = 3.0
"""Metres."""
_UPRIGHT = np.diag([1.0, -1.0, -1.0])
"""From the body's axes to the camera's."""


def load_kernels() -> None:
    """Those of the frame loop. Numba loads each on its first call, which would otherwise hold up a first real frame."""
    camera = default_camera((_SIDE, _SIDE))
    x = np.zeros(model.DOF)
    x[model.DEPTH] = _DISTANCE
    pixels = camera.to_pixels(projected(place(Shape().rig, _UPRIGHT, x).landmarks))
    detection = Detection.of(Keypoints(pixels, np.ones(len(NAMES))))
    loop = FrameLoop(camera, Settings(), calibrated=True)
    picture = np.zeros((_SIDE, _SIDE, 3), np.uint8)
    for index in range(2):
        list(loop.fit(Keyframe(index, index / 10, picture), [Observation(0, ((detection, Origin.DETECTOR),))]))
