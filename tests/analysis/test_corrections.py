import numpy as np
import pytest
from feats import result_of, seconds

import tracker
from synthetic import athletics
from synthetic.built_tracks import saved
from tracker.analysis.corrections import Correction, stored_corrections
from tracker.cli import main
from tracker.writing.correcting import store_corrections


@pytest.fixture
def squats(tmp_path):
    return saved(result_of(athletics.squats(seconds(8.2))), tmp_path / "squats")


def counts(result):
    return [(row.activity, row.value) for row in tracker.measure(result).rows if row.measure == "repetitions"]


def test_a_dropped_cycle_and_a_renamed_bout_are_stored_and_can_be_undone(squats):
    before = tracker.load(squats)
    rows = tracker.measure(squats).rows
    second = next(row for row in rows if row.repetition == 2)
    corrections = [Correction(rows[0].start, rows[0].end, "Goblet squat"), Correction(second.start, second.end)]
    store_corrections(squats, corrections)
    assert "2 goblet squats" in (squats / "report.html").read_text(encoding="utf-8")
    assert main(["measure", str(squats)]) == 0
    assert "0,goblet_squat,repetitions" in (squats / "measures.csv").read_text()
    after = tracker.load(squats)
    assert counts(after) == [("goblet_squat", 2)]
    assert stored_corrections(after.info) == corrections
    assert np.array_equal(after.joints, before.joints)
    store_corrections(squats, [])
    assert counts(squats) == [("squat", 3)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((2, 1), "must end after"),
        ((1, 2, "=cmd()"), "letters"),
        ((50, 60), "not tracked"),
        ((1, 2, None, 4), "person 4"),
    ],
)
def test_a_senseless_correction_is_refused_and_changes_nothing(squats, arguments, message):
    before = (squats / "tracks.npz").read_bytes()
    with pytest.raises(tracker.SaddletrackError, match=message):
        store_corrections(squats, [Correction(*arguments)])
    assert (squats / "tracks.npz").read_bytes() == before
