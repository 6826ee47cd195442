"""The camera's motion and lens, and the room's lines and floor."""
