"""A finder for each kind of activity. Each reads a `Segment` and gives cycles; activities.py calls them all."""
