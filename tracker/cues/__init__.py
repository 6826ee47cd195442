"""What the picture itself says about a pose. A cue is a subclass of `cue.Cue`, and a line in IMAGE_CUES."""

IMAGE_CUES = {
    "edges": "tracker.cues.edges:Edges",
    "flow": "tracker.cues.flow:Flow",
    "silhouette": "tracker.cues.silhouette:Silhouette",
}
"""Each cue's name in the settings, and its class. Classes load on first use, so that `--help` needs no numba."""
