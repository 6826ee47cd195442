"""Telling the files that Saddletrack wrote from a user's own of the same name.

A file is known by how it begins. That needs no list beside it, and so also holds for a result that was copied in part.
"""

import re
from pathlib import Path

_BEGINNINGS = {
    "tracks.npz": rb"PK.{28}version\.npy",
    "joints.csv": rb"frame,time,person,hypothesis,weight,",
    "angles.csv": rb"frame,time,person,hypothesis,weight,",
    "measures.csv": rb"(\xef\xbb\xbfvideo,)?person,activity,measure,side,repetition,start,end,value,low,high,unit\n",
    "centre_of_mass.csv": rb"frame,time,person,x,y,z,force_x,force_y,force_z\n",
    "report.html": rb"<!doctype html>.* \xc2\xb7 Saddletrack</title>",
    "finished.json": rb'\{\s*"recipe":',
    "summary.csv": rb'\xef\xbb\xbf"video","folder","outcome","frames","tracked","people","seconds","attempts","note"\r',
    "track.csv": rb"frame,time,x,y,width,height,centre_x,centre_y,semi_axis_a,semi_axis_b,angle,confidence,status\n",
    "roadmap.json": rb'\{"version": \d+, "source": \{"name":',
    "certificates.csv": rb"kind,index,observations,certified,reason,stored_cost,cost,threshold,estimate\r",
}
_HEAD_BYTES = 1 << 16
"""Enough to reach the place where a report names its overlay."""


def _begins(path: Path, pattern: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return re.match(pattern, file.read(_HEAD_BYTES), re.DOTALL) is not None


def _witness(path: Path) -> Path:
    """The file that tells whose `path` is. A picture or a video shows nothing itself, and goes with a table."""
    if path.name in ("graph.png", "gallery.png"):
        return path.with_name("roadmap.json")
    if path.name == "overlay.mp4":
        tracks = path.with_name("tracks.npz")
        without_overlay = _begins(path.with_name("report.html"), rb'.*"stride": \d+, "video": null')
        return tracks if tracks.exists() and not without_overlay else path.with_name("track.csv")
    return path


def owner(path: Path) -> str | None:
    """If Saddletrack wrote this file as part of a result, the name of the file that shows it: mostly its own."""
    witness = _witness(path)
    pattern = _BEGINNINGS.get(witness.name)
    return witness.name if pattern and path.is_file() and _begins(witness, pattern) else None
