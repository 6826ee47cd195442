"""Run by a Python that has OpenSim: in_opensim.py FILE.trc RESULT.json"""

import json
import sys
from pathlib import Path

import opensim

source, result = sys.argv[1:]
table, markers = opensim.TimeSeriesTableVec3(source), opensim.MarkerData(source)
flat = table.flatten()  # Its matrix is only a view, so it must stay alive.
found = {
    "names": list(table.getColumnLabels()),
    "times": list(table.getIndependentColumn()),
    "joints": flat.getMatrix().to_numpy().reshape(table.getNumRows(), -1, 3).tolist(),
    "units": table.getTableMetaDataAsString("Units"),
    # The Scale tool has a reader of its own.
    "scale_tool": [markers.getNumFrames(), markers.getNumMarkers(), markers.getLastFrameTime()],
}
Path(result).write_text(json.dumps(found))
