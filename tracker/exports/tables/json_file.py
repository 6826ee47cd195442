"""JSON: the whole result, with an entry for each person in each frame. docs/exports.md shows the layout."""

import json
from pathlib import Path
from typing import Any

from tracker.arrays import Array
from tracker.results.tracks import Tracks

VERSION = 1
_EXACT = ("frame", "time", "person", "observed", "ambiguous", "contact", "support", "airborne")
_ROW_DECIMALS = {"belt_speed": 3, "camera_position": 4, "camera_rotation": 6}
_HYPOTHESIS_DECIMALS = {"weight": 6, "joints": 4, "pixels": 1, "angles": 2, "angle_sd": 2}


def _rounded(values: Array, decimals: int) -> Any:
    return values.astype(float).round(decimals).tolist()


def _entry(tracks: Tracks, row: int) -> dict[str, Any]:
    entry = {name: getattr(tracks, name)[row].tolist() for name in _EXACT}
    for name, decimals in _ROW_DECIMALS.items():
        entry[name] = _rounded(getattr(tracks, name)[row], decimals)
    ranked = {name: _rounded(getattr(tracks, name)[row], decimals) for name, decimals in _HYPOTHESIS_DECIMALS.items()}
    entry["hypotheses"] = [{name: values[rank] for name, values in ranked.items()} for rank in range(tracks.hypotheses)]
    return entry


def write(tracks: Tracks, path: Path) -> None:
    """The rows go out one by one, because as Python lists they take many times the memory of the arrays."""
    head = {
        "version": VERSION,
        "info": tracks.info,
        "joint_names": tracks.joint_names,
        "angle_names": tracks.angle_names,
        "part_names": tracks.part_names,
        "support_names": tracks.support_names,
    }
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(json.dumps(head).removesuffix("}") + ', "rows": [')
        for row in range(len(tracks)):
            file.write(",\n" if row else "\n")
            file.write(json.dumps(_entry(tracks, row), separators=(",", ":")))
        file.write("\n]}\n")
