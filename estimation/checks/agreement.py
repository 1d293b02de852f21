"""How the indices compare with one another, and with what a stock can do, before any fit."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.data import CatchEffort, Index
from estimation.errors import listed, quoted
from estimation.fitting.draws import stacked
from estimation.fitting.production.setup.conflict import Conflict, conflict_among
from estimation.fitting.production.summary.plausibility import LEAST_OVERLAP, opposed_among
from estimation.options.fitting import Production
from estimation.result import Columns

FASTEST_RISE = 2.0  # A factor in a year. Only a small, unfished stock with r above 1 could beat it.
AGAINST = -0.2  # The correlation with the other indices below which one goes against them.
_LEAST_FOR_NOISE = 3  # Runs of three years.


class Agreement(NamedTuple):
    """The tables `indices`, `index_pairs` and `index_values`, and the warnings that follow from them."""

    tables: dict[str, Columns]
    warnings: list[Caveat]


def levels_of(logs: Array) -> Array:
    """Each index's effect in a least-squares fit of ln index = index + year, which puts them all on one scale.

    The years' effects average 0. Indices that share no year with the rest each average 0 too.
    """
    seen = np.isfinite(logs)
    centred = np.where(seen, logs - np.nanmean(logs, axis=1, keepdims=True), 0.0)
    shares = seen / np.maximum(seen.sum(axis=0), 1)  # Of each year's mean.
    normal = np.diag(seen.sum(axis=1)) - shares @ seen.T
    shifts = np.linalg.lstsq(normal, -seen.astype(float) @ (shares * centred).sum(axis=0))[0]
    by_year = (shares * (centred - shifts[:, None])).sum(axis=0)[seen.any(axis=0)]
    return np.asarray(np.nanmean(logs, axis=1) + shifts + by_year.mean())


def correlation(one: Array, other: Array) -> tuple[int, float]:
    """The years that two series share, and Pearson's correlation over them if they are enough."""
    both = np.isfinite(one + other)
    if both.sum() < LEAST_OVERLAP or min(np.ptp(one[both]), np.ptp(other[both])) < 1e-9:
        return int(both.sum()), np.nan
    return int(both.sum()), float(np.corrcoef(one[both], other[both])[0, 1])


def noise_of(logs: Array) -> float:
    """The sd of an index about a locally straight course, from its second differences (Gasser et al. 1986)."""
    bends = np.diff(logs, 2)
    bends = bends[np.isfinite(bends)]
    return float(np.sqrt(np.mean(bends**2) / 6)) if len(bends) >= _LEAST_FOR_NOISE else np.nan


def _rises(index: Index, logs: Array, years: Any) -> dict[str, Any]:
    """Its greatest yearly rise, and the years in which it rose faster than a stock can, beyond any standard errors."""
    seen = np.flatnonzero(np.isfinite(logs))
    if len(seen) < 2:
        return {"greatest_rise": np.nan, "too_fast": 0, "too_fast_in": ""}
    errors = np.zeros(len(seen)) if index.se is None else np.nan_to_num(index.se[seen])
    rises = np.diff(logs[seen])
    gaps = np.diff(seen)
    is_too_fast = rises - 2 * np.hypot(errors[1:], errors[:-1]) > gaps * np.log(FASTEST_RISE)
    return {
        "greatest_rise": np.exp((rises / gaps).max()),
        "too_fast": int(is_too_fast.sum()),
        "too_fast_in": listed(years[seen[1:]][is_too_fast], most=6),
    }


def _the_rest(logs: Array, number: int) -> Array:
    """The mean of the other indices on their common scale, by year."""
    others = np.delete(logs, number, axis=0)
    if not len(others):
        return np.full(logs.shape[1], np.nan)
    scaled = np.ma.masked_invalid(others - levels_of(others)[:, None])
    return np.asarray(scaled.mean(axis=0).filled(np.nan))


def _row(data: CatchEffort, logs: Array, number: int, conflict: Conflict) -> dict[str, Any]:
    index = data.indices[number]
    years = data.years[np.isfinite(logs[number])]
    overlap, with_the_rest = correlation(logs[number], _the_rest(logs, number))
    has_errors = index.se is not None and np.isfinite(index.se).any()
    parts_from = [name for pair in conflict.pairs if index.name in pair.names for name in pair.names - {index.name}]
    return {
        "index": index.name,
        "first_year": years[0],
        "last_year": years[-1],
        "values": len(years),
        "stated_se": np.nanmedian(index.se) if has_errors and index.se is not None else np.nan,
        "noise": noise_of(logs[number]),
        "overlap": overlap,
        "correlation": with_the_rest,
        "disagrees": bool(index.name in conflict.drifts or with_the_rest < AGAINST),
        "parts_from": listed(parts_from),
    } | _rises(index, logs[number], data.years)


def _pairs(data: CatchEffort, logs: Array, conflict: Conflict) -> Iterator[dict[str, Any]]:
    drifts = {frozenset(pair.names): np.exp(pair.change) for pair in conflict.pairs}
    for (first, one), (second, other) in combinations(zip(data.indices, logs, strict=True), 2):
        overlap, together = correlation(one, other)
        drift = drifts.get(frozenset((first.name, second.name)), np.nan)
        yield {"first": first.name, "second": second.name, "overlap": overlap, "correlation": together, "drift": drift}


def _caveats(rows: list[dict[str, Any]]) -> Iterator[Caveat]:
    for row in rows:
        name = quoted(row["index"])
        if row["too_fast"]:
            message = (
                f"{name} more than doubles within a year in {row['too_fast_in']}, which a stock can hardly do. It is "
                "noisy, or follows recruits or availability, so a single year of it says little."
            )
            yield caveat("index_too_fast", "caution", message)
        if row["correlation"] < AGAINST:
            message = f"{name} tends to rise when the other indices fall (correlation {row['correlation']:.2f})."
            yield caveat("index_against_the_rest", "note", message)
        if len(rows) > 1 and not row["overlap"]:
            message = f"{name} shares no year with another index, so only a model can put it on their scale."
            yield caveat("index_alone", "note", message)


def agreement_of(record: CatchEffort) -> Agreement:
    """Of all the indices that a fit could use."""
    data = record.spanning(*record.index_years)
    if not data.indices:
        return Agreement({}, [])
    logs = np.log([np.where(index.values > 0, index.values, np.nan) for index in data.indices])
    conflict = conflict_among(data.indices, Production(method="mcmc", model="flexible"))
    rows = [_row(data, logs, number, conflict) for number in range(len(logs))]
    values = [
        {"index": index.name, "year": data.years[seen], "value": index.values[seen], "scaled": np.exp(scaled[seen])}
        for index, seen, scaled in zip(data.indices, np.isfinite(logs), logs - levels_of(logs)[:, None], strict=True)
    ]
    tables = {
        "indices": stacked(rows),
        "index_pairs": stacked(list(_pairs(data, logs, conflict))),
        "index_values": stacked(values),
    }
    opposed = opposed_among([index.name for index in data.indices], logs)
    return Agreement(tables, [*conflict.caveats(is_fitted=False), *opposed, *_caveats(rows)])
