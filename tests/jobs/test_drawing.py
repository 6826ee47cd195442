"""The overlay's options and its sound, through the commands."""

import av

from synthetic.performances import keypoint_file, waving
from synthetic.video_forms import ffmpeg
from tracker.cli import main
from tracker.video.reader import open_video


def overlay_in(folder):
    """Its size, its number of frames, and whether it has sound."""
    path = folder / "overlay.mp4"
    with open_video(path) as overlay, av.open(path) as container:
        return overlay.size, overlay.frame_count, bool(container.streams.audio)


def test_pose_and_resmooth_draw_as_asked_and_keep_the_sound(tmp_path, capsys):
    video = str(tmp_path / "clip.mp4")
    ffmpeg("-f", "lavfi", "-i", "color=size=480x360:rate=30", "-f", "lavfi", "-i", "sine", "-t", "0.4", video)
    keypoints = keypoint_file(tmp_path / "keypoints.json", waving(12))
    pose = ["pose", video, "--keypoints", str(keypoints), "--cues", "keypoints", "--quality", "fast", "--focal", "330"]
    assert main([*pose, "-o", str(tmp_path / "a"), "--overlay-size", "240", "--no-panel"]) == 0
    assert overlay_in(tmp_path / "a") == ((240, 180), 12, True)

    (tmp_path / "hints.csv").write_text("time,bone,direction\n0.1,spine,toward\n")
    again = ["resmooth", str(tmp_path / "a"), "--hints", str(tmp_path / "hints.csv"), "--video", video]
    assert main([*again, "-o", str(tmp_path / "b"), "--overlay-style", "skeleton"]) == 0
    assert overlay_in(tmp_path / "b") == ((480 + 144, 360), 12, True)

    assert main([*again, "-o", str(tmp_path / "c"), "--overlay-size", "5"]) == 1
    assert "the overlay's size, in pixels, must be from 160" in capsys.readouterr().err
