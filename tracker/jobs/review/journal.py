"""The user's corrections to a result, in the order in which they were made, and what they add up to."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from tracker.analysis.corrections import Correction, stored_corrections
from tracker.files import atomic
from tracker.results.archive import blaming
from tracker.results.hints import REACH, Hint, stored_hint
from tracker.writing.saving import JOURNAL

KEY = "review"
"""Where a result's info holds the journal that it was made with."""


class Edit(NamedTuple):
    """One thing that the user did."""

    words: str
    person: int
    start: float
    end: float
    """Seconds."""
    hints: tuple[Hint, ...] = ()
    parts: tuple[int, ...] = ()
    """Those of the body that it decides afresh from its start to its end."""
    correction: Correction | None = None
    """Of the measures."""
    rival: str = ""
    """The key of the rival that was picked."""

    @property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(self.stored()).encode()).hexdigest()[:8]

    def stored(self) -> dict[str, Any]:
        hints = [hint._asdict() for hint in self.hints]
        return self._asdict() | {"hints": hints, "correction": self.correction and asdict(self.correction)}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        return cls(
            words=str(stored["words"]),
            person=int(stored["person"]),
            start=float(stored["start"]),
            end=float(stored["end"]),
            hints=tuple(map(stored_hint, stored["hints"])),
            parts=tuple(stored["parts"]),
            correction=stored["correction"] and Correction(**stored["correction"]),
            rival=str(stored["rival"]),
        )

    def overrules(self, earlier: Hint) -> bool:
        """Whether it speaks of the same thing at the same time, or says the opposite so near that both cannot hold."""
        if earlier.person != self.person:
            return False
        same_bone = [hint for hint in self.hints if hint.bone == earlier.bone]
        if self.start <= earlier.time <= self.end and (same_bone or earlier.part in self.parts):
            return True
        opposed = [hint for hint in same_bone if hint.direction != earlier.direction]
        return any(abs(hint.time - earlier.time) <= 2 * REACH for hint in opposed)


@dataclass(frozen=True)
class Journal:
    edits: tuple[Edit, ...]
    first_hints: tuple[Hint, ...]
    first_corrections: tuple[Correction, ...]
    """What the result had before its first review."""

    @classmethod
    def applied_to(cls, info: dict[str, Any]) -> Self:
        """The one that the result with this `Tracks.info` obeys."""
        if KEY in info:
            return cls._from_stored(info[KEY])
        return cls((), tuple(map(stored_hint, info["hints"])), tuple(stored_corrections(info)))

    @classmethod
    def read(cls, folder: Path, info: dict[str, Any]) -> Self:
        """The latest one of a result, whether or not it has been applied."""
        path = folder / JOURNAL
        if not path.exists():
            return cls.applied_to(info)
        with blaming(path):
            return cls._from_stored(json.loads(path.read_bytes()))

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> Self:
        return cls(
            edits=tuple(map(Edit.from_stored, stored["edits"])),
            first_hints=tuple(map(stored_hint, stored["first_hints"])),
            first_corrections=tuple(Correction(**fields) for fields in stored["first_corrections"]),
        )

    def stored(self) -> dict[str, Any]:
        return {
            "edits": [edit.stored() for edit in self.edits],
            "first_hints": [hint._asdict() for hint in self.first_hints],
            "first_corrections": [asdict(correction) for correction in self.first_corrections],
        }

    def write(self, folder: Path) -> None:
        with atomic(folder / JOURNAL) as partial:
            partial.write_text(json.dumps(self.stored(), indent=1), encoding="ascii")

    def with_edit(self, edit: Edit) -> Self:
        return replace(self, edits=(*self.without(edit.key).edits, edit))

    def without(self, key: str) -> Self:
        return replace(self, edits=tuple(edit for edit in self.edits if edit.key != key))

    def hints(self) -> list[Hint]:
        """Those of all edits. Where two contradict each other, the later one holds."""
        hints = list(self.first_hints)
        for edit in self.edits:
            hints = [*(hint for hint in hints if not edit.overrules(hint)), *edit.hints]
        return hints

    def corrections(self) -> list[Correction]:
        """Those that drop cycles come last, so that renaming a bout does not bring its dropped cycles back."""
        made = [edit.correction for edit in self.edits if edit.correction]
        return sorted([*self.first_corrections, *made], key=lambda correction: correction.activity is None)
