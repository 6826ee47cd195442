import pytest

from tracker.scene.lens import FocalClue, default_camera, estimated_camera, focal_likelihood, posterior_focal

SIZE = (1000, 600)


def camera_from(*measurements):
    return estimated_camera(SIZE, [FocalClue(focal_likelihood(*one), "a clue") for one in measurements])


def test_without_clues_it_is_the_default():
    assert camera_from() == default_camera(SIZE)
    assert posterior_focal([]).share * 1000 == pytest.approx(default_camera(SIZE).focal[0])


def test_an_unusual_lens_needs_better_odds_than_a_usual_one():
    assert camera_from((0.7, 0.02, 5)).focal[0] == pytest.approx(700, rel=0.01)
    assert camera_from((4.5, 0.02, 5)).focal[0] == pytest.approx(800, rel=0.05)
    assert camera_from((4.5, 0.02, 500)).focal[0] == pytest.approx(4500, rel=0.01)


def test_clues_that_contradict_each_other_are_not_averaged():
    assert camera_from((0.7, 0.03, 100), (2.5, 0.01, 5)).focal[0] == pytest.approx(700, rel=0.01)


def test_a_vague_clue_is_not_called_an_estimate():
    assert camera_from((0.7, 0.02, 50)).source == "estimated from a clue"
    assert camera_from((0.7, 0.5, 50)).source.startswith("a guess")
