"""angles.csv without jumps of 360°, for spins and somersaults."""

from dataclasses import replace
from pathlib import Path

from tracker.results.tables import write_whole_table
from tracker.results.tracks import Tracks, angle_columns


def write(tracks: Tracks, path: Path) -> None:
    write_whole_table(path, angle_columns(replace(tracks, angles=tracks.continuous_angles())))
