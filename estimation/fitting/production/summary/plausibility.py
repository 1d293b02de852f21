"""Cheap checks that every production fit gets, by either method."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import stdtr

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.errors import figure, listed, quoted
from estimation.fitting.production.kernels.stock import INDEX
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.quantity_names import in_words
from estimation.wording import Option

WIDEST = 10.0  # The largest ratio of upper to lower limit at which a status still informs a decision.
WIDEST_HONEST_F = 20.0  # With structural error, intervals of F/F_msy usually span 10, and errors grow only beyond this.
FAR_OUTSIDE = 3.0  # A reference point is far outside the data when it is this many times the largest value seen.
FULLEST = 2.0  # The greatest B/K in the last year that a production model can be said to explain.
OPPOSED = -0.5  # Two indices conflict below this correlation, if it is also significant.
OPPOSED_CHANCE = 0.01  # One-sided, and shared among all the pairs.
LEAST_OVERLAP = 6  # Years.
LARGE_CORRECTION = 1.3  # Of a reference point for process error, which is only the first term of a series.


def plausibility_caveats(problem: Problem, estimates: Mapping[str, Mapping[str, Any]]) -> list[Caveat]:
    """Warnings on indices that conflict, reference points far outside the data, and a status too vague to act on."""
    if problem.options.prior_only:
        return list(_vague_status(problem, estimates))
    return [
        *problem.conflict.caveats(),
        *_opposed_indices(problem),
        *_extrapolated(problem, estimates),
        *_far_above_capacity(estimates),
        *_vague_status(problem, estimates),
        *_large_corrections(estimates),
    ]


def _opposed_indices(problem: Problem) -> Iterator[Caveat]:
    fitted = np.full((len(problem.series), len(problem.yearly.years)), np.nan)
    own = problem.stock.observations["kind"] == INDEX
    for number, year in zip(problem.stock.observations["series"][own], problem.observed_in[own], strict=True):
        fitted[number, year] = np.log(problem.series[number].values[year])
    return opposed_among([index.name for index in problem.series], fitted)


def opposed_among(indices: Sequence[str], fitted: Array) -> Iterator[Caveat]:
    """A caution on indices that move in opposite directions, from their logarithms by index and year."""
    pairs = list(combinations(range(len(fitted)), 2))
    opposed = []
    for first, second in pairs:
        both = fitted[[first, second]][:, np.isfinite(fitted[first] + fitted[second])]
        count = both.shape[1]
        if count < LEAST_OVERLAP:
            continue
        both -= both.sum(axis=1, keepdims=True) / count
        (one, shared), (_, other) = (both @ both.T / count).tolist()
        correlation = max(shared / (one * other) ** 0.5, -0.999999) if min(one, other) > 1e-18 else 0.0
        if correlation < OPPOSED:
            chance = stdtr(count - 2, correlation * np.sqrt((count - 2) / (1 - correlation**2)))
            names = " and ".join(quoted(indices[number]) for number in (first, second))
            if chance < OPPOSED_CHANCE / len(pairs):
                opposed.append(f"{names} (correlation {correlation:.2f})")
    if opposed:
        message = (
            f"These indices move in opposite directions: {listed(opposed, most=4)}. They cannot both follow the stock, "
            f"and the fit sides with one or splits the difference. Fit each alone with {Option('index')}, and compare."
        )
        yield caveat("opposed_indices", "caution", message)


def _extrapolated(problem: Problem, estimates: Mapping[str, Mapping[str, Any]]) -> Iterator[Caveat]:
    msy = estimates["msy"]
    is_bounded = msy["upper"] is not None  # Or else it is fixed, or another warning says more.
    if is_bounded and msy["estimate"] > FAR_OUTSIDE * problem.catch_scale:
        message = (
            f"MSY, {figure(msy['estimate'])}, is {msy['estimate'] / problem.catch_scale:.2g} times the largest catch "
            "ever taken, so it and the advice are extrapolations. Let catches rise by steps, and watch the index."
        )
        yield caveat("extrapolated", "caution", message)


def _far_above_capacity(estimates: Mapping[str, Mapping[str, Any]]) -> Iterator[Caveat]:
    if (depletion := estimates["depletion"]["estimate"]) > FULLEST:
        message = (
            f"The fit ends with the stock at {depletion:.2g} times its unfished size, so it explains the index by a "
            "run of luck and not by growth and fishing. Look for a change in catchability or in the index's units, "
            f"and allow for it with {Option('q_change')}, {Option('free', 'creep')} or {Option('years')}."
        )
        yield caveat("above_capacity", "unreliable", message)


def far_below_b_msy(b_bmsy: Any) -> Iterator[Caveat]:
    """A warning if the stock has never been near B_msy, given its ratio by year."""
    if FAR_OUTSIDE * np.max(b_bmsy) < 1:
        message = (
            f"The stock has never been above {np.max(b_bmsy):.2g} of B_msy in these years, so B_msy and MSY are "
            "extrapolations of the curve."
        )
        yield caveat("extrapolated", "caution", message)


def _vague_status(problem: Problem, estimates: Mapping[str, Mapping[str, Any]]) -> Iterator[Caveat]:
    widest = {"b_bmsy": WIDEST, "f_fmsy": WIDEST_HONEST_F if problem.options.allows_for_structure else WIDEST}
    vague = {
        name: factor
        for name, factor in widest.items()
        if (estimates[name]["upper"] or 0) > factor * (estimates[name]["lower"] or np.inf)
    }
    if vague:
        message = (
            f"The data say little about the stock's status: the interval of {in_words(vague)} spans more than a factor "
            f"of {min(vague.values()):g}. A longer series, another index or better-founded priors would help."
        )
        yield caveat("imprecise", "caution", message)


def _large_corrections(estimates: Mapping[str, Mapping[str, Any]]) -> Iterator[Caveat]:
    far = [
        name
        for name in ("msy", "b_msy", "f_msy")
        if f"{name}_deterministic" in estimates
        and abs(np.log(estimates[name]["estimate"] / estimates[f"{name}_deterministic"]["estimate"]))
        > np.log(LARGE_CORRECTION)
    ]
    if far:
        message = (
            f"The stochastic and the deterministic {listed(far)} differ by more than a factor of "
            f"{LARGE_CORRECTION:g}. The correction holds for small process error and slow growth, so try "
            f"{Option('reference_points', 'deterministic')}."
        )
        yield caveat("large_correction", "caution", message)


def rival_caveat(best: Mapping[str, float], rival: Mapping[str, float], rise: float) -> Caveat:
    """What to say of an optimum that fits nearly as well as the best."""
    other_status = any((best[name] > 1) != (rival[name] > 1) for name in ("b_bmsy", "f_fmsy"))
    matters = other_status or abs(np.log(rival["msy"] / best["msy"])) > 0.2
    message = (
        f"Another answer fits nearly as well (-ln L is higher by {rise:.2g}), with MSY {figure(rival['msy'])}, "
        f"B/B_msy {rival['b_bmsy']:.2f} and F/F_msy {rival['f_fmsy']:.2f}."
    )
    if matters:
        message += " Outside knowledge, as a prior or a fixed value, is needed to choose between them."
    return caveat("rival_status" if other_status else "rival_optimum", "caution" if matters else "note", message)
