import json
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from tracker.detection.readers.files import frame_range, read_keypoints
from tracker.detection.readers.formats import FORMATS
from tracker.detection.readers.record import Record
from tracker.errors import SaddletrackError
from tracker.keypoints import NAMES

# A figure that faces the camera, so that its left is on the picture's right.
ROWS = {"eye": 40, "ear": 45, "shoulder": 100, "elbow": 170, "wrist": 230, "hip": 250, "knee": 350, "ankle": 450}
ROWS |= {"heel": 460, "toe": 470}
FIGURE = {"nose": (300, 50), "neck": (300, 95), "top": (300, 10), "pelvis": (300, 250), "-": (7, 7)}
FIGURE |= {f"{side}{part}": (x, y) for part, y in ROWS.items() for side, x in (("L", 330.5), ("R", 269.5))}
SIZE = (640, 480)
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
    "mediapipe33": "nose - Leye - - Reye - Lear Rear - - Lshoulder Rshoulder Lelbow Relbow Lwrist Rwrist - - - - - - "
    "Lhip Rhip Lknee Rknee Lankle Rankle Lheel Rheel Ltoe Rtoe",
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


def points(layout="coco17", size=(1, 1)):
    return (np.reshape(flat(layout), (-1, 3)) / (*size, 1)).tolist()


def mmpose(**more):
    return {"keypoints": [point[:2] for point in points()], "keypoint_scores": [0.75] * 17, **more}


def ultralytics(size=(1, 1), **more):
    keypoints = dict(zip(("x", "y", "visible"), np.transpose(points(size=size)).tolist(), strict=True))
    return {"name": "person", "class": 0, "confidence": 0.9, "box": {"x1": 1, "y1": 2}, "keypoints": keypoints, **more}


def landmarks():
    return [{"x": x, "y": y, "z": x - 300 / 640, "visibility": score} for x, y, score in points("mediapipe33", SIZE)]


def csv(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def heads(pattern, names=None, axes=("x", "y", "score")):
    return [pattern.format(name=name, axis=axis) for name in names or COCO.split() for axis in axes]


@pytest.fixture
def read(tmp_path):
    def read(content, layout=None, encoding="utf-8", size=None):
        (tmp_path / "points").write_bytes(
            (content if isinstance(content, str) else json.dumps(content)).encode(encoding)
        )
        return read_keypoints(tmp_path / "points", layout, size)

    return read


def assert_figure(person, missing=4):
    seen = person.confidence > 0
    assert seen.sum() == len(NAMES) - missing
    np.testing.assert_allclose(person.pixels[seen], EXPECTED[seen], rtol=1e-12)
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


def test_wholebody_feet_under_their_own_key(read):
    whole = flat("coco133")
    frames = read([entry(0, whole[:51], foot_kpts=whole[51:69], face_kpts=whole[69:273]), entry(1, foot_kpts=[])])
    assert_figure(frames[0][0], missing=0)
    assert_figure(frames[1][0])


def test_mmposes_demos_count_frames_from_one_and_its_inferencer_from_zero(read):
    frames = [{"frame_id": 1, "instances": [mmpose(track_id=4)]}, {"frame_id": 2, "instances": []}]
    demo = read({"meta_info": {"dataset_name": "coco"}, "instance_info": frames})
    assert list(demo) == [0]
    assert demo[0][0].identity == 4
    assert_figure(demo[0][0])
    assert list(read(frames)) == [1]
    for photo in ([mmpose()], {"meta_info": {}, "instance_info": [mmpose()]}):
        assert_figure(read(photo)[0][0])


def test_mmposes_own_names_outrank_the_number_of_points(read):
    person = mmpose()
    person["keypoints"].reverse()
    names = dict(enumerate(reversed(COCO.split())))
    content = {"meta_info": {"keypoint_id2name": names}, "instance_info": [person]}
    assert_figure(read(content)[0][0])
    names[0] = "root_of_tail"
    with pytest.raises(SaddletrackError, match="not a human's"):
        read(content)


@pytest.mark.parametrize(
    "save",
    [
        lambda frames: frames,
        lambda frames: [json.dumps(frame) for frame in frames],
        lambda frames: "\n".join(json.dumps(frame, indent=2) for frame in frames),
        lambda frames: [found | {"frame": number} for number, frame in enumerate(frames) for found in frame],
    ],
    ids=["lists", "strings", "one after another", "labelled"],
)
def test_ultralytics_videos(read, save):
    frames = read(save([[], [ultralytics(track_id=3), ultralytics(track_id=5)], [ultralytics(track_id=5)]]))
    assert {frame: [one.identity for one in people] for frame, people in frames.items()} == {1: [3, 5], 2: [5]}
    assert_figure(frames[2][0])


@pytest.mark.parametrize(
    ("picture", "empty"),
    [
        ([ultralytics(SIZE)], []),
        ([mmpose()], []),
        ({"pose_landmarks": [landmarks()]}, {"pose_landmarks": []}),
    ],
    ids=["ultralytics", "mmpose", "mediapipe"],
)
def test_a_folder_with_a_file_for_each_frame(tmp_path, picture, empty):
    (tmp_path / "frame_3.json").write_text(json.dumps(empty))
    (tmp_path / "frame_4.json").write_text(json.dumps(picture))
    frames = read_keypoints(tmp_path, size=SIZE)
    assert list(frames) == [4]
    assert_figure(frames[4][0], missing=0 if isinstance(picture, dict) else 4)
    (tmp_path / "take_5.json").write_text(json.dumps([entry(0), entry(1)]))
    with pytest.raises(SaddletrackError, match="give one file"):
        read_keypoints(tmp_path, size=SIZE)


@pytest.mark.parametrize(
    "content",
    [
        [None, [], landmarks()],
        [{"pose_landmarks": []}] * 2 + [{"pose_landmarks": [landmarks()], "pose_world_landmarks": [[]]}],
        [{}, {}, {"landmark": landmarks()}],
        {"fps": 30, "frames": [{"frame": 2, "timestamp": 0.067, "landmarks": landmarks()}]},
        [entry(2, points("mediapipe33", SIZE))],
        csv(["frame", *heads("{axis}{name}", range(33), "xyv")], [2, *np.ravel(points("mediapipe33", SIZE))]),
        csv(heads("landmark_{name}_{axis}", range(1, 34)), *[[""] * 99] * 2, np.ravel(points("mediapipe33", SIZE))),
        csv(
            ["frame", "landmark_id", "x", "y", "visibility"],
            *([2, number, *point] for number, point in enumerate(points("mediapipe33", SIZE))),
        ),
    ],
    ids=["lists", "results", "messages", "frames", "coco", "wide", "wide without frames", "long"],
)
def test_mediapipes_points_as_fractions_of_the_picture(read, content):
    frames = read(content, size=SIZE)
    assert list(frames) == [2]
    assert_figure(frames[2][0], missing=0)


def test_fractions_may_leave_the_picture_but_metres_are_refused(read):
    close_up = [point | {"y": 3.0, "visibility": 0.01} if point["y"] > 0.9 else point for point in landmarks()]
    assert read(close_up, size=SIZE)[0][0].pixels[NAMES.index("left_ankle")] == pytest.approx((330.5, 1440))
    from_the_hips = [point | {"x": point["x"] - 0.47, "y": point["y"] - 0.52} for point in landmarks()]
    with pytest.raises(SaddletrackError, match="world coordinates"):
        read(from_the_hips, size=SIZE)


def test_sleaps_analysis_table(read):
    placed_by_a_user = ["" if value == 0.75 else value for value in flat()]
    frames = read(
        csv(
            ["track", "frame_idx", "instance.score", *heads("{name}.{axis}")],
            ["track_7", 0, 12.5, *flat()],
            ["track_2", 0, 11.0, "", "", "", *flat()[3:]],
            ["", 4, "", *placed_by_a_user],
        )
    )
    assert {frame: [one.identity for one in people] for frame, people in frames.items()} == {0: [7, 2], 4: [None]}
    assert_figure(frames[0][0])
    assert_figure(frames[0][1], missing=5)
    assert frames[4][0].confidence[:12].tolist() == [1] * 12


@pytest.mark.parametrize("pattern", ["{name}_{axis}", "{axis}_{name}", "{name} {axis} (px)", "pose.{name}.{axis}"])
def test_a_table_with_one_header(read, pattern):
    header = ["Frame", "x1", "y1", "x2", "y2", *heads(pattern, axes=("X", "Y", "Confidence"))]
    text = "Trial 3\n\n" + csv(header, [6, 1, 2, 3, 4, *flat()])
    assert_figure(read(text)[6][0])
    assert_figure(read(text.replace(",", ";").replace(".", ","))[6][0])


def test_a_table_with_a_row_for_each_named_point(read):
    rows = [
        [1, who, name, *point] for who in ("ann", "bob") for name, point in zip(COCO.split(), points(), strict=True)
    ]
    frames = read(csv(["frame", "person", "keypoint", "x", "y", "score"], *rows[:-1]))
    assert [person.identity for person in frames[1]] == [0, 1]
    assert_figure(frames[1][0])
    assert_figure(frames[1][1], missing=5)


def test_a_new_format_is_a_module_and_a_line(read, monkeypatch):
    def read_toy(document):
        if document.text.startswith("[toy]"):
            return [Record(int(document.text.split()[1]), np.array(points()), names=tuple(COCO.split()))]

    monkeypatch.setitem(sys.modules, "tracker.detection.readers.formats.toy", SimpleNamespace(read=read_toy))
    monkeypatch.setitem(FORMATS, "toy", "a toy")
    assert_figure(read("[toy] 8")[8][0])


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


def test_deeplabcuts_individuals_keep_their_numbers_in_any_column_order(read):
    for individuals, row in ((["ann", "bob"], [*flat(), *[""] * 51]), (["bob", "ann"], [*[""] * 51, *flat()])):
        frames = read(table(individuals=individuals) + csv([2, *row]))
        assert [person.identity for person in frames[2]] == [0]


def test_points_with_empty_likelihoods_are_certain(read):
    long = csv(["frame", "joint", "x", "y", "score"], *([0, name, *FIGURE[name], 0.75] for name in COCO.split()))
    for text in (table(individuals=["track_0"]), long):
        (person,) = read(text.replace("0.75", ""))[0]
        np.testing.assert_array_equal(person.pixels[:12], EXPECTED[:12])
        assert person.confidence[:12].tolist() == [1] * 12


def with_z(form, depth, scale=1.0):
    """A file of the figure, where `depth` gives each point's z from its x."""
    names = COCO.split()
    rows = [[FIGURE[name][0] * scale, FIGURE[name][1] * scale, depth(FIGURE[name][0])] for name in names]
    named = list(zip(names, rows, strict=True))
    return {
        "deeplabcut": csv(["bodyparts", *np.repeat(names, 3)], ["coords", *"xyz" * 17], [0, *np.ravel(rows)]),
        "wide": csv(["frame", *heads("{name}_{axis}", axes="xyz")], [0, *np.ravel(rows)]),
        "long": csv(["frame", "joint", *"xyz"], *([0, name, *row] for name, row in named)),
        "json": [{"name": name, "x": x, "y": y, "z": z} for name, (x, y, z) in named],
    }[form]


@pytest.mark.parametrize("form", ["deeplabcut", "wide", "long", "json"])
def test_3d_coordinates_are_refused_but_not_a_z_beside_pixels(read, form):
    for scale in (1, 0.002):  # In units like pixels, and in metres that could pass for fractions.
        with pytest.raises(SaddletrackError, match="has 3D coordinates"):
            read(with_z(form, lambda x, scale=scale: (x + 900) * scale, scale), size=SIZE)
    for depth in (lambda x: x - 300, lambda x: 3 + x / 500, lambda x: 0):  # MediaPipe's, a depth camera's, and none.
        np.testing.assert_array_equal(read(with_z(form, depth), size=SIZE)[0][0].pixels[:12], EXPECTED[:12])


def moved(right=0.0, down=0.0, scale=1.0):
    return (np.array(points()) * (scale, scale, 1) + (right, down, 0)).ravel().tolist()


@pytest.mark.parametrize(
    ("content", "size", "cause"),
    [
        ([entry(0, moved(scale=3))], SIZE, "100% .* outside the 640x480 picture: .* x = 992 and y = 1350.*larger copy"),
        ([entry(frame, moved(right=50 * frame)) for frame in range(10)], SIZE, "larger copy"),
        ([entry(0, moved(right=300))], (480, 640), "would fit 640x480"),
        ([entry(0, moved(right=-300, down=-250))], SIZE, "world coordinates"),
    ],
    ids=["larger", "walks out", "turned", "from the hips"],
)
def test_points_outside_the_picture_are_refused_with_the_likely_cause(read, content, size, cause):
    with pytest.raises(SaddletrackError, match=cause):
        read(content, size=size)


def test_legs_may_be_guessed_below_the_picture(read):
    assert_figure(read([entry()], size=(640, 300))[0][0])


def test_a_stray_frame_number_is_refused_but_a_long_absence_is_not(read, tmp_path):
    with pytest.raises(SaddletrackError, match="leaps from frame 2 to frame 9,999,999"):
        frame_range(read([entry(frame) for frame in (0, 1, 2, 9_999_999)]), tmp_path)
    two_visits = read([entry(frame) for frame in (*range(5, 205), *range(15_000, 15_200))])
    assert frame_range(two_visits, tmp_path) == range(5, 15_200)


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        ([(0, 900), (9, 900), (900, 18), (900, 27)], [[0, 1], [0, 1], [None, None], [None, None]]),
        ([(0, 120), (120, 0)], [[0, 1], [None, None]]),
        ([(0, 900), (900, None), (900, 0)], [[0, 1], [None], [None, None]]),
        ([(0, 900), (400, 900), (400, 900)], [[0, 1], [None, 1], [None, 1]]),
        ([(0, 100), (40, 60), (80, 20), (120, -20)], [[0, 1]] * 4),
        ([(0, 100), (None, 100), (None, 100), (110, 100)], [[0, 1], [1], [1], [0, 1]]),
        ([(0, 900), (150, 900), (300, 900)], [[0, 1]] * 3),
    ],
    ids=["sorted by score", "side by side", "one leaves", "one leaps", "crossing", "hidden for a while", "running"],
)
def test_track_numbers_count_only_while_they_move_as_a_person_could(read, places, expected):
    entries = [
        entry(frame, moved(right), track_id=number)
        for frame, both in enumerate(places)
        for number, right in enumerate(both)
        if right is not None
    ]
    assert [[person.identity for person in people] for people in read(entries).values()] == expected


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: "\n".join(",".join(reversed(row.split(","))) for row in text.splitlines()),
        lambda text: text.replace(",", "\t").replace("\n", "\r"),
        lambda text: "sep=,\nTrial 3\n\n" + text.replace(",", ", ").replace("\n", ",\r\n") + ",,,\n",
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
        ({"images": []}, None, "no known keypoint format"),
        ("x,y\n1,2\n", None, "no known keypoint format"),
        ([entry(), 3], None, "entry 2 has no keypoints"),
        ([entry(keypoints=["a", 1, 1])], None, "entry 1 has no keypoints"),
        ([entry(None)], None, "no image_id"),
        ([entry(-1), entry(0)], None, "frame number"),
        ([entry(10**15)], None, "frame number"),
        ([entry(keypoints=[1] * 12)], None, "no known human layout.*left_shoulder"),
        ([entry(), entry(1, flat("halpe26"))], None, "mixes people of 17 and 26"),
        ([entry(keypoints=[0.5] * 51)], None, "fractions of the picture"),
        ([entry(keypoints=flat("body25b"))], None, "name the layout: body25b"),
        ([entry()], "body25", "17 points"),
        ([entry()], "mpii", "choose from coco17"),
        (table(["snout", "leftear", "tailbase"]), None, "snout, leftear, tailbase.*not a human's.*left_shoulder"),
        (table(["tail_base", *COCO.split()[1:]]), None, "not a human's"),
        ([entry(foot_kpts=[1] * 9)], None, "3 foot_kpts"),
        ([mmpose(keypoints=points())], None, "3D keypoints"),
        ([mmpose(keypoint_scores=[1])], None, "as many keypoint_scores"),
        ([{"frame_id": 0, "instances": 3}], None, "no list of instances"),
        ([ultralytics(keypoints={"x": [1, 2], "y": [1]})], None, "equally long"),
        ([{"timestamp": 0, "landmarks": landmarks()}], None, "no frame numbers"),
        ([landmarks(), [{"u": 1}]], None, "entry 2 has no landmarks"),
        (csv(["time", *heads("{name}_{axis}")], [0.5, *flat()]), None, "no column called frame"),
        (csv(["frame", *heads("{name}_{axis}")], [0.5, *flat()]), None, "frame number"),
        (csv(["frame", *heads("{name}_{axis}")], [0, *flat()[1:]]), None, "line 2: there are"),
        (csv(["frame", *heads("{name}_{axis}") * 2], [0, *flat() * 2]), None, "repeats"),
        (csv(["frame", *heads("{axis}{name}", range(11, 28))], [0, *flat()]), None, "with gaps"),
        (
            csv(["video", "frame", *heads("{name}_{axis}")], *([name, 0, *flat()] for name in "ab")),
            None,
            "mixes videos",
        ),
        (csv(["frame", "joint", "x", "y"], *[[0, "nose", 1, 2]] * 2), None, "line 3: a point comes twice"),
        (csv(["track", "frame", *heads("{name}_{axis}")], ["Total", 45, *flat()]), None, "called Total"),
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
    with pytest.raises(SaddletrackError, match="no numbered"):
        read_keypoints(tmp_path)
    monkeypatch.setattr("tracker.text.MAX_TEXT_BYTES", 100)
    with pytest.raises(SaddletrackError, match="larger than the limit"):
        read([entry()])


def test_the_layout_names_need_no_heavy_library():
    code = "import sys, tracker.detection.readers.layouts; sys.exit('numpy' in sys.modules)"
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
