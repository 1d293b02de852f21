"""The series of one stock, checked and lined up into one record."""

from dataclasses import dataclass, field

import numpy as np

from estimation.data import Array, CatchEffort, Index, Observed, guess
from estimation.errors import InputError, quoted
from estimation.inputs import limits
from estimation.inputs.catches.indices import catch_per_effort, yearly_index
from estimation.inputs.catches.leeway import NO_LEEWAY, Leeway
from estimation.inputs.catches.removals import removals
from estimation.inputs.series import Series, Years
from estimation.options.reading import Picks

_LEAST_CPUES = 3
_BESIDE_SURVEYS = "No index is the fleet's own, so CPUE is catch / effort, and is fitted too. --index picks fewer."


@dataclass
class Stockpile:
    """The series of one stock, before they are lined up."""

    source: str
    catches: list[Series]
    indices: list[Series] = field(default_factory=list)
    effort: Series | None = None
    covariates: list[Series] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_settled: bool = True  # Whether the indices were picked, or are all that their file means to be fitted.


def assemble(pile: Stockpile, name: str, picks: Picks, leeway: Leeway = NO_LEEWAY) -> CatchEffort:
    """Validate and align."""
    limits.check(pile.source, len(pile.indices), limits.INDICES, "indices")
    notes = list(pile.notes)
    efforts = (
        [pile.effort, *(series.companions.get("effort") for series in pile.indices)] if leeway.effort_for_catch else []
    )
    years, catch, effort, observed = removals(
        pile.catches, pile.effort, list(filter(None, efforts)), leeway.missing_catch, notes
    )
    indices = []
    for series in pile.indices:
        index, as_read = yearly_index(series, years, picks, notes)
        if np.isfinite(index.values).any():
            indices.append(index)
            observed.append(as_read)
        else:
            note = f"The index {quoted(index.name)} has no values in these years, and is left out."
            notes.append(guess("dropped_values", note) if picks.index or series.seen.any() else note)
    so_far = CatchEffort(name=name, years=years, catch=catch, effort=effort, indices=())
    if effort is not None and not pile.is_settled:  # The fleet's own index comes first, since its q gives e_msy.
        indices.sort(key=lambda index: so_far.effort_scale(index) is None)
    only_surveys = not pile.is_settled and all(so_far.effort_scale(index) is None for index in indices)
    if effort is None or np.count_nonzero((effort > 0) & (catch > 0)) < _LEAST_CPUES:
        only_surveys = False
    if pile.effort is not None and effort is not None and (only_surveys or not indices):
        notes.append(_BESIDE_SURVEYS if indices else "There is no index, so CPUE is catch / effort.")
        title = "catch per effort" if any(index.name == "cpue" for index in indices) else "cpue"
        indices.insert(0, Index(title, catch_per_effort(pile.effort, years, catch, effort, picks, notes)))
        seen = np.isfinite(indices[0].values)
        observed.append(
            Observed("index", title, years[seen].astype(float), np.full(seen.sum(), np.nan), indices[0].values[seen])
        )
    if not (any(np.isfinite(index.values).any() for index in indices) if indices else leeway.no_index):
        raise InputError(
            f"{pile.source}: there is no index or effort for the years of catch, {years[0]} to {years[-1]}."
        )
    names = [index.name for index in indices]
    if len(set(names)) < len(names):
        raise InputError(
            f"{pile.source}: two indices are called {quoted(max(names, key=names.count))}. Rename one, or pick with "
            "--index."
        )
    covariates = {series.name: _covariate(series, years, notes) for series in pile.covariates}
    observed += [
        Observed("covariate", key, years.astype(float), np.ones(len(years)), one) for key, one in covariates.items()
    ]
    units = {"catch": picks.unit or pile.catches[0].unit, "effort": pile.effort.unit if pile.effort else ""}
    units |= {f"index:{series.name}": series.unit for series in pile.indices}
    return CatchEffort(
        name=picks.name or name,
        notes=tuple(dict.fromkeys(notes)),
        units={key: unit for key, unit in units.items() if unit},
        years=years,
        catch=catch,
        effort=effort,
        indices=tuple(indices),
        covariates=covariates,
        observed=tuple(observed),
    )


def _covariate(series: Series, years: Years, notes: list[str]) -> Array:
    if len(set(series.years[series.seen])) == series.seen.sum():
        values = series.on(years)
    else:
        series.refuse_repeats(series.times)
        groups = [series.values[series.seen & (series.years == year)] for year in years]
        values = np.array([group.mean() if len(group) else np.nan for group in groups])
        notes.append(f"The covariate {quoted(series.name)} is averaged over each year.")
    series.refuse(
        np.isin(series.years, years[np.isnan(values)]),
        "the covariate is missing in {year}. Fill it in, or use --years.",
    )
    if not np.ptp(values) > 0:
        raise InputError(f"{series.source}, {series.label}: a covariate must have a value in every year, and vary.")
    return values
