"""Tracking a camera, a stream or a playing file as it happens."""
