"""Angles without jumps of 360°."""

from dataclasses import replace

import numpy as np
import pytest
from posed import posed
from scipy.spatial.transform import Rotation

from synthetic.built_tracks import built
from tracker import Tracks, export
from tracker.body.euler import anchored_euler

PELVIS = ("pelvis_rotation", "pelvis_tilt", "pelvis_list")
TWO_TURNS = np.linspace(0, 720, 97)


def pelvis_angles(values):
    return values[..., [Tracks.angle_names.index(name) for name in PELVIS]]


@pytest.mark.parametrize(
    ("order", "turning"), [("YXZ", "pelvis_rotation"), ("YZX", "pelvis_tilt"), ("YXZ", "pelvis_list")]
)
def test_a_spin_a_somersault_and_a_cartwheel_count_two_turns_though_they_wobble(order, turning):
    true = np.column_stack([np.full(97, 40.0), 12 * np.cos(np.arange(97) / 9), 15 + 5 * np.sin(np.arange(97) / 7)])
    true[:, PELVIS.index(turning)] = TWO_TURNS
    tracks = posed(97, Rotation.from_euler(order, true[:, ["YXZ".index(axis) for axis in order]], degrees=True))
    assert np.abs(np.diff(pelvis_angles(tracks.angles[:, 0]), axis=0)).max() > 300
    np.testing.assert_allclose(pelvis_angles(tracks.continuous_angles()[:, 0]), true, atol=0.01)


def test_each_person_is_unwrapped_apart_and_differs_from_the_plain_angles_by_whole_turns():
    tracks = built(people=2, missing=[7, 8])
    continuous = tracks.continuous_angles()
    turns = (continuous - tracks.angles) / 360
    np.testing.assert_allclose(turns, turns.round(), atol=1e-4)
    heading = pelvis_angles(continuous)[..., 0]
    np.testing.assert_allclose(heading, np.degrees(5 * tracks.time)[:, None] * np.ones(3), atol=0.01)


def test_hypotheses_on_either_side_of_180_degrees_stay_together():
    tracks = built(1, hypotheses=2)
    tracks.rotation[0] = Rotation.from_euler("y", [[179], [-179]], degrees=True).as_matrix()
    assert pelvis_angles(tracks.continuous_angles())[0, :, 0] == pytest.approx([179, 181], abs=0.01)


def test_the_export_has_the_columns_of_angles_csv(tmp_path):
    tracks = built(people=2)
    table = np.genfromtxt(export(tracks, "continuous-angles", tmp_path), delimiter=",", names=True)
    expected = replace(tracks, angles=tracks.continuous_angles()).angles_table()
    assert list(table.dtype.names) == list(tracks.angles_table().columns)
    np.testing.assert_allclose(table.tolist(), expected.to_numpy(float), atol=0.006)
    assert table["pelvis_rotation"].max() > 360


def test_an_arm_passes_the_lock_smoothly_and_comes_back_to_zero():
    anchor = np.array([45, -45, 0])
    sideways = np.column_stack([np.zeros(35), np.linspace(0, -170, 35), np.zeros(35)])
    found = anchored_euler(Rotation.from_euler("ZXY", sideways[sideways[:, 1] != -90], degrees=True), "ZXY", anchor)
    np.testing.assert_allclose(found, sideways[sideways[:, 1] != -90], atol=1e-6)

    # Up at the side, and down in front, which continuous angles would end at (180°, 180°, 180°).
    steps = np.linspace(0, 1, 30)[:, None]
    overhead = np.array([0, -177, 0])
    lowering = overhead + steps * (180, 0, 180)
    path = np.vstack([steps * overhead, lowering, np.tile(lowering[-1], (60, 1))])
    found = anchored_euler(Rotation.from_euler("ZXY", path, degrees=True), "ZXY", anchor)
    np.testing.assert_allclose(found[-1], (0, -3, 0), atol=1e-6)
