"""Cheap checks that every production fit gets, by either method."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import stdtr

from estimation.errors import figure, listed, quoted
from estimation.fitting.production.problem import Problem
from estimation.result import Caveat, caveat

WIDEST = 10.0  # The largest ratio of upper to lower limit at which a status still informs a decision.
FAR_OUTSIDE = 3.0  # A reference point is far outside the data when it is this many times the largest value seen.
OPPOSED = -0.5  # Two indices conflict below this correlation, if it is also significant.
OPPOSED_CHANCE = 0.01  # One-sided, and shared among all the pairs.
LEAST_OVERLAP = 6  # Years.


def plausibility_caveats(problem: Problem, estimates: Mapping[str, Mapping[str, Any]]) -> list[Caveat]:
    """Warnings on indices that conflict, reference points far outside the data, and a status too vague to act on."""
    if problem.options.prior_only:
        return list(_vague_status(estimates))
    return [*_opposed_indices(problem), *_extrapolated(problem, estimates), *_vague_status(estimates)]


def _opposed_indices(problem: Problem) -> Iterator[Caveat]:
    fitted = np.full((len(problem.series), len(problem.years)), np.nan)
    for number, year in zip(problem.stock.observations["series"], problem.observed_in, strict=True):
        fitted[number, year] = np.log(problem.series[number].values[year])
    pairs, opposed = list(combinations(range(len(fitted)), 2)), []
    for first, second in pairs:
        both = fitted[[first, second]][:, np.isfinite(fitted[first] + fitted[second])]
        count = both.shape[1]
        if count < LEAST_OVERLAP or both.std(axis=1).min() < 1e-9:
            continue
        correlation = max(np.corrcoef(both)[0, 1], -0.999999)
        if correlation < OPPOSED:
            chance = stdtr(count - 2, correlation * np.sqrt((count - 2) / (1 - correlation**2)))
            names = " and ".join(quoted(problem.series[number].name) for number in (first, second))
            if chance < OPPOSED_CHANCE / len(pairs):
                opposed.append(f"{names} (correlation {correlation:.2f})")
    if opposed:
        message = (
            f"These indices move in opposite directions: {listed(opposed, most=4)}. They cannot both follow the stock, "
            "and the fit sides with one or splits the difference. Fit each alone with --index, and compare."
        )
        yield caveat("opposed_indices", "caution", message)


def _extrapolated(problem: Problem, estimates: Mapping[str, Mapping[str, Any]]) -> Iterator[Caveat]:
    msy = estimates["msy"]
    if not msy.get("fixed") and msy["estimate"] > FAR_OUTSIDE * problem.catch_scale:
        message = (
            f"MSY, {figure(msy['estimate'])}, is {msy['estimate'] / problem.catch_scale:.2g} times the largest catch "
            "ever taken, so it and the advice are extrapolations. Let catches rise by steps, and watch the index."
        )
        yield caveat("extrapolated", "caution", message)


def far_below_b_msy(b_bmsy: Any) -> Iterator[Caveat]:
    """A warning if the stock has never been near B_msy, given its ratio by year."""
    if FAR_OUTSIDE * np.max(b_bmsy) < 1:
        message = (
            f"The stock has never been above {np.max(b_bmsy):.2g} of B_msy in these years, so B_msy and MSY are "
            "extrapolations of the curve."
        )
        yield caveat("extrapolated", "caution", message)


def _vague_status(estimates: Mapping[str, Mapping[str, Any]]) -> Iterator[Caveat]:
    vague = [
        name
        for name in ("b_bmsy", "f_fmsy")
        if (estimates[name]["upper"] or 0) > WIDEST * (estimates[name]["lower"] or np.inf)
    ]
    if vague:
        message = (
            f"The interval of {listed(vague)} spans more than a factor of {WIDEST:g}, so the data say little about "
            "stock status. A longer series, another index or better-founded priors would help."
        )
        yield caveat("imprecise", "caution", message)
