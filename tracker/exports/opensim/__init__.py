"""For OpenSim: a model scaled to the person (.osim), its motion (.mot) and its markers' paths (.trc).

skeleton.py says what the model is, motion.py gives its coordinates, and model_file.py writes it as XML.
"""

from pathlib import Path

from tracker.exports.links import marker_positions
from tracker.exports.markers import OWN_MODEL
from tracker.exports.opensim.model_file import write_model
from tracker.exports.opensim.motion import coordinates, write_motion
from tracker.exports.take import Take, own_rows
from tracker.exports.trc import write_markers
from tracker.exports.walkway import walkway

_BODY_MASS_INDEX = 22.0
"""kg/m², for a person whose mass is not given: that of the people whose segments de Leva describes."""


def write(take: Take, path: Path, mass: float | None = None) -> None:
    """OpenSim cannot mark a gap in a motion, so both tables have a row only where the person is in view."""
    ground = walkway(take)
    values = coordinates(take, ground)
    kilograms = _BODY_MASS_INDEX * take.shape.height**2 if mass is None else mass
    write_model(path, take.shape, ground, values, mass=kilograms, mass_is_assumed=mass is None)
    write_motion(path.with_suffix(".mot"), take.time, values)
    positions = marker_positions(OWN_MODEL, take.shape, own_rows(take))
    write_markers(take, path.with_suffix(".trc"), OWN_MODEL, take.time, positions)
