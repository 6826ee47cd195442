"""Which image point is which joint: rival answers from all readings of a clip, weighed by the picture and by time."""
