"""report.html: one offline page. Its markup, style and scripts are in page/, where data.js reads the blocks."""

import base64
import hashlib
import html
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from string import Template

import numpy as np

from tracker.analysis.bouts import Bout
from tracker.arrays import Array
from tracker.files import atomic
from tracker.render.report.measures import measures_section, timeline_facts
from tracker.render.skeleton import ENDS, PALETTE, PART_OF_LINE
from tracker.results.hints import HEADER, Hint
from tracker.results.rivals import RivalStretch
from tracker.results.tracks import Tracks

NAME = "report.html"
MOST_POSES = 72_000
"""Rows × hypotheses. A longer result keeps every n-th frame's poses, which holds the page near 25 MB."""

_PAGE = Path(__file__).with_name("page")
_SCRIPTS = (
    "data.js",
    "canvas.js",
    "clock.js",
    "rivals.js",
    "scene.js",
    "timeline.js",
    "events.js",
    "plots.js",
    "main.js",
)
_PELVIS = Tracks.joint_names.index("pelvis")
_LARGEST_INT16 = 32_767


def _source(name: str) -> str:
    return (_PAGE / name).read_text("utf-8")


def _block(kind: str, values: Array) -> str:
    return f'<script type="text/plain" class="{kind}">{base64.b64encode(values.tobytes()).decode()}</script>\n'


def _kept(tracks: Tracks, stride: int, last_frames: dict[int, int]) -> Array:
    """Every `stride`-th frame, and each on which a person comes into view. `last_frames` carries over."""
    kept = tracks.frame % stride == 0
    for person in np.unique(tracks.person).tolist():
        own = tracks.person == person
        steps = np.diff(tracks.frame[own], prepend=last_frames.get(person, -np.inf))
        kept[own] |= steps > 1
        last_frames[person] = int(tracks.frame[own][-1])
    return kept


def _as_bits(flags: Array) -> Array:
    return flags @ 2.0 ** np.arange(flags.shape[1])


def _blocks(chunks: Iterable[Tracks], stride: int) -> Iterator[str]:
    """Three tables, each cut into a block for each chunk. The first has every row, the others the kept ones.

    rows (float64): frame, time, person, kept, and as bits the observed joints, ambiguous parts and planted feet.
    places (float32): the camera's position, then each hypothesis's mid-hip, in metres.
    poses (int16), for each hypothesis: weight in 1/10,000, joints from the mid-hip in mm, angles and their
    standard deviations in tenths of a degree.
    """
    last_frames: dict[int, int] = {}
    for tracks in chunks:
        kept = _kept(tracks, stride, last_frames)
        flags = map(_as_bits, (tracks.observed, tracks.ambiguous, tracks.contact))
        yield _block("rows", np.column_stack([tracks.frame, tracks.time, tracks.person, kept, *flags]).astype("<f8"))
        if not kept.any():
            continue
        joints = tracks.joints[kept]
        hips = joints[:, :, _PELVIS]
        yield _block("places", np.hstack([tracks.camera_position[kept, None], hips]).astype("<f4"))
        limbs = 1000 * (joints - hips[:, :, None]).reshape(*hips.shape[:2], -1)
        poses = np.dstack([10_000 * tracks.weight[kept], limbs, 10 * tracks.angles[kept], 10 * tracks.angle_sd[kept]])
        yield _block("poses", poses.round().clip(-_LARGEST_INT16, _LARGEST_INT16).astype("<i2"))


def _facts(
    tracks: Tracks, stride: int, video: str | None, bouts: Sequence[Bout], rivals: Sequence[RivalStretch]
) -> str:
    """JSON without a "<", so that no text in it can end its element."""
    info = tracks.info
    hints = [Hint(**stored) for stored in info["hints"]]
    facts = {
        "fps": info["fps"],
        "frames": info["frames"],
        "assumptions": info["assumptions"],
        "notes": info["notes"],
        "software": info["software"],
        "name": info["source"]["name"],
        "floor": bool(info["floors"]),
        "hints": [{"person": hint.person, "time": hint.time, "part": hint.part, "line": hint.line} for hint in hints],
        "hintsHeader": HEADER,
        "rivals": [rival._asdict() | {"hints": [hint.line for hint in rival.hints]} for rival in rivals],
        "hypotheses": tracks.hypotheses,
        "stride": stride,
        "video": video,
        "bouts": timeline_facts(bouts),
        "joints": tracks.joint_names,
        "angles": tracks.angle_names,
        "parts": tracks.part_names,
        "lines": np.column_stack([ENDS, PART_OF_LINE]).tolist(),
        "colours": [f"#{red:02x}{green:02x}{blue:02x}" for blue, green, red in PALETTE],
    }
    return json.dumps(facts).replace("<", "\\u003c")


def write_report(
    path: Path,
    chunks: Iterable[Tracks],
    rows: int,
    video: str | None = None,
    bouts: Sequence[Bout] = (),
    rivals: Sequence[RivalStretch] = (),
) -> None:
    """Write the page from successive pieces of a result with this many `rows`. `video` names the overlay beside it."""
    pieces = iter(chunks)
    first = next(pieces)
    stride = math.ceil(rows * first.hypotheses / MOST_POSES)
    script = "\n".join(['"use strict";', *map(_source, _SCRIPTS)])
    fields = {
        "title": html.escape(first.info["source"]["name"]),
        "style": _source("style.css") + _source("measures.css"),
        "measures": measures_section(bouts),
        "facts": _facts(first, stride, video, bouts, rivals),
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
    head, tail = (Template(half).substitute(fields) for half in _source("page.html").split("$blocks\n"))
    with atomic(path) as partial, partial.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.writelines(chain([head], _blocks(chain([first], pieces), stride), [tail]))
