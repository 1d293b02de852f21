"""Catch that went unreported. The effort that took it did too, so every catch per effort stays as it is."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.data import CatchEffort
from estimation.errors import OptionError, listed, quoted
from estimation.options.multipliers import ALL_YEARS, in_words, spans_of
from estimation.wording import Option


def _inside(named: str, years: Array) -> NDArray[np.bool_]:
    return np.asarray(np.any([(low <= years) & (years <= high) for low, high in spans_of(named)], axis=0))


def _by_year(factors: Mapping[str, float], years: Array) -> Array:
    found = np.full(len(years), factors.get(ALL_YEARS, 1.0))
    for named in factors.keys() - {ALL_YEARS}:
        found[_inside(named, years)] = factors[named]
    return found


def with_unreported(data: CatchEffort, factors: Mapping[str, float]) -> CatchEffort:
    """The data with their recorded catch and effort multiplied."""
    recorded = data.as_recorded or data
    if not factors:
        return recorded
    years = recorded.years.astype(float)
    for named in factors:
        if named != ALL_YEARS and not _inside(named, years).any():
            raise OptionError(
                f"{Option('catch_multiplier')}: there is no catch in {quoted(named)}. It runs from {years[0]:g} to "
                f"{years[-1]:g}."
            )
    factor = _by_year(factors, years)
    indices = [one if one.effort is None else replace(one, effort=factor * one.effort) for one in recorded.indices]
    observed = [
        replace(one, value=one.value * _by_year(factors, np.floor(one.time)))
        if one.role in ("catch", "effort")
        else one
        for one in recorded.observed
    ]
    return replace(
        recorded,
        catch=factor * recorded.catch,
        effort=None if recorded.effort is None else factor * recorded.effort,
        indices=tuple(indices),
        observed=tuple(observed),
        as_recorded=recorded,
    )


def on_unreported(factors: Mapping[str, float]) -> list[str]:
    """A note for the report, if there is any."""
    note = (
        f"The recorded catch, and any effort, are multiplied by {listed(in_words(factors))}. MSY, the advice and every "
        "catch that you give are of all removals, reported or not."
    )
    return [note] if factors else []
