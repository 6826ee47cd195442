"""People as layers of a picture, and their appearance."""

from dataclasses import replace

import numpy as np
import pytest
from sightings import backdrop, drawn

from synthetic.mannequin import Mannequin
from synthetic.performances import ACTOR
from tracker.detection.crops import Square
from tracker.detection.masks import logits_at
from tracker.keypoints import SEEN, indices
from tracker.tracking import appearance, occlusion
from tracker.tracking.appearance import ALIKE, UNSEEN, distance
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.occlusion import layer_of
from tracker.tracking.records import layer_in, record_of
from tracker.tracking.track import Track

STRANGER = Mannequin(1, clothes=[(60, 190, 60), (200, 200, 200), (30, 30, 30)])


def layer(**where):
    """With the colours that they have when they are alone."""
    image = backdrop()
    return layer_of(image, drawn(image, **where))


def holds(detection, other):
    return logits_at(detection, other.place[None])[0] > 0


def test_a_mask_that_spills_onto_a_neighbour_is_trimmed_to_its_own_bones():
    image = backdrop()
    own, neighbour = drawn(image), drawn(image, x=0.6)
    spilled = replace(own, mask=np.maximum(own.mask, neighbour.mask))
    trimmed = layer_of(image, spilled).detection
    assert holds(spilled, neighbour)
    assert not holds(trimmed, neighbour)
    assert holds(trimmed, own)


@pytest.mark.parametrize(("who", "z"), [(STRANGER, 3.7), (ACTOR, 3.3)], ids=["by colour", "by depth"])
def test_a_shared_pixel_goes_to_whoever_it_shows(who, z):
    image = backdrop()
    drawn(image)
    drawn(image, z=z, who=who)
    hidden, shown = layer(), layer(z=z, who=who)
    assert holds(occlusion.uncovered(image, shown, [hidden]), shown.detection)
    assert not holds(occlusion.uncovered(image, hidden, [shown]), shown.detection)


def test_only_neighbours_in_the_crop_are_painted_out():
    image = backdrop()
    for x in (-1.2, -0.6, 1.5):
        drawn(image, x=x)
    own, near, far = (layer(x=x) for x in (-1.2, -0.6, 1.5))
    (painted,) = occlusion.to_paint_out(image, own, [far, near])
    assert holds(painted, near.detection)


def test_a_point_behind_somebody_else_is_not_seen():
    own, in_front = layer().detection, layer(x=0.25, z=3.0, who=STRANGER).detection
    confidence = occlusion.visible_keypoints(own, [in_front]).confidence
    covered, free = confidence[indices("left_shoulder", "right_shoulder")]
    assert 0 < covered < SEEN < free


def test_an_appearance_outlasts_a_change_of_distance_and_tells_other_trousers():
    in_white = Mannequin(0, clothes=[(40, 40, 200), (220, 220, 220), (30, 30, 30)])
    assert distance(layer().appearance, layer(x=0.8, z=4.5).appearance)[0] < 0.25
    assert distance(layer().appearance, layer(who=in_white).appearance)[0] > ALIKE


def test_an_appearance_is_the_same_upside_down():
    image = backdrop()
    upright = drawn(image)
    half_turn = np.array([[-1, 0, image.shape[1] - 1], [0, -1, image.shape[0] - 1]], float)
    turned = layer_of(np.ascontiguousarray(image[::-1, ::-1]), upright.moved(half_turn))
    apart, shown = distance(layer_of(image, upright).appearance, turned.appearance)
    assert apart < 0.15
    assert shown == 1


def test_a_neighbour_in_front_lends_no_colours():
    image = backdrop()
    own = drawn(image)
    drawn(image, x=0.12, z=3.0, who=STRANGER)
    usual = layer().appearance
    parted = layer_of(image, own, [layer(x=0.12, z=3.0, who=STRANGER)], usual)
    assert distance(parted.appearance, usual)[0] < ALIKE < distance(layer_of(image, own).appearance, usual)[0]


def test_an_unseen_appearance_counts_for_nothing():
    usual = layer().appearance
    assert distance(usual, UNSEEN)[1] == 0
    assert appearance.mean(appearance.stacked([usual, UNSEEN])).roots == pytest.approx(usual.roots, abs=1e-6)


def test_a_wild_detection_gives_an_empty_layer():
    image = backdrop()
    wild = replace(drawn(image), region=Square(5.0, 5.0, 1.0, 0.0))
    huge = replace(wild, keypoints=replace(wild.keypoints, pixels=20 * wild.keypoints.pixels))
    assert not layer_of(image, huge).appearance.weights.any()


def test_a_layer_comes_back_from_its_record():
    own = layer()
    keyframe = Keyframe(0, 0.0, None)
    again = layer_in(record_of(keyframe, Track(0, keyframe, own, even_score=None), prominence=0.0, merit=0.0))
    assert np.array_equal(again.detection.mask, own.detection.mask)
    assert again.detection.keypoints.pixels == pytest.approx(own.detection.keypoints.pixels, abs=1e-3)
    assert distance(again.appearance, own.appearance)[0] < 0.1
