"""The contract of a detector: what it may return, and how it is chosen."""

import numpy as np
import pytest

from tracker import SaddletrackError, detection
from tracker.detection import load_detector
from tracker.detection.people import detect_people
from tracker.detection.readers.layouts import POINTS
from tracker.keypoints import NAMES

IMAGE = np.zeros((360, 480, 3), np.uint8)
WRIST = NAMES.index("left_wrist")


def numbered(count):
    """A person whose point n lies at (10 + n, 50)."""
    return np.array([(10 + number, 50, 0.5) for number in range(count)])


def read(output, layout=None):
    return detect_people(lambda image: output, IMAGE, 7, layout)


@pytest.mark.parametrize("layout", POINTS)
def test_an_array_in_any_layout_is_put_in_our_order(layout):
    (person,) = read([numbered(len(POINTS[layout]))], layout)
    assert person.pixels[WRIST].tolist() == [10 + POINTS[layout].index("left_wrist"), 50]
    assert person.confidence.tolist() == [0.5 if name in POINTS[layout] else 0 for name in NAMES]


def test_people_may_be_lists_mappings_a_generator_or_one_array():
    forms = [[numbered(17)[:, :2].tolist()], [{"left_wrist": (19, 50), "neck": (1, 1)}], numbered(17)[None, :, :2]]
    for output in [*forms, iter(forms[0])]:
        (person,) = read(output)
        assert (*person.pixels[WRIST], person.confidence[WRIST]) == (19, 50, 1)
    assert read([]) == read(np.empty((0, 17, 3))) == []


@pytest.mark.parametrize("point", [(np.nan, 5, 1), (5, np.inf, 1), (5, 5, np.nan), (5, 5, -1), (0, 0, 1), (1e9, 5, 0)])
def test_a_missing_point_is_finite_and_has_no_confidence(point):
    (person,) = read([{"left_wrist": point, "nose": (9, 9, 1.05)}])
    assert np.isfinite(person.pixels).all()
    assert person.confidence.tolist() == [name == "nose" for name in NAMES]


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        (None, r"NoneType, not a list of people; for nobody, return \[\]"),
        ({"nose": (5, 5)}, "dict, not a list of people"),
        (np.array(1.0), "not a list of people"),
        (numbered(17), r"shape \(3,\); return a list of people, even for one"),
        ([numbered(17).T], r"shape \(3, 17\)"),
        ([numbered(16)], "16 points, but coco17 has 17"),
        ([[(1, 2), (3,)]], "no array of numbers"),
        ([object()], "no array of numbers"),
        ([{"LWrist": (5, 5)}], "named 'LWrist'; the names are left_shoulder"),
        ([{"nose": 5}], r"nose of shape \(\)"),
        ([numbered(17) / (480, 360, 1)], "must be in pixels"),
        ([numbered(17) * (1, 1, 100)], "a confidence of 50"),
        ([numbered(17) * (1e6, 1, 1)], "far outside the picture"),
    ],
)
def test_wrong_output_is_one_line_that_names_the_frame(output, cause):
    with pytest.raises(SaddletrackError, match=f"^in frame 7, the detector gave .*{cause}") as caught:
        read(output)
    assert "\n" not in str(caught.value)


def test_a_detector_cannot_spoil_the_frame_and_keeps_its_own_errors():
    def scribble(image):
        image[:] = 255
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        detect_people(scribble, IMAGE, 0)
    assert not IMAGE.any()


def test_a_line_in_the_table_makes_a_detector_from_the_model_file(monkeypatch):
    monkeypatch.setitem(detection.DETECTORS, "toy", "builtins:repr")
    assert load_detector("toy", "weights") == "'weights'"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["yolo"], "unknown detector 'yolo'; choose from blazepose"),
        (["./mine.py:find"], "MODULE:FUNCTION"),
        (["no_such_module:find"], "cannot import"),
        (["math:find"], "no detector named find"),
        (["math:pi"], "must be a function"),
        ([dict], "must be a function"),
        ([len, "model.tflite"], "loads its own"),
    ],
)
def test_a_wrong_choice_is_refused(arguments, cause):
    with pytest.raises(SaddletrackError, match=cause):
        load_detector(*arguments)
