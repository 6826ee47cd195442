"""Other detectors' keypoint files, a module for each format."""
