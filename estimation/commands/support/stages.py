"""The data of each step of a bridge, from last year's to this year's."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from estimation.checks.revisions import index_revised, removals_revised
from estimation.data import CatchEffort, Index
from estimation.errors import listed
from estimation.splicing import catch_until, last_year_of, with_indices_of

Pair = tuple[CatchEffort, CatchEffort]  # Last year's data, and this year's.
_SAME_SERIES = 0.01  # The sd of a log ratio.


class Stage(NamedTuple):
    """How much of this year's data has been taken in."""

    has_catch: bool = False
    indices: frozenset[str] = frozenset()
    is_whole: bool = False

    def data(self, old: CatchEffort, new: CatchEffort) -> CatchEffort:
        """The record at this stage."""
        if self.is_whole or self == Stage():
            return new if self.is_whole else old
        taken = self.indices | (_made_from_the_catch(old, new) if self.has_catch else set())
        donors: list[tuple[CatchEffort, str, float]] = []
        for name in dict.fromkeys([*_names(old), *_names(new)]):
            if name in taken and name in _names(new):
                donors.append((new, name, last_year_of(old, name) if name in _names(old) else old.index_years[1]))
            elif name not in taken and name in _names(old):
                donors.append((old, name, np.inf))
        return with_indices_of(catch_until(new, old.years[-1]) if self.has_catch else old, donors)


class DataStep(NamedTuple):
    """One change in the data."""

    name: str
    kind: str
    detail: str
    stage: Stage


def _names(data: CatchEffort) -> list[str]:
    return [index.name for index in data.indices]


def _is_catch_per_effort(data: CatchEffort, index: Index) -> bool:
    if index.effort is not None or data.effort is None:
        return index.effort is not None
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.log(index.values * data.effort / data.catch)
    return bool(np.isfinite(ratios).any() and ratios[np.isfinite(ratios)].std() < _SAME_SERIES)


def _made_from_the_catch(old: CatchEffort, new: CatchEffort) -> set[str]:
    """Indices that are catch over effort. They change in the same step as those do."""
    before, after = ({one.name for one in data.indices if _is_catch_per_effort(data, one)} for data in (old, new))
    return before & after


def _index_change(old: CatchEffort, new: CatchEffort, name: str) -> tuple[str, str] | None:
    if name not in _names(new) or name not in _names(old):
        return (f"Without {name}" if name in _names(old) else f"With {name} added"), ""
    if removals_revised(old, new) and name in _made_from_the_catch(old, new):
        return None
    revision = index_revised(old, new, name)
    return None if revision is None else (f"Revised {name}", revision.in_words)


def new_years(old: CatchEffort, new: CatchEffort) -> set[int]:
    """Those in which the catch or an index has a value past its old end."""
    years = set(range(old.years[-1] + 1, new.years[-1] + 1))
    for series in (one for one in new.observed if one.role == "index"):
        end = last_year_of(old, series.name) if series.name in _names(old) else old.index_years[1]
        years |= {int(time) for time in series.time if end + 1 <= time < new.index_years[1] + 1}
    return years


def _steps(pairs: Sequence[Pair]) -> Iterator[DataStep]:
    stage = Stage()
    revisions = {name: one for pair in reversed(pairs) for name, one in removals_revised(*pair).items()}
    if revisions:
        stage = stage._replace(has_catch=True)
        details = (
            f"{name} in {one.in_words}" if len(revisions) > 1 else one.in_words for name, one in revisions.items()
        )
        yield DataStep(f"Revised {listed(revisions)}", "catch", "; ".join(details), stage)
    for old, new in pairs:
        for name in dict.fromkeys([*_names(old), *_names(new)]):
            if name not in stage.indices and (change := _index_change(old, new, name)):
                stage = stage._replace(indices=stage.indices | {name})
                yield DataStep(change[0], "index", change[1], stage)
    if years := sorted(set().union(*(new_years(*pair) for pair in pairs))):
        name = f"New year, {years[0]}" if len(years) == 1 else f"New years, {years[0]} to {years[-1]}"
        yield DataStep(name, "year", "", stage)


def data_steps(pairs: Sequence[Pair]) -> list[DataStep]:
    """Revised catches, each revised index, and the new years. Only the cells of a grid make more than one pair."""
    steps = list(_steps(pairs))
    return [*steps[:-1], steps[-1]._replace(stage=Stage(is_whole=True))] if steps else []
