"""Joining the pieces of tracks into people."""
