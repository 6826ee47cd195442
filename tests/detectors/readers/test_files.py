import json
import subprocess
import sys

import numpy as np
import pytest

from tracker import text
from tracker.detectors.readers.files import read_keypoints
from tracker.errors import SaddletrackError
from tracker.keypoints import NAMES

# A figure that faces the camera, so that its left is on the picture's right.
ROWS = {"eye": 40, "ear": 45, "shoulder": 100, "elbow": 170, "wrist": 230, "hip": 250, "knee": 350, "ankle": 450}
ROWS |= {"heel": 460, "toe": 470}
FIGURE = {"nose": (300, 50), "neck": (300, 95), "top": (300, 10), "pelvis": (300, 250), "-": (7, 7)}
FIGURE |= {f"{side}{part}": (x, y) for part, y in ROWS.items() for side, x in (("L", 330.5), ("R", 269.5))}
EXPECTED = np.array([FIGURE[name.replace("left_", "L").replace("right_", "R")] for name in NAMES])

# Written out again from each detector's documentation, apart from the product's tables.
COCO = "nose Leye Reye Lear Rear Lshoulder Rshoulder Lelbow Relbow Lwrist Rwrist Lhip Rhip Lknee Rknee Lankle Rankle"
BODY25 = (
    "nose neck Rshoulder Relbow Rwrist Lshoulder Lelbow Lwrist pelvis Rhip Rknee Rankle Lhip Lknee Lankle "
    "Reye Leye Rear Lear"
)
ORDERS = {
    "coco17": COCO,
    "coco18": BODY25.replace("pelvis ", ""),
    "body25": f"{BODY25} Ltoe - Lheel Rtoe - Rheel",
    "body25b": f"{COCO} neck top Ltoe - Lheel Rtoe - Rheel",
    "halpe26": f"{COCO} top neck pelvis Ltoe Rtoe - - Lheel Rheel",
    "coco133": f"{COCO} Ltoe - Lheel Rtoe - Rheel" + " -" * 110,
    "halpe136": f"{COCO} top neck pelvis Ltoe Rtoe - - Lheel Rheel" + " -" * 110,
}


def flat(layout="coco17", confidence=0.75):
    return [value for name in ORDERS[layout].split() for value in (*FIGURE[name], confidence)]


def entry(image_id=0, keypoints=None, **more):
    return {"image_id": image_id, "keypoints": keypoints or flat(), **more}


def table(parts=None, individuals=None, frames=(0, 1)):
    parts = parts or COCO.split()
    owners = [owner for owner in individuals or [None] for _ in range(3 * len(parts))]
    repeats = len(individuals or [None])
    rows = [["scorer", *["model"] * len(owners)], *([["individuals", *owners]] if individuals else [])]
    rows += [
        ["bodyparts", *np.repeat(parts, 3).tolist() * repeats],
        ["coords", *["x", "y", "likelihood"] * (len(owners) // 3)],
    ]
    rows += [[frame, *flat()[: 3 * len(parts)] * repeats] for frame in frames]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def read(content, layout=None, encoding="utf-8"):
        (tmp_path / "points").write_bytes(
            (content if isinstance(content, str) else json.dumps(content)).encode(encoding)
        )
        return read_keypoints(tmp_path / "points", layout)

    return read


def assert_figure(person, missing=4):
    seen = person.confidence > 0
    assert seen.sum() == len(NAMES) - missing
    assert np.array_equal(person.pixels[seen], EXPECTED[seen])
    assert (person.confidence[seen] == 0.75).all()
    assert np.isfinite(person.pixels).all()


@pytest.mark.parametrize("layout", ORDERS)
def test_every_layout_puts_each_point_in_its_place(read, layout):
    frames = read([entry(3, flat(layout))], layout if layout == "body25b" else None)
    assert list(frames) == [3]
    assert_figure(frames[3][0], missing=4 if layout in ("coco17", "coco18") else 0)


def test_frames_come_in_order_with_their_people_and_track_numbers(read):
    frames = read([entry("take2/img10.jpg", idx=[2.0]), entry("take2/img9.jpg", idx=2), entry("take2/img9.jpg", idx=1)])
    assert [(frame, [person.identity for person in people]) for frame, people in frames.items()] == [
        (9, [2, 1]),
        (10, [2]),
    ]


def test_untracked_people_have_no_identity(read):
    assert [person.identity for person in read([entry(idx=[0.0]), entry(idx=[0.0])])[0]] == [None, None]


def test_a_single_photo_is_frame_zero(read):
    assert list(read([entry("IMG_20240101.jpg")])) == [0]


@pytest.mark.parametrize(
    "mark", [(0, 0, 0), (0, 0, 0.9), (5, 5, -1), (None, None, None), (float("nan"), 1, 1), (1e30, 1, 1)]
)
def test_each_way_of_marking_a_missing_point(read, mark):
    frames = read([entry(0, [*mark, *flat()[3:]]), entry(1, list(mark) * 17)])
    assert list(frames) == [0]
    assert_figure(frames[0][0], missing=5)


@pytest.mark.parametrize(
    ("given", "expected"),
    [((2, 1), (1, 0.5)), ((90, 45), (0.9, 0.45)), ((1.05, 0.5), (1, 0.5)), ((8.0, 2.0), (1, 0.25))],
)
def test_confidences_are_brought_to_one_scale(read, given, expected):
    people = read([entry(keypoints=flat(confidence=value)) for value in given])[0]
    assert [person.confidence[0] for person in people] == pytest.approx(expected)


def test_an_openpose_folder(tmp_path):
    person = {"person_id": [-1], "pose_keypoints_2d": flat("body25")}
    for frame, count in ((0, 1), (1, 0), (12, 2)):
        (tmp_path / f"cam2_{frame:012}_keypoints.json").write_text(json.dumps({"people": [person] * count}))
    (tmp_path / "._cam2_0.json").write_bytes(b"\0")
    frames = read_keypoints(tmp_path)
    assert {frame: len(people) for frame, people in frames.items()} == {0: 1, 12: 2}
    assert frames[0][0].identity is None
    assert_figure(frames[12][1], missing=0)
    assert list(read_keypoints(tmp_path / "cam2_000000000012_keypoints.json")) == [12]
    (tmp_path / "cam3_0.json").write_text("{}")
    with pytest.raises(SaddletrackError, match="mixes videos"):
        read_keypoints(tmp_path)


@pytest.mark.parametrize("spelling", ["{side}_{part}", "{part} {s}", "{s}.{part}"])
def test_deeplabcut_names_in_several_spellings(read, spelling):
    sides = {"L": "Left", "R": "Right"}
    parts = ["Nose", *(spelling.format(side=sides[name[0]], s=name[0], part=name[1:]) for name in COCO.split()[1:])]
    (person,) = read(table(parts))[1]
    assert_figure(person)
    assert person.identity is None


def test_deeplabcut_with_several_individuals(read):
    frames = read(table(individuals=["ann", "bob"]) + "5" + "," * 51 + "," + ",".join(map(str, flat())))
    assert [[person.identity for person in people] for people in frames.values()] == [[0, 1], [0, 1], [1]]
    assert_figure(frames[5][0])


@pytest.mark.parametrize(
    "change",
    [
        lambda csv: csv.replace(",", ";").replace(".", ","),
        lambda csv: "\n".join(",".join(reversed(row.split(","))) for row in csv.splitlines()),
        lambda csv: csv.replace(",", "\t").replace("\n", "\r"),
        lambda csv: "sep=,\nTrial 3\n\n" + csv.replace(",", ", ").replace("\n", ",\r\n") + ",,,\n",
    ],
)
def test_a_table_as_spreadsheets_save_it(read, change):
    assert_figure(read(change(table()))[1][0])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert_figure(read(table().replace("model", "modèle"), encoding=encoding)[0][0])
    assert_figure(read([entry()], encoding=encoding)[0][0])


@pytest.mark.parametrize(
    ("content", "layout", "cause"),
    [
        ("", None, "is empty"),
        ("a\0\0\0\0b", None, "not a text file"),
        ("[]", None, "nobody"),
        ('[{"image_id": 0, "keyp', None, "not valid JSON"),
        ("[" * 100_000, None, "not valid JSON"),
        ({"images": []}, None, "neither"),
        ("x,y\n1,2\n", None, "neither"),
        ([entry(), 3], None, "entry 2 has no keypoints"),
        ([entry(keypoints=["a", 1, 1])], None, "entry 1 has no keypoints"),
        ([entry(None)], None, "no image_id"),
        ([entry(-1), entry(0)], None, "frame number"),
        ([entry(10**15)], None, "frame number"),
        ([entry(keypoints=[1] * 12)], None, "no known human layout.*left_shoulder"),
        ([entry(), entry(1, flat("halpe26"))], None, "mixes people of 17 and 26"),
        ([entry(keypoints=[0.5] * 51)], None, "must be in pixels"),
        ([entry(keypoints=flat("body25b"))], None, "body25b"),
        ([entry()], "body25", "17 points"),
        ([entry()], "mpii", "choose from coco17"),
        (table(["snout", "leftear", "tailbase"]), None, "snout, leftear, tailbase.*not a human's.*left_shoulder"),
        (table(["tail_base", *COCO.split()[1:]]), None, "not a human's"),
        (table(frames=(1, 1)), None, "line 5: frame 1 comes twice"),
        (table()[:-40], None, "line 5: there are"),
        (table().replace("330.5", "abc"), None, "line 4: 'abc'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_files_get_one_line_with_the_cause(read, content, layout, cause):
    with pytest.raises(SaddletrackError, match=cause) as caught:
        read(content, layout)
    assert "\n" not in str(caught.value)


def test_missing_and_oversize_files(read, tmp_path, monkeypatch):
    with pytest.raises(SaddletrackError, match="does not exist"):
        read_keypoints(tmp_path / "absent.json")
    with pytest.raises(SaddletrackError, match="no numbered OpenPose"):
        read_keypoints(tmp_path)
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 100)
    with pytest.raises(SaddletrackError, match="larger than the limit"):
        read([entry()])


def test_the_layout_names_need_no_heavy_library():
    code = "import sys, tracker.detectors.readers.layouts; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("name", "layout"), [("alphapose-results.json", None), ("openpose_body25", None), ("openpose_body25b", "body25b")]
)
def test_real_files_show_upright_people(shared, name, layout):
    frames = read_keypoints(shared / "samples/keypoints" / name, layout)
    assert len(frames) >= 60
    rows = np.median([people[0].pixels[:, 1] for people in frames.values()], axis=0)
    for side in ("left", "right"):
        parts = [f"{side}_{part}" for part in ("shoulder", "hip", "knee", "toe")]
        assert (np.diff([rows[NAMES.index(part)] for part in parts]) > 0).all()


@pytest.mark.parametrize(("name", "cause"), [("dlc_predictions_mouse.csv", "human"), ("openpose_body25b", "body25b")])
def test_real_files_that_would_be_misread_are_refused(shared, name, cause):
    with pytest.raises(SaddletrackError, match=f"(not a|layout:) {cause}"):
        read_keypoints(shared / "samples/keypoints" / name)
