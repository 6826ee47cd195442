"""What a run may spend: three decodings of the file, and a budget of network calls."""

import re
from collections import Counter

import numpy as np
import pytest
from needs import fetched

import tracker
from synthetic.crowds import Walker, film_crowd
from synthetic.mannequin import Mannequin, film
from synthetic.performances import ACTOR, CAMERA, waving
from tracker.cli import main
from tracker.detection import Budget
from tracker.detection.litert import Network
from tracker.detection.scheduler import COSTS
from tracker.results.archive import load_evidence
from tracker.results.evidence import Origin
from tracker.settings import EFFORTS
from tracker.video.reader import open_video
from tracker.video.writer import VideoWriter

pytestmark = pytest.mark.usefixtures("network")
FPS = 15
FRAMES = 24
SECONDS = FRAMES / FPS


@pytest.fixture(scope="module")
def easy(tmp_path_factory):
    path = tmp_path_factory.mktemp("easy") / "clip.mp4"
    film(path, CAMERA, [(ACTOR, waving(FRAMES))], [np.eye(3)] * FRAMES, fps=FPS)
    return path


@pytest.fixture(scope="module")
def crowd(tmp_path_factory):
    """Four who cross, and the first one's places."""
    path = tmp_path_factory.mktemp("crowd") / "clip.mp4"
    ways = [(-1.0, 0.4, 3.4), (0.8, -0.6, 4.2), (-0.2, 1.2, 4.8), (1.6, 0.6, 3.8)]
    walkers = [Walker(Mannequin(seed), [(0, x, z), (SECONDS, to, z)]) for seed, (x, to, z) in enumerate(ways)]
    return path, film_crowd(path, walkers, SECONDS)[0]


@pytest.fixture
def evaluations(monkeypatch):
    """Gains an item for each call of any network, whether or not the scheduler has made it."""
    made = []
    call = Network.__call__

    def counted(*arguments, **options):
        made.append(None)
        return call(*arguments, **options)

    monkeypatch.setattr(Network, "__call__", counted)
    return made


def calls_of(tracks):
    return {network: tracks.info["counts"].get(f"{network} network calls", 0) for network in COSTS}


def cost_of(tracks):
    return sum(COSTS[network] * count for network, count in calls_of(tracks).items())


def test_an_easy_clip_is_decoded_three_times_and_verbose_tells_what_it_took(
    easy, tmp_path, capsys, decoded, evaluations
):
    assert main(["pose", str(easy), "-o", str(tmp_path), "--verbose"]) == 0
    assert (tmp_path / "overlay.mp4").exists()
    assert max(Counter(decoded).values()) <= 3
    assert cost_of(tracker.load(tmp_path)) < EFFORTS["balanced"].budget.total(SECONDS) / 3
    printed = capsys.readouterr().out
    calls = re.search(r"^Network calls: (\d+) standard, (\d+) heavy, (\d+) face\.$", printed, re.MULTILINE).groups()
    assert sum(map(int, calls)) == len(evaluations)
    assert "0" not in calls
    stages = dict(re.findall(r" ([a-z ]+) (\d+\.\d+)", re.search(r"^CPU seconds:(.*)", printed, re.MULTILINE)[1]))
    assert list(stages) == ["detect", "associate", "survey", "redetect and fit", "label", "smooth", "write"]
    assert float(stages["detect"]) > 0


def test_so_is_a_turned_crowd_with_a_late_subject_and_it_keeps_the_budget(crowd, tmp_path, decoded, evaluations):
    path, places = crowd
    with open_video(path) as video, VideoWriter(tmp_path / "turned.mp4", video.size[::-1], FPS) as writer:
        for frame in video.frames():
            writer.write(np.ascontiguousarray(np.rot90(frame.image)))
    decoded.clear()
    x, y = places[3]
    subject = f"{y:.0f},{video.size[0] - 1 - x:.0f}@{3 / FPS}"
    assert main(["pose", str(tmp_path / "turned.mp4"), "--subject", subject, "-o", str(tmp_path / "out")]) == 0
    assert max(Counter(decoded).values()) <= 3
    tracks = tracker.load(tmp_path / "out")
    assert tracks.info["source"]["rotated"] == 90
    assert tracks.frame[0] == 0
    assert sum(calls_of(tracks).values()) == len(evaluations)
    assert cost_of(tracks) <= EFFORTS["balanced"].budget.total(SECONDS)


def test_a_crowd_that_would_take_far_more_is_tracked_within_a_small_budget(crowd, monkeypatch, evaluations):
    budget = Budget(opening=30, detecting=20, redetecting=10)
    monkeypatch.setitem(EFFORTS, "best", EFFORTS["best"]._replace(budget=budget))
    tracks = tracker.track_pose(crowd[0], people=4, quality="best", hypotheses=1)
    assert sum(calls_of(tracks).values()) == len(evaluations)
    assert 0.8 * budget.total(SECONDS) < cost_of(tracks) <= budget.total(SECONDS)


def test_the_search_of_an_empty_room_keeps_the_budget(tmp_path, evaluations):
    seconds = 8
    film(tmp_path / "clip.mp4", CAMERA, [], [np.eye(3)] * 5 * seconds, fps=5)
    with pytest.raises(tracker.SaddletrackError, match="found nobody"):
        tracker.track_pose(tmp_path / "clip.mp4", quality="fast")
    assert len(evaluations) <= EFFORTS["fast"].budget.total(seconds)


def test_at_the_best_quality_the_heavy_network_sees_every_frame(easy, tmp_path):
    fetched("landmarks_heavy")
    tracks = tracker.track_pose(easy, end=0.2, output=tmp_path, overlay=False, quality="best")
    steps, _ = load_evidence(tmp_path)
    assert (steps["readings"]["origin"] == Origin.HEAVY_NETWORK).any(axis=1).all()
    assert not any("heavy" in note for note in tracks.info["notes"])


def test_without_the_heavy_network_the_run_goes_on_and_says_so(easy, monkeypatch):
    def refuse(name):
        raise tracker.SaddletrackError(f"cannot download {name}")

    monkeypatch.setattr("tracker.jobs.sources.fetch", refuse)
    tracks = tracker.track_pose(easy, end=0.2)
    assert len(tracks) == 3
    assert sum("heavy network could not be had" in note for note in tracks.info["notes"]) == 1
