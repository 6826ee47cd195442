"""People as layers of a picture, their looks, and when a meeting is noticed."""

from dataclasses import replace
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from synthetic.mannequin import Mannequin
from synthetic.performances import ACTOR, CAMERA, stance
from tracker.association.keyframes import Keyframe, Observation
from tracker.body.model import FIRST_LANDMARK
from tracker.costs.matches import projected
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.detection.masks import logits_at
from tracker.keypoints import HIPS, Keypoints
from tracker.tracklets import layers
from tracker.tracklets.contests import Contests
from tracker.tracklets.looks import difference, looks_of
from tracker.tracklets.pointer import Pointer
from tracker.tracklets.records import detection_of, record_of, set_layer
from tracker.tracklets.trunks import trunk_of

STRANGER = Mannequin(1, clothes=[(60, 190, 60), (200, 200, 200), (30, 30, 30)])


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
    return Detection(
        Keypoints(pixels, np.ones(len(pixels))), 1.0, region, layers.logits_of(alone.any(-1)), np.eye(2, 3)
    )


def layer(**where):
    """With the colours that they have when they are alone."""
    image = backdrop()
    flat = layers.trimmed(drawn(image, **where))
    return layers.Layer(flat, layers.palette_of(image, flat))


def holds(detection, other):
    return logits_at(detection, trunk_of(other.keypoints).mean(axis=0)[None])[0] > 0


def test_a_mask_that_spills_onto_a_neighbour_is_trimmed_to_its_own_bones():
    image = backdrop()
    own, neighbour = drawn(image), drawn(image, x=0.6)
    spilled = replace(own, mask=np.maximum(own.mask, neighbour.mask))
    assert holds(layers.flattened(spilled), neighbour)
    assert not holds(layers.trimmed(spilled), neighbour)
    assert holds(layers.trimmed(spilled), own)


@pytest.mark.parametrize(("who", "z"), [(STRANGER, 3.7), (ACTOR, 3.3)], ids=["by colour", "by depth"])
def test_a_shared_pixel_goes_to_whoever_it_shows(who, z):
    image = backdrop()
    drawn(image)
    drawn(image, z=z, who=who)
    hidden, shown = layer(), layer(z=z, who=who)
    assert holds(layers.uncovered(image, shown, [hidden]), shown.detection)
    assert not holds(layers.uncovered(image, hidden, [shown]), shown.detection)


def test_looks_outlast_a_change_of_distance_and_tell_other_trousers():
    def looks(**where):
        image = backdrop()
        return looks_of(image, layers.trimmed(drawn(image, **where)))

    in_white = Mannequin(0, clothes=[(40, 40, 200), (220, 220, 220), (30, 30, 30)])
    assert difference(looks(), looks(x=0.8, z=4.5))[0] < 0.25
    assert difference(looks(), looks(who=in_white))[0] > 0.45


def test_a_wild_detection_gives_an_empty_layer_and_no_looks():
    image = backdrop()
    wild = replace(drawn(image), region=Square(5.0, 5.0, 1.0, 0.0))
    huge = replace(wild, keypoints=replace(wild.keypoints, pixels=20 * wild.keypoints.pixels))
    assert not looks_of(image, layers.trimmed(huge)).weights.any()


def test_a_layer_comes_back_from_its_record():
    flat = layer().detection
    record = record_of(Keyframe(0, 0.0, None), flat, looks=None)
    assert not detection_of(record).mask.size
    set_layer(record, flat)
    again = detection_of(record)
    assert np.array_equal(again.mask, flat.mask)
    assert again.keypoints.pixels == pytest.approx(flat.keypoints.pixels, abs=1e-3)


def test_the_users_point_is_carried_with_the_person():
    images = [backdrop() for _ in range(8)]
    trunks = [trunk_of(drawn(image, x=0.05 * step).keypoints).mean(axis=0) for step, image in enumerate(images)]
    pointer = Pointer(tuple(trunks[0]), time=0.0, seed=0)
    for step, image in enumerate(images):
        place = pointer.carry(image, step / 15)
    assert trunks[-1][0] - trunks[0][0] > 30
    assert np.linalg.norm(place - trunks[-1]) < 10


@pytest.mark.parametrize(("x", "contested"), [(1.0, False), (0.4, True)], ids=["well apart", "close"])
def test_a_clear_person_costs_no_network_call_and_is_contested_only_by_somebody_close(x, contested):
    image = backdrop()
    own, other = drawn(image), drawn(image, x=x)
    contests = Contests(detector=SimpleNamespace())
    for frame in range(10):
        contests.add(Keyframe(frame, frame / 15, image), [Observation(0, own.keypoints, own, (other,))])
    assert len(contests.times) == 10 * contested


@pytest.mark.parametrize(("low", "contested"), [(0.47, False), (0.3, True)], ids=["as usual for them", "sharply"])
def test_somebody_who_is_never_quite_clear_is_contested_only_if_they_fade(low, contested, monkeypatch):
    looks = []
    monkeypatch.setattr(Contests, "_has_neighbour", lambda *_, **__: looks.append(None))
    image = backdrop()
    own = drawn(image)
    contests = Contests(detector=SimpleNamespace())
    for frame, heat in enumerate([0.58] * 5 + [low] * 2):
        faint = replace(own, keypoints=replace(own.keypoints, heat=np.full(len(own.keypoints.pixels), heat)))
        contests.add(Keyframe(frame, frame / 15, image), [Observation(0, faint.keypoints, faint)])
    assert (bool(contests.times), bool(looks)) == (contested, contested)


def test_a_neighbour_is_sought_again_after_a_single_dip(monkeypatch):
    """That is all that somebody who passes behind the person may cause, and they are hidden at the time."""
    frames = []
    monkeypatch.setattr("tracker.tracklets.contests.people_beside", lambda *_, **__: frames.append(frame))
    image = backdrop()
    own = drawn(image)
    contests = Contests(detector=SimpleNamespace())
    for frame in range(20):
        keypoints = replace(own.keypoints, heat=np.full(len(own.keypoints.pixels), 0.5 if frame == 10 else 0.7))
        contests.add(Keyframe(frame, frame / 13, image), [Observation(0, keypoints, replace(own, keypoints=keypoints))])
    assert frames == [10, 14]
