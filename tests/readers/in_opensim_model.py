"""Run by a Python that has OpenSim: in_opensim_model.py FILE.osim RESULT.json

It plays the .mot beside the model, runs inverse kinematics on the .trc, and inverse dynamics on the .mot.
"""

import json
import sys
from pathlib import Path

import opensim

source, result = map(Path, sys.argv[1:])
motion = str(source.with_suffix(".mot"))


def columns(path):
    table = opensim.TimeSeriesTable(path)
    values = {name: table.getDependentColumn(name).to_numpy().tolist() for name in table.getColumnLabels()}
    return {"time": list(table.getIndependentColumn()), **values}


def play():
    model = opensim.Model(str(source))
    state = model.initSystem()
    table = opensim.TimeSeriesTable(motion)
    model.getSimbodyEngine().convertDegreesToRadians(table)
    found = {"mass": model.getTotalMass(state), "centre_of_mass": [], "markers": []}
    for row in range(table.getNumRows()):
        for coordinate in model.getCoordinateSet():
            coordinate.setValue(state, table.getDependentColumn(coordinate.getName())[row], False)
        model.realizePosition(state)
        markers = {marker.getName(): marker.getLocationInGround(state).to_numpy() for marker in model.getMarkerSet()}
        found["markers"].append({name: place.tolist() for name, place in markers.items()})
        found["centre_of_mass"].append(model.calcMassCenterPosition(state).to_numpy().tolist())
    return found


def inverse_kinematics():
    model = opensim.Model(str(source))
    model.initSystem()
    tool = opensim.InverseKinematicsTool()
    tool.setModel(model)
    tool.setMarkerDataFileName(str(source.with_suffix(".trc")))
    tool.setEndTime(columns(motion)["time"][-1])  # By default it stops at 2 s.
    tool.setOutputMotionFileName("fitted.mot")
    tool.run()
    return columns("fitted.mot")


def inverse_dynamics():
    times = columns(motion)["time"]
    tool = opensim.InverseDynamicsTool()
    tool.setModelFileName(str(source))
    tool.setCoordinatesFileName(motion)
    tool.setStartTime(times[0])
    tool.setEndTime(times[-1])
    tool.setResultsDir(".")
    tool.setOutputGenForceFileName("forces.sto")
    tool.run()
    return columns("forces.sto")


found = play() | {"written": columns(motion), "fitted": inverse_kinematics(), "forces": inverse_dynamics()}
result.write_text(json.dumps(found))
