"""JSON: the whole result, with an entry for each person in each frame. docs/exports.md shows the layout."""

import json
from pathlib import Path
from typing import Any

from tracker.files import atomic
from tracker.results.tracks import Tracks

VERSION = 1
_PLAIN = ("frame", "time", "person", "observed", "ambiguous", "contact")
_CAMERA = ("camera_position", "camera_rotation")
_DECIMALS = {
    "weight": 6,
    "joints": 4,
    "pixels": 1,
    "angles": 2,
    "angle_sd": 2,
    "camera_position": 4,
    "camera_rotation": 6,
}


def _entry(tracks: Tracks, row: int) -> dict[str, Any]:
    ranked = {
        name: getattr(tracks, name)[row].astype(float).round(places).tolist() for name, places in _DECIMALS.items()
    }
    entry = {name: getattr(tracks, name)[row].tolist() for name in _PLAIN} | {
        name: ranked.pop(name) for name in _CAMERA
    }
    return entry | {"hypotheses": [dict(zip(ranked, one, strict=True)) for one in zip(*ranked.values(), strict=True)]}


def write(tracks: Tracks, path: Path) -> None:
    names = {name: getattr(Tracks, name) for name in ("joint_names", "angle_names", "part_names")}
    head = json.dumps({"version": VERSION, "info": tracks.info, **names})
    with atomic(path) as partial, partial.open("w", encoding="ascii", newline="\n") as file:
        file.write(f'{head[:-1]}, "rows": [')
        for row in range(len(tracks)):
            file.write(("," if row else "") + "\n" + json.dumps(_entry(tracks, row), separators=(",", ":")))
        file.write("\n]}\n")
