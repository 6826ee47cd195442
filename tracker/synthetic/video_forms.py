"""Saves a clip again in each form that users' videos come in."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

import imageio_ffmpeg

from tracker.video.reader import open_video

H264 = ("-c:v", "libx264", "-preset", "veryfast", "-crf", "14", "-pix_fmt", "yuv420p")
_HEVC = ("-c:v", "libx265", "-preset", "ultrafast", "-crf", "14", "-x265-params", "log-level=none")
_VP9 = ("-c:v", "libvpx-vp9", "-deadline", "realtime", "-cpu-used", "8", "-crf", "15", "-b:v", "0")
_FIELDS = ("-flags", "+ilme+ildct")

# Name: file name, filter, encoder. The rotated forms are stored turned, with a tag that turns them back.
_RECIPES = {
    "rotation_0": ("clip.mp4", "null", H264),
    "rotation_90": ("clip.mp4", "transpose=clock", H264),
    "rotation_180": ("clip.mp4", "hflip,vflip", H264),
    "rotation_270": ("clip.mov", "transpose=cclock", H264),
    "variable_rate": ("clip.mp4", "select='not(eq(mod(n,7),2)+eq(mod(n,7),3))'", H264),
    "hevc": ("clip.mov", "null", (*_HEVC, "-tag:v", "hvc1")),
    "ten_bit": ("clip.mp4", "null", (*_HEVC, "-pix_fmt", "yuv420p10le")),
    "vp9": ("clip.webm", "null", _VP9),
    "mjpeg": ("clip.avi", "null", ("-c:v", "mjpeg", "-q:v", "2")),
    "interlaced": ("clip.mts", "interlace=scan=tff:lowpass=off", (*H264, *_FIELDS, "-f", "mpegts")),
    "interlaced_bottom_first": ("clip.mp4", "interlace=scan=bff:lowpass=off", (*H264, *_FIELDS)),
    "odd_size": ("clip.mkv", "format=yuv444p,crop=iw-1+mod(iw\\,2):ih-1+mod(ih\\,2):0:0", _VP9),
    "non_square": ("clip.mp4", "scale=iw*3/4:ih,setsar=4/3", H264),
    "non_square_rotation_90": ("clip.mp4", "transpose=clock,scale=iw*3/4:ih,setsar=4/3", H264),
    "4k": ("clip.mp4", "scale=3840:3840:force_original_aspect_ratio=decrease:force_divisible_by=2,setsar=1", H264),
    "grey": ("clip.mkv", "format=gray", ("-c:v", "ffv1")),
    "slow_motion": ("clip.mp4", "setpts=4*PTS", H264),
    "gif": ("clip.gif", "split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=none", ()),
    "photo": ("clip.jpg", "null", ("-frames:v", "1", "-q:v", "2", "-update", "1")),
    "folder": ("frames/frame%d.png", "null", ("-compression_level", "1")),
    "awkward_name": ("""-mój "film" d'été 走 100%d #1?.mp4""", "null", H264),
}
FORMS = tuple(_RECIPES)


@dataclass(frozen=True)
class Saved:
    path: Path
    frames: list[int]
    """The original frame that each saved frame shows."""
    capture_fps: float | None
    """What a user would have to state."""


def ffmpeg(*arguments):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-y", "-loglevel", "error", *map(str, arguments)]
    subprocess.run(command, check=True)


def resave(clip, form, folder):
    """Save `clip` in one of `FORMS`, under `folder`/`form`. Only "4k" changes the scale of the picture."""
    name, filters, encoder = _RECIPES[form]
    path = Path(folder).absolute() / form / name
    path.parent.mkdir(parents=True, exist_ok=True)
    ffmpeg("-i", Path(clip).absolute(), "-an", "-vf", filters, "-fps_mode", "passthrough", *encoder, path)
    if "rotation" in form:
        untagged = path.rename(path.with_stem("untagged"))
        ffmpeg("-display_rotation", form.rpartition("_")[2], "-i", untagged, "-c", "copy", path)
        untagged.unlink()

    with open_video(clip) as video:
        frames = [frame.index for frame in video.frames(lambda *_: False)]
    if form == "variable_rate":
        frames = [index for index in frames if index % 7 not in (2, 3)]
    elif form.startswith("interlaced"):
        frames = frames[:-1:2]
    elif form == "photo":
        frames = [0]
    stated = video.fps if form in ("slow_motion", "folder") else None
    return Saved(path.parent if form == "folder" else path, frames, stated)
