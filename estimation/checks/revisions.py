"""What differs between two records of one stock, in the years that the earlier has."""

from typing import NamedTuple

import numpy as np

from estimation.data import CatchEffort, Observed
from estimation.errors import listed
from estimation.splicing import catch_until, keeping_indices, last_year_of, with_indices_of

_ROUNDING = 1e-9  # Of a value, as when a spreadsheet saves it again.


class Revision(NamedTuple):
    """How a series was changed."""

    years: list[int]
    greatest: float  # Of the relative changes in its values, with its sign.

    @property
    def in_words(self) -> str:
        """As in "2014 and 2015, by up to +12%"."""
        years = listed(self.years) if len(self.years) < 4 else f"{len(self.years)} years"
        return (
            f"{years}, by up to {self.greatest:+.{1 if abs(self.greatest) < 0.1 else 0}%}" if self.greatest else years
        )


def _by_year(data: CatchEffort, headings: tuple[str, ...]) -> dict[tuple[str, float], float]:
    """Every number of some series as they are saved, by what it is and its time. Blanks are left out."""
    columns = data.spanning(*data.index_years).yearly_columns()
    found = {
        (heading, year): value
        for heading in headings
        for year, value in zip(columns["year"], columns.get(heading, ()), strict=False)
    }
    for series in data.observed:
        if series.heading == headings[0] and not series.is_yearly:
            found |= _within_years(series)
    return {key: value for key, value in found.items() if np.isfinite(value)}


def _within_years(series: Observed) -> dict[tuple[str, float], float]:
    return {("period", round(time, 6)): value for time, value in zip(series.time, series.value, strict=True)}


def _revision(old: CatchEffort, new: CatchEffort, in_shared_years: bool, *headings: str) -> Revision | None:
    """The first heading is of the values, and the rest of their errors and times."""
    before = _by_year(old, headings)
    after = _by_year(new, headings)
    changed = [
        key
        for key in (before.keys() & after.keys() if in_shared_years else before.keys() | after.keys())
        if not np.isclose(before.get(key, np.nan), after.get(key, np.nan), rtol=_ROUNDING, atol=0)
    ]
    if not changed:
        return None
    shares = [
        after[key] / before[key] - 1 for key in changed if key[0] == headings[0] and before.get(key) and key in after
    ]
    return Revision(sorted({int(time) for _, time in changed}), max(shares, key=abs, default=0.0))


def removals_revised(old: CatchEffort, new: CatchEffort, in_shared_years: bool = False) -> dict[str, Revision]:
    """The revisions of the catch, the effort and any covariate, by what they are of."""
    before, after = (catch_until(one, min(old.years[-1], new.years[-1])) for one in (old, new))
    found = {
        "catches": _revision(before, after, in_shared_years, "catch", "catch_se", "catch_stdevfac"),
        "effort": _revision(before, after, in_shared_years, "effort", "effort_se", "effort_stdevfac"),
    }
    for name in {**old.covariates, **new.covariates}:
        found[name] = _revision(before, after, in_shared_years, f"covariate:{name}")
    return {name: revision for name, revision in found.items() if revision}


def index_revised(old: CatchEffort, new: CatchEffort, name: str, in_shared_years: bool = False) -> Revision | None:
    """That of an index that both have, up to the last year that the earlier has of it."""
    before = keeping_indices(old, [name])
    after = with_indices_of(old, [(new, name, last_year_of(old, name))])
    return _revision(
        before, after, in_shared_years, *(f"{kind}:{name}" for kind in ("index", "se", "timing", "weight", "stdevfac"))
    )
