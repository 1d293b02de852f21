"""Which series a fit is fitted to, and which effort drives it."""

from dataclasses import replace

import numpy as np

from estimation.data import YEARLY_MEAN, Array, CatchEffort, Index
from estimation.errors import InputError, listed, quoted, suggestion
from estimation.options.fitting import Production


def fitted_series(data: CatchEffort, options: Production) -> tuple[list[Index], list[str]]:
    """The series with every timing filled in, and notes on what was assumed. Only fleets that drive keep an effort.

    A fleet's catch and its CPUE have the same log residual, so under effort the series is still a CPUE.
    """
    names = [index.name for index in data.indices]
    for name in options.timing:
        if name != "all" and name not in names:
            raise InputError(f"--timing: there is no index {quoted(name)}. {suggestion(name, names)}")
    if options.condition == "effort":
        series, notes = _under_effort(data)
    else:
        series, notes = [replace(index, effort=None) for index in data.indices], []
        unknown = data.years[np.isnan(data.catch)]
        if len(unknown):
            raise InputError(
                f"{data.name}: the catch of {listed(unknown)} is missing. Fill it in, write 0 for no fishing, "
                "choose other years with --years, or use --condition effort."
            )
    return [replace(index, timing=_timing(index, options)) for index in series], notes


def _timing(index: Index, options: Production) -> Array:
    usual = YEARLY_MEAN if options.dynamics == "continuous" else 0.0
    chosen = options.timing.get(index.name, options.timing.get("all"))
    if index.effort is not None:
        return np.full(len(index.values), usual)
    if chosen is not None:
        return np.full(len(index.values), YEARLY_MEAN if chosen == "mean" else chosen)
    return np.full(len(index.values), usual) if index.timing is None else np.nan_to_num(index.timing, nan=usual)


def _under_effort(data: CatchEffort) -> tuple[list[Index], list[str]]:
    if any(index.effort is not None for index in data.indices):
        return sorted(data.indices, key=lambda index: index.effort is None), []
    first, others = data.indices[0], list(data.indices[1:])
    if data.effort is None:
        effort = np.where(data.catch == 0, 0.0, data.catch / first.values)
        return [replace(first, effort=effort), *others], [f"There is no effort column: effort is catch / {first.name}."]
    with np.errstate(divide="ignore", invalid="ignore"):
        cpue = np.where((data.catch > 0) & (data.effort > 0), data.catch / data.effort, np.nan)
    fleet, surveys, notes = Index("catch", cpue, effort=data.effort), [], []
    for index in data.indices:
        ratio = np.log(index.values / cpue)
        ratio = ratio[np.isfinite(ratio)]
        if len(ratio) > 2 and ratio.std() < 0.01:
            fleet = replace(fleet, se=index.se, weight=index.weight, stdevfac=index.stdevfac)
            notes.append(f"The index {quoted(index.name)} repeats catch / effort, so it is not fitted a second time.")
        else:
            surveys.append(index)
    idle = data.years[(data.catch == 0) & (data.effort > 0)]
    if len(idle):
        notes.append(f"The zero catch of {listed(idle)}, taken with some effort, is not fitted.")
    return [fleet, *surveys], notes


def typical_sd_factors(series: list[Index], pooled: bool) -> Array:
    """Each series' geometric mean stdevfac. Sigma is fitted at that factor, so that default priors suit any scale."""
    logs = [
        np.log(np.nan_to_num(np.ones(len(one.values)) if one.stdevfac is None else one.stdevfac, nan=1.0))[
            np.isfinite(one.values)
        ]
        for one in series
    ]
    means = [np.concatenate(logs).mean()] * len(series) if pooled else [one.mean() for one in logs]
    return np.asarray(np.exp(means))
