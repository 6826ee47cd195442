"""Detections as small records, so that those of a whole clip can wait on disk."""

from dataclasses import astuple

import numpy as np

from tracker.arrays import Array
from tracker.association.comparing import body_heat
from tracker.association.keyframes import Keyframe
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.keypoints import NAMES, Keypoints
from tracker.tracklets.layers import SIDE, logits_of
from tracker.tracklets.looks import BINS, PARTS, Looks
from tracker.tracklets.trunks import trunk_of

NOBODY = -1
CLEAR_OF_OTHERS = 0.3
"""Crop sides. A point on somebody this far from the others picks them surely."""

SUMMARY = np.dtype(
    [
        ("frame", "<i4"),
        ("time", "<f8"),
        ("shot", "<i4"),
        ("person", "<i2"),  # Whom the first pass took this for, or NOBODY.
        ("follower", "<i4"),  # The number of the crowd's follower who read it, or NOBODY.
        ("trunk", "<f4", (2, 2)),  # The middles of the shoulders and of the hips.
        ("region", "<f4", (4,)),  # The network's crop: x, y, size and angle.
        ("body_heat", "<f4"),
        ("clearance", "<f4"),  # Crop sides to the nearest other trunk.
        ("doubt", "<f4"),  # The follower's: 1 where the place or the looks only just passed.
        ("roots", "u1", (PARTS, BINS)),  # Of the looks, in 255ths.
        ("weights", "<f2", (PARTS,)),
    ]
)
"""What it takes to tell who a detection is."""

DETECTION = np.dtype(
    [
        *SUMMARY.descr,
        ("pixels", "<f4", (len(NAMES), 2)),
        ("confidence", "<f4", (len(NAMES),)),
        ("heat", "<f4", (len(NAMES),)),
        ("points3d", "<f4", (len(NAMES), 3)),  # Or zero.
        ("mask", "u1", (SIDE * SIDE // 8,)),  # A bit for each pixel of the person's layer, if a follower read it.
        ("to_image", "<f4", (2, 3)),
    ]
)


def sizes_of(records: Array) -> Array:
    """The sides of their crops."""
    return records["region"][..., 2]


def plainness_of(records: Array) -> Array:
    """Their heat, and more for room round them."""
    return records["body_heat"] + np.minimum(records["clearance"], CLEAR_OF_OTHERS)


def looks_in(records: Array) -> Looks:
    return Looks(records["roots"] / np.float32(255), records["weights"].astype(float))


def record_of(keyframe: Keyframe, detection: Detection, looks: Looks | None) -> Array:
    """Without a mask."""
    keypoints = detection.keypoints
    record = np.zeros((), DETECTION)
    record["frame"] = keyframe.index
    record["time"] = keyframe.time
    record["shot"] = keyframe.shot
    record["person"] = NOBODY
    record["follower"] = NOBODY
    record["trunk"] = trunk_of(keypoints)
    record["region"] = astuple(detection.region)
    record["body_heat"] = body_heat(keypoints)
    record["clearance"] = np.inf
    if looks:
        record["roots"] = np.rint(255 * looks.roots)
        record["weights"] = looks.weights
    record["pixels"] = keypoints.pixels
    record["confidence"] = keypoints.confidence
    record["heat"] = keypoints.precision
    if keypoints.points3d is not None:
        record["points3d"] = keypoints.points3d
    return record


def set_layer(record: Array, flat: Detection) -> None:
    record["mask"] = np.packbits(flat.mask > 0)
    record["to_image"] = flat.to_image


def detection_of(record: Array) -> Detection:
    keypoints = Keypoints(
        pixels=record["pixels"].astype(float),
        confidence=record["confidence"].astype(float),
        points3d=record["points3d"].astype(float) if record["points3d"].any() else None,
        heat=record["heat"].astype(float),
    )
    mask = np.empty((0, 0), np.float32)
    if record["to_image"].any():
        mask = logits_of(np.unpackbits(record["mask"]).reshape(SIDE, SIDE) > 0)
    region = Square(*record["region"].tolist())
    return Detection(keypoints, presence=1.0, region=region, mask=mask, to_image=record["to_image"].astype(float))
