"""Cameras, multi-view estimates and proofs that an estimate is the global optimum."""

from tracker.geometry.camera import Camera
from tracker.geometry.camera_files import read_camera
from tracker.geometry.certificates import Certificate, certify
from tracker.geometry.estimates import fit_homography, fit_structure, resect, triangulate
from tracker.geometry.position import locate
from tracker.geometry.ratios import Ratios

__all__ = [
    "Camera",
    "Certificate",
    "Ratios",
    "certify",
    "fit_homography",
    "fit_structure",
    "locate",
    "read_camera",
    "resect",
    "triangulate",
]
