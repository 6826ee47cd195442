import numpy as np
import pytest

from tracker.errors import SaddletrackError
from tracker.results.hints import Hint, glide, read_hints


@pytest.mark.parametrize(
    "text",
    [
        "time,bone,direction\n2.4,left_forearm,toward\n",
        "\ufeffMy hints\r\nTime; Bone; Direction; Person\r\n\r\n2,4; Left forearm; Towards; 0\r\n;;;\r\n",
        "# seen in the overlay\ndirection\ttime\tbone\ntoward\t2.4s\tleft-forearm",
    ],
)
def test_hints_are_read_as_people_write_them(tmp_path, text):
    (tmp_path / "hints.csv").write_text(text, encoding="utf-8")
    assert read_hints(tmp_path / "hints.csv") == [Hint(2.4, "left_forearm", "toward", 0)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2.4,left_forearm,toward", "no header"),
        ("time,bone,direction\n", "no hints"),
        ("time,bone,direction\n2.4,left_paw,toward", "line 2: unknown bone 'left_paw'; choose from hips"),
        ("time,bone,direction\n2.4,left_leg,toward", "line 2: unknown direction 'toward'; choose from left, right"),
        ("time,bone,direction\n2.4,left_ankle,at", "line 2: left_ankle at needs a pixel"),
        ("time,bone,direction,x,y\n2.4,left_ankle,at,nan,3", "needs a pixel"),
        ("time,bone,direction,degrees\n1,spine,away,120", "line 2: the degrees '120' must be from 0 to 90"),
        ("time,bone,direction,degrees\n1,chest,away,20", "for a bone only"),
        ("time;bone;direction;x;y\n1;left_ankle;at;4;1.280", "y is '1.280', which may be thousands or decimals"),
        ("time,bone,direction\nsoon,spine,away", "line 2: the time 'soon'"),
        ("time,bone,direction\n2,4,spine,away", "more than 3 values"),
        ("time,bone,direction\n#VALUE!,spine,away\n1,spine,away", "line 2: the time"),
    ],
)
def test_bad_hints_name_the_line_and_the_cause(tmp_path, text, cause):
    (tmp_path / "hints.csv").write_text(text)
    with pytest.raises(SaddletrackError, match=cause):
        read_hints(tmp_path / "hints.csv")


def test_hints_on_the_assignment_are_read(tmp_path):
    (tmp_path / "hints.csv").write_text(
        "time;bone;direction;x;y\n1;Chest;away\n2;left leg;above\n3;left_wrist;at;4,5;6"
    )
    assert read_hints(tmp_path / "hints.csv") == [
        Hint(1, "chest", "away"),
        Hint(2, "left_leg", "above"),
        Hint(3, "left_wrist", "at", place=(4.5, 6)),
    ]


def test_a_place_glides_between_close_hints_only():
    hints = [Hint(time, "left_wrist", "at", place=(0, 0)) for time in (0.1, 0.4, 1.2)]
    values = glide(hints, np.array([[10.0], [40.0], [0.0]]), np.arange(14) / 10)[:, 0]
    np.testing.assert_allclose(values, [np.nan, 10, 20, 30, 40, *[np.nan] * 7, 0, np.nan])
