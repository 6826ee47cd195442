"""Results that hold exactly the poses that a test names."""

import numpy as np
from scipy.spatial.transform import Rotation

from synthetic.built_tracks import SHAPES, built
from tracker.body import angles, model
from tracker.body.kinematics import place_all


def posed(count=1, pelvis=None, places=(0, 1, -4), **degrees):
    """One upright person who faces +Z, unless `pelvis` turns them. Each angle is one value, or one for each frame."""
    tracks = built(count, hypotheses=1)
    poses = np.zeros((count, model.DOF))
    poses[:, model.POSITION] = places
    for name, values in degrees.items():
        poses[:, model.SKELETON.names.index(name)] = np.radians(values)
    rotations = np.broadcast_to((Rotation.identity() if pelvis is None else pelvis).as_matrix(), (count, 3, 3)).copy()
    tracks.pose[:, 0] = poses
    tracks.rotation[:, 0] = rotations
    tracks.angles[:, 0] = angles.angles(rotations, poses)
    tracks.joints[:, 0] = place_all(SHAPES[0].rig, rotations, poses)[0][:, : len(model.JOINTS)]
    return tracks
