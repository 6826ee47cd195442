"""From the motions of a run to the files in its folder."""
