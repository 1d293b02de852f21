"""Allowing for counting error of which nothing is known but what the counts themselves rule out."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from estimation.fitting.curves import terms
from estimation.fitting.curves.mortality_curve import Pairs
from estimation.fitting.curves.outcome import CurveOutcome, envelope
from estimation.fitting.draws import central

CONFIDENCE = 0.8  # Of the upper limit on the error. It is seldom reached, so the test's size is under 5% all the same.


def with_greatest_error(pairs: Pairs) -> Pairs:
    """The counts with the greatest log-sd, the same at both ages, that they cannot rule out.

    Counting error adds its variance to the covariance of the two log counts in every direction. So it is at most that
    matrix's lesser eigenvalue, whose estimate is near a multiple of chi-square.
    """
    design = np.column_stack([np.ones(len(pairs.start)), *terms.effects(pairs.covariates, pairs.start)[1]])
    logs = np.log(np.column_stack([pairs.start, pairs.end]))
    logs -= design @ np.linalg.lstsq(design, logs)[0]
    least = max(np.linalg.eigvalsh(logs.T @ logs)[0], 1e-12)
    sds = np.full(len(logs), np.sqrt(least / chdtri(len(logs) - design.shape[1] - 1, CONFIDENCE)))
    return replace(pairs, errors=(sds, sds))


def widened(exact: CurveOutcome, noisy: CurveOutcome, level: float) -> CurveOutcome:
    """The fit of exact counts, with intervals that hold those of the noisy fit too. Every other draw is of that."""
    estimates = dict(exact.estimates)
    draws = dict(exact.draws)
    thetas = exact.thetas.copy()
    for name, row in exact.estimates.items():
        if not (name.startswith("sigma") or row.get("fixed")):
            estimates[name] = row | envelope([row, noisy.estimates[name]])
            draws[name] = exact.draws[name].copy()
            draws[name][:, ::2] = np.resize(noisy.draws[name], draws[name][:, ::2].shape)
            is_bounded = None not in (estimates[name]["lower"], estimates[name]["upper"], row["se"])
            estimates[name]["se"] = max(row["se"], draws[name].std(ddof=1)) if is_bounded else None
    if len(noisy.thetas):
        thetas[::2] = np.resize(noisy.thetas[:, : thetas.shape[1]], thetas[::2].shape)
    return replace(exact, estimates=estimates, draws=draws, thetas=thetas, summarise=central(level))
