"""Other detectors' keypoint files, a module for each format. `formats` says how to add one."""
