"""Which of the fish that are caught may be kept."""

import math
from dataclasses import dataclass

from estimation.errors import OptionError
from estimation.options.base import Group, option
from estimation.options.values import number, span
from estimation.wording import Option

Span = tuple[float | None, float | None]


@dataclass(frozen=True)
class Release(Group):
    """Slots and released fish"""

    capture_length: float | None = option(
        None, number(0, 1e9), "LENGTH", "the length from which fish are caught, whether or not they may be kept"
    )
    slot: Span | None = option(None, span, "LO:HI", "only fish between these lengths may be kept")
    protected_slot: Span | None = option(None, span, "LO:HI", "fish between these lengths must be released")
    release_mortality: float = option(0.0, number(0, 1), "X", "the share of released fish that die")

    def edges(self, size_limit: float) -> tuple[float, float, float]:
        """The lengths at which fish may first be kept, must again be released, and may again be kept."""
        if self.slot and self.protected_slot:
            raise OptionError(f"Give {Option('slot')} or {Option('protected_slot')}, and not both.")
        low, high = self.slot or self.protected_slot or (None, None)
        low = low or 0.0
        high = math.inf if high is None else high
        if low < 0 or high <= 0:
            raise OptionError(f"{Option('slot' if self.slot else 'protected_slot')}: a length cannot be negative.")
        if self.protected_slot:
            return size_limit, max(low, size_limit), max(high, size_limit)
        first = max(low, size_limit)
        return first, max(high, first), math.inf

    @property
    def in_words(self) -> list[str]:
        """Notes for a report. A slot means opposite things in different places."""
        notes = []
        for limits, rule in (
            (self.slot, "Only fish {} may be kept."),
            (self.protected_slot, "Fish {} must be released."),
        ):
            if limits:
                ends = (
                    f"{word} {end:g}"
                    for word, end in zip(("from length", "up to length"), limits, strict=True)
                    if end is not None
                )
                notes.append(rule.format(" ".join(ends)))
        if self.slot:
            notes[0] += f" For a slot whose fish must be released, use {Option('protected_slot')}."
        if notes or self.release_mortality:
            notes.append(f"{self.release_mortality:.0%} of the released fish die.")
        return notes
