"""Giving freed memory back to the system."""

import ctypes
import sys


def release_freed() -> None:
    """glibc keeps what a thread has freed, even once that has ended, so the stages' peaks would add up."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
