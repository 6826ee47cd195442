"""Rendered walks before a camera that follows, pans or zooms. The keypoints are given, so no network runs."""

import cv2
import numpy as np
import pytest

import tracker
from synthetic.athletics import gait
from synthetic.mannequin import coco_points, film, write_coco
from synthetic.performances import ACTOR, CAMERA, waving
from synthetic.rooms import Room, turn
from synthetic.stunts import staged
from tracker.scene import camera_path
from tracker.video.writer import VideoWriter

FPS = 12
PELVIS = tracker.Tracks.joint_names.index("pelvis")
TIMES = np.arange(30) / FPS
WALK = staged(gait(TIMES), heading=90, at=(-1.5, 1.0))
HIPS = np.array([pose.position for pose in WALK])


def tracked(folder, keypoints, **options):
    path = write_coco(folder / "keypoints.json", keypoints, noise=0.3)
    options = {"focal": CAMERA.focal[0], "hypotheses": 1, "overlay": False} | options
    return tracker.track_pose(folder / "clip.mp4", keypoints=path, **options)


def walked(folder, turns, eye, **options):
    filmed = film(folder / "clip.mp4", CAMERA, [(ACTOR, WALK)], turns, fps=FPS, eye=eye, room=Room(1, panels=40))
    return tracked(folder, filmed.keypoints, **options)


def distance(places):
    return np.linalg.norm(places[-1] - places[0])


def test_a_following_camera_has_a_path_which_resmoothing_keeps(tmp_path):
    turns = [turn(2 * np.sin(3 * time), np.sin(4 * time) - 6) for time in TIMES]
    eyes = HIPS * (1, 0, 1) + (0, 0, -3.5)
    tracks = walked(tmp_path, turns, eyes, output=tmp_path / "out")
    assert distance(tracks.joints[:, 0, PELVIS]) == pytest.approx(distance(HIPS), rel=0.1)
    assert distance(tracks.camera_position) == pytest.approx(distance(eyes), rel=0.1)
    assert np.ptp(tracks.camera_position[:, 1]) < 0.1
    assert not tracks.belt_speed.any()
    from_camera = np.einsum("ti,tij->tj", tracks.joints[:, 0, PELVIS] - tracks.camera_position, tracks.camera_rotation)
    assert CAMERA.to_pixels(from_camera[:, :2] / from_camera[:, 2:]) == pytest.approx(
        tracks.pixels[:, 0, PELVIS], abs=0.1
    )

    (tmp_path / "hints.csv").write_text("time,bone,direction\n1.0,left_forearm,toward\n")
    again = tracker.resmooth(tmp_path / "out", tmp_path / "hints.csv")
    assert again.camera_position == pytest.approx(tracks.camera_position, abs=1e-4)


def test_a_camera_behind_a_walker_keeps_to_the_floor_though_the_body_misleads_the_vertical(tmp_path, monkeypatch):
    prior_at = camera_path.prior_at

    def leaning(*arguments):
        prior = prior_at(*arguments)
        return prior._replace(up=prior.up @ turn(0, 4).T)

    monkeypatch.setattr(camera_path, "prior_at", leaning)
    walk = staged(gait(np.arange(60) / FPS), heading=180, at=(0.3, -1))
    eyes = np.array([pose.position for pose in walk]) * (1, 0, 1) + (0, 0, -3.5)
    turns = [turn(0, -6)] * len(walk)
    room = Room(2, panels=110, widening=1.9)
    filmed = film(tmp_path / "clip.mp4", CAMERA, [(ACTOR, walk)], turns, fps=FPS, eye=eyes, room=room)
    assert np.ptp(tracked(tmp_path, filmed.keypoints).camera_position[:, 1]) < 0.12


def test_a_panning_camera_stays_where_it_is(tmp_path):
    turns = [turn(np.degrees(np.arctan2(x, z + 3)), -6) for x, _, z in HIPS]
    tracks = walked(tmp_path, turns, (0, 0, -3))
    assert not np.ptp(tracks.camera_position, axis=0).any()
    assert distance(tracks.joints[:, 0, PELVIS]) == pytest.approx(distance(HIPS), rel=0.1)


def test_a_zoom_is_mentioned_and_does_not_move_the_person(tmp_path):
    room = Room(1, panels=40).picture(CAMERA, np.eye(3))
    keypoints = []
    with VideoWriter(tmp_path / "clip.mp4", CAMERA.size, FPS) as writer:
        for pose, zoom in zip(waving(24, z=4.5), np.linspace(1, 1.3, 24), strict=True):
            image = room.copy()
            points = ACTOR.draw(image, CAMERA, pose)
            writer.write(cv2.warpAffine(image, cv2.getRotationMatrix2D(CAMERA.centre, 0, zoom), CAMERA.size))
            keypoints.append([coco_points(points * (zoom, zoom, 1), CAMERA)])
    tracks = tracked(tmp_path, keypoints)
    assert "as in a zoom" in " ".join(tracks.info["notes"])
    assert distance(tracks.joints[:, 0, PELVIS]) < 0.2
