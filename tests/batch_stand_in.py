"""Stands in for the tracking of a video, in processes that start quickly. A video's name says what happens."""

import os
import stat
import time

from tracker.errors import SaddletrackError


def work(video):
    if "crash" in video.name:
        os.kill(os.getpid(), 9)
    if "bad" in video.name:
        raise SaddletrackError("it is bad")
    if "bug" in video.name:
        raise KeyError("slip")
    mark = video.with_suffix(".pids")
    if "slow" in video.name and not mark.exists():
        video.with_suffix(".new").write_text(f"{os.getpid()} {os.getppid()}")
        video.with_suffix(".new").rename(mark)
        time.sleep(120)
    print("chatter from a library")
    return {"outcome": "done", "frames": 3, "tracked": 2, "people": 1, "note": ""}


def input_kind():
    return {"piped": stat.S_ISFIFO(os.fstat(0).st_mode)}
