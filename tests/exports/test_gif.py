import numpy as np
import PIL.Image
import PIL.ImageSequence

from synthetic.built_tracks import built, uneven_times
from tracker import export
from tracker.exports import gif
from tracker.render.shading import LEFT, RIGHT


def frames_of(path):
    """How long each frame lasts, and which of its pixels are the body's orange."""
    with PIL.Image.open(path) as image:
        frames = [
            (frame.info["duration"], np.array(frame.convert("RGB"), int)) for frame in PIL.ImageSequence.Iterator(image)
        ]
    return [duration / 1000 for duration, _ in frames], np.array([rgb[..., 0] - rgb[..., 2] > 50 for _, rgb in frames])


def test_the_body_moves_in_real_time_in_both_views(tmp_path):
    durations, orange = frames_of(export(built(times=uneven_times()), "gif", tmp_path))
    assert abs(sum(durations) - uneven_times()[-1]) <= 0.051
    assert all(view.sum((1, 2)).min() > 100 for view in np.split(orange, 2, axis=2))
    assert (orange[1:] != orange[:-1]).any((1, 2)).all()


def test_the_gif_loops_and_keeps_the_colours_of_the_sides(tmp_path):
    with PIL.Image.open(export(built(3), "gif", tmp_path)) as image:
        assert image.info["loop"] == 0
        image.seek(1)
        pixels = np.array(image.convert("RGB"), int).reshape(-1, 3)
    for blue_green_red in (LEFT, RIGHT):
        assert np.abs(pixels - blue_green_red[::-1]).max(axis=1).min() < 5


def test_nobody_is_drawn_in_a_gap(tmp_path):
    _, orange = frames_of(export(built(12, fps=20, missing=[4, 5, 6]), "gif", tmp_path))
    assert np.flatnonzero(~orange.any((1, 2))).tolist() == [4, 5, 6]


def test_a_long_motion_is_played_faster_and_a_photo_is_still(tmp_path, monkeypatch):
    monkeypatch.setattr(gif, "_MOST_FRAMES", 10)
    assert 8 <= len(frames_of(export(built(300), "gif", tmp_path / "long.gif"))[0]) <= 10
    assert frames_of(export(built(1), "gif", tmp_path / "photo.gif"))[1].any((1, 2)).tolist() == [True]
