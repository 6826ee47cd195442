"""The whole tracker on built keypoints."""

import csv
import signal
from collections import namedtuple

import numpy as np
import pytest

import tracker
from synthetic.performances import CAMERA, joints_of, keypoint_file, lifted, pose_error, stance, waving
from tracker.analysis.corrections import Correction, stored_corrections
from tracker.body import bones
from tracker.cli import main
from tracker.pose.smoothing import windows
from tracker.writing import saving
from tracker.writing.correcting import store_corrections

UPPER_ARM = bones.BONES.index("left_upper_arm")
LIFT = ["--size", "{}x{}".format(*CAMERA.size), "--fps", "30", "--focal", str(CAMERA.focal[0])]


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lift")
    return lifted(folder, waving(40), output=folder / "out"), folder / "out"


def test_the_body_is_right_upright_and_on_the_floor(result):
    tracks, truth = result[0], joints_of(waving(40))
    assert pose_error(tracks, truth) < 0.06
    assert abs(tracks.joints[:, 0, 12:16, 1].min()) < 0.04
    assert -tracks.camera_rotation[0, 1, 1] > np.cos(np.radians(10))
    assert tracks.contact.all()
    pixels = CAMERA.to_pixels(truth[..., :2] / truth[..., 2:] * (-1, 1))
    assert np.linalg.norm(tracks.pixels[:, 0] - pixels, axis=-1)[:, :12].mean() < 1.5


def test_limb_lengths_are_constant_and_each_row_is_a_continuous_rival_or_a_weightless_copy(result):
    tracks = result[0]
    lengths = np.linalg.norm(bones.FROM_JOINTS[3:] @ tracks.joints[:, :, :12], axis=-1)
    assert np.ptp(lengths, axis=(0, 1)).max() < 1e-5
    assert np.linalg.norm(np.diff(tracks.joints, axis=0), axis=-1).max() < 0.3
    directions = bones.directions(tracks.joints)
    degrees = np.degrees(np.linalg.norm(directions - directions[:, :1], axis=-1).max(axis=-1))[:, 1:]
    weights = tracks.weight[:, 1:]
    assert (weights > 0.02).any()
    assert degrees[weights > 0.02].min() > 12
    assert (weights == 0).any()
    assert degrees[weights == 0].max() == 0


def test_the_tables_hold_what_the_archive_holds(result):
    tracks, folder = result
    assert {path.name for path in folder.iterdir()} == set(saving.FILES) - {saving.OBJECT_PATH}
    joints, angles = rows_of(folder / "joints.csv"), rows_of(folder / "angles.csv")
    assert list(joints[0])[:10] == [
        "frame",
        "time",
        "person",
        "hypothesis",
        "weight",
        *(f"left_shoulder_{a}" for a in "xyzuv"),
    ]
    for rows, table in ((joints, tracks.joints_table()), (angles, tracks.angles_table())):
        assert list(table) == list(rows[0])
        np.testing.assert_allclose(
            [[float(cell) for cell in row.values()] for row in rows], table.to_numpy(float), atol=0.051
        )
        np.testing.assert_allclose(np.reshape([float(row["weight"]) for row in rows], (40, 8)).sum(1), 1, atol=1e-9)
    assert float(joints[-1]["right_wrist_z"]) == pytest.approx(tracks.joints[-1, -1, 5, 2], abs=5.1e-5)


def test_the_height_sets_the_scale(result, tmp_path):
    taller = lifted(tmp_path, waving(40), height=1.87, hypotheses=1)
    np.testing.assert_allclose(taller.joints[:, 0], 1.1 * result[0].joints[:, 0], atol=0.05)


def arm_leans(joints):
    """How far the left upper arm points toward the camera, on average."""
    return bones.directions(joints)[..., UPPER_ARM, 2].mean(0)


def test_one_hint_makes_the_right_motion_of_an_ambiguous_arm_the_first(tmp_path):
    lifts = np.linspace(60, 90, 36)
    backward = [stance(left_shoulder_lift=lift, left_shoulder_sweep=80, left_elbow_flexion=30) for lift in lifts]
    truth, tracks = joints_of(backward), lifted(tmp_path, backward, output=tmp_path / "out", overlay=False)
    assert arm_leans(truth) < -0.45 < 0.2 < arm_leans(tracks.joints)[0], "the prior expects an arm to reach forward"
    (tmp_path / "hints.csv").write_text("time,bone,direction\n0.5,left_upper_arm,away\n")
    store_corrections(tmp_path / "out", [Correction(0, 1, "wave")])
    hinted = tracker.resmooth(tmp_path / "out", tmp_path / "hints.csv")
    assert stored_corrections(hinted.info) == [Correction(0, 1, "wave")]
    assert (bones.directions(hinted.joints)[:, 0, UPPER_ARM, 2] < -0.2).all()
    assert pose_error(hinted, truth) < pose_error(tracks, truth) - 0.015
    assert np.abs(hinted.pixels - tracks.pixels)[:, 0, :12].mean() < 1.5


def test_a_hint_outside_the_track_is_refused(result, tmp_path):
    (tmp_path / "hints.csv").write_text("time,bone,direction\n9,spine,away\n")
    with pytest.raises(tracker.SaddletrackError, match="at 9 s, who was not tracked"):
        tracker.resmooth(result[1], tmp_path / "hints.csv")


def test_an_unusual_pose_that_the_picture_shows_wins_over_the_prior(tmp_path):
    odd = [
        stance(
            trunk_bend=35,
            left_hip_abduction=70,
            left_shoulder_lift=170,
            right_shoulder_lift=95,
            right_shoulder_sweep=45,
        )
    ] * 12
    tracks, truth = lifted(tmp_path, odd, hypotheses=1), joints_of(odd)
    pixels = CAMERA.to_pixels(truth[..., :2] / truth[..., 2:] * (-1, 1))
    assert np.linalg.norm(tracks.pixels[:, 0] - pixels, axis=-1)[:, :12].max() < 3


def test_a_jump_leaves_the_floor_and_planted_feet_stay(tmp_path):
    bends = [*[8] * 12, *np.linspace(8, 60, 8), *np.linspace(60, 8, 4)]
    ground = [
        stance(
            turn=70,
            **{
                f"{side}_{name}": gain * bend
                for side in ("left", "right")
                for name, gain in (("knee_flexion", 1), ("hip_flexion", 0.5), ("ankle_dorsiflexion", 0.5))
            },
        )
        for bend in bends
    ]
    flight = [stance(turn=70) for _ in range(14)]
    for step, body in enumerate(flight, 1):
        body.x[1] -= 9.8 / 2 * (step / 30) * (0.5 - step / 30)
    tracks = lifted(tmp_path, ground + flight + ground[::-1], hypotheses=1)
    soles = tracks.joints[:, 0, 12:16]
    assert soles[30, :, 1].min() == pytest.approx(0.3, abs=0.08)
    assert not tracks.contact[27:35].any()
    assert tracks.contact[:18].all()
    assert np.ptp(soles[:18], axis=0).max() < 0.02


def test_windows_join_without_a_seam(tmp_path, monkeypatch):
    whole = lifted(tmp_path, waving(150), hypotheses=2)
    monkeypatch.setattr(windows, "_WINDOW", 85)
    pieces = lifted(tmp_path, waving(150), hypotheses=2)
    np.testing.assert_array_equal(pieces.frame, np.arange(150))
    assert 0 < np.abs(pieces.joints - whole.joints)[:, 0].max() < 0.04
    np.testing.assert_array_equal(lifted(tmp_path, waving(150), hypotheses=2).joints, pieces.joints)


def test_a_short_gap_is_bridged_unobserved_and_a_long_one_has_no_rows(tmp_path):
    poses = waving(90)
    poses[15:21], poses[40:75] = [None] * 6, [None] * 35
    tracks = lifted(tmp_path, poses, hypotheses=1)
    np.testing.assert_array_equal(tracks.frame, [*range(40), *range(75, 90)])
    assert not tracks.observed[15:21].any()
    assert tracks.observed[:15, :12].all()


@pytest.mark.parametrize(("fps", "count"), [(30, 1), (30, 2), (1, 4), (240, 30)])
def test_any_rate_and_length_gives_a_row_for_each_frame(tmp_path, fps, count):
    np.testing.assert_allclose(lifted(tmp_path, [stance()] * count, fps=fps).time, np.arange(count) / fps)


def test_two_people_keep_their_numbers_and_share_one_floor(tmp_path):
    path = np.linspace(-1.2, 1.2, 50)
    near, far = [stance(x, 3.2, turn=90) for x in path], [stance(-x, 4.4, turn=-90) for x in path]
    tracks = lifted(tmp_path, near, far, people=2, subject=(330, 200), hypotheses=1)
    for person, sign, depth in ((0, -1, 4.4), (1, 1, 3.2)):
        pelvis = tracks.of_person(person).joints[:, 0, tracks.joint_names.index("pelvis")]
        np.testing.assert_allclose(pelvis[:, 0], sign * path, atol=0.15)
        np.testing.assert_allclose(-pelvis[:, 2], depth, atol=0.5)


def test_an_interrupt_keeps_what_was_done(tmp_path):
    def interrupt(stage, done, total):
        if (stage, done) == ("tracking", 12):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        lifted(tmp_path, waving(40), output=tmp_path / "out", progress=interrupt)
    tracks = tracker.load(tmp_path / "out")
    assert len(tracks) == 12 == len(rows_of(tmp_path / "out" / "joints.csv")) / 8
    assert tracks.info["notes"] == ["Interrupted: the result ends at 0.37 s."]


def test_tracking_stops_while_the_disk_can_still_take_the_result(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(saving.shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(2_600_000))
    path = keypoint_file(tmp_path / "keypoints.json", waving(90))
    assert main(["lift", str(path), *LIFT, "-o", str(tmp_path / "out")]) == 1
    assert "Disk full: the result ends at" in capsys.readouterr().err
    assert 16 <= len(tracker.load(tmp_path / "out")) < 90


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--hypotheses", "99"], "hypotheses must be from 1 to 16"),
        (["--people", "0"], "people must be from 1 to 16"),
        (["--height", "170"], "in metres, must be from 0.4 to 2.8"),
        (["--focal", "nan"], "focal length"),
        (["--fps", "0"], "frame rate"),
        (["--size", "0x9"], "width and height"),
        (["--subject", "900,10"], "outside the 480×360 picture"),
        (["--subject", "10,10"], "found nobody at 10,10"),
        (["--camera", "any.yml"], "not both"),
    ],
)
def test_bad_options_get_one_line(tmp_path, capsys, options, cause):
    path = keypoint_file(tmp_path / "keypoints.json", waving(3))
    assert main(["lift", str(path), *LIFT, "-o", str(tmp_path / "out"), *options]) == 1
    error = capsys.readouterr().err
    assert cause in error
    assert error.count("\n") == 1


def test_an_earlier_result_or_an_unwritable_folder_is_refused(result, capsys):
    folder = result[1]
    before = (folder / "tracks.npz").read_bytes()
    for output, cause in ((folder, "--overwrite"), (folder / "joints.csv" / "below", "cannot write")):
        assert main(["lift", str(folder.parent / "keypoints.json"), *LIFT, "-o", str(output)]) == 1
        assert cause in capsys.readouterr().err
    assert (folder / "tracks.npz").read_bytes() == before
