"""Telling the files that Saddletrack wrote from a user's own of the same name.

A file is known by how it begins. That needs no list beside it, and so also holds for a result that was copied in part.
"""

import re
from pathlib import Path
from typing import Literal

Kind = Literal["tracks", "batch", "object", "roadmap", "certificates", "comparison"]

_MEASURES = rb"person,activity,measure,side,repetition,start,end,value,low,high,unit\n"
_BYTE_ORDER_MARK = rb"\xef\xbb\xbf"
_SUMMARY = rb'"video","folder","outcome","frames","tracked","people","seconds","attempts","note"(,"assumed_height")?\r'
_BEGINNINGS: dict[Kind, dict[str, bytes]] = {
    "tracks": {
        "tracks.npz": rb"PK.{28}version\.npy",
        "joints.csv": rb"frame,time,person,hypothesis,weight,",
        "angles.csv": rb"frame,time,person,hypothesis,weight,",
        "measures.csv": _MEASURES,
        "cycles.csv": rb"person,activity,side,repetition,start,end,percent,",
        "object.csv": rb"frame,time,u,v,x,y,z\n",
        "centre_of_mass.csv": rb"frame,time,person,x,y,z,force_x,force_y,force_z\n",
        "report.html": rb"<!doctype html>.* \xc2\xb7 Saddletrack</title>",
        "review.json": rb'\{\s*"edits":',
        "finished.json": rb'\{\s*"recipe":',
    },
    "batch": {"summary.csv": _BYTE_ORDER_MARK + _SUMMARY, "measures.csv": _BYTE_ORDER_MARK + b"video," + _MEASURES},
    "object": {"track.csv": rb"frame,time,x,y,width,height,centre_x,centre_y,semi_axis_a,semi_axis_b,angle,"},
    "comparison": {
        "comparison.csv": rb"activity,measure,side,a,b,difference,smallest_change,",
        "comparison.html": rb"<!doctype html>.*<title>Comparison \xc2\xb7 Saddletrack</title>",
    },
    "roadmap": {"roadmap.json": rb'\{"version": \d+, "source": \{"name":'},
    "certificates": {"certificates.csv": rb"kind,index,observations,certified,reason,stored_cost,cost,threshold,"},
}
_HEAD_BYTES = 1 << 16
"""Enough to reach the place where a report names its overlay."""


def _begins(path: Path, pattern: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return re.match(pattern, file.read(_HEAD_BYTES), re.DOTALL) is not None


def _witness(path: Path) -> Path:
    """The file that tells whose `path` is. A picture or a video shows nothing itself, and goes with another file."""
    if path.name in ("graph.png", "gallery.png"):
        return path.with_name("roadmap.json")
    if path.name == "saddles.mp4" and _begins(path.with_name("roadmap.json"), rb'.*"tour": \[\['):
        return path.with_name("roadmap.json")
    if path.name == "overlay.mp4":
        tracks = path.with_name("tracks.npz")
        without_overlay = _begins(path.with_name("report.html"), rb'.*"stride": \d+, "video": null')
        return tracks if tracks.exists() and not without_overlay else path.with_name("track.csv")
    return path


def kind_of(path: Path) -> Kind | None:
    """The kind of result that a file is part of, or None if Saddletrack did not write it."""
    if not path.is_file():
        return None
    witness = _witness(path)
    for kind, beginnings in _BEGINNINGS.items():
        if witness.name in beginnings and _begins(witness, beginnings[witness.name]):
            return kind
    return None
