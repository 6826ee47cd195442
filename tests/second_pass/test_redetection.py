"""Who is painted out when a person is read again."""

from types import SimpleNamespace

import numpy as np
import pytest

from synthetic.performances import ACTOR, CAMERA, stance
from tracker.body.model import FIRST_LANDMARK
from tracker.costs.matches import projected
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.detection.masks import logits_at
from tracker.keypoints import HIPS, NAMES, Keypoints
from tracker.second_pass.redetection import Networks, Rereader, Rereading
from tracker.tracklets.layers import logits_of, trimmed

LEFT_WRIST = NAMES.index("left_wrist")
DEPTH = 3.5
IMAGE = np.zeros((360, 480, 3), np.uint8)


def detection(x, heat, **angles):
    canvas = IMAGE.copy()
    pixels = CAMERA.to_pixels(projected(ACTOR.draw(canvas, CAMERA, stance(x, DEPTH, **angles))[FIRST_LANDMARK:]))
    keypoints = Keypoints(pixels, np.ones(len(pixels)), heat=np.full(len(pixels), heat))
    region = Square(*pixels[HIPS].mean(axis=0), 2.4 * CAMERA.focal[0] / DEPTH, 0.0)
    return Detection(keypoints, 1.0, region, logits_of(canvas.any(axis=-1)), np.eye(2, 3))


@pytest.mark.parametrize(
    ("x", "moved", "heat", "is_renewed"),
    [(0.3, 0.0, 0.85, True), (0.3, 0.0, 0.4, False), (0.3, -0.3, 0.85, False), (1.2, 0.0, 0.85, False)],
    ids=["in front", "behind", "the network reads the person instead", "well apart"],
)
def test_a_neighbour_in_front_is_painted_out_with_their_own_arm(x, moved, heat, is_renewed):
    own = detection(0.0, heat=0.7)
    with_a_wrong_arm = trimmed(detection(x, heat=0.45, left_shoulder_lift=90))
    unpainted = detection(x + moved, heat)
    painted_out = []

    def landmarks(image, region, *, mirror=False, hidden=()):
        painted_out.extend(hidden)
        return own if hidden else unpainted

    network = SimpleNamespace(landmarks=landmarks)
    request = Rereading(IMAGE, own.keypoints, own.region, np.empty((0, 4)), mirror=False, may_turn=False, photo=False)
    Rereader(Networks(lambda: network, lambda: network))(request._replace(others=(with_a_wrong_arm,)))
    (layer,) = painted_out
    wrists = np.array([one.keypoints.pixels[LEFT_WRIST] for one in (detection(x, heat), with_a_wrong_arm)])
    assert (logits_at(layer, wrists, reach=1) > 0).tolist() == [is_renewed, not is_renewed]
