"""How each bone, and the pelvis, moves: a velocity that fades and is kicked at random.

    v(t + h) = exp(−h / memory) · v(t) + agility · √h · noise

There is one row for each of rig.FEATURES up to the pelvis, in bone lengths or metres, and seconds.
"""

import json

import numpy as np

from tracker.body.rig import FEATURES, ROOT_FEATURE
from tracker.files import model_file

_TABLE = json.loads(model_file("dynamics.json").read_text(encoding="utf-8"))
_ROWS = [_TABLE[name.removeprefix("left_").removeprefix("right_")] for name in FEATURES[: ROOT_FEATURE + 1]]

SPEED, MEMORY, AGILITY = (np.array([row[key] for row in _ROWS]) for key in ("speed", "memory", "agility"))
