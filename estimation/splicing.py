"""One stock's record made from parts of others: fewer years, or another record's catch or index."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.data import CatchEffort, Index, Observed

_OF_AN_INDEX = ("values", "se", "timing", "weight", "effort", "stdevfac")
_OF_A_SERIES = ("time", "interval", "value", "se", "stdevfac")


def _before(series: Observed, year: float) -> Observed:
    kept = series.time < year
    parts = {name: getattr(series, name) for name in _OF_A_SERIES}
    return replace(series, **{name: values[kept] for name, values in parts.items() if values is not None})


def _on_years(data: CatchEffort, name: str, years: NDArray[np.int64], last_year: float = np.inf) -> Index:
    """An index on other years, with no value after `last_year`."""
    whole = data.spanning(min(years[0], data.years[0]), max(years[-1], data.years[-1]))
    index = next(one for one in whole.indices if one.name == name)
    rows = np.isin(whole.years, years)
    parts: dict[str, Any] = {kind: getattr(index, kind) for kind in _OF_AN_INDEX}
    parts = {kind: values[rows] for kind, values in parts.items() if values is not None}
    for kind in parts.keys() - {"weight", "effort"}:
        parts[kind][years > last_year] = np.nan
    return Index(name, **parts)


def last_year_of(data: CatchEffort, name: str) -> int:
    """That of an index's last value."""
    return int(max(one.time.max() for one in data.observed if (one.role, one.name) == ("index", name)))


def with_indices_of(data: CatchEffort, donors: Sequence[tuple[CatchEffort, str, float]]) -> CatchEffort:
    """A record's catch, with these indices in place of its own: each of a record, by name, and up to a year."""
    observed = [one for one in data.observed if one.role != "index"]
    for donor, name, last_year in donors:
        observed += [_before(one, last_year + 1) for one in donor.observed if (one.role, one.name) == ("index", name)]
    indices = tuple(_on_years(donor, name, data.years, last_year) for donor, name, last_year in donors)
    return replace(data, indices=indices, observed=tuple(observed))


def keeping_indices(data: CatchEffort, names: Collection[str]) -> CatchEffort:
    """A record with only these."""
    return with_indices_of(data, [(data, one.name, np.inf) for one in data.indices if one.name in names])


def catch_until(data: CatchEffort, last_year: int) -> CatchEffort:
    """A record's catch, effort and covariates up to a year, with no index."""
    kept = data.years <= last_year
    return replace(
        data,
        years=data.years[kept],
        catch=data.catch[kept],
        effort=None if data.effort is None else data.effort[kept],
        indices=(),
        covariates={name: values[kept] for name, values in data.covariates.items()},
        observed=tuple(_before(one, last_year + 1) for one in data.observed if one.role != "index"),
    )


def renaming_index(data: CatchEffort, name: str, new_name: str) -> CatchEffort:
    """A record in which an index is called something else."""
    indices = (replace(one, name=new_name) if one.name == name else one for one in data.indices)
    observed = (
        replace(one, name=new_name) if (one.role, one.name) == ("index", name) else one for one in data.observed
    )
    return replace(data, indices=tuple(indices), observed=tuple(observed))
