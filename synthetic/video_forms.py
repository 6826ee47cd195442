"""Saves a clip again in each form that users' videos come in."""

import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import imageio_ffmpeg

from tracker.video.reader import open_video

H264 = ("-c:v", "libx264", "-preset", "veryfast", "-crf", "14", "-pix_fmt", "yuv420p")
_HEVC = ("-c:v", "libx265", "-preset", "ultrafast", "-crf", "14", "-x265-params", "log-level=none")
_VP9 = ("-c:v", "libvpx-vp9", "-deadline", "realtime", "-cpu-used", "8", "-crf", "15", "-b:v", "0")
_FIELDS = ("-flags", "+ilme+ildct")
_TO_4K = "scale=3840:3840:force_original_aspect_ratio=decrease:force_divisible_by=2,setsar=1"


class _Recipe(NamedTuple):
    file_name: str
    filters: str
    encoder: tuple[str, ...]


# The rotated forms are stored turned, with a tag that turns them back.
_RECIPES = {
    "rotation_0": _Recipe("clip.mp4", "null", H264),
    "rotation_90": _Recipe("clip.mp4", "transpose=clock", H264),
    "rotation_180": _Recipe("clip.mp4", "hflip,vflip", H264),
    "rotation_270": _Recipe("clip.mov", "transpose=cclock", H264),
    "variable_rate": _Recipe("clip.mp4", "select='not(eq(mod(n,7),2)+eq(mod(n,7),3))'", H264),
    "hevc": _Recipe("clip.mov", "null", (*_HEVC, "-tag:v", "hvc1")),
    "ten_bit": _Recipe("clip.mp4", "null", (*_HEVC, "-pix_fmt", "yuv420p10le")),
    "vp9": _Recipe("clip.webm", "null", _VP9),
    "mjpeg": _Recipe("clip.avi", "null", ("-c:v", "mjpeg", "-q:v", "2")),
    "interlaced": _Recipe("clip.mts", "interlace=scan=tff:lowpass=off", (*H264, *_FIELDS, "-f", "mpegts")),
    "interlaced_bottom_first": _Recipe("clip.mp4", "interlace=scan=bff:lowpass=off", (*H264, *_FIELDS)),
    "odd_size": _Recipe("clip.mkv", "format=yuv444p,crop=iw-1+mod(iw\\,2):ih-1+mod(ih\\,2):0:0", _VP9),
    "non_square": _Recipe("clip.mp4", "scale=iw*3/4:ih,setsar=4/3", H264),
    "non_square_rotation_90": _Recipe("clip.mp4", "transpose=clock,scale=iw*3/4:ih,setsar=4/3", H264),
    "4k": _Recipe("clip.mp4", _TO_4K, H264),
    "grey": _Recipe("clip.mkv", "format=gray", ("-c:v", "ffv1")),
    "slow_motion": _Recipe("clip.mp4", "setpts=4*PTS", H264),
    "gif": _Recipe("clip.gif", "split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=none", ()),
    "photo": _Recipe("clip.jpg", "null", ("-frames:v", "1", "-q:v", "2", "-update", "1")),
    "folder": _Recipe("frames/frame%d.png", "null", ("-compression_level", "1")),
    "awkward_name": _Recipe("""-mój "film" d'été 走 100%d #1?.mp4""", "null", H264),
}
FORMS = tuple(_RECIPES)


@dataclass(frozen=True)
class Saved:
    path: Path
    frames: list[int]
    """The original frame that each saved frame shows."""
    capture_fps: float | None
    """What a user would have to state."""


def ffmpeg(*arguments: object) -> bytes:
    """Run the program, which comes with the `test` extra, and return its standard output."""
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-y", "-loglevel", "error", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def _tag_rotation(path: Path, degrees: str) -> None:
    untagged = path.rename(path.with_stem("untagged"))
    ffmpeg("-display_rotation", degrees, "-i", untagged, "-c", "copy", path)
    untagged.unlink()


def _kept_frames(form: str, frames: list[int]) -> list[int]:
    if form == "variable_rate":
        return [index for index in frames if index % 7 not in (2, 3)]
    if form.startswith("interlaced"):
        return frames[:-1:2]
    return frames[:1] if form == "photo" else frames


def resave(clip: Path | str, form: str, folder: Path | str) -> Saved:
    """Save `clip` in one of `FORMS`, under `folder`/`form`. Only "4k" changes the scale of the picture."""
    recipe = _RECIPES[form]
    source = Path(clip).absolute()
    path = Path(folder).absolute() / form / recipe.file_name
    path.parent.mkdir(parents=True, exist_ok=True)
    ffmpeg("-i", source, "-an", "-vf", recipe.filters, "-fps_mode", "passthrough", *recipe.encoder, path)
    if "rotation" in form:
        _tag_rotation(path, degrees=form.rpartition("_")[2])

    with open_video(source) as video:
        frames = [frame.index for frame in video.frames(lambda *_: False)]
    return Saved(
        path=path.parent if form == "folder" else path,
        frames=_kept_frames(form, frames),
        capture_fps=video.fps if form in ("slow_motion", "folder") else None,
    )
