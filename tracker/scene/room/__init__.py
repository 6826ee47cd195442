"""The body in the room: its rests and contacts, belts, flights and balance, and the costs that they add."""
