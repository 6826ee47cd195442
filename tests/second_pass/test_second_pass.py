"""The parts of the second pass, and the whole of it on a rendered clip."""

import cv2
import numpy as np
import pytest
from needs import fetched
from scipy.special import logit

import tracker
from synthetic.mannequin import film
from synthetic.performances import ACTOR, CAMERA, stance, waving
from tracker.body.kinematics import place
from tracker.body.limbs import LEGS
from tracker.costs.matches import projected
from tracker.cues.frame import Picture
from tracker.detection.heat_maps import HeatMaps, stray_limbs
from tracker.jobs import second_pass
from tracker.keypoints import MIRRORED, NAMES, Keypoints
from tracker.pose.labelling import records
from tracker.pose.labelling.coverage import Silhouettes
from tracker.results.archive import load_evidence
from tracker.results.evidence import STEP, Origin
from tracker.second_pass import colours, review
from tracker.second_pass.limb_search import JudgedFrame, LimbSearch
from tracker.settings import Settings

SCALE = CAMERA.focal[0] / 3.5
LEFT_WRIST = NAMES.index("left_wrist")
ALL_SEEN = np.ones(len(NAMES))


def drawn(body):
    image = np.full((360, 480, 3), 120, np.uint8)
    ACTOR.draw(image, CAMERA, body)
    return image, CAMERA.to_pixels(projected(place(ACTOR.shape.rig, *body).landmarks))


def test_legs_put_between_two_peaks_have_no_heat_and_the_peaks_give_both_legs():
    _, truth = drawn(stance(turn=90, left_hip_flexion=35, right_hip_flexion=-25))
    to_image = np.array([[3.0, 0, 144], [0, 3.0, 110]])
    cells = (truth - to_image[:, 2]) / 3
    rows, columns = np.indices((64, 64))
    heat = 0.8 * np.exp(-((columns[..., None] - cells[:, 0]) ** 2 + (rows[..., None] - cells[:, 1]) ** 2) / 3)
    legs = LEGS.chains.ravel()
    heat[..., legs] = (heat + heat[..., MIRRORED])[..., legs] / 2
    maps = HeatMaps(logit(heat.clip(1e-6)), to_image)
    reported = truth.copy()
    reported[legs] = (truth + truth[MIRRORED])[legs] / 2

    assert maps.at(reported)[[10, 11]].max() < 0.05 < 0.6 < maps.at(reported)[:8].min()
    assert stray_limbs(maps, Keypoints(truth, ALL_SEEN, heat=maps.at(truth))) == []
    misread = Keypoints(reported, ALL_SEEN, heat=maps.at(reported))
    chains = [limbs.pixels[chain] for limbs in stray_limbs(maps, misread) for chain in LEGS.chains]
    for chain in LEGS.chains:
        assert min(np.abs(found[:2] - truth[chain[:2]]).max() for found in chains) < 0.06 * SCALE


def test_colours_tell_the_front_from_the_back_and_an_arm_from_the_wall():
    looks = colours.PartColours()
    for turn in (0, 15, -15, 180, 165, 195):
        looks.learn(*drawn(stance(turn=turn)), ALL_SEEN, SCALE)

    def costs(image, pixels):
        return looks.costs(colours.sample(image, pixels, ALL_SEEN, pixels, SCALE), pixels)

    for turn in (8, 188):
        image, pixels = drawn(stance(turn=turn))
        as_it_is, front_to_back = costs(image, pixels)[0]
        assert as_it_is < front_to_back
    astray = pixels.copy()
    astray[[2, 4], 0] += 60 * np.sign(pixels[0, 0] - pixels[1, 0])
    assert costs(image, astray)[1, 0] > costs(image, pixels)[1, 0] + 1


def test_a_side_that_was_never_seen_is_not_held_against_a_person_who_turns_round():
    looks = colours.PartColours()
    looks.learn(*drawn(stance()), ALL_SEEN, SCALE)
    image, pixels = drawn(stance(turn=180))
    as_it_is, front_to_back = looks.costs(colours.sample(image, pixels, ALL_SEEN, pixels, SCALE), pixels)[0]
    assert as_it_is < front_to_back + 0.1


def searched_wrist(search, bag=0):
    """Metres from the truth, for a raised arm that was read as hanging. A bag of this radius hangs there."""
    image, truth = drawn(stance(left_shoulder_lift=110, left_shoulder_sweep=40, left_elbow_flexion=10))
    _, read = drawn(stance())
    cv2.circle(image, (read[LEFT_WRIST] + (12, 0)).astype(int).tolist(), bag, (0, 0, 0), cv2.FILLED)
    step = np.zeros((), STEP)
    square = records.square_around(truth.min(axis=0) - 30, truth.max(axis=0) + 30)
    person = (image != 120).any(axis=-1).astype(np.float32)
    records.set_silhouette(step, records.into_square(person, np.eye(3), square), square)
    heat = np.where(np.isin(np.arange(21), (2, 4)), 0.05, 0.8)
    silhouette = Silhouettes.of(step[None], np.array([SCALE]))
    judged = JudgedFrame(Picture(image), Keypoints(read, ALL_SEEN, heat=heat), silhouette, ACTOR.shape)
    found = LimbSearch(judged, CAMERA, Settings(search=search)).run()
    return np.linalg.norm(found.pixels[LEFT_WRIST] - truth[LEFT_WRIST]) / SCALE


def test_a_lost_arm_is_found_in_the_silhouette_and_a_saddle_search_gets_past_a_decoy():
    assert searched_wrist("none") < 0.15
    assert searched_wrist("hs", bag=8) < 0.15 < 0.4 < searched_wrist("none", bag=8)


@pytest.fixture(scope="module")
def short_clip(tmp_path_factory, network):
    path = tmp_path_factory.mktemp("second_pass") / "clip.mp4"
    film(path, CAMERA, [(ACTOR, waving(3, z=2.6))], [np.eye(3)] * 3)
    return path


def test_the_heavy_network_adds_readings(short_clip, tmp_path):
    fetched("landmarks_heavy")
    tracks = tracker.track_pose(short_clip, output=tmp_path, overlay=False, quality="best")
    steps, _ = load_evidence(tmp_path)
    assert (steps["readings"]["origin"] == Origin.HEAVY_NETWORK).any(axis=1).all()
    assert not any("heavy" in note for note in tracks.info["notes"])


def test_a_clip_without_a_sure_frame_learns_colours_from_its_clear_readings(short_clip, tmp_path):
    fetched("landmarks_heavy")
    tracker.track_pose(short_clip, output=tmp_path, overlay=False, quality="best")
    steps, _ = load_evidence(tmp_path)
    torso_as_named = steps["readings"]["colour_costs"][:, 0, 0, 0]
    assert torso_as_named.max() < -1


def test_the_colours_by_which_a_lost_body_is_sought_do_not_depend_on_the_threads(tmp_path, monkeypatch):
    fetched("landmarks_heavy")
    path = tmp_path / "clip.mp4"
    film(path, CAMERA, [(ACTOR, waving(9))], [np.eye(3)] * 9)
    sought = []
    monkeypatch.setattr(review, "TrunkSearch", lambda clothes, _: sought.append(np.array(clothes)))
    for workers in (1, 3):
        answers = iter([False] * 8 + [True])
        monkeypatch.setattr(review, "is_lost", lambda _, answers=answers: next(answers))
        monkeypatch.setattr(second_pass, "_workers", lambda workers=workers, **_: workers)
        tracker.track_pose(path, quality="best")
    alone, shared = sought
    assert alone.any()
    assert (alone == shared).all()


def test_without_the_heavy_network_the_run_goes_on_and_says_so(short_clip, monkeypatch):
    def refuse(name):
        raise tracker.SaddletrackError(f"cannot download {name}")

    monkeypatch.setattr(second_pass, "fetch", refuse)
    tracks = tracker.track_pose(short_clip, quality="best")
    assert tracks.info["counts"]["frames looked at again"] == len(tracks) == 3
    assert any("heavy network could not be had" in note for note in tracks.info["notes"])
