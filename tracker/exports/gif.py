"""A looping GIF of one motion, from the camera's direction and from the side. It shows no footage."""

import math
from collections.abc import Iterator
from pathlib import Path

import cv2
import imageio.v3 as imageio
import numpy as np
import PIL.Image

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.bones import unit
from tracker.body.kinematics import Pose, place
from tracker.body.model import POSITION
from tracker.body.superquadrics import Mesh, mesh
from tracker.exports.take import Take, at_times
from tracker.geometry.camera import Camera
from tracker.render.drawing import UP, draw_polylines, draw_text, level_direction
from tracker.render.shading import BRIGHTEST, LEFT, MIDDLE, RIGHT, draw_body

_RATE = 20
"""Frames a second. GIF counts hundredths of a second, so this rate is kept exactly."""
_MOST_FRAMES = 600
"""A longer motion is played faster, because the encoder holds every frame in memory."""
_WIDTH, _HEIGHT = 300, 360
"""Pixels of each of the two views."""
_CAMERA = Camera.from_focal((_WIDTH, _HEIGHT), 700.0, "chosen")
_DISTANCE = 2.9
"""From the viewer to the mid-hip, in body heights: raised arms still fit in the picture."""
_LOOKING_DOWN = 0.2
"""The slope of the line of sight, which opens up the floor."""
_BACKGROUND = (36, 36, 36)
_GRID = (84, 84, 84)
_SQUARE = 0.5
"""Metres between the floor's lines."""
_SQUARES = 3
"""How many of them lie to each side of the person."""
_SHADES = 84
"""Of each of the body's three colours, to fill GIF's 256."""
_FONT = 0.42


def _palette() -> bytes:
    """The shades of the body's three colours, as RGB. One palette for all frames keeps them from flickering."""
    shades = np.linspace(0, BRIGHTEST, _SHADES)[:, None, None] * np.array([LEFT, RIGHT, MIDDLE])
    blue_green_red = np.vstack([[_BACKGROUND], shades.reshape(-1, 3).clip(0, 255)])
    return blue_green_red[:, ::-1].astype(np.uint8).tobytes()


def _draw_floor(image: Image, centre: Array, to_view: Array, eye: Array) -> None:
    steps = range(-_SQUARES, _SQUARES + 1)
    along_z = np.array([[(step, 0, -_SQUARES), (step, 0, _SQUARES)] for step in steps])
    along_x = along_z[..., ::-1]
    nearest_crossing = (centre / _SQUARE).round() * (1, 0, 1)
    lines = _SQUARE * (np.vstack([along_z, along_x]) + nearest_crossing)
    seen = (lines - eye) @ to_view.T
    draw_polylines(image, _CAMERA.to_pixels(seen[..., :2] / seen[..., 2:].clip(0.1)), _GRID)


def _view(take: Take, body: Mesh, pose: Pose, level: float, heading: Array) -> Image:
    """The body as seen along `heading` by a viewer who keeps abreast of it, looking at the height `level`."""
    forward = unit(heading - _LOOKING_DOWN * UP)
    right = unit(np.cross(forward, UP))
    to_view = np.array([right, np.cross(forward, right), forward])
    x, _, z = pose.x[POSITION]
    centre = np.array([x, level, z])
    eye = centre - _DISTANCE * take.shape.height * forward

    image = np.full((_HEIGHT, _WIDTH, 3), _BACKGROUND, np.uint8)
    if take.floor:
        _draw_floor(image, centre, to_view, eye)
    seen = pose.x.copy()
    seen[POSITION] = to_view @ (pose.x[POSITION] - eye)
    placement = place(take.shape.rig, to_view @ pose.base, seen)
    draw_body(image, _CAMERA, body, placement, opacities=np.ones(len(model.SURFACES)))
    return image


def _levels(hip_heights: Array, stature: float) -> Array:
    """The view holds its height through a squat or a jump, and follows only what would leave the picture."""
    standing = np.percentile(hip_heights, 75) - 0.03 * stature
    room_to_rise = 0.08 * stature
    room_to_sink = 0.4 * stature
    return np.clip(standing, hip_heights - room_to_rise, hip_heights + room_to_sink)


def _pictures(take: Take) -> Iterator[Image]:
    duration = take.time[-1] - take.time[0]
    speed = max(math.ceil(duration * _RATE / (_MOST_FRAMES - 1)), 1)
    count = int(duration * _RATE / speed + 1e-6) + 1
    samples = at_times(take, take.time[0] + np.arange(count) * speed / _RATE)
    body = mesh(take.shape, rings=11, around=16)
    _, hip_heights, _ = samples.pose[:, POSITION].T
    from_camera = level_direction(np.median(take.pose[:, POSITION] - take.camera_position, axis=0))
    headings = (from_camera, np.cross(UP, from_camera))
    pace = f", {speed}x speed" if speed > 1 else ""
    for index, level in enumerate(_levels(hip_heights, take.shape.height)):
        if samples.present[index]:
            pose = Pose(samples.rotation[index], samples.pose[index])
            picture = np.hstack([_view(take, body, pose, level, heading) for heading in headings])
        else:
            picture = np.full((_HEIGHT, 2 * _WIDTH, 3), _BACKGROUND, np.uint8)
            draw_text(picture, "not in view", (_WIDTH - 45, _HEIGHT / 2), scale=0.5)
        draw_text(picture, "from the camera", (8, 18), scale=_FONT)
        draw_text(picture, "from the side", (_WIDTH + 8, 18), scale=_FONT)
        draw_text(picture, f"{samples.time[index]:.2f} s{pace}", (8, _HEIGHT - 9), scale=_FONT)
        yield picture


def _indexed(picture: Image, palette: bytes) -> Array:
    """Each pixel's nearest colour, as its position in the palette."""
    swatch = PIL.Image.new("P", (1, 1))
    swatch.putpalette(palette)
    colours = PIL.Image.fromarray(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB))
    return np.asarray(colours.quantize(palette=swatch, dither=PIL.Image.Dither.NONE))


def write(take: Take, path: Path) -> None:
    palette = _palette()
    frames = np.array([_indexed(picture, palette) for picture in _pictures(take)])
    # Given a name, imageio would take one that looks like a URL or lies in a .zip for such a thing.
    with path.open("wb") as file:
        imageio.imwrite(
            file, frames, plugin="pillow", extension=".gif", palette=palette, duration=1000 // _RATE, loop=0
        )
