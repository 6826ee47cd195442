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
from typing import Any

import numpy as np

from tracker.analysis.bouts import Bout
from tracker.arrays import Array
from tracker.files import atomic
from tracker.render.report.measures import measures_section, timeline_facts
from tracker.render.skeleton import ENDS, PALETTE, PART_OF_LINE
from tracker.results.rivals import RivalStretch
from tracker.results.tracks import Tracks

NAME = "report.html"
MOST_POSES = 72_000
"""Rows × hypotheses. A longer result keeps every n-th frame's poses, which holds the page near 25 MB."""

_PAGE = Path(__file__).with_name("page")
_STYLES = ("style.css", "measures.css", "print.css")
_SCRIPTS = (
    "data.js",
    "memory.js",
    "canvas.js",
    "clock.js",
    "rivals.js",
    "scene.js",
    "timeline.js",
    "doubts.js",
    "events.js",
    "plots.js",
    "handout.js",
    "main.js",
)
_REVIEW_SCRIPTS = ("review/edits.js", "review/lean.js", "review/footage.js", "review/poses.js", "review/controls.js")
_PICTURE_HEIGHT = 4000
"""In the units of the page's pixels."""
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


def _as_int16(values: Array) -> Array:
    return values.round().clip(-_LARGEST_INT16, _LARGEST_INT16).astype("<i2")


def _blocks(chunks: Iterable[Tracks], stride: int, layers: int) -> Iterator[str]:
    """Four tables, each cut into a block for each chunk. The first has every row, the others the kept ones.

    rows (float64): frame, time, person, kept, and as bits the observed joints, ambiguous parts and planted feet.
    places (float32): the camera's position, then each hypothesis's mid-hip, in metres.
    poses (int16), for each hypothesis: weight in 1/10,000, joints from the mid-hip in mm, angles and their
    standard deviations in tenths of a degree.
    pixels (int16), for the first `layers` hypotheses: the joints in the picture, which is _PICTURE_HEIGHT high.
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
        yield _block("poses", _as_int16(poses))
        _, height = tracks.info["camera"]["size"]
        yield _block("pixels", _as_int16((tracks.pixels[kept, :layers] + 0.5) * (_PICTURE_HEIGHT / height)))


def version_of(info: dict[str, Any]) -> str:
    """A short text that changes when the result does."""
    return hashlib.sha256(json.dumps(info).encode()).hexdigest()[:16]


def _rival_facts(rival: RivalStretch) -> dict[str, Any]:
    names = ("key", "person", "hypothesis", "first", "last", "peak", "odds", "words", "parts")
    return {name: getattr(rival, name) for name in names}


def _corrections_in_words(info: dict[str, Any]) -> list[str]:
    if edits := info.get("review", {}).get("edits"):
        return [f"Corrected by hand: {'; '.join(edit['words'] for edit in edits)}."]
    count = len(info["hints"]) + len(info.get("corrections", ()))
    return [f"Hints and corrections that were applied: {count}."] if count else []


def _facts(tracks: Tracks, bouts: Sequence[Bout], rivals: Sequence[RivalStretch], **leading: object) -> str:
    """JSON without a "<", so that no text in it can end its element."""
    info = tracks.info
    facts = leading | {
        "version": version_of(info),
        "fps": info["fps"],
        "frames": info["frames"],
        "size": info["camera"]["size"],
        "pictureHeight": _PICTURE_HEIGHT,
        "assumptions": [*info["assumptions"], *_corrections_in_words(info)],
        "notes": info["notes"],
        "software": info["software"],
        "name": info["source"]["name"],
        "fingerprint": info["source"].get("fingerprint"),
        "floor": bool(info["floors"]),
        "rivals": [_rival_facts(rival) for rival in rivals],
        "hypotheses": tracks.hypotheses,
        "bouts": timeline_facts(bouts),
        "joints": tracks.joint_names,
        "angles": tracks.angle_names,
        "parts": tracks.part_names,
        "lines": np.column_stack([ENDS, PART_OF_LINE]).tolist(),
        "colours": [f"#{red:02x}{green:02x}{blue:02x}" for blue, green, red in PALETTE],
    }
    return json.dumps(facts).replace("<", "\\u003c")


def page_pieces(
    chunks: Iterable[Tracks],
    rows: int,
    video: str | None,
    bouts: Sequence[Bout],
    rivals: Sequence[RivalStretch],
    *,
    review: bool = False,
) -> Iterator[str]:
    """The page's text, from successive pieces of a result with this many `rows`.

    `video` names the overlay beside it. With `review`, the page has the controls that talk to `saddletrack review`,
    and draws the body on the video itself.
    """
    pieces = iter(chunks)
    first = next(pieces)
    stride = math.ceil(rows * first.hypotheses / MOST_POSES)
    layers = first.hypotheses if review else 1
    script = "\n".join(['"use strict";', *map(_source, _SCRIPTS + (_REVIEW_SCRIPTS if review else ("command.js",)))])
    fields = {
        "title": html.escape(first.info["source"]["name"]),
        "style": "".join(map(_source, (*_STYLES, "review/style.css") if review else _STYLES)),
        "measures": measures_section(bouts),
        "correcting": _source("review/controls.html" if review else "command.html"),
        "connect": "'self'" if review else "'none'",
        # results/ownership.py looks for the first two at the start of the file.
        "facts": _facts(first, bouts, rivals, stride=stride, video=video, layers=layers),
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
    head, tail = (Template(half).substitute(fields) for half in _source("page.html").split("$blocks\n"))
    return chain([head], _blocks(chain([first], pieces), stride, layers), [tail])


def write_report(
    path: Path,
    chunks: Iterable[Tracks],
    rows: int,
    video: str | None = None,
    bouts: Sequence[Bout] = (),
    rivals: Sequence[RivalStretch] = (),
) -> None:
    """Write the page that works alone from disk."""
    with atomic(path) as partial, partial.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.writelines(page_pieces(chunks, rows, video, bouts, rivals))
