"""The moments at which the wrong person may have been followed, told to the user at the end."""

from collections.abc import Iterator
from dataclasses import dataclass, field

PATIENCE = 1.0
"""Seconds for which a missing person is sought where they were. After that they count as away."""
_LISTED_RETURNS = 6
"""For each person. More would not be read, and an endless run must not grow."""


@dataclass
class IdentityNotes:
    """Iterating gives the sentences."""

    passed_over: bool = False
    """Whether somebody was left untracked while a tracked person was away."""
    look_alike: tuple[int, float] | None = None
    """A person, and the first time at which somebody dressed like them was refused."""
    _returns: dict[tuple[int, str], list[float]] = field(default_factory=dict)

    def add_return(self, person: int, time: float, known_by: str) -> None:
        """A person who had been away was taken back on weak evidence: their "colours", or their "position"."""
        times = self._returns.setdefault((person, known_by), [])
        if len(times) <= _LISTED_RETURNS:
            times.append(time)

    def include(self, other: "IdentityNotes", first_person: int) -> None:
        """Add the notes of a source whose person 0 is our `first_person`."""
        self.passed_over |= other.passed_over
        if other.look_alike and not self.look_alike:
            person, time = other.look_alike
            self.look_alike = (first_person + person, time)
        for (person, known_by), times in other._returns.items():
            for time in times:
                self.add_return(first_person + person, time, known_by)

    def __iter__(self) -> Iterator[str]:
        if self.passed_over:
            yield "Others were in view while a tracked person was away; --people N tracks them too."
        if self.look_alike:
            person, time = self.look_alike
            yield (
                f"Somebody dressed like person {person} came at {time:.1f} s, "
                "but too long after they had left to be taken for them."
            )
        for (person, known_by), times in sorted(self._returns.items()):
            listed = ", ".join(f"{time:.1f} s" for time in times[:_LISTED_RETURNS])
            if len(times) > _LISTED_RETURNS:
                listed += " and later"
            yield f"Person {person} was known again only by their {known_by} at {listed}; check that it is them."
