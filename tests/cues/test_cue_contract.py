"""What every image cue in the table must do, and that a new one needs only its class and its line."""

import subprocess
import sys

import cv2
import numpy as np
import pytest

from synthetic.poses import RIG, SHAPE, pose
from tracker.body.kinematics import place
from tracker.body.model import DOF
from tracker.body.visibility import EMPTY, render_depth
from tracker.costs import frame_cost
from tracker.costs.gaussian import Gaussian
from tracker.costs.matches import projected
from tracker.cues import IMAGE_CUES
from tracker.cues.cue import Cue
from tracker.cues.cue_set import CueSet
from tracker.cues.frame import Picture, RenderedBody, Transition
from tracker.geometry import Camera
from tracker.pose.filtering.image_fit import ImageFit

CAMERA = Camera.from_focal((320, 320), 400)
TO_PIXELS = np.array([[400.0, 0, 159.5], [0, 400, 159.5]])
FLAT = Gaussian(np.zeros(DOF), np.zeros((DOF, DOF)))
PIXELS_A_METRE = 100


def standing(shift):
    """A body that is `shift` pixels to the right of the picture's middle."""
    return pose(at=(shift / PIXELS_A_METRE, 0, 4), left_shoulder_lift=40, right_shoulder_lift=40)


def picture(shift):
    """That body in mottled red, which moves with it, on a dark ground."""
    parts = render_depth(SHAPE.superquadrics, place(RIG, *standing(shift)), TO_PIXELS, 320, 320).parts
    mottle = np.random.default_rng(0).integers((60, 60, 200), (200, 200, 256), (64, 64, 3), np.uint8)
    clothes = np.roll(cv2.resize(mottle, (320, 320)), shift, axis=1)
    return Picture(np.where((parts != EMPTY)[..., None], clothes, np.uint8(20)))


def rendered(frame, shift):
    return RenderedBody(frame, SHAPE, place(RIG, *standing(shift)))


def cost(term, shift):
    body = standing(shift)
    surface = frame_cost.surface(RIG, body.base, frame_cost.Terms(gaussian=FLAT).with_cues([term]))
    return surface.evaluate(body.x)[0]


def after_a_move(name):
    """A cue set that saw the body at 0, and the frame in which it stands at 3."""
    cue_set = CueSet(CAMERA, detail=128)
    placement = place(RIG, *standing(0))
    first = rendered(cue_set.measure(picture(0), placement, [name]), 0)
    cue_set.learn(first, [name])
    return cue_set, cue_set.measure(picture(3), placement, [name], Transition(first, seconds=0.05))


def term_of(cue_set, name, frame, shift):
    return cue_set.terms(rendered(frame, shift)).get(name) or cue_set.terms(rendered(frame, 0), motion=True)[name]


@pytest.mark.parametrize("name", IMAGE_CUES)
def test_a_cue_prefers_the_true_pose_to_its_rivals(name):
    cue_set, frame = after_a_move(name)
    costs = {shift: cost(term_of(cue_set, name, frame, shift), shift) for shift in (-3, 0, 3, 6, 9)}
    assert min(costs, key=costs.get) == 3


@pytest.mark.parametrize("name", IMAGE_CUES)
def test_a_frame_gives_the_same_term_after_other_poses_and_later_pictures(name):
    cue_set, frame = after_a_move(name)
    first = cost(term_of(cue_set, name, frame, 3), 3)
    term_of(cue_set, name, frame, 9)
    later = cue_set.measure(picture(8), place(RIG, *standing(3)), [name], Transition(rendered(frame, 3), 0.05))
    cue_set.learn(rendered(later, 40), [name])
    assert cost(term_of(cue_set, name, frame, 3), 3) == first


class PullToTheRight(Cue):
    def measure(self, frame, transition):
        return projected(place(RIG, *standing(5)).landmarks)

    def term(self, measurement, body):
        return frame_cost.keypoint_matches(RIG, measurement, np.full(len(measurement), 1e5))


@pytest.mark.parametrize(("cues", "shift"), [(["toy"], 5), ([], 0)])
def test_a_line_in_the_table_brings_a_new_cue_into_the_fit(monkeypatch, cues, shift):
    monkeypatch.setitem(sys.modules, "toy_cue", type(sys)("toy_cue"))
    sys.modules["toy_cue"].Toy = PullToTheRight
    monkeypatch.setitem(IMAGE_CUES, "toy", "toy_cue:Toy")
    fit = ImageFit(CAMERA, detail=128)
    fit.start(picture(0), cues, SHAPE, standing(0))
    settled = fit.settle(SHAPE, standing(0), precision=100 * np.eye(DOF))
    assert settled.position[0] * PIXELS_A_METRE == pytest.approx(shift, abs=0.5)


def test_the_settings_list_the_table_without_loading_a_cue():
    script = """
import sys, tracker.cues
tracker.cues.IMAGE_CUES["toy"] = "nowhere:Toy"
from tracker.settings import Settings
assert "toy" in Settings().cues
assert not {"numba", "cv2"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
