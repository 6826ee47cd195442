"""A looping GIF of one motion, from the camera's direction and from the side. It shows no footage."""

import math
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import PIL.Image

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.bones import unit
from tracker.body.kinematics import Pose, place
from tracker.body.superquadrics import Mesh, mesh
from tracker.exports.take import Take, at_times
from tracker.files import atomic
from tracker.geometry.camera import Camera
from tracker.render.panel import write as write_text
from tracker.render.shading import LEFT, MIDDLE, RIGHT, draw_body

_RATE = 20
"""Frames a second. GIF counts hundredths of a second, so this rate is kept exactly."""
_MOST_FRAMES = 600
"""A longer motion is played faster."""
_SIZE = (300, 360)
_CAMERA = Camera.from_focal(_SIZE, 700.0, "chosen")
_DISTANCE = 2.9
"""From the viewer to the mid-hip, in body heights."""
_BACKGROUND, _GRID = (36, 36, 36), (84, 84, 84)
_SQUARE, _SQUARES = 0.5, 3


def _palette() -> PIL.Image.Image:
    """Shades of the body's three colours. One palette for all frames keeps them from flickering."""
    shades = np.linspace(0, 1.05, 84)[:, None, None] * np.array([LEFT, RIGHT, MIDDLE])
    colours = np.vstack([[_BACKGROUND], shades.reshape(-1, 3).clip(0, 255)])
    palette = PIL.Image.new("P", (1, 1))
    palette.putpalette(colours[:, ::-1].astype(np.uint8).tobytes())
    return palette


def _draw_floor(image: Image, centre: Array, axes: Array, eye: Array) -> None:
    steps, reach = np.arange(-_SQUARES, _SQUARES + 1), (-_SQUARES, _SQUARES)
    lines = np.array([[(step, 0, end) for end in reach] for step in steps])
    lines = _SQUARE * (np.vstack([lines, lines[..., ::-1]]) + (centre / _SQUARE).round() * (1, 0, 1))
    seen = (lines - eye) @ axes.T
    pixels = _CAMERA.to_pixels(seen[..., :2] / seen[..., 2:].clip(0.1)).clip(-1e4, 1e4)
    cv2.polylines(image, list((16 * pixels).astype(np.int32)), False, _GRID, 1, cv2.LINE_AA, 4)


def _view(take: Take, body: Mesh, pose: Pose, level: float, heading: Array) -> Image:
    """The body as seen along `heading` by a viewer who keeps abreast of it, looking at the height `level`."""
    image = np.full((*_SIZE[::-1], 3), _BACKGROUND, np.uint8)
    forward = unit(heading - (0, 0.2, 0))
    right = unit(np.cross(forward, (0, 1, 0)))
    axes, centre = np.array([right, np.cross(forward, right), forward]), np.array([pose.x[0], level, pose.x[2]])
    eye = centre - _DISTANCE * take.shape.height * forward
    if take.floor:
        _draw_floor(image, centre, axes, eye)
    placement = place(take.shape.rig, axes @ pose.base, np.append(axes @ (pose.x[:3] - eye), pose.x[3:]))
    draw_body(image, _CAMERA, body, placement, np.ones(len(model.SURFACES)))
    return image


def _pictures(take: Take) -> Iterator[Image]:
    duration = take.time[-1] - take.time[0]
    speed = max(math.ceil(duration * _RATE / (_MOST_FRAMES - 1)), 1)
    samples = at_times(take, take.time[0] + np.arange(int(duration * _RATE / speed + 1e-6) + 1) * speed / _RATE)
    body, heights = mesh(take.shape, 11, 16), samples.pose[:, 1]
    # The view holds its height through a squat or a jump, and follows only what would leave the picture.
    usual = np.percentile(heights, 75) - 0.03 * take.shape.height
    levels = np.clip(usual, heights - 0.08 * take.shape.height, heights + 0.4 * take.shape.height)
    heading = unit(np.median(take.pose[:, :3] - take.camera_position, 0) * (1, 0, 1) + (0, 0, -1e-6))
    for time, present, base, x, level in zip(
        samples.time, samples.present, samples.rotation, samples.pose, levels, strict=True
    ):
        if present:
            views = (_view(take, body, Pose(base, x), level, way) for way in (heading, np.cross((0, 1, 0), heading)))
            picture = np.hstack(list(views))
        else:
            picture = np.full((_SIZE[1], 2 * _SIZE[0], 3), _BACKGROUND, np.uint8)
            write_text(picture, "not in view", _SIZE[0] - 45, _SIZE[1] / 2, 0.5)
        write_text(picture, "from the camera", 8, 18, 0.42)
        write_text(picture, "from the side", _SIZE[0] + 8, 18, 0.42)
        write_text(picture, f"{time:.2f} s" + (f", {speed}x speed" if speed > 1 else ""), 8, _SIZE[1] - 9, 0.42)
        yield picture


def write(take: Take, path: Path) -> None:
    palette = _palette()
    pictures = (PIL.Image.fromarray(picture[..., ::-1]) for picture in _pictures(take))
    frames = (picture.quantize(palette=palette, dither=PIL.Image.Dither.NONE) for picture in pictures)
    with atomic(path) as partial:
        next(frames).save(partial, "GIF", save_all=True, append_images=frames, duration=1000 // _RATE, loop=0)
