"""The overlay's sound: a beep must stay with its frame."""

import av
import numpy as np
import pytest

from synthetic.video_forms import ffmpeg
from tracker.video.reader import open_video
from tracker.video.sound import add_sound
from tracker.video.writer import VideoWriter

FPS = 25
SAMPLES = 8000
PICTURE = ("-f", "lavfi", "-i", f"color=size=64x48:rate={FPS}:duration=2")
BEEP = ("-f", "lavfi", "-i", "aevalsrc='sin(3000*t)*between(t,1.2,1.3)':duration=2")


def source(path, *arguments):
    ffmpeg(*arguments, "-c:v", "libx264", "-metadata", "location=+48.85+002.29/", str(path))
    return path


def heard(folder, footage, times, fps=FPS):
    """The samples of an overlay of these frames, which must all still be there."""
    video = folder / "overlay.mp4"
    with VideoWriter(video, (64, 48), fps) as writer:
        for _ in times:
            writer.write(np.zeros((48, 64, 3), np.uint8))
    add_sound(video, footage, times, fps)
    with open_video(video) as overlay:
        assert overlay.frame_count == len(times)
    assert {path.name for path in folder.iterdir()} == {video.name, footage.name}
    with av.open(video) as container:
        assert "location" not in container.metadata
        if not container.streams.audio:
            return []
    return np.frombuffer(ffmpeg("-i", video, "-vn", "-ac", 1, "-ar", SAMPLES, "-f", "f32le", "pipe:1"), np.float32)


@pytest.mark.parametrize(
    ("name", "arguments", "beep"),
    [
        ("a 'b' é.mp4", (*PICTURE, *BEEP), 1.2),
        ("surround.ts", (*PICTURE, *BEEP, "-ac", "6", "-c:a", "ac3"), 1.2),
        ("late picture.mkv", ("-itsoffset", "0.4", *PICTURE, *BEEP, "-fps_mode", "passthrough", "-c:a", "flac"), 0.8),
        ("camera.avi", (*PICTURE, *BEEP, "-bf", "0", "-ar", "8000", "-c:a", "pcm_u8"), 1.2),
        ("opus.mkv", (*PICTURE, *BEEP, "-c:a", "libopus"), 1.2),
        ("late sound.mkv", (*PICTURE, "-itsoffset", "0.5", *BEEP, "-c:a", "pcm_s16le"), 1.7),
    ],
)
@pytest.mark.parametrize("first", [0, 15])
def test_the_sound_keeps_in_step(tmp_path, name, arguments, beep, first):
    samples = heard(tmp_path, source(tmp_path / name, *arguments), np.arange(first, 48) / FPS)
    assert np.argmax(np.abs(samples) > 0.1) / SAMPLES == pytest.approx(beep - first / FPS, abs=0.03)
    assert len(samples) / SAMPLES < (48 - first) / FPS + 0.05


def test_the_overlay_stays_silent_where_sound_would_be_wrong_or_is_missing(tmp_path):
    even = np.arange(50) / FPS
    footage = source(tmp_path / "clip.mkv", *PICTURE, *BEEP, "-c:a", "pcm_s16le")
    assert not len(heard(tmp_path, footage, even / 4, fps=4 * FPS))
    assert not len(heard(tmp_path, footage, even**2 / even[-1]))
    footage.write_bytes(footage.read_bytes().replace(b"A_PCM/INT/LIT", b"A_UNKNOWN/XYZ"))
    assert not len(heard(tmp_path, footage, even))
    footage.unlink()
    assert not len(heard(tmp_path, source(footage, *PICTURE), even))
