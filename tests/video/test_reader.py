import os
import shutil
import subprocess
import sys

import cv2
import numpy as np
import PIL.Image
import pillow_heif
import pytest

from synthetic.video_forms import FORMS, H264, ffmpeg, resave
from tracker.errors import SaddletrackError
from tracker.video import reader
from tracker.video.clock import Clock
from tracker.video.movie import rate_and_count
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


@pytest.mark.parametrize(("suffix", "hdr"), [("mp4", False), ("mkv", False), ("ts", False), ("mov", True)])
def test_a_late_start_seeks_and_still_counts_frames_exactly(suffix, hdr, tmp_path, decoded):
    path = tmp_path / f"long.{suffix}"
    tag = ",setparams=color_trc=arib-std-b67" if hdr else ""
    uneven = ("-vf", f"select='gt(t,9)+mod(n,3)'{tag}", "-fps_mode", "passthrough")
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=64x48:r=30:d=40", *uneven, *H264, "-g", 30, path)
    expected = [frame for frame in read(path)[1] if frame.time >= 35.01]
    decoded.clear()
    frames = read(path, start=35.01)[1]
    assert [(frame.index, frame.time) for frame in frames] == [(frame.index, frame.time) for frame in expected]
    assert np.array_equal(frames[0].image, expected[0].image)
    assert len(frames) <= len(decoded) < len(frames) + 35


@pytest.mark.parametrize(
    ("tag", "plays_at", "stated", "fps"),
    [
        ("240.000000", 30, None, 240),
        ("240.000000", 30, 120, 120),
        ("2", 30, None, 2),  # A time-lapse.
        ("240", 238, None, 238),  # Stored in real time.
        ("30", 15, None, 15),  # Short of light.
        ("nan", 30, None, 30),
        ("fast", 30, None, 30),
    ],
)
def test_androids_capture_rate_makes_times_real(clip, tag, plays_at, stated, fps, tmp_path):
    tagging = ("-movflags", "use_metadata_tags", "-metadata", f"com.android.capture.fps={tag}")
    ffmpeg("-r", plays_at, "-i", clip, *H264, *tagging, tmp_path / "a.mp4")
    video, frames = read(tmp_path / "a.mp4", capture_fps=stated)
    assert (video.fps, frames[-1].time) == pytest.approx((fps, (COUNT - 1) / fps), rel=1e-3)


def test_the_stored_size_is_told_beside_the_shown_one(clip, tmp_path):
    video, _ = read(resave(clip, "non_square_rotation_90", tmp_path).path)
    assert (video.stored_size, video.size) == ((96, 192), SIZE)


@pytest.mark.parametrize(("matrix", "levels"), [("bt709", "tv"), ("bt709", "pc"), ("smpte170m", "pc")])
def test_colours_follow_the_files_matrix_and_range(matrix, levels, tmp_path):
    coding = f"scale=out_color_matrix={matrix}:out_range={levels},format=yuv420p"
    ffmpeg("-f", "lavfi", "-i", "color=0x28c814:s=64x48:d=0.1,format=rgb24", "-vf", coding, path := tmp_path / "a.webm")
    assert read(path)[1][0].image[9, 9] == pytest.approx([0x14, 0xC8, 0x28], abs=4)


@pytest.mark.parametrize(
    ("name", "is_guess"), [("%d.png", True), ("a.h264", True), ("a.mjpeg", True), ("a.avi", False), ("a.y4m", False)]
)
def test_a_rate_that_nothing_states_is_known_to_be_a_guess(clip, name, is_guess, tmp_path):
    ffmpeg("-i", clip, tmp_path / name)
    path = tmp_path if name.endswith("png") else tmp_path / name
    assert read(path)[0].fps_is_guess == is_guess
    assert not read(path, capture_fps=20)[0].fps_is_guess


def test_frames_hidden_by_a_trim_are_not_counted_or_called_damage(clip, tmp_path):
    ffmpeg("-ss", 0.3, "-i", clip, "-c", "copy", tmp_path / "trimmed.mp4")
    video, frames = read(tmp_path / "trimmed.mp4")
    assert (len(frames), video.frame_count, video.damage, frames[0].time) == (15, 15, None, 0)
    assert np.array_equal([frame.image for frame in frames], [frame.image for frame in read(clip)[1][9:]])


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


@pytest.mark.parametrize("name", ["camcorder.mts", "variable.mp4"])
def test_nor_is_it_where_ffmpeg_complains_about_a_healthy_file(name, tmp_path):
    uneven = (
        "-vf",
        "settb=1/90000,setpts='PTS+random(0)*2900'",
        "-fps_mode",
        "passthrough",
        "-enc_time_base",
        "1/90000",
    )
    sources = ("-f", "lavfi", "-i", "testsrc2=s=96x64:r=30:d=3", "-f", "lavfi", "-i", "sine=d=5")
    ffmpeg(*sources, *(uneven if name == "variable.mp4" else ("-f", "mpegts")), "-c:v", "libx264", tmp_path / name)
    video, frames = read(tmp_path / name)
    assert (len(frames), video.damage) == (90, None)


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_a_cut_is_noticed_although_the_sound_is_longer(clip, suffix, tmp_path):
    path = tmp_path / f"a.{suffix}"
    ffmpeg("-i", clip, "-f", "lavfi", "-i", "sine=d=1.2", "-c:v", "copy", "-movflags", "+faststart", path)
    os.truncate(path, path.stat().st_size // 2)
    assert "cut short" in read(path)[0].damage


@pytest.mark.parametrize(
    ("name", "encoder"),
    [
        ("a.mpg", ("-q", 8)),
        ("a.mpg", ("-c:v", "mpeg2video", "-bf", 2, "-q", 8)),
        ("a.vob", ("-c:v", "mpeg2video", "-q", 20)),
        ("a.mpg", ("-c:v", "libx264")),
        ("a.m2v", ("-bf", 2)),
        ("a.h264", ()),
        ("a.avi", ("-c:v", "mpeg4", "-bf", 2)),
        ("a.avi", ("-c:v", "mpeg2video", "-bf", 2)),
        ("a.avi", ("-c:v", "libx264")),
    ],
)
def test_missing_timestamps_change_neither_the_rate_nor_the_times(name, encoder, tmp_path):
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=96x64:r=30:d=3", *encoder, tmp_path / name)
    video, frames = read(tmp_path / name)
    assert video.fps == pytest.approx(30, rel=1e-4)
    assert [frame.time for frame in frames] == pytest.approx(np.arange(90) / 30, abs=1e-3)
    assert video.frame_count in (90, None)
    assert video.damage is None


def test_joined_recordings_run_on_and_one_may_begin_between_key_frames(tmp_path):
    data = ffmpeg("-f", "lavfi", "-i", "testsrc2=s=96x64:r=30:d=2", *H264, "-g", 30, "-f", "mpegts", "pipe:1")
    (tmp_path / "a.ts").write_bytes(data[188 * 30 :] + data)
    video, frames = read(tmp_path / "a.ts")
    assert (video.fps, video.frame_count) == (pytest.approx(30), 90)
    assert [frame.time for frame in frames] == pytest.approx(np.arange(90) / 30)
    assert read(tmp_path / "a.ts", start=2)[1][0].index == 60


def test_a_packet_for_each_field_does_not_double_the_rate():
    assert rate_and_count(measured=50, packets=100, stated=25, duration=2, interlaced=True) == (pytest.approx(25), 50)


@pytest.mark.parametrize("in_a_row", [1, 2, 3])
def test_the_packed_frame_in_xvids_last_packet_is_not_lost(clip, in_a_row, tmp_path):
    whole = tmp_path / "whole.avi"
    try:
        ffmpeg("-loglevel", "quiet", "-i", clip, "-c:v", "libxvid", "-bf", in_a_row, "-q", 3, whole)
    except subprocess.CalledProcessError:
        pytest.skip("this ffmpeg has no Xvid encoder")
    for packets in (11, 12, 13):  # At least one of these ends on a packet with two frames.
        path = tmp_path / "part.avi"
        ffmpeg("-i", whole, "-c", "copy", "-frames:v", packets, path)
        video, frames = read(path)
        assert (video.fps, video.damage) == (pytest.approx(RATE), None)
        assert len(frames) >= packets
        for frame in frames:
            assert frame.time == pytest.approx(frame.index / RATE, abs=1e-3)
            assert find_ball(frame.image) == pytest.approx(ball_at(frame.index), abs=0.6)


@pytest.mark.parametrize(
    ("name", "count"), [("program_stream.mpg", 90), ("xvid_b_frames.avi", 89), ("sound_outlasts_picture.mts", 61)]
)
def test_real_files_of_those_kinds(shared, name, count):
    video, frames = read(shared / "samples/faults" / name)
    assert (video.fps, video.frame_count, video.damage) == (pytest.approx(30), count, None)
    assert [frame.time for frame in frames] == pytest.approx(np.arange(count) / 30, abs=1e-3)


def hdr_signal(light, transfer):
    """BT.2100's curves in the camera's direction, for linear BT.709 colours (red first) in which white is 1."""
    to_bt2020 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]])
    nits = 203 * light @ to_bt2020.T
    if transfer == "smpte2084":
        power = (nits / 10_000) ** 0.1593017578125
        return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375
    luminance = nits @ [[0.2627], [0.6780], [0.0593]] / 1000
    scene = nits / 1000 * luminance ** (1 / 1.2 - 1)
    return np.where(
        scene < 1 / 12, np.sqrt(3 * scene), 0.17883277 * np.log(np.abs(12 * scene - 0.28466892)) + 0.55991073
    )


@pytest.mark.parametrize("transfer", ["arib-std-b67", "smpte2084"])
def test_hdr_keeps_ordinary_colours_and_the_detail_in_highlights(transfer, tmp_path):
    colours = np.array([(40, 40, 40), (128, 128, 128), (180, 130, 100), (60, 90, 170), (70, 150, 80)])
    highlights = np.outer([1, 1.5, 2.5, 4.5], np.ones(3))
    signal = hdr_signal(np.vstack([(colours / 255) ** 2.4, highlights]), transfer)
    bars = np.tile(np.repeat(signal, 16, axis=0), (32, 1, 1))
    cv2.imwrite(str(tmp_path / "bars.png"), np.round(65535 * bars[..., ::-1]).astype(np.uint16))
    to_yuv = "scale=out_color_matrix=bt2020,format=yuv420p10le"
    tags = f"setparams=color_trc={transfer}:color_primaries=bt2020:colorspace=bt2020nc"
    encoder = ("-c:v", "libx265", "-preset", "ultrafast", "-crf", 8, "-x265-params", "log-level=none")
    still = ("-loop", 1, "-framerate", RATE, "-i", tmp_path / "bars.png", "-frames:v", 4)
    ffmpeg(*still, "-vf", f"{to_yuv},{tags}", *encoder, tmp_path / "level.mov")
    ffmpeg("-display_rotation", -90, "-i", tmp_path / "level.mov", "-c", "copy", tmp_path / "phone.mov")
    video, frames = read(tmp_path / "phone.mov")
    assert (video.size, video.damage) == ((32, 144), None)
    assert [frame.time for frame in frames] == pytest.approx(np.arange(4) / RATE)
    shown = frames[-1].image[8::16, 16, ::-1].astype(int)
    assert np.abs(shown[:5] - colours).max() <= 6
    assert shown[5].min() > 215
    assert (np.diff(shown[5:, 1]) >= 4).all()


@pytest.mark.parametrize("angle", [0, 90, 180, 270])
@pytest.mark.parametrize("name", ["tagged.mp4", "tagged.mkv"])
def test_a_mirror_tag_is_applied_as_players_do(clip, angle, name, tmp_path):
    ffmpeg("-display_rotation", angle, "-display_hflip", "-i", clip, "-c", "copy", tmp_path / name)
    ffmpeg("-i", tmp_path / name, "-frames:v", 1, "-update", 1, tmp_path / "shown.png")
    shown = cv2.imread(str(tmp_path / "shown.png"))
    assert find_ball(read(tmp_path / name)[1][0].image) == pytest.approx(find_ball(shown), abs=0.5)


def test_mirrored_footage_is_flipped_back(clip, tmp_path):
    ffmpeg("-i", clip, "-vf", "hflip", *H264, tmp_path / "selfie.mp4")
    assert find_ball(read(tmp_path / "selfie.mp4", mirror=True)[1][3].image) == pytest.approx(ball_at(3), abs=0.5)


@pytest.mark.parametrize("name", ["IMG_1.HEIC", "misnamed.jpg", "no_suffix", "photo.avif"])
def test_a_phones_photo_is_read_whole_and_upright(clip, name, tmp_path):
    tags = PIL.Image.Exif()
    tags[0x0112] = 6
    with PIL.Image.open(clip.with_name("20.png")) as photo:
        stored = photo.rotate(90, expand=True)
    path = tmp_path / name
    if name.endswith("avif"):
        stored.save(path, exif=tags.tobytes(), quality=90, speed=10)
    else:
        pillow_heif.from_pillow(stored).save(path, exif=tags.tobytes(), quality=90, tile_size=64)
        assert b"grid" in path.read_bytes()
    video, (frame,) = read(path)
    assert video.size == SIZE
    assert find_ball(frame.image) == pytest.approx(ball_at(20), abs=0.6)
    os.truncate(path, path.stat().st_size // 2)
    with pytest.raises(SaddletrackError, match="damaged"):
        read(path)


def test_an_animated_avif_is_not_taken_for_a_photo(clip, tmp_path):
    pictures = [PIL.Image.open(clip.with_name(f"{index}.png")) for index in range(3)]
    pictures[0].save(tmp_path / "a.avif", save_all=True, append_images=pictures[1:], duration=40, speed=10)
    with pytest.raises(SaddletrackError, match="animated AVIF"):
        read(tmp_path / "a.avif")


def test_a_stream_without_timestamps_is_timed_by_its_rate(clip, tmp_path):
    ffmpeg("-i", clip, "-c", "copy", tmp_path / "bare.h264")
    video, frames = read(tmp_path / "bare.h264", capture_fps=50)
    assert [frame.time for frame in frames] == pytest.approx(np.arange(COUNT) / 50, abs=1e-3)
    assert video.damage is None


@pytest.mark.parametrize(
    ("stamps", "times"),
    [
        ([5, 6, 8], [0, 1, 3]),
        ([0, None, None, None], [0, 1, 2, 3]),
        ([0, 1, 1, 3], [0, 1, 1.5, 3]),
        ([0, 1, 9, 1, 3], [0, 1, 9, 10, 12]),
        ([0, 1, 2, 3, 4, 5, None, 7, None], [0, 1, 2, 3, 4, 5, 6, 7, 8]),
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


def test_a_title_in_an_old_encoding_does_no_harm(clip, tmp_path):
    ffmpeg("-i", clip, "-metadata", "title=cafXX", path := tmp_path / "a.avi")
    path.write_bytes(path.read_bytes().replace(b"cafXX", b"caf\xe9s"))
    assert len(read(path)[1]) == COUNT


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
