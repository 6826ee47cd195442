"""Compiling ahead, on a first run."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import get_args

import pytest

from tracker.jobs.compiling_plan import Forecast, Task, duration, shared_out
from tracker.jobs.kernel_list import Use, needed_for
from tracker.kernel_key import parsed, spelled

ROOT = Path(__file__).resolve().parents[2]
EVERYTHING = get_args(Use)
DOT = {"use": "tracking", "kernel": "tracker.jit:dot", "arguments": ["array(float64, 1d, C)"] * 2}
# It has no guard for __main__.
SCRIPT = """
import numpy, subprocess
from tracker.jit import dot
from tracker.jobs.compiling import compiling

started, stages = [], set()
class Watched(subprocess.Popen):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        started.append(self)
subprocess.Popen = Watched

def progress(stage, done, total):
    assert 0 <= done < total
    stages.add(stage)
    {on_progress}

try:
    with compiling(["tracking"], progress):
        {block}
except KeyboardInterrupt:
    print("stopped", all(process.returncode for process in started))
else:
    assert dot(numpy.ones(3), numpy.arange(3.0)) == 3
    print(len(started), "started,", dot.stats.cache_hits.total(), "loaded", *stages)
"""


@pytest.fixture
def first_run(tmp_path):
    """Starts SCRIPT with an empty cache, in a package whose list is `entries`."""
    shutil.copytree(ROOT / "tracker", tmp_path / "tracker")
    shutil.copytree(ROOT / "models", tmp_path / "models")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def start(entries=(DOT,), block="pass", on_progress="pass", before=""):
        (tmp_path / "models" / "kernels.json").write_text(json.dumps(entries))
        script = tmp_path / "script.py"
        script.write_text(before + SCRIPT.format(block=block, on_progress=on_progress))
        return subprocess.Popen([sys.executable, script], env=environment, text=True, stdout=subprocess.PIPE)

    return start


def said(process):
    return process.communicate()[0].strip()


def test_a_script_has_its_kernels_compiled_ahead_and_only_those(first_run, tmp_path):
    entries = [DOT, DOT | {"use": "drawing", "arguments": ["array(float32, 1d, C)"] * 2}]
    assert said(first_run(entries)) == "1 started, 1 loaded compiling"
    assert said(first_run(entries)) == "0 started, 1 loaded"
    assert len(list((tmp_path / "cache").rglob("*.kernel"))) == 1


def test_two_runs_at_once_compile_once(first_run):
    first = first_run(block="print(flush=True)")
    first.stdout.readline()
    second = first_run()
    assert said(first).startswith("1 started, 1 loaded")
    assert said(second).startswith("0 started, 1 loaded")


@pytest.mark.parametrize("moment", ["block", "on_progress"])
def test_an_interrupt_stops_the_processes_and_frees_the_cache(first_run, moment):
    assert said(first_run(**{moment: "raise KeyboardInterrupt"})) == "stopped True"
    assert said(first_run()) == "1 started, 1 loaded compiling"


def test_entries_that_are_out_of_date_are_tried_once_at_most(first_run):
    entries = [DOT | {"kernel": "tracker.jit:renamed"}, DOT | {"arguments": ["float64"]}]
    assert said(first_run(entries)) == "1 started, 0 loaded compiling"
    assert said(first_run(entries)) == "0 started, 1 loaded"


@pytest.mark.parametrize("program", ["blender", "python-that-is-gone"])
def test_without_a_python_to_start_kernels_compile_when_called(first_run, program):
    assert said(first_run(before=f"import sys; sys.executable = {program!r}")) == "0 started, 0 loaded"


def test_with_an_unwritable_cache_kernels_compile_when_called(first_run, tmp_path):
    (tmp_path / "cache").touch()
    assert said(first_run()) == "0 started, 0 loaded"


@pytest.mark.usefixtures("network")
def test_the_list_is_what_the_jobs_call():
    command = [sys.executable, ROOT / "fitting" / "list_kernels.py", "--check"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_listed_types_can_be_read():
    for listed in needed_for(EVERYTHING):
        assert spelled(tuple(map(parsed, listed.arguments))) == listed.arguments


@pytest.mark.parametrize("cores", [1, 2, 4])
def test_the_work_is_shared_evenly(cores):
    kernels = needed_for(EVERYTHING)
    shares = shared_out(kernels, cores)
    assert len(shares) == cores
    assert sorted(task.listed.position for share in shares for task in share) == list(range(len(kernels)))
    assert max(map(duration, shares)) < 1.3 * min(map(duration, shares))


def test_the_time_left_follows_the_machines_pace():
    done = set()
    share = [Task(SimpleNamespace(is_settled=lambda name=name: name in done), 20.0) for name in "abc"]
    forecast = Forecast([share])
    assert forecast.seconds_left(5.0) == 55
    done.add("a")
    assert forecast.seconds_left(60.0) == pytest.approx(120, rel=0.1)
    assert forecast.seconds_left(70.0) == pytest.approx(110, rel=0.1)
    done.update("bc")
    assert forecast.seconds_left(180.0) == 0
