"""What `detect` leaves for the later stages: small records, so that those of a whole clip can wait on disk."""

from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.keypoints import NAMES, Keypoints
from tracker.results.evidence import FRAME
from tracker.results.spool import Spool
from tracker.tracking.appearance import BINS, PARTS, Appearance
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.occlusion import SIDE, Layer, logits_of
from tracker.tracking.track import Track, state_of

NOBODY = -1

SUMMARY = np.dtype(
    [
        ("frame", "<i4"),
        ("time", "<f8"),
        ("shot", "<i4"),
        ("track", "<i4"),
        ("place", "<f4", (2,)),  # The middle of the trunk.
        ("sizes", "<f4", (2,)),  # Of the crop and of the trunk.
        ("spine", "<f4", (2,)),
        ("region", "<f4", (4,)),  # The crop: x, y, size and angle.
        ("body_heat", "<f4"),
        ("score", "<f4"),
        ("prominence", "<f4"),
        ("merit", "<f4"),  # As the answer to the user's point or box; minus infinity if it is none.
        ("clearance", "<f4"),  # Crop sides to the nearest other trunk.
        ("surprise", "<f4"),  # Nats, after the track's detection before it.
        ("identity", "<i8"),  # A keypoint file's own number, or NOBODY.
        ("roots", "u1", (PARTS, BINS)),  # Of the appearance, in 255ths.
        ("weights", "<f2", (PARTS,)),
    ]
)
"""What it takes to tell who a detection is."""

DETECTION = np.dtype(
    [
        *SUMMARY.descr,
        ("pixels", "<f4", (len(NAMES), 2)),
        ("confidence", "<f4", (len(NAMES),)),
        ("heat", "<f4", (len(NAMES),)),  # NaN if the detector has no heat maps.
        ("points3d", "<f4", (len(NAMES), 3)),  # Or zero.
        ("mask", "u1", (SIDE * SIDE // 8,)),  # A bit for each pixel of the person's layer.
        ("to_image", "<f4", (2, 3)),  # Zero without a layer.
    ]
)

SEEN_FRAME = np.dtype(
    [
        *FRAME.descr,
        ("shot", "<i4"),
        ("change", "<f4"),  # The share of the picture that differs from the last keyframe.
        ("homography", "<f4", (3, 3)),  # From the last keyframe while the leading person is not upright; or zero.
    ]
)


class Detections(NamedTuple):
    """A whole clip's, in the pixels of its source."""

    records: Spool
    """DETECTION records of confirmed tracks, in the order of time."""
    frames: Array
    """A SEEN_FRAME record for each frame."""
    bars: tuple[int, int]
    """Pixels at the sides, and at the top and bottom, that were black throughout."""

    @property
    def keyframes(self) -> Array:
        """Those of the `frames` that are tracked and fitted."""
        return self.frames[self.frames["fitted"]]


def record_of(keyframe: Keyframe, track: Track, prominence: float, merit: float) -> Array:
    """Of a track's detection in this keyframe. Its clearance is left to fill in."""
    detection = track.latest.detection
    keypoints = detection.keypoints
    state = state_of(keyframe, track.latest)
    record = np.zeros((), DETECTION)
    record["frame"] = keyframe.index
    record["time"] = keyframe.time
    record["shot"] = keyframe.shot
    record["track"] = track.number
    record["place"] = state.place
    record["sizes"] = state.sizes
    record["spine"] = state.spine
    record["region"] = astuple(detection.region)
    record["body_heat"] = detection.heat
    record["score"] = detection.score
    record["prominence"] = prominence
    record["merit"] = merit
    record["surprise"] = track.surprise
    record["identity"] = state.identity
    record["roots"] = np.rint(255 * state.roots)
    record["weights"] = state.weights
    record["pixels"] = keypoints.pixels
    record["confidence"] = keypoints.confidence
    record["heat"] = np.nan if keypoints.heat is None else keypoints.heat
    if keypoints.points3d is not None:
        record["points3d"] = keypoints.points3d
    if detection.mask.size:
        record["mask"] = np.packbits(detection.mask > 0)
        record["to_image"] = detection.to_image
    return record


def appearance_in(records: Array) -> Appearance:
    return Appearance(records["roots"] / np.float32(255), records["weights"].astype(float))


def keypoints_in(record: Array) -> Keypoints:
    return Keypoints(
        pixels=record["pixels"].astype(float),
        confidence=record["confidence"].astype(float),
        points3d=record["points3d"].astype(float) if record["points3d"].any() else None,
        heat=None if np.isnan(record["heat"]).any() else record["heat"].astype(float),
    )


def layer_in(record: Array) -> Layer:
    """From one DETECTION record."""
    keypoints = keypoints_in(record)
    region = Square(*record["region"].tolist())
    if not record["to_image"].any():
        return Layer(Detection(keypoints, region), appearance_in(record))
    mask = logits_of(np.unpackbits(record["mask"]).reshape(SIDE, SIDE) > 0)
    return Layer(
        Detection(keypoints, region, mask=mask, to_image=record["to_image"].astype(float)), appearance_in(record)
    )
