"""From detections to 3D motion: the frame loop, which point is which joint, and the smoother."""
