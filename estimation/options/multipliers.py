"""Factors on the recorded catch, by span of years."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from estimation.errors import quoted
from estimation.options.values import by_name, number, several, spans, text

ALL_YEARS = "all"


def spans_of(years: str) -> list[tuple[float, float]]:
    """The first and last year of each span in a text such as `1970:1985,1990`."""
    return [(-math.inf if low is None else low, math.inf if high is None else high) for low, high in spans(years)]


def multipliers(value: Any) -> dict[str, float]:
    """From a number, texts of the form YEARS=X, or a dict. A span's factor takes the place of that for all years."""
    if not isinstance(value, Mapping):
        value = [entry if "=" in entry else f"{ALL_YEARS}={entry}" for entry in several(text)(value)]
        if len({entry.rpartition("=")[0].strip() for entry in value}) < len(value):
            raise ValueError("the same years are given twice.")
    factors: dict[str, float] = by_name(number(0.01, 100))(value)
    named = sorted((span, years) for years in factors if years != ALL_YEARS for span in spans_of(years))
    for (earlier, one), (later, other) in pairwise(named):
        if later[0] <= earlier[1]:
            raise ValueError(f"the years {quoted(one)} and {quoted(other)} overlap.")
    return factors


def in_words(factors: Mapping[str, float]) -> list[str]:
    """As in "1.5 in 1990:2000"."""
    rest = "in all years" if len(factors) == 1 else "in the other years"
    named = [f"{factor:g} in {years}" for years, factor in factors.items() if years != ALL_YEARS]
    return named + ([f"{factors[ALL_YEARS]:g} {rest}"] if ALL_YEARS in factors else [])
