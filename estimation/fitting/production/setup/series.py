"""Which series a fit is fitted to, and which effort drives it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Array
from estimation.data import YEARLY_MEAN, CatchEffort, Index
from estimation.errors import OptionError, listed, quoted, suggestion
from estimation.options.fitting import Production
from estimation.wording import Option

_SAME_SERIES = 0.01  # The sd of the log ratio of two series, below which one is the other in other units.


def fitted_series(data: CatchEffort, last_year: int, options: Production) -> tuple[list[Index], list[str]]:
    """The series with every timing filled in, and notes on what was assumed. Only fleets that drive keep an effort.

    A fleet's catch and its CPUE have the same log residual, so under effort the series is still a CPUE. Where F is a
    random walk, effort drives nothing, and a series that has one is an observation of F.
    """
    series = [replace(index, effort=None) for index in data.indices]
    notes = list[str]()
    if options.walks:
        series, notes = _beside_a_walk(data, series, options)
    elif options.condition == "effort":
        series, notes = _under_effort(data)
        later = data.years > last_year
        series = [
            one if one.effort is None else replace(one, values=np.where(later, np.nan, one.values)) for one in series
        ]
    elif len(unknown := data.years[np.isnan(data.catch) & (data.years <= last_year)]):
        raise OptionError(
            f"{data.name}: the catch of {listed(unknown)} is missing. Fill it in, write 0 for no fishing, choose "
            f"other years with {Option('years')}, or use {Option('condition', 'effort')} or "
            f"{Option('fishing', 'random-walk')}."
        )
    numbered([name for name in options.timing if name != "all"], [*data.indices], Option("timing"))
    return [replace(index, timing=_timing(index, options)) for index in series], notes


def numbered(names: Iterable[str], series: Sequence[Index], option: Option) -> list[int]:
    """The places among the series of those that an option names."""
    known = [index.name for index in series]
    for name in names:
        if name not in known:
            raise OptionError(f"{option}: there is no index {quoted(name)}. {suggestion(name, known)}")
    return [known.index(name) for name in names]


def chosen_timing(name: str, options: Production) -> float | None:
    """When the user says that an index is taken."""
    chosen = options.timing.get(name, options.timing.get("all"))
    return None if chosen is None else YEARLY_MEAN if chosen == "mean" else float(chosen)


def _timing(index: Index, options: Production) -> Array:
    usual = YEARLY_MEAN if options.dynamics == "continuous" and not options.conventions.index_is_at_the_start else 0.0
    chosen = usual if index.effort is not None else chosen_timing(index.name, options)
    if chosen is not None:
        return np.full(len(index.values), chosen)
    return np.full(len(index.values), usual) if index.timing is None else np.nan_to_num(index.timing, nan=usual)


def _cpue(data: CatchEffort, effort: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((data.catch > 0) & (effort > 0), data.catch / effort, np.nan)


def _repeats(index: Index, cpue: Array) -> bool:
    ratio = np.log(index.values / cpue)
    ratio = ratio[np.isfinite(ratio)]
    return bool(len(ratio) > 2 and ratio.std() < _SAME_SERIES)


def _on_a_repeat(index: Index) -> str:
    return f"The index {quoted(index.name)} repeats catch / effort, so it is not fitted a second time."


def _beside_a_walk(data: CatchEffort, indices: list[Index], options: Production) -> tuple[list[Index], list[str]]:
    """Effort is fitted if it is asked for, or if the only index is made from it and the catch."""
    if options.condition == "effort" and data.effort is None:
        raise OptionError(
            f"{Option('condition', 'effort')} with {Option('fishing', 'random-walk')} needs one column of effort for "
            "the whole catch."
        )
    if data.effort is None:
        return indices, []
    cpue = _cpue(data, data.effort)
    repeats = [index for index in indices if _repeats(index, cpue)]
    if options.condition != "effort" and not options.conventions.always_fits_effort and len(repeats) < len(indices):
        return indices, []
    others = [index for index in indices if not any(index is one for one in repeats)]
    notes = ["Effort is an observation of F / q, with its own sigma.", *map(_on_a_repeat, repeats)]
    return [Index("effort", cpue, effort=data.effort), *others], notes


def _under_effort(data: CatchEffort) -> tuple[list[Index], list[str]]:
    if any(index.effort is not None for index in data.indices):
        return sorted(data.indices, key=lambda index: index.effort is None), []
    first = data.indices[0]
    others = list(data.indices[1:])
    if data.effort is None:
        effort = np.where(data.catch == 0, 0.0, data.catch / first.values)
        return [replace(first, effort=effort), *others], [f"There is no effort column: effort is catch / {first.name}."]
    cpue = _cpue(data, data.effort)
    fleet = Index("catch", cpue, effort=data.effort)
    surveys = []
    notes = []
    for index in data.indices:
        if _repeats(index, cpue):
            fleet = replace(fleet, se=index.se, weight=index.weight, stdevfac=index.stdevfac)
            notes.append(_on_a_repeat(index))
        else:
            surveys.append(index)
    idle = data.years[(data.catch == 0) & (data.effort > 0)]
    if len(idle):
        notes.append(f"The zero catch of {listed(idle)}, taken with some effort, is not fitted.")
    return [fleet, *surveys], notes


def sharing(sets: Sequence[str], series: Sequence[Index], option: Option) -> list[list[int]]:
    """The series in sets that share a parameter, by their first member. Most sets are of one."""
    named = [numbered([name.strip() for name in names.split(",")], series, option) for names in sets]
    members = [number for numbers in named for number in numbers]
    if any(len(numbers) < 2 for numbers in named) or len(set(members)) < len(members):
        raise OptionError(
            f"{option} takes two indices or more, as in {Option(option.name, 'A,B')}, and each index only once."
        )
    if any(series[number].effort is not None for number in members) and option == Option("share_q"):
        raise OptionError(f"{Option('share_q')} is for indices. A fleet's effort keeps its own q.")
    return sorted([*map(sorted, named), *([number] for number in range(len(series)) if number not in members)])
