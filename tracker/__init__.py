"""Saddletrack: 3D human motion from one video, with its rival explanations."""
