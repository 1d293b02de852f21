"""The errors that come with a series, as standard errors on the log scale."""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.errors import AmbiguousInput, DataError, Way, quoted
from estimation.inputs.catches.evidence import log_correlation
from estimation.inputs.doubts import Doubt, Note
from estimation.inputs.series import Series
from estimation.wording import Option

_LARGEST_LOG_SE = 1.5  # A typical error above this is not on the log scale.
_LARGE_LOG_SE = 0.6
_USUAL_LEVEL = 0.95
_LEAST_CV = 0.01
_IN_STEP = 0.6  # Errors whose logarithms follow the index's this closely are probably in its units.


def index_errors(series: Series, used: NDArray[np.bool_], scale: str | None, notes: list[Note]) -> Array | None:
    """An error for each row of an index. Those of the rows in use are checked."""
    kind = next((kind for kind in ("se", "cv", "variance") if kind in series.companions), None)
    if kind is None:
        return _from_limits(series, notes) if "upper" in series.companions or "lower" in series.companions else None
    given = series.companions[kind]
    given.refuse((given.values < 0) & np.isin(given.years, series.years[used]), "the se cannot be negative ({value}).")
    errors = series.beside(given)
    errors = np.where(series.seen & (errors >= 0), errors, np.nan)
    errors = np.sqrt(errors) if kind == "variance" else errors / 100 if given.unit == "%" else errors
    if not np.isfinite(errors[used]).any():
        return np.full(len(errors), np.nan)
    scale = scale or ("cv" if kind == "cv" or given.unit == "%" else None)
    typical = np.nanmedian(errors[used])
    if scale == "cv" and _LARGEST_LOG_SE < typical < 100:
        notes.append(f"The CVs of {quoted(series.name)}, around {typical:.3g}, are read as percentages.")
        errors = errors / 100
        typical = typical / 100
    if scale != "natural" and typical > _LARGEST_LOG_SE:
        natural = scale is None and typical < np.median(series.values[used])
        cause = (
            f"{given.source}, {given.label}: errors around {typical:.3g} are too large to be CVs or on the log scale. "
            f"If they are in the index's units give {Option('se_scale', 'natural')}, and if they are percentages "
            f"{Option('se_scale', 'cv')}."
        )
        raise AmbiguousInput(cause, se_scale="natural") if natural else DataError(cause)
    if scale is None and _seem_natural(errors, series.values, given.name):
        cause = (
            f"{given.source}, {given.label}: these errors may be in the units of {quoted(series.name)}, and not on the "
            f"log scale. Say which with {Option('se_scale', 'natural')}, log or cv."
        )
        way = Way({"se_scale": "natural"}, "If they are in the index's units")
        notes.append(Doubt("error_scale", cause, f"take the errors in {given.label} as on the log scale", (way,)))
    if scale in (None, "log"):
        notes.append(f"Standard errors are taken to be on the log scale; {Option('se_scale')} says otherwise.")
        return errors
    notes.append(
        f"Errors given as {'CVs' if scale == 'cv' else 'standard errors of the index'} were put on the log scale."
    )
    return _of_cv(errors if scale == "cv" else errors / series.values)


def _seem_natural(errors: Array, values: Array, name: str) -> bool:
    """Whether errors make a CV that an index could have, and follow the index or are large for the log scale."""
    both = (errors > 0) & (values > 0)
    if not both.any() or "log" in name.lower() or not _LEAST_CV < np.median(errors[both] / values[both]) < 2:
        return False
    spread = np.log(errors[both]).std()
    in_step = (log_correlation(errors, values) or 0) > _IN_STEP and np.log(
        errors[both] / values[both]
    ).std() < 0.75 * spread
    is_large = np.median(errors[both]) > _LARGE_LOG_SE and np.median(values[both]) > 1.5 and spread > 0
    return bool(in_step or is_large)


def _of_cv(cv: Array) -> Array:
    return np.asarray(np.sqrt(np.log1p(cv**2)))


def _from_limits(series: Series, notes: list[Note]) -> Array:
    """Limits that lie evenly about the values are taken as normal, and others as lognormal."""
    limits = [series.companions.get(kind) for kind in ("lower", "upper")]
    lower, upper = (np.full(len(series.values), np.nan) if one is None else series.beside(one) for one in limits)
    stated = series.level or next((one.level for one in limits if one is not None and one.level), None)
    z = NormalDist().inv_cdf(0.5 + (stated or _USUAL_LEVEL) / 2)
    values = series.values
    lower = np.where(lower <= values, lower, np.nan)
    upper = np.where(upper >= values, upper, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        below = np.log(values / np.where(lower > 0, lower, np.nan))
        above = np.log(upper / values)
        errors = np.where(np.isnan(below), above, np.where(np.isnan(above), below, (above + below) / 2)) / z
        both = np.isfinite(upper - lower) & (lower != 0)
        lopsided = np.abs(upper + lower - 2 * values) / values
        if both.any() and np.median(lopsided[both]) < np.median(np.nan_to_num(np.abs(above - below), nan=np.inf)[both]):
            errors = _of_cv(np.where(both, (upper - lower) / 2, upper - values) / values / z)
    level = f"{100 * (stated or _USUAL_LEVEL):.3g}%"
    message = (
        f"The errors of {quoted(series.name)} come from its limits, {'which are' if stated else 'taken to be'} at "
        f"{level}; {Option('se', 'none')} leaves them out."
    )
    notes.append(message)
    return errors


def sd_factors(series: Series) -> Array | None:
    """What multiplies the sd of each row's error, unless that is 1 throughout."""
    given = series.companions.get("stdevfac")
    if given is None:
        return None
    factors = np.where(series.seen, np.nan_to_num(series.beside(given), nan=1.0), np.nan)
    given.refuse(
        (given.values <= 0) & np.isin(given.times, series.times[factors <= 0]),
        "a factor on the sd must be above 0, not {value}.",
    )
    return None if (factors[series.seen] == 1).all() else factors


def catch_errors(series: Series) -> Array | None:
    """An error for each row of a catch. Those too large for the log scale are in its units, or are percentages."""
    kind = next((kind for kind in ("se", "cv") if kind in series.companions), None)
    if kind is None:
        return None
    errors = series.beside(series.companions[kind])
    errors = np.where((series.values > 0) & (errors >= 0), errors, np.nan)
    if not np.isfinite(errors).any():
        return None
    if np.nanmedian(errors) > _LARGEST_LOG_SE:
        return _of_cv(errors / (100 if kind == "cv" else np.where(series.values > 0, series.values, np.nan)))
    return _of_cv(errors) if kind == "cv" else errors
