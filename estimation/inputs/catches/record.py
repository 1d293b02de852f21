"""The series of one stock, checked and lined up into one record."""

import datetime
from dataclasses import dataclass, field, replace

import numpy as np

from estimation.arrays import Array
from estimation.data import CatchEffort, Index, Observed
from estimation.errors import DataError, Way, listed, quoted
from estimation.inputs import limits
from estimation.inputs.catches.evidence import is_copy
from estimation.inputs.catches.indices import catch_per_effort, yearly_index
from estimation.inputs.catches.may_be_missing import NOTHING_MISSING, MayBeMissing
from estimation.inputs.catches.removals import removals, yearly
from estimation.inputs.catches.shares import shares_of
from estimation.inputs.dating import inside
from estimation.inputs.doubts import Doubt, Note, settled
from estimation.inputs.series import Series, Years
from estimation.inputs.slips import slips_in
from estimation.notes import CPUE_FROM_EFFORT, CodedNote, flaw
from estimation.options.reading import Picks
from estimation.reading import TableReading
from estimation.wording import Option

_LEAST_CPUES = 3
_DWINDLED = 0.1  # Of the largest catch. A fishery that had fallen below this may well have closed.
_BESIDE_SURVEYS = (
    f"No index is the fleet's own, so CPUE is catch / effort, and is fitted too. {Option('index')} picks fewer."
)


@dataclass
class Stockpile:
    """The series of one stock, before they are lined up."""

    source: str
    catches: list[Series]
    indices: list[Series] = field(default_factory=list)
    effort: Series | None = None
    covariates: list[Series] = field(default_factory=list)
    fleets: dict[str, tuple[Series, Series]] = field(default_factory=dict)  # Each one's own catch and effort.
    notes: list[Note] = field(default_factory=list)
    reading: tuple[TableReading, ...] = ()
    addends: list[Series] = field(default_factory=list)  # Those of the catch, if that was read as their total.
    is_settled: bool = True  # Whether the indices were picked, or are all that their file means to be fitted.


def assemble(pile: Stockpile, name: str, picks: Picks, may_be_missing: MayBeMissing = NOTHING_MISSING) -> CatchEffort:
    """Validate and align."""
    limits.check(pile.source, len(pile.indices) + len(pile.fleets), limits.INDICES, "indices")
    notes = list(pile.notes)
    efforts = (
        [pile.effort, *(series.companions.get("effort") for series in pile.indices)]
        if may_be_missing.effort_for_catch
        else []
    )
    years, catch, effort, observed = removals(
        pile.catches, pile.effort, list(filter(None, efforts)), may_be_missing.missing_catch, notes
    )
    notes += settled(_on_empty_years(pile, years, catch, effort), picks.confirm)
    between = np.array([year for year in years if not inside(picks.years, year)], int)
    if len(between):
        notes.append(f"No index is fitted in {listed(between, most=6)}. The model needs their catch, and keeps it.")
    indices = _of_fleets(pile, years, catch, between, picks, notes)
    observed += [_as_observed(index, years) for index in indices]
    for series in pile.indices:
        series = replace(series, values=np.where(np.isin(series.years, between), np.nan, series.values))
        index, as_read = yearly_index(series, years, picks, notes)
        if np.isfinite(index.values).any():
            notes += _on_following_the_catch(series, index, catch, effort)
            indices.append(index)
            observed.append(as_read)
        elif picks.index:
            raise DataError(
                f"{series.source}: {Option('index')} {quoted(index.name)} has no values in the years of catch."
            )
        else:
            note = f"The index {quoted(index.name)} has no values in these years, and is left out."
            notes.append(flaw("dropped_values", note) if series.seen.any() else note)
    if effort is not None and not may_be_missing.effort_for_catch:
        effort = np.where(np.isin(years, between), np.nan, effort)
    so_far = CatchEffort(name=name, years=years, catch=catch, effort=effort, indices=())
    if effort is not None and not pile.is_settled:  # The fleet's own index comes first, since its q gives e_msy.
        indices.sort(key=lambda index: so_far.effort_scale(index) is None)
    only_surveys = not pile.is_settled and all(so_far.effort_scale(index) is None for index in indices)
    if effort is None or np.count_nonzero((effort > 0) & (catch > 0)) < _LEAST_CPUES:
        only_surveys = False
    if pile.effort is not None and effort is not None and (only_surveys or not indices):
        why = _BESIDE_SURVEYS if indices else "There is no index, so CPUE is catch / effort."
        notes.append(CodedNote(CPUE_FROM_EFFORT, why))
        title = "catch per effort" if any(index.name == "cpue" for index in indices) else "cpue"
        cpue = catch_per_effort(pile.effort, years, catch, effort, picks, notes)
        indices.insert(0, Index(title, np.where(np.isin(years, between), np.nan, cpue)))
        observed.append(_as_observed(indices[0], years))
    if not (any(np.isfinite(index.values).any() for index in indices) if indices else may_be_missing.no_index):
        raise DataError(
            f"{pile.source}: there is no index or effort for the years of catch, {years[0]} to {years[-1]}."
        )
    names = [index.name for index in indices]
    if len(set(names)) < len(names):
        raise DataError(
            f"{pile.source}: two indices are called {quoted(max(names, key=names.count))}. Rename one, or pick with "
            f"{Option('index')}."
        )
    covariates = {series.name: _covariate(series, years, notes) for series in pile.covariates}
    observed += [
        Observed("covariate", key, years.astype(float), np.ones(len(years)), one) for key, one in covariates.items()
    ]
    units = {"catch": picks.unit or pile.catches[0].unit, "effort": pile.effort.unit if pile.effort else ""}
    units |= {f"index:{series.name}": series.unit for series in pile.indices}
    return CatchEffort(
        name=picks.name or name,
        remarks=(*(table.summary for table in pile.reading), *settled(notes, picks.confirm)),
        reading=pile.reading,
        units={key: unit for key, unit in units.items() if unit},
        years=years,
        catch=catch,
        effort=effort,
        indices=tuple(indices),
        covariates=covariates,
        observed=tuple(observed),
        shares=shares_of(pile.addends or pile.catches, years, catch > 0),
    )


def _as_observed(index: Index, years: Years) -> Observed:
    seen = np.isfinite(index.values)
    return Observed("index", index.name, years[seen].astype(float), np.full(seen.sum(), np.nan), index.values[seen])


def _of_fleets(
    pile: Stockpile, years: Years, total: Array, between: Years, picks: Picks, notes: list[Note]
) -> list[Index]:
    """Each fleet's catch per effort. If they take the whole catch, their efforts can drive the stock."""
    indices = []
    taken = np.zeros(len(years))
    for name, (own_catch, own_effort) in pile.fleets.items():
        catch = yearly(own_catch, "catch", years, notes)
        effort = yearly(own_effort, "effort", years, notes)
        for year in years[np.isnan(catch) & (effort > 0)][:1]:
            cause = f"{own_catch.source}, {own_catch.label}: there is effort in {year}, and no catch. Fill it in."
            notes.append(Doubt("blank_catch", cause, "count a fleet's blank as 0"))
        cpue = catch_per_effort(own_effort, years, catch, effort, picks, notes)
        notes += slips_in(
            replace(own_effort.holding(cpue), times=years.astype(float), rows=[], label=f"the CPUE of {name}")
        )
        indices.append(Index(f"cpue {name}", np.where(np.isin(years, between), np.nan, cpue), effort=effort))
        taken += np.nan_to_num(catch)
    if indices:
        notes.append(f"Each of {listed(map(quoted, pile.fleets))} has its own CPUE: its catch over its effort.")
    return indices if np.allclose(taken, total, rtol=0.01) else [replace(one, effort=None) for one in indices]


def _on_empty_years(pile: Stockpile, years: Years, catch: Array, effort: Array | None) -> list[Note]:
    """A doubt on last years that hold nothing but zeros, as a template's do. A closure has a survey, or a decline."""
    last = int(np.flatnonzero(catch > 0)[-1])
    observed = [series.years[series.values > 0] for series in pile.indices]
    observed += [] if effort is None else [years[effort > 0]]
    empty = years[(years > max(one.max(initial=0) for one in [years[: last + 1], *observed])) & (catch == 0)]
    is_sudden = len(empty) and empty[0] == years[last] + 1 and catch[last] > _DWINDLED * np.nanmax(catch)
    if not len(empty) or not (is_sudden or empty[-1] > datetime.date.today().year):
        return []
    cause = (
        f"{pile.source}: in {listed(empty, most=6)} the catch is 0 and there is nothing else. If those years are only "
        f"waiting to be filled in, leave them out with {Option('years')}."
    )
    way = Way({"years": f":{empty[0] - 1}"}, "If they are not yet filled in")
    return [Doubt("odd_value", cause, f"read {listed(empty, most=6)} as a closure", (way,))]


def _on_following_the_catch(series: Series, index: Index, catch: Array, effort: Array | None) -> list[Note]:
    """An index in proportion to the catch says nothing of the stock, unless the effort is known to be constant."""
    is_a_cpue = effort is not None and is_copy(index.values * effort, catch) or index.effort is not None
    if is_a_cpue or not is_copy(index.values, catch):
        return []
    cause = (
        f"{series.source}: {series.label} is the catch times a constant, and so is no index of abundance. Give an "
        "effort or a survey."
    )
    return [Doubt("chosen_column", cause, f"fit {series.label} all the same")]


def _covariate(series: Series, years: Years, notes: list[Note]) -> Array:
    if len(set(series.years[series.seen])) == series.seen.sum():
        values = series.on(years)
    else:
        series.refuse_repeats(series.times)
        groups = [series.values[series.seen & (series.years == year)] for year in years]
        values = np.array([group.mean() if len(group) else np.nan for group in groups])
        notes.append(f"The covariate {quoted(series.name)} is averaged over each year.")
    series.refuse(
        np.isin(series.years, years[np.isnan(values)]),
        f"the covariate is missing in {{year}}. Fill it in, or use {Option('years')}.",
    )
    if not np.ptp(values) > 0:
        raise DataError(f"{series.source}, {series.label}: a covariate must have a value in every year, and vary.")
    return values
