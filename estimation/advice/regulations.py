"""Size limits and fishing rates, compared on Clark's (1984) model."""

import itertools
from typing import Any

import numpy as np

from estimation.advice.stream import Stream
from estimation.arrays import Array
from estimation.caveats import Caveat, Severity, caveat
from estimation.errors import InputError, TooLarge
from estimation.fitting.draws import stacked
from estimation.models import age_structure
from estimation.models.age_structure import (
    CATCH,
    CATCH_CV,
    EGGS,
    POPULATION,
    POPULATION_CV,
    YIELD,
    YIELD_CV,
)
from estimation.progress import listener
from estimation.wording import Option

MOST_SCENARIOS = 2500
MOST_CELLS = 10_000_000
_YEARLY = {"population": POPULATION, "catch": CATCH, "yield": YIELD, "eggs": EGGS}
_OUTPUTS = _YEARLY | {"population_cv": POPULATION_CV, "catch_cv": CATCH_CV, "yield_cv": YIELD_CV}


def _summaries(draws: Array, level: float) -> Array:
    """The mean and the central interval over replicates (axis 1), leaving out those with no value."""
    known = np.isfinite(draws).sum(axis=1)
    ordered = np.sort(np.where(np.isfinite(draws), draws, np.inf), axis=1)
    ends = [
        np.take_along_axis(ordered, np.rint(share * np.maximum(known - 1, 0)).astype(int)[:, None], axis=1)[:, 0]
        for share in ((1 - level) / 2, (1 + level) / 2)
    ]
    with np.errstate(invalid="ignore"):
        mean = np.where(np.isfinite(draws), draws, 0).sum(axis=1) / known
        spread = ends[1] - ends[0] > 1e-9 * np.abs(mean)
    return np.array([np.where(np.abs(mean) < 1e-9, 0.0, mean), *(np.where(spread, end, np.nan) for end in ends)])


def _return_times(draws: Array, level: float) -> Array:
    """With the median in place of the mean, since a draw near collapse takes for ever."""
    medians = np.ma.median(np.ma.masked_invalid(draws), axis=1).filled(np.nan)
    return np.vstack([medians, _summaries(draws, level)[1:]])


def compare_regulations(stream: Stream) -> dict[str, Any]:
    """The `estimates` of the first scenario, a table of them all, the first replicate's `series`, and `warnings`."""
    options = stream.options
    if not 0 < len(options.F) * len(options.size_limit) <= MOST_SCENARIOS:
        raise InputError(f"The grid of F and size limits must have from 1 to {MOST_SCENARIOS} scenarios.")
    cells = len(options.F) * len(options.size_limit) * stream.life.m.size
    if cells > MOST_CELLS:
        raise TooLarge(
            f"These scenarios, draws and ages make {cells:,} cells, and the limit is {MOST_CELLS:,}. Give fewer, or "
            f"fewer {Option('replicates')}."
        )
    grid = list(itertools.product(options.F, options.size_limit))
    fisheries = [stream.fishery(f, limit) for f, limit in grid]
    numbers, returns = stream.settled(fisheries)
    normals = stream.normals()
    if np.isnan(numbers).all():
        raise InputError("Nothing limits this population: give a beta above 0 at some stage.")
    outcomes = []
    for done, (fishery, start) in enumerate(zip(fisheries, numbers, strict=True)):
        listener().advance("Scenarios", done + 1, len(grid))
        outcomes.append(age_structure.means_and_cvs(np.ascontiguousarray(stream.run(fishery, start, normals))))
    summaries = _summaries(np.array(outcomes), options.level)
    columns = {name: summaries[:, :, column] for name, column in _OUTPUTS.items()}
    columns |= {
        "equilibrium": _summaries(numbers @ stream.life.counted, options.level),
        "return_time": _return_times(returns, options.level),
    }
    ages = {limit: stream.capture_age(stream.release.edges(limit)[0]) for limit in options.size_limit}
    table = stacked([{"F": f, "size_limit": limit, "capture_age": ages[limit]} for f, limit in grid])
    estimates = {}
    for name, (mean, lower, upper) in columns.items():
        table |= {name: mean, f"{name}_lower": lower, f"{name}_upper": upper}
        exact = {"fixed": True} if np.isnan(lower[0]) and np.isfinite(mean[0]) else {}
        estimates[name] = {"estimate": mean[0], "se": None, "lower": lower[0], "upper": upper[0]} | exact
    first = stream.run(fisheries[0], numbers[0], normals[:1])[0]
    series = {"year": np.arange(1, options.years + 1)} | {name: first[:, column] for name, column in _YEARLY.items()}
    return {
        "estimates": estimates,
        "series": series,
        "tables": {"scenarios": table},
        "warnings": _warnings(numbers, returns, columns["catch"][0]),
    }


def _warnings(numbers: Array, returns: Array, catches: Array) -> list[Caveat]:
    eggs = numbers[..., 0]
    troubles: list[tuple[str, Severity, Any, str]] = [
        (
            "extinct",
            "caution",
            eggs == 0,
            "the population cannot replace itself, so its equilibrium is 0 and it has no CV or return time",
        ),
        ("unbounded", "caution", np.isnan(eggs), "nothing limits the population; those are left out"),
        (
            "unstable",
            "caution",
            (eggs > 0) & np.isinf(returns),
            "the equilibrium is unstable, so the population cycles by itself and has no return time",
        ),
        ("no_catch", "note", catches == 0, "nothing is caught, so catch has no CV"),
    ]
    return [
        caveat(code, severity, f"In {np.mean(where):.0%} of the cases {what}.")
        for code, severity, where, what in troubles
        if where.any()
    ]
