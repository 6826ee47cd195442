import csv

import pytest
from feats import result_of, seconds

import tracker
from synthetic import athletics
from synthetic.built_tracks import built, saved
from tracker.cli import main
from tracker.jobs.batch.measures import gather_measures
from tracker.jobs.batch.summary import SummaryRow

HEADER = "person,activity,measure,side,repetition,start,end,value,low,high,unit"


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def squats(tmp_path):
    return saved(result_of(athletics.squats(seconds(8.2))), tmp_path / "squats")


def test_the_command_writes_what_the_function_returns(squats, capsys):
    assert main(["measure", str(squats)]) == 0
    assert main(["measure", str(squats / "tracks.npz")]) == 0, "its own tables are replaced"
    assert "3 squats" in capsys.readouterr().out
    found = tracker.measure(squats)
    lines = (squats / "measures.csv").read_text().splitlines()
    assert lines[0] == HEADER
    assert lines[1].startswith("0,squat,repetitions,,,") and lines[1].endswith(",3,3,3,count")
    written = rows_of(squats / "measures.csv")
    assert [float(row["low"]) for row in written] == found.table()["low"].tolist()
    assert [row["repetition"] for row in written] == [str(row.repetition or "") for row in found.rows]
    forces = rows_of(squats / "centre_of_mass.csv")
    assert [float(row["y"]) for row in forces] == pytest.approx(found.centre_of_mass[:, 1], abs=1e-4)
    assert forces[0]["force_y"] == ""
    assert float(forces[40]["force_y"]) == pytest.approx(found.ground_force[40, 1], abs=1e-3)


def test_a_clip_without_activity_gives_only_the_header(tmp_path):
    tracker.measure(built(8), output=tmp_path)
    assert (tmp_path / "measures.csv").read_text() == HEADER + "\n"


def test_tables_in_another_folder_are_kept_and_a_missing_result_is_named(squats, tmp_path, capsys):
    (tmp_path / "measures.csv").write_text(HEADER + "\n", newline="\n")
    assert main(["measure", str(squats), "-o", str(tmp_path)]) == 1
    assert (tmp_path / "measures.csv").read_text() == HEADER + "\n"
    assert main(["measure", str(squats), "-o", str(tmp_path), "--overwrite"]) == 0
    assert main(["measure", str(tmp_path / "nothing")]) == 1
    assert "there is no result" in capsys.readouterr().err


def test_a_batch_gathers_its_finished_videos_and_keeps_their_names_as_text(squats, tmp_path):
    changed = saved(built(8), tmp_path / "changed")
    (changed / "measures.csv").write_text("person;activity\n")
    videos = [
        SummaryRow('=a,"雪".mp4', "squats", "skipped"),
        SummaryRow("b.mp4", "b", "failed"),
        SummaryRow("c.mp4", "changed", "done"),
    ]
    told = []
    tracker.measure(squats, output=squats)
    gather_measures(videos, tmp_path, tmp_path / "measures.csv", told.append)
    gathered = rows_of(tmp_path / "measures.csv")
    assert {row.pop("video") for row in gathered} == {'\'=a,"雪".mp4'}
    assert gathered == rows_of(squats / "measures.csv")
    assert len(told) == 1 and "c.mp4" in told[0]
