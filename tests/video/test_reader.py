import os
import shutil
import sys

import cv2
import numpy as np
import PIL.Image
import pytest

from tracker.errors import SaddletrackError
from tracker.synthetic.video_forms import FORMS, H264, ffmpeg, resave
from tracker.video import reader
from tracker.video.movie import Clock, Movie
from tracker.video.reader import open_video

SIZE, RATE, COUNT = (192, 128), 30, 24


def ball_at(index):
    return np.array([24 + 6 * index, 30 + 2 * index])


def find_ball(image):
    rows, columns = np.nonzero(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) > 150)
    return np.array([columns.mean(), rows.mean()])


def read(path, **options):
    with open_video(path, **options) as video:
        return video, list(video.frames())


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    """A bright ball that crosses a noisy blue ground."""
    folder = tmp_path_factory.mktemp("clip")
    random = np.random.default_rng(0)
    for index in range(COUNT):
        image = (random.integers(0, 20, (*SIZE[::-1], 1)) + np.array([140, 40, 10])).astype(np.uint8)
        cv2.imwrite(str(folder / f"{index}.png"), cv2.circle(image, ball_at(index).tolist(), 10, (255, 255, 255), -1))
    ffmpeg("-framerate", RATE, "-i", folder / "%d.png", *H264, "-movflags", "+faststart", folder / "clip.mp4")
    return folder / "clip.mp4"


@pytest.fixture(autouse=True)
def _nothing_printed(capfd):
    yield
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("form", FORMS)
def test_every_form_shows_the_same_motion_at_the_same_times(clip, form, tmp_path):
    if form == "4k":
        ffmpeg("-i", clip, "-frames:v", 2, *H264, clip := tmp_path / "short.mp4")
    saved = resave(clip, form, tmp_path)
    video, frames = read(saved.path, capture_fps=saved.capture_fps)
    scale = 20 if form == "4k" else 1
    assert video.size == ((191, 127) if form == "odd_size" else (scale * SIZE[0], scale * SIZE[1]))
    assert [frame.index for frame in frames] == list(range(len(saved.frames)))
    assert (video.frame_count, video.damage) == (len(frames), None)
    times = np.array(saved.frames) / RATE
    assert [frame.time for frame in frames] == pytest.approx(times, abs=0.006 if form == "gif" else 0.001)
    if form != "photo":
        assert video.fps == pytest.approx((len(times) - 1) / times[-1], rel=0.01)
    for frame, original in zip(frames, saved.frames, strict=True):
        assert (frame.image.shape, frame.image.dtype) == ((*video.size[::-1], 3), np.uint8)
        assert (find_ball(frame.image) + 0.5) / scale - 0.5 == pytest.approx(ball_at(original), abs=0.6)
    ground = (56, 56, 56) if form == "grey" else (150, 50, 20)
    assert np.median(frames[0].image, axis=(0, 1)) == pytest.approx(ground, abs=6)


def test_a_span_keeps_the_indices_and_times_of_the_whole_file(clip):
    with open_video(clip, start=0.2, end=0.4) as video:
        frames = list(video.frames(lambda index, time: index % 2 == 0))
        assert [frame.index for frame in video.frames()] == [frame.index for frame in frames] == [6, 7, 8, 9, 10, 11]
    assert video.frame_count == 6
    assert frames[0].time == pytest.approx(0.2)
    assert [frame.image is None for frame in frames] == [False, True] * 3
    assert find_ball(frames[2].image) == pytest.approx(ball_at(8), abs=0.5)


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts"])
def test_a_late_start_seeks_and_still_counts_frames_exactly(suffix, tmp_path, monkeypatch):
    path = tmp_path / f"long.{suffix}"
    uneven = ("-vf", "select='gt(t,9)+mod(n,3)'", "-fps_mode", "passthrough")
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=64x48:r=30:d=40", *uneven, *H264, "-g", 30, path)
    expected = [frame for frame in read(path)[1] if frame.time >= 35.01]
    grabs, grab = [], Movie._grab
    monkeypatch.setattr(Movie, "_grab", lambda movie: grabs.append(1) or grab(movie))
    frames = read(path, start=35.01)[1]
    assert [(frame.index, frame.time) for frame in frames] == [(frame.index, frame.time) for frame in expected]
    assert np.array_equal(frames[0].image, expected[0].image)
    assert len(grabs) < 400


def test_frames_hidden_by_a_trim_are_not_counted_or_called_damage(clip, tmp_path):
    ffmpeg("-ss", 0.3, "-i", clip, "-c", "copy", tmp_path / "trimmed.mp4")
    video, frames = read(tmp_path / "trimmed.mp4")
    assert (len(frames), video.frame_count, video.damage, frames[0].time) == (15, 15, None, 0)
    assert find_ball(frames[0].image) == pytest.approx(ball_at(9), abs=0.5)


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_sound_that_outlasts_the_picture_is_not_damage(clip, suffix, tmp_path):
    ffmpeg(
        "-i",
        clip,
        "-f",
        "lavfi",
        "-i",
        "sine=d=12:samples_per_frame=64",
        "-c:v",
        "copy",
        "-c:a",
        "pcm_s16le",
        tmp_path / f"a.{suffix}",
    )
    video, frames = read(tmp_path / f"a.{suffix}")
    assert (len(frames), video.damage) == (COUNT, None)


def test_a_stream_without_timestamps_is_timed_by_its_rate(clip, tmp_path):
    ffmpeg("-i", clip, "-c", "copy", tmp_path / "bare.h264")
    video, frames = read(tmp_path / "bare.h264", capture_fps=50)
    assert [frame.time for frame in frames] == pytest.approx(np.arange(COUNT) / 50, abs=1e-3)
    assert video.damage is None


@pytest.mark.parametrize(
    ("stamps", "times"),
    [
        ([5, 6, 8], [0, 1, 3]),
        ([0, 0, 0, 0], [0, 1, 2, 3]),
        ([0, 1, 1, 3], [0, 1, 1.5, 3]),
        ([0, 1, 9, 0, 2], [0, 1, 9, 10, 12]),
    ],
)
def test_the_clock_always_rises(stamps, times):
    clock = Clock(stamps[0], period=1)
    assert [clock.tick(stamp) for stamp in stamps] == times


@pytest.mark.parametrize("name", ["rtsp:clip.mp4", "concat:a|b.mp4", "pipe:0", "%03d.mp4", "-i", "caf\udce9.mp4"])
@pytest.mark.skipif(sys.platform != "linux", reason="other systems forbid these names")
def test_a_strange_name_is_only_a_name(clip, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(clip, name)
    assert len(read(name)[1]) == COUNT


def test_a_photo_is_turned_by_its_exif_tag(clip, tmp_path):
    tags = PIL.Image.Exif()
    tags[0x0112] = 6
    with PIL.Image.open(clip.with_name("0.png")) as photo:
        photo.rotate(90, expand=True).save(tmp_path / "photo.JPG", exif=tags, quality=95)
    video, (frame,) = read(tmp_path / "photo.JPG")
    assert video.size == SIZE
    assert find_ball(frame.image) == pytest.approx(ball_at(0), abs=0.5)


def test_sixteen_bit_frames_are_scaled_and_other_files_ignored(tmp_path):
    cv2.imwrite(str(tmp_path / "a.png"), np.full((4, 6), 100 * 257, np.uint16))
    (tmp_path / "._a.png").write_text("left by macOS")
    (tmp_path / "notes.txt").write_text("take 2")
    (frame,) = read(tmp_path)[1]
    assert (frame.image == 100).all()


@pytest.mark.parametrize("form", ["mp4", "vp9", "mjpeg", "gif"])
@pytest.mark.parametrize("filler", [b"", b"\0"], ids=["truncated", "zeroed"])
def test_a_lost_tail_gives_the_first_frames_and_a_note(clip, form, filler, tmp_path):
    whole = clip if form == "mp4" else resave(clip, form, tmp_path).path
    data = whole.read_bytes()
    path = tmp_path / f"half{whole.suffix}"
    path.write_bytes(data[: len(data) // 2] + filler * (len(data) - len(data) // 2))
    video, frames = read(path)
    assert 3 < len(frames) < COUNT
    assert find_ball(frames[1].image) == pytest.approx(ball_at(1), abs=0.5)
    assert "damaged" in video.damage
    assert "\n" not in video.damage


def test_reading_goes_on_past_a_damaged_stretch(clip, tmp_path):
    ffmpeg("-i", clip, *H264, "-g", 4, path := tmp_path / "hole.mp4")
    data = bytearray(path.read_bytes())
    data[len(data) // 3 : len(data) // 2] = bytes(len(data) // 2 - len(data) // 3)
    path.write_bytes(data)
    video, frames = read(path)
    assert frames[-1].time == pytest.approx((COUNT - 1) / RATE)
    assert find_ball(frames[-1].image) == pytest.approx(ball_at(COUNT - 1), abs=0.5)
    assert "damaged" in video.damage


def _without_index(path, clip):
    ffmpeg("-i", clip, "-c", "copy", path)
    os.truncate(path, path.stat().st_size // 2)


def _song_with_cover(path, clip):
    cover = ("-i", clip.with_name("0.png"), "-map", 0, "-map", 1, "-c:v", "copy", "-disposition:v", "attached_pic")
    ffmpeg("-f", "lavfi", "-i", "sine=d=0.2", *cover, path)


def _two_sizes(path, clip):
    path.mkdir()
    for index in (1, 2):
        cv2.imwrite(str(path / f"{index}.png"), np.zeros((8, 8 * index), np.uint8))


def _playlist(path, clip):
    shutil.copy(clip, path.with_name("other.mp4"))
    path.write_text("ffconcat version 1.0\nfile other.mp4\n")


@pytest.mark.parametrize(
    ("name", "make", "cause"),
    [
        ("a.mp4", lambda path, clip: None, "does not exist"),
        ("a.mp4", lambda path, clip: path.touch(), "is empty"),
        ("a.mp4", lambda path, clip: path.write_text("<html>Not found</html>"), "text file"),
        ("a.txt", lambda path, clip: path.write_text("words " * 2000), "text file"),
        ("a.mp4", _playlist, "text file"),
        ("a.mp4", lambda path, clip: path.write_bytes(np.random.default_rng(0).bytes(9999)), "not a video"),
        ("a.mp4", lambda path, clip: ffmpeg("-f", "lavfi", "-i", "sine=d=0.2", path), "sound only"),
        ("a.m4a", _song_with_cover, "sound only"),
        ("a.mp4", _without_index, "cut short"),
        ("a.mp4", lambda path, clip: path.write_bytes(clip.read_bytes()[:1200]), "damaged"),
        ("a.mp4", lambda path, clip: ffmpeg("-f", "lavfi", "-i", "color=s=8200x16:d=0.1", path), "limit is 8192"),
        ("a.png", lambda path, clip: PIL.Image.new("1", (12_001, 1)).save(path), "limit is 12000"),
        ("a.png", lambda path, clip: path.write_bytes(clip.with_name("0.png").read_bytes()[:999]), "damaged"),
        ("a.jpg", lambda path, clip: path.write_text("words"), "not a picture"),
        ("a", lambda path, clip: path.mkdir(), "no pictures"),
        ("a", _two_sizes, "one size"),
    ],
)
def test_bad_input_gets_one_line_with_its_cause(clip, name, make, cause, tmp_path):
    make(tmp_path / name, clip)
    with pytest.raises(SaddletrackError, match=cause) as caught:
        read(tmp_path / name)
    assert "\n" not in str(caught.value)


def test_an_oversize_file_is_refused(clip, monkeypatch):
    monkeypatch.setattr(reader, "MAX_FILE_BYTES", 1000)
    with pytest.raises(SaddletrackError, match="larger than the limit"):
        open_video(clip)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": 5}, "ends at 0.77 s"),
        ({"start": 1e300}, "ends at 0.77 s"),
        ({"start": 0.11, "end": 0.12}, "no frame between"),
        ({"start": 2, "end": 1}, "before the end"),
        ({"start": float("nan")}, "0 or more"),
        ({"capture_fps": 0}, "positive"),
    ],
)
def test_an_impossible_span_or_rate_is_refused(clip, options, cause):
    with pytest.raises(SaddletrackError, match=cause):
        read(clip, **options)
