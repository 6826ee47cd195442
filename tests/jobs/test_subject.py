"""Finding and choosing the subject, and setting the picture upright, on rendered video."""

import re
import shutil

import cv2
import numpy as np
import pytest

import tracker
from synthetic.mannequin import Mannequin, film
from synthetic.performances import ACTOR, CAMERA, stance, waving
from tracker.cli import main
from tracker.detection.blazepose import BlazePose
from tracker.geometry import Camera
from tracker.video.reader import open_video
from tracker.video.writer import VideoWriter

STRANGER = Mannequin(1, clothes=[(60, 190, 60), (200, 200, 200), (30, 30, 30)])
QUICK = {"hypotheses": 1, "quality": "fast"}
FPS = 15


def filmed(folder, *people, camera=CAMERA):
    film(folder / "clip.mp4", camera, people, [np.eye(3)] * len(people[0][1]), fps=FPS)
    return folder / "clip.mp4"


def changed(video, change):
    with open_video(video) as source:
        images = [np.ascontiguousarray(change(frame.image)) for frame in source.frames()]
    with VideoWriter(video.with_stem("changed"), images[0].shape[1::-1], FPS) as writer:
        for image in images:
            writer.write(image)
    return video.with_stem("changed")


def walking(count):
    return [stance(x, left_hip_flexion=20 * np.sin(9 * x)) for x in np.linspace(-0.6, 0.6, count)]


def hips(tracks):
    return tracks.pixels[:, 0, tracks.joint_names.index("pelvis")]


@pytest.mark.usefixtures("network")
class TestWithTheNetwork:
    def test_a_sideways_picture_between_bars_gives_upright_motion_and_the_sources_pixels(self, tmp_path):
        video = filmed(tmp_path, (ACTOR, walking(20)))
        plain = tracker.track_pose(video, **QUICK)
        sideways = changed(video, lambda image: np.pad(np.rot90(image), ((0, 0), (100, 100), (0, 0))))
        tracks = tracker.track_pose(sideways, output=tmp_path / "out", **QUICK)
        assert "--rotate 90" in tracks.info["notes"][0]
        assert tracks.info["source"]["bars"] == pytest.approx([100, 0], abs=4)
        assert np.abs(tracks.joints[..., 1] - plain.joints[..., 1]).mean() < 0.05
        x, y = hips(plain).T
        assert np.abs(hips(tracks) - np.column_stack([y + 100, CAMERA.size[0] - 1 - x])).max() < 6

        camera = tracks.info["camera"]
        seen = (tracks.joints[0, 0] - tracks.camera_position[0]) @ tracks.camera_rotation[0]
        assert seen[:, :2] / seen[:, 2:] * camera["focal"] + camera["centre"] == pytest.approx(
            tracks.pixels[0, 0], abs=0.1
        )
        (tmp_path / "hints.csv").write_text("time,bone,direction\n0.5,spine,away\n")
        again = tracker.resmooth(tmp_path / "out", tmp_path / "hints.csv")
        assert np.abs(again.pixels - tracks.pixels).mean() < 3

    def test_a_person_of_sixty_pixels_has_rows_from_the_first_frame(self, tmp_path):
        video = filmed(tmp_path, (ACTOR, walking(15)), camera=Camera.from_focal((960, 540), 125))
        tracks = tracker.track_pose(video, **QUICK)
        assert np.ptp(tracks.pixels[0, 0, :, 1]) < 70
        assert tracks.frame.tolist() == list(range(15))

    def test_a_small_slow_person_without_a_face_is_found(self, tmp_path, monkeypatch):
        monkeypatch.setattr(BlazePose, "faces", lambda *_, **__: [])
        swaying = [stance(x) for x in np.linspace(0, 0.1, 30)]
        video = filmed(tmp_path, (ACTOR, swaying), camera=Camera.from_focal((1280, 720), 150))
        assert len(tracker.track_pose(video, **QUICK)) == 30

    def test_a_blurred_runner_of_a_hundred_pixels_is_found(self, shared, tmp_path):
        def shrunk(image):
            small = cv2.resize(image, (112, 198), interpolation=cv2.INTER_AREA)
            return np.pad(small, ((260, 262), (300, 868), (0, 0)), constant_values=128)

        shutil.copy(shared / "cases/field/treadmill.mp4", tmp_path)
        tracks = tracker.track_pose(changed(tmp_path / "treadmill.mp4", shrunk), end=5, **QUICK)
        assert len(tracks) > 60
        assert np.abs(np.median(hips(tracks), axis=0) - (348, 400)).max() < 10

    def test_the_one_who_moves_is_the_subject_and_people_says_how_to_pick_the_other(self, tmp_path, capsys):
        mover = [stance(x, 4.2) for x in np.linspace(-0.9, 0.1, 20)]
        video = filmed(tmp_path, (ACTOR, mover), (STRANGER, [stance(0.9, 3.2, STRANGER)] * 20))
        tracks = tracker.track_pose(video, **QUICK)
        assert len(tracks) == 20
        assert hips(tracks)[:, 0].max() < 280
        assert "saddletrack people" in tracks.info["notes"][0]

        assert main(["people", str(video), "-o", str(tmp_path / "people.png")]) == 0
        _, onlooker = re.findall(r"--subject (\S+)", capsys.readouterr().out)
        assert cv2.imread(str(tmp_path / "people.png")).shape[1] == 640
        place, _ = onlooker.split("@")
        words = ["pose", str(video), "--subject", f"{place}@1", "--quality", "fast", "--no-overlay"]
        assert main([*words, "-o", str(tmp_path / "out")]) == 0
        picked = tracker.load(tmp_path / "out")
        assert len(picked) == 20
        assert hips(picked)[:, 0].min() > 320

    @pytest.mark.parametrize("chosen", [0, 1])
    def test_a_point_on_a_trunk_picks_its_owner_though_a_neighbours_arm_is_there(self, tmp_path, chosen):
        reaching = stance(-0.3, 3.4, left_shoulder_lift=60)
        people = [(ACTOR, [reaching]), (STRANGER, [stance(0.3, 3.6, STRANGER, turn=180)])]
        with open_video(filmed(tmp_path, *people)) as video:
            cv2.imwrite(str(tmp_path / "photo.png"), next(video.frames()).image)
        pelvis = people[chosen][1][0].position
        chest = CAMERA.to_pixels((pelvis[:2] - (0, 0.25)) / pelvis[2])
        tracks = tracker.track_pose(tmp_path / "photo.png", subject=tuple(chest), **QUICK)
        assert abs(hips(tracks)[0, 0] - chest[0]) < 15

    def test_a_box_finds_somebody_upside_down_in_a_photo(self, tmp_path):
        with open_video(filmed(tmp_path, (ACTOR, waving(1)))) as video:
            cv2.imwrite(str(tmp_path / "photo.png"), np.rot90(next(video.frames()).image, 2))
        tracks = tracker.track_pose(tmp_path / "photo.png", subject=(170, 30, 140, 290), **QUICK)
        assert tracks.pixels[0, 0, tracks.joint_names.index("neck"), 1] > hips(tracks)[0, 1] + 40

    def test_legs_behind_a_desk_are_not_observed(self, tmp_path):
        def behind_a_desk(image):
            return cv2.rectangle(image, (100, 205), (380, 360), (50, 90, 130), cv2.FILLED)

        tracks = tracker.track_pose(changed(filmed(tmp_path, (ACTOR, waving(8))), behind_a_desk), **QUICK)
        assert tracks.observed[:, :2].all()
        assert not tracks.observed[:, 8:16].any()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["pose", "--rotate", "45"], "0, 90, 180 or 270"),
        (["pose", "--subject-time", "1"], "needs a subject"),
        (["pose", "--subject", "5,5@-1"], "subject's time"),
        (["pose", "--subject", "5,5@1", "--subject-time", "1"], "once"),
        (["pose", "--subject", "5,5@1", "--start", "2"], "not between the start and the end"),
        (["people"], "must end in"),
    ],
)
def test_bad_options_are_refused(tmp_path, capsys, words, message):
    cv2.imwrite(str(tmp_path / "photo.png"), np.zeros((64, 64, 3), np.uint8))
    assert main([*words, str(tmp_path / "photo.png"), "-o", str(tmp_path / "out")]) == 1
    assert message in capsys.readouterr().err
