"""What the loop asks of a simulated fishery, and how its years become data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from estimation.arrays import Array
from estimation.data import CatchEffort, Index, Observed


class Year(NamedTuple):
    """One year: the truth, and then what is recorded of it."""

    b_bmsy: float  # What the year's fishing leaves.
    depletion: float  # The same, over K.
    f_fmsy: float
    catch: float
    catch_msy: float
    reported: float
    indices: Mapping[str, float]  # Those that were taken.
    efforts: Mapping[str, float] = {}  # By the name of a fleet's index, and under WHOLE_FISHERY.


WHOLE_FISHERY = ""


class Fishery(Protocol):
    """A stock, a fleet that takes its quota, and the surveys."""

    def fish(self, quota: float | None) -> Year:
        """The next year. With no quota, F goes on as it was."""


def recorded(data: CatchEffort, years: Sequence[Year], catches: int) -> CatchEffort:
    """The data with the catch of the first `catches` further years. Each index is as far ahead of it as it was."""
    first = int(data.years[-1]) + 1
    known = years[:catches]
    longer = data.spanning(int(data.years[0]), first + catches - 1)
    catch = np.r_[data.catch, [year.reported for year in known]]
    as_read = {(one.role, one.name): one for one in data.observed}

    def effort(old: Array | None, fleet: str) -> Array | None:
        return None if old is None else np.r_[old, [year.efforts.get(fleet, np.nan) for year in known]]

    indices = []
    observed = []
    for old, index in zip(data.indices, longer.indices, strict=True):
        read = as_read.get(("index", old.name)) or _as_observed(old, data)
        newest = int(np.floor(read.time.max(initial=0)))
        ahead = max(newest + 1 - first, 0)
        taken = {
            first + i: year.indices[old.name]
            for i, year in enumerate(years[: catches + ahead])
            if old.name in year.indices and first + i > newest
        }
        indices.append(replace(_with_values(index, longer, taken), effort=effort(old.effort, old.name)))
        observed.append(_continued(read, taken, read.time[-1] % 1, read.interval[-1]) if taken else read)
    totals = {"catch": catch, "effort": effort(data.effort, WHOLE_FISHERY)}
    for role, values in totals.items():
        if values is not None and (read_total := as_read.get((role, role))):
            new = {first + i: value for i, value in enumerate(values[len(data.years) :]) if np.isfinite(value)}
            observed.append(_continued(read_total, new, 0.0, 1.0))
    usual = {name: np.nan_to_num(values, nan=float(np.nanmean(values))) for name, values in longer.covariates.items()}
    return replace(
        longer, catch=catch, effort=totals["effort"], indices=tuple(indices), covariates=usual, observed=tuple(observed)
    )


def _as_observed(index: Index, data: CatchEffort) -> Observed:
    seen = np.isfinite(index.values)
    return Observed(
        "index", index.name, data.years[seen].astype(float), np.full(seen.sum(), np.nan), index.values[seen]
    )


def _with_values(index: Index, data: CatchEffort, taken: Mapping[int, float]) -> Index:
    """New values have the error and the timing of the last old one."""
    places = np.flatnonzero(np.isin(data.years, list(taken)))
    last = np.flatnonzero(np.isfinite(index.values))[-1]
    columns = {"values": index.values.copy()}
    columns["values"][places] = [taken[year] for year in data.years[places]]
    for kind in ("se", "timing", "weight", "stdevfac"):
        if getattr(index, kind) is not None:
            columns[kind] = getattr(index, kind).copy()
            columns[kind][places] = columns[kind][last]
    return replace(index, **columns)  # type: ignore[arg-type]


def _continued(series: Observed, values: Mapping[int, float], offset: float, interval: float) -> Observed:
    """A series with a value in each of some further years, less any parts of those years that it had."""
    kept = np.floor(series.time) < min(values, default=np.inf)

    def repeating_the_last(column: Array | None) -> Array | None:
        return None if column is None else np.r_[column[kept], np.full(len(values), column[-1])]

    return replace(
        series,
        time=np.r_[series.time[kept], np.array(list(values)) + offset],
        interval=np.r_[series.interval[kept], np.full(len(values), interval)],
        value=np.r_[series.value[kept], list(values.values())],
        se=repeating_the_last(series.se),
        stdevfac=repeating_the_last(series.stdevfac),
    )
