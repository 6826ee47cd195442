"""Run by a Python that has movement: in_movement.py FILE.csv RESULT.json"""

import json
import sys
from pathlib import Path

from movement.io import load_poses

source, result = sys.argv[1:]
poses = load_poses.from_anipose_file(source, fps=30).squeeze()
keypoints = next(name for name in poses.dims if name.startswith("keypoint"))
found = {
    "names": poses[keypoints].values.tolist(),
    "joints": poses.position.transpose("time", keypoints, "space").values.tolist(),
}
Path(result).write_text(json.dumps(found))
