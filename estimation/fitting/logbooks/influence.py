"""What each term does to the index (Bentley et al. 2012)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.fitting.draws import stacked
from estimation.fitting.logbooks.families import FAMILIES, Fit, Sample
from estimation.fitting.logbooks.secrecy import LEAST_VESSELS, may_be_shown
from estimation.fitting.logbooks.selection import Selection
from estimation.inputs.logbooks.record import Term
from estimation.result import Columns

_MOST_LEVELS = 16
_BANDS = 6


def means_by(codes: NDArray[Any], values: Array, count: int = 0) -> Array:
    """NaN for a code that no record has."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.bincount(codes, values, count) / np.bincount(codes, minlength=count))


def steps(selection: Selection, sample: Sample, family: str, whole: Fit) -> Columns:
    """The index of the same records, as the terms are added one by one."""
    names = ["year", *(f"+ {term.name}" for term in selection.terms)]
    design = selection.design()
    positive = design.rows(sample.is_positive)
    fits = (
        FAMILIES[family](replace(sample, design=design.columns(positive.estimable(count)))).logs
        for count in range(len(selection.terms))
    )
    logs = [*fits, whole.logs]
    return stacked(
        [{"step": name, "year": selection.years, "index": np.exp(one)} for name, one in zip(names, logs, strict=True)]
    )


def _bands(term: Term, effects: Array) -> tuple[NDArray[Any], list[str]]:
    """Each record's level as it is shown. Vessels and a long list of levels go in bands, by their effects."""
    if term.is_smooth:
        edges = np.unique([float(f"{one:.2g}") for one in np.quantile(term.values, np.arange(1, _BANDS) / _BANDS)])
        return np.searchsorted(edges, term.values), [*(f"to {edge:g}" for edge in edges), f"over {edges[-1]:g}"]
    if term.kind != "private" and len(term.levels) <= _MOST_LEVELS:
        return term.values, list(term.levels)
    of_levels = means_by(term.values, effects)
    present = np.count_nonzero(np.isfinite(of_levels))
    count = int(np.clip(present // LEAST_VESSELS, 1, _BANDS))
    return (of_levels.argsort().argsort() * count // present)[term.values], [f"band {i + 1}" for i in range(count)]


def _of_terms(selection: Selection, sample: Sample, fit: Fit) -> Iterator[tuple[Columns, Columns, Columns]]:
    design = fit.part.design
    records = np.flatnonzero(selection.is_used)
    records = records if len(records) == len(design.year) else records[sample.is_positive]
    vessel = None if selection.book.vessel is None else selection.book.vessel[records]
    years = selection.years
    for place, term in enumerate(selection.terms):
        effects = design.matrix @ np.where(design.owners == place, fit.part.coefficients, 0.0)
        effects -= effects.mean()
        bands, names = _bands(term.of(records), effects)
        by_band = means_by(bands, effects, len(names))
        shown = np.flatnonzero(np.isfinite(by_band) & may_be_shown(bands, len(names), vessel))
        cells = bands * len(years) + design.year
        size = len(names) * len(years)
        shares = np.bincount(cells, minlength=size).reshape(len(names), -1) / np.bincount(design.year)
        shares[~may_be_shown(cells, size, vessel).reshape(shares.shape)] = np.nan
        levels = np.array(names, object)[shown]
        yield (
            {"term": term.name, "year": years, "influence": np.exp(means_by(design.year, effects))},
            {"term": [term.name] * len(shown), "level": levels, "effect": np.exp(by_band[shown])},
            {
                "term": [term.name] * shares[shown].size,
                "level": levels.repeat(len(years)),
                "year": np.tile(years, len(shown)),
                "share": shares[shown].ravel(),
            },
        )


def influence_tables(selection: Selection, sample: Sample, fit: Fit) -> dict[str, Columns]:
    """Each term's mean effect by year and by level, and where each year's records lay."""
    found = zip(*_of_terms(selection, sample, fit), strict=True)
    return {
        name: stacked(list(parts)) for name, parts in zip(("influence", "effects", "coverage"), found, strict=False)
    }
