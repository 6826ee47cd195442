"""The order in which other detectors list their points. Imports nothing, so that the command line may use it."""


def _both(*parts: str) -> tuple[str, ...]:
    return tuple(f"{side}_{part}" for part in parts for side in ("left", "right"))


def _one(side: str, *parts: str) -> tuple[str, ...]:
    return tuple(f"{side}_{part}" for part in parts)


_ARM, _LEG, _FOOT = ("shoulder", "elbow", "wrist"), ("hip", "knee", "ankle"), ("toe", "small_toe", "heel")
_COCO = ("nose", *_both("eye", "ear", *_ARM, *_LEG))
_HALPE = (*_COCO, "head", "neck", "mid_hip", *_both(*_FOOT))
_FEET = (*_one("left", *_FOOT), *_one("right", *_FOOT))
_OPENPOSE_TOP = ("nose", "neck", *_one("right", *_ARM), *_one("left", *_ARM))
_OPENPOSE_REST = (*_one("right", *_LEG), *_one("left", *_LEG), "right_eye", "left_eye", "right_ear", "left_ear")

POINTS: dict[str, tuple[str, ...]] = {
    "coco17": _COCO,
    "coco18": (*_OPENPOSE_TOP, *_OPENPOSE_REST),
    "body25": (*_OPENPOSE_TOP, "mid_hip", *_OPENPOSE_REST, *_FEET),
    "body25b": (*_COCO, "neck", "head", *_FEET),
    "halpe26": _HALPE,
    "coco133": (*_COCO, *_FEET, *("face_or_hand",) * 110),
    "halpe136": (*_HALPE, *("face_or_hand",) * 110),
}
"""Each layout's point names. Of two layouts with one length, the first is the default."""

LAYOUTS = tuple(POINTS)
