"""The ways in which other programs spell the names of our points."""

import re
import unicodedata
from pathlib import Path

from tracker.errors import SaddletrackError
from tracker.keypoints import NAMES

_LIMB_JOINTS = NAMES[:12]
_MIN_LIMB_JOINTS = 6
"""Both arms, both legs, or one side."""
_ANIMAL_PARTS = re.compile(r"tail(?!.?bone)|paw|snout|hoof|wing|beak|wither|whisker", re.IGNORECASE)
_SYNONYMS = {"toe": ("toe", "bigtoe", "footindex")}
_NAMES_SHOWN = 30
"""Enough to recognise a skeleton by, in one line."""


def squeezed(name: str) -> str:
    """A name in lower case, with letters and digits only."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def _spellings() -> dict[str, int]:
    known = {"nose": NAMES.index("nose")}
    for place, name in enumerate(NAMES):
        side, _, part = name.partition("_")
        for word in _SYNONYMS.get(part, (part,)) if part else ():
            for mark in (side, side[0]):
                known[mark + word] = place
                known[word + mark] = place
            if name in _LIMB_JOINTS:  # DeepLabCut's own human model has MPII's order: 1 is right, 2 is left.
                known[word + ("1" if side == "right" else "2")] = place
    return known


_SPELLINGS = _spellings()


def place_of(name: str) -> int | None:
    """The place in `NAMES` of a point spelled left_hip, LHip, hip_l or the like. None if it is not one of ours."""
    return _SPELLINGS.get(squeezed(name))


def match_names(names: tuple[str, ...], path: Path) -> dict[int, int]:
    """From places in `NAMES` to places in `names`, which must be a human's."""
    matches = [(place, theirs) for theirs, name in enumerate(names) if (place := place_of(name)) is not None]
    limb_joints = {place for place, _ in matches if NAMES[place] in _LIMB_JOINTS}
    if len(limb_joints) < _MIN_LIMB_JOINTS or any(map(_ANIMAL_PARTS.search, names)):
        found = " ".join(", ".join(names[:_NAMES_SHOWN]).split())
        raise SaddletrackError(
            f"the points in {path} ({found}) are not a human's; expected no animal parts, "
            f"and at least {_MIN_LIMB_JOINTS} of {', '.join(_LIMB_JOINTS)}"
        )
    places = dict(matches)
    for place, theirs in matches:
        if places[place] != theirs:
            raise SaddletrackError(f"{path} names a point twice: as {names[theirs]!r} and {names[places[place]]!r}")
    return places
