"""The periods of a fit: when each is, and what the data say drives it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.records import PERIOD
from estimation.data import CatchEffort, Index
from estimation.errors import InputError, figure, listed, quoted
from estimation.fitting.production.kernels.stock import CATCH
from estimation.fitting.production.setup.readings import FittedSeries, tidy, yearly_errors
from estimation.options.fitting import Production
from estimation.wording import Option


def new_periods(count: int, steps: int, data: CatchEffort, options: Production, notes: list[str]) -> NDArray[Any]:
    """`count` periods and the two that close them, with their times and any covariate."""
    periods = np.zeros(count + 2, PERIOD)
    periods["time"], periods["length"] = np.arange(count + 2) / steps, 1 / steps
    periods["fitted"] = True
    for name, values in data.covariates.items():
        mean = np.nanmean(values)
        known = min(len(values) * steps, count + 1)
        periods["covariate"][:known] = np.repeat(tidy(np.nan_to_num((values - mean) / np.nanstd(values))), steps)[
            :known
        ]
        notes.append(
            f"ln {options.covariate_on} changes by `effect` for each unit of {quoted(name)}. Parameters and reference "
            f"points are at its mean, {mean:.4g}; status is against each year's own reference points."
        )
    return periods


def set_given_fishing(
    periods: NDArray[Any],
    data: CatchEffort,
    years: int,
    series: list[Index],
    units: Array,
    options: Production,
    notes: list[str],
) -> Array:
    """Give yearly periods their catches, and return scaled effort by period and series.

    After the first `years`, fishing is as the options assume, or else as in the last of them.
    """
    catch = data.catch[:years]
    later = len(periods) - 2 - years
    effort = np.zeros((len(periods) - 1, len(series)))
    fleets = [(number, index.effort) for number, index in enumerate(series) if index.effort is not None]
    for number, values in fleets:
        effort[:years, number] = tidy(values[:years] * units[number])
    known = effort[:years]
    by_effort = np.isfinite(known).all(axis=1) & bool(fleets) & ~((known.sum(axis=1) == 0) & (catch > 0))
    if fleets and not by_effort.all():
        if len(neither := data.years[:years][~by_effort & np.isnan(catch)]):
            raise InputError(f"{data.name}: both catch and effort are missing in {listed(neither)}.")
        unknown = listed(data.years[:years][~by_effort])
        notes.append(f"Effort is unknown in {unknown}, so the recorded catch is removed there.")

    assumed = interim_catches(options, catch[-1], later)
    periods["catch"][:-2] = tidy(np.nan_to_num(np.r_[catch, assumed]) / np.nanmax(catch))
    periods["by_effort"][:-2] = np.r_[by_effort, np.isnan(assumed)]
    effort[years:-1][np.isnan(assumed)] = effort[years - 1]
    periods["catch_sd"][:years] = _catch_sds(data, options, notes)[:years]
    if later:
        fishing = "the last effort" if np.isnan(assumed[0]) else f"a catch of {listed(map(figure, assumed))}"
        notes.append(
            f"To reach the newest index values, {fishing} is assumed in "
            f"{listed(data.years[0] + years + np.arange(later))}; {Option('interim_catch')} says otherwise."
        )
    return np.nan_to_num(effort)


def interim_catches(options: Production, last: float, count: int) -> Array:
    """The catch of each of some years after the last recorded one."""
    given = np.atleast_1d(last if options.interim_catch is None else options.interim_catch)
    return np.asarray(np.pad(given, (0, count), "edge")[:count], float)


def _catch_sds(data: CatchEffort, options: Production, notes: list[str]) -> Array:
    """Each year's log-sd of true about recorded catch: the data's own, or else the option's times any stdevfac."""
    errors = yearly_errors(data, "catch")
    if options.catch_cv is None and "se" in errors:
        usual = options.conventions.errors.get("catch_cv") or float(np.nanmedian(errors["se"]))
        notes.append(
            f"Each year's catch has the error that the data give it; {Option('catch_cv')} gives all years one."
        )
        if len(lacking := data.years[np.isnan(errors["se"]) & (data.catch > 0)]):
            notes.append(f"The catch of {listed(lacking, most=6)} has no error given, and takes {usual:.3g}.")
        return np.asarray(np.nan_to_num(errors["se"], nan=usual) * np.nan_to_num(errors.get("stdevfac", 1.0), nan=1.0))
    given = any(one.role == "catch" and not (one.se is None and one.stdevfac is None) for one in data.observed)
    if given and not (options.catch_cv and list(errors) == ["stdevfac"]):
        notes.append(
            f"The errors that the data give the catch are not used. See {Option('catch_cv')} and {Option('fishing')}."
        )
    return np.asarray(
        (options.catch_cv or 0.0) * np.nan_to_num(errors.get("stdevfac", np.ones(len(data.years))), nan=1.0)
    )


def set_observed_fishing(
    periods: NDArray[Any], totals: list[FittedSeries], catch_scale: float, options: Production
) -> None:
    """Mark the intervals of the catch and the effort, and give each period a rough catch to start a search from."""
    periods["by_effort"] = True  # With no effort, that leaves F to the random walk.
    for series in totals:
        for reading in series.readings:
            first = reading["first_node"]
            last = reading["node"]
            periods["adds_catch" if series.kind == CATCH else "adds_effort"][first + 1 : last + 1] = True
            if series.kind == CATCH and reading["value"] == 0 and not options.conventions.zero_catch_is_missing:
                periods["closed"][first : last + 1] = True
    readings = next(series.readings for series in totals if series.kind == CATCH)
    taken = readings[readings["value"] > 0]
    rates = taken["value"] / (taken["node"] + 1 - taken["first_node"]) / catch_scale
    middles = (taken["node"] + taken["first_node"]) / 2
    periods["catch"] = np.exp(np.interp(np.arange(len(periods)), middles, np.log(rates)))
