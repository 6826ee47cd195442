"""Knowing people by their outfits, and finding them by their motion."""

from types import SimpleNamespace

import cv2
import numpy as np

from synthetic.performances import ACTOR, CAMERA, stance
from tracker.association import finding
from tracker.association.identity import SURELY_SAME, Identity
from tracker.association.motion import Motion
from tracker.association.outfit import Wardrobe, outfit_of
from tracker.association.refinding import Refinder
from tracker.association.search import PeopleSearch
from tracker.association.trunk import TrunkFilter
from tracker.body.kinematics import place
from tracker.body.model import FIRST_LANDMARK
from tracker.costs.matches import projected
from tracker.detection.crops import Square
from tracker.keypoints import HIPS, Keypoints
from tracker.video.framing import Framing

RED, BLUE, WHITE, BLACK = (40, 40, 200), (200, 60, 30), (230, 230, 230), (20, 20, 20)


def outfit(top, trousers, turn=0):
    pixels = CAMERA.to_pixels(projected(place(ACTOR.shape.rig, *stance()).points[FIRST_LANDMARK:]))
    image = np.full((*CAMERA.size[::-1], 3), top, np.uint8)
    image[int(pixels[HIPS, 1].mean()) :] = trousers
    framing = Framing(CAMERA.size, turn=turn)
    return outfit_of(framing.apply(image), Keypoints(framing.from_source(pixels), np.ones(len(pixels))))


def test_an_outfit_is_the_same_upside_down_and_another_with_other_trousers():
    wardrobe = Wardrobe(outfit(RED, BLACK))
    assert wardrobe.difference(outfit(RED, BLACK, turn=180)) < 0.05
    assert wardrobe.difference(outfit(RED, WHITE)) > SURELY_SAME


def test_a_wardrobe_does_not_grow_and_keeps_its_first_view():
    wardrobe = Wardrobe(outfit(RED, BLACK))
    later = outfit(BLUE, WHITE)
    for time in range(1000):
        wardrobe.add(later, time)
    assert len(wardrobe.views) < 30
    assert wardrobe.difference(outfit(RED, BLACK)) < SURELY_SAME


def test_two_views_make_a_wardrobe_well_known_only_if_they_agree():
    agreeing, differing = Wardrobe(outfit(RED, BLACK)), Wardrobe(outfit(RED, BLACK))
    for wardrobe, second in ((agreeing, outfit(RED, BLACK)), (differing, outfit(BLUE, WHITE))):
        wardrobe.add(outfit(RED, BLACK), time=0.0)
        assert not wardrobe.is_well_known
        wardrobe.add(second, time=0.3)
    assert agreeing.is_well_known
    assert not differing.is_well_known


def test_somebody_seen_beside_a_person_is_not_them():
    identity = Identity(outfit(RED, BLACK))
    similar = outfit(RED, (90, 90, 90))
    assert not identity.is_a_strangers(similar)
    identity.add_stranger(similar)
    assert identity.is_a_strangers(similar)
    assert not identity.is_a_strangers(outfit(RED, BLACK))


def test_clothes_stop_sufficing_after_long_where_others_come_and_go():
    identity = Identity(outfit(RED, BLACK))
    assert not identity.is_beyond_telling(absence=60)
    for _ in range(3):
        identity.add_passer(outfit(BLUE, WHITE))
    assert identity.is_beyond_telling(absence=60)
    assert not identity.is_beyond_telling(absence=3)


def scene(x, pan=0):
    texture = np.random.default_rng(0).integers(60, 160, (45, 90, 3), np.uint8)
    image = cv2.resize(texture, (900, 450), interpolation=cv2.INTER_CUBIC)
    image[200:230, x : x + 24] = WHITE
    image[230:260, x : x + 24] = RED
    return np.ascontiguousarray(image[:, pan : pan + 800])


def test_a_small_mover_is_found_while_the_camera_pans():
    assert not Motion(scene(500), scene(500, pan=12)).squares()
    square = Motion(scene(500), scene(490, pan=12)).squares()[0]
    assert np.linalg.norm(square.centre - (507, 230)) < 15
    assert 60 < square.size < 130


def test_foliage_does_not_seem_to_move_when_the_camera_pans_by_half_a_pixel():
    leaves = cv2.GaussianBlur(np.random.default_rng(0).normal(128, 130, (720, 1000)), (0, 0), 1.6)
    leaves = np.dstack([leaves.clip(0, 255).astype(np.uint8)] * 3)
    before, after = (
        cv2.resize(leaves[k : 700 + k, k : 960 + k], (480, 350), interpolation=cv2.INTER_AREA) for k in (0, 5)
    )
    assert not Motion(after, before).squares()


def test_a_person_who_moves_less_than_the_traffic_gets_their_turn(monkeypatch):
    read = set()
    monkeypatch.setattr(finding, "body_at", lambda _, __, square, **___: read.add(square.x))
    search = PeopleSearch(SimpleNamespace(detect=lambda *_, **__: []), (800, 450))
    monkeypatch.setattr(Motion, "squares", lambda _: [Square(x, 100, 50, 0) for x in range(4)])
    for _ in range(4):
        search.find(scene(500), scene(500), known=[], wanted=1, wary=True)
    assert read >= set(range(4))


def test_the_circuit_moves_the_crop_with_the_trunk():
    refinder = Refinder(scene(100), (100, 200, 24, 60), Square(112, 260, 200, 0.0))
    assert np.linalg.norm(refinder.crops(scene(600))[0].centre - (612, 260)) < 15


def test_the_particle_filter_sets_out_from_the_last_sighting():
    trunk = TrunkFilter(scene(100), (100, 200, 24, 60), seed=0)
    trunk.sight(scene(100), 0.0, (100, 200, 24, 60))
    trunk.sight(scene(500), 0.2, (500, 200, 24, 60))
    for step in range(1, 6):
        found = trunk.find(scene(500 + 4 * step), 0.2 + step / 30)
    assert np.linalg.norm(found - (532, 230)) < 8
