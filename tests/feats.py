"""Built athletic motions as results, and ways to read their measures."""

from dataclasses import replace

import numpy as np

import tracker
from synthetic.built_tracks import built


def seconds(length, fps=30, start=0.0):
    return start + np.arange(round(length * fps)) / fps


def result_of(*feats, weights=None):
    """A result with a hypothesis for each feat, all joints seen and nothing ambiguous."""
    time = feats[0].time
    empty = built(times=time, fps=1 / np.median(np.diff(time)), hypotheses=len(feats))
    names = ("joints", "angles", "rotation", "pose")
    columns = {name: np.stack([getattr(feat, name) for feat in feats], axis=1).astype("f4") for name in names}
    return replace(
        empty,
        **columns,
        weight=np.broadcast_to(np.eye(len(feats))[0] if weights is None else weights, empty.weight.shape),
        angle_sd=np.full_like(empty.angle_sd, 4),
        observed=np.ones_like(empty.observed),
        ambiguous=np.zeros_like(empty.ambiguous),
    )


def slowed(feat, factor):
    """As slow motion plays it."""
    return feat._replace(time=factor * feat.time)


def means(tracks, side=""):
    """The rows of the only bout, by measure."""
    rows = [row for row in tracker.measure(tracks).rows if row.repetition is None and row.side == side]
    assert len({(row.activity, row.start) for row in rows}) == 1
    return {row.measure: row for row in rows}


def counts(tracks):
    return [(row.activity, row.value) for row in tracker.measure(tracks).rows if row.unit == "count"]
