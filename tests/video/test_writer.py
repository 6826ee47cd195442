import av
import numpy as np
import pytest

from tracker.errors import SaddletrackError
from tracker.video.reader import open_video
from tracker.video.writer import VideoWriter


def write(path, size=(64, 48), count=5, fps=25.0):
    with VideoWriter(path, size, fps) as video:
        for index in range(count):
            video.write(np.full((size[1], size[0], 3), (200, 40 * index % 256, 30), np.uint8)[:, ::-1])


@pytest.mark.parametrize(("size", "stored"), [((64, 48), (64, 48)), ((65, 47), (66, 48))])
def test_frames_come_back_from_a_file_that_browsers_play(size, stored, tmp_path, capfd):
    path = tmp_path / "l'été 100%d.mp4"
    write(path, size, fps=59.94)
    assert list(tmp_path.iterdir()) == [path]
    with open_video(path) as video:
        colours = [frame.image[size[1] - 3, size[0] - 3] for frame in video.frames()]
    assert (video.size, video.fps) == (stored, pytest.approx(59.94))
    assert np.abs(np.array(colours) - [(200, 40 * index, 30) for index in range(5)]).max() < 12
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")
    with av.open(path) as container:
        codec = container.streams.video[0].codec_context
        assert (codec.name, codec.pix_fmt) == ("h264", "yuv420p")
    assert capfd.readouterr() == ("", "")


def test_the_last_row_and_column_of_an_odd_picture_are_kept(tmp_path):
    with VideoWriter(tmp_path / "a.mp4", (33, 17), 25) as video:
        video.write(np.full((17, 33, 3), 200, np.uint8))
    with open_video(tmp_path / "a.mp4") as video:
        assert next(video.frames()).image[16, 32] == pytest.approx([200] * 3, abs=15)


def test_an_error_in_the_block_passes_on_and_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "a.mp4"
    path.write_text("earlier")
    with pytest.raises(OSError, match="the caller's own"), VideoWriter(path, (8, 8), 25) as video:
        video.write(np.zeros((8, 8, 3), np.uint8))
        raise OSError("the caller's own")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("fps", [12, 59.94])
def test_a_key_frame_comes_every_half_second(fps, tmp_path):
    write(tmp_path / "a.mp4", count=round(2 * fps), fps=fps)
    with av.open(tmp_path / "a.mp4") as container:
        times = [frame.time for frame in container.decode() if frame.key_frame]
    assert times == pytest.approx([0, 0.5, 1, 1.5], abs=0.01)


@pytest.mark.parametrize("count", [2, 200], ids=["on closing", "on writing"])
def test_a_disk_without_room_gives_one_line_and_no_file(count, tmp_path):
    resource = pytest.importorskip("resource")
    noise = np.random.default_rng(0).integers(0, 255, (count, 96, 128, 3), np.uint8)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        with (
            pytest.raises(SaddletrackError, match=r"a\.mp4: File too large$"),
            VideoWriter(tmp_path / "a.mp4", (128, 96), 25) as video,
        ):
            for image in noise:
                video.write(image)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(tmp_path.iterdir())


def test_misuse_is_named(tmp_path):
    with pytest.raises(SaddletrackError, match="cannot write"):
        write(tmp_path / "absent" / "a.mp4")
    with pytest.raises(SaddletrackError, match="no frames"):
        write(tmp_path / "a.mp4", count=0)
    with pytest.raises(ValueError, match="shape"), VideoWriter(tmp_path / "a.mp4", (8, 8), 25) as video:
        video.write(np.zeros((8, 9, 3), np.uint8))
    assert not list(tmp_path.iterdir())
