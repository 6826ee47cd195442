"""Where keypoints come from: BlazePose, and other detectors' files."""
