"""Whether an outfit is one person's: by their own, and by those of the people who were seen beside them."""

from tracker.association.outfit import Outfit, Wardrobe

# Differences between outfits.
SURELY_SAME = 0.5
MAYBE_SAME = 0.9
"""One person mostly stays below the first from one moment to the next, and below the second as they turn round."""
_CLEAR_LEAD = 0.1
"""By which an outfit must be nearer to a stranger's than to the person's own, to be the stranger's."""
_NEW_VIEW = 0.3
"""From all the strangers' outfits so far, for another to be worth keeping."""

LONG_ABSENCE = 10.0
"""Seconds. After more, in a place where people come and go, similar clothes are likelier somebody else's."""
_PASSER_SIGHTINGS = 3
"""One odd outfit may be the person's own, half in the picture."""


class Identity:
    def __init__(self, outfit: Outfit) -> None:
        self.wardrobe = Wardrobe(outfit)
        self._strangers: Wardrobe | None = None
        self._stranger_count = 0
        self._passer_sightings = 0

    def add_own(self, outfit: Outfit, time: float) -> None:
        self.wardrobe.add(outfit, time)
        self._passer_sightings = 0

    def add_stranger(self, outfit: Outfit) -> None:
        """Of somebody who is in view together with this person. A look-alike teaches nothing, and may be a mix-up."""
        if self.wardrobe.difference(outfit) < SURELY_SAME:
            return
        if self._strangers is None:
            self._strangers = Wardrobe(outfit)
        elif self._strangers.difference(outfit) > _NEW_VIEW:
            self._stranger_count += 1
            self._strangers.add(outfit, time=self._stranger_count)

    def add_passer(self, outfit: Outfit) -> None:
        """Of somebody who is in view while this person is away."""
        if self.wardrobe.difference(outfit) > MAYBE_SAME and self._stranger_difference(outfit) > MAYBE_SAME:
            self._passer_sightings += 1

    def is_a_strangers(self, outfit: Outfit) -> bool:
        return self._stranger_difference(outfit) < min(self.wardrobe.difference(outfit) - _CLEAR_LEAD, MAYBE_SAME)

    def is_beyond_telling(self, absence: float) -> bool:
        """Whether clothes no longer suffice to know the person again, after so many seconds away."""
        return absence > LONG_ABSENCE and self._passer_sightings >= _PASSER_SIGHTINGS

    def _stranger_difference(self, outfit: Outfit) -> float:
        return self._strangers.difference(outfit) if self._strangers else float("inf")
