"""Other detectors' keypoint files. `files.read_keypoints` reads them, and `formats` says how to add a format."""
