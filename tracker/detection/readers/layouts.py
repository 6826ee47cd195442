"""The order in which other detectors list their points. Imports nothing, so that the command line may use it."""


def _both(*parts: str) -> tuple[str, ...]:
    return tuple(f"{side}_{part}" for part in parts for side in ("left", "right"))


def _one(side: str, *parts: str) -> tuple[str, ...]:
    return tuple(f"{side}_{part}" for part in parts)


_ARM = ("shoulder", "elbow", "wrist")
_LEG = ("hip", "knee", "ankle")
_FOOT = ("toe", "small_toe", "heel")
_EYE = ("eye_inner", "eye", "eye_outer")
FEET = (*_one("left", *_FOOT), *_one("right", *_FOOT))
"""As OpenPose and COCO-WholeBody list them."""
_FACE_AND_HANDS = ("face_or_hand",) * (68 + 2 * 21)
_COCO = ("nose", *_both("eye", "ear", *_ARM, *_LEG))
_HALPE = (*_COCO, "head", "neck", "mid_hip", *_both(*_FOOT))
_OPENPOSE_TOP = ("nose", "neck", *_one("right", *_ARM), *_one("left", *_ARM))
_OPENPOSE_REST = (*_one("right", *_LEG), *_one("left", *_LEG), "right_eye", "left_eye", "right_ear", "left_ear")
_MEDIAPIPE_FACE = ("nose", *_one("left", *_EYE), *_one("right", *_EYE), *_both("ear", "mouth"))

POINTS: dict[str, tuple[str, ...]] = {
    "coco17": _COCO,
    "coco18": (*_OPENPOSE_TOP, *_OPENPOSE_REST),
    "body25": (*_OPENPOSE_TOP, "mid_hip", *_OPENPOSE_REST, *FEET),
    "body25b": (*_COCO, "neck", "head", *FEET),
    "halpe26": _HALPE,
    "mediapipe33": (*_MEDIAPIPE_FACE, *_both(*_ARM, "pinky", "index", "thumb", *_LEG, "heel", "toe")),
    "coco133": (*_COCO, *FEET, *_FACE_AND_HANDS),
    "halpe136": (*_HALPE, *_FACE_AND_HANDS),
}
"""Each layout's point names. Of two layouts with one length, the first is the default."""

LAYOUTS = tuple(POINTS)
