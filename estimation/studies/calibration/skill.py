"""Scoring intervals against the truth: coverage, the interval score, bias and wrong Kobe quadrants."""

from typing import Any

import numpy as np
import pandas as pd

from estimation.arrays import Array
from estimation.studies.calibration.tuning import NAMES

MISS_PENALTY = 40.0  # 2 / alpha for a 95% interval.
WORST_SCORE = 20.0  # For one stock, so that a missing limit does not decide the mean.
FOLDS = 5


def interval_score(lower: Any, upper: Any, truth: Any) -> Array:
    """Of logarithms (Gneiting and Raftery 2007): the width, plus 40 times any miss. Lower is better."""
    with np.errstate(divide="ignore", invalid="ignore"):
        lower = np.log(lower)
        upper = np.log(upper)
        truth = np.log(truth)
        miss = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
        return np.asarray(np.fmin(upper - lower + MISS_PENALTY * miss, WORST_SCORE))


def _column(trials: pd.DataFrame, name: str, key: str) -> Array:
    return np.asarray(
        trials[f"{name}:{key}"].to_numpy(float) if f"{name}:{key}" in trials else np.full(len(trials), np.nan)
    )


def skill(trials: pd.DataFrame) -> dict[str, Any]:
    """Over some stocks. A missing limit covers on its side, and a failed fit is a miss."""
    row: dict[str, Any] = {"stocks": len(trials)}
    wrong = np.zeros(len(trials), bool)
    for name in NAMES:
        truth, estimate, lower, upper = (_column(trials, name, key) for key in ("truth", "estimate", "lower", "upper"))
        known = np.isfinite(truth)
        fitted = np.isfinite(estimate)
        if not known.any():
            continue
        lower = np.nan_to_num(lower)
        upper = np.nan_to_num(upper, nan=np.inf)
        row[f"{name}_coverage"] = np.mean((fitted & (lower <= truth) & (truth <= upper))[known])
        row[f"{name}_score"] = interval_score(lower, upper, truth)[known].mean()
        row[f"{name}_bias"] = np.median((estimate / truth)[known & fitted]) - 1 if (known & fitted).any() else np.nan
        if name != "msy":
            wrong |= known & ~(fitted & ((estimate > 1) == (truth > 1)))
    return row | {"wrong_quadrant": wrong.mean() if len(trials) else np.nan}


def without_a_fit(trials: pd.DataFrame) -> pd.DataFrame:
    """The baseline: the median and the central 95% of the true status, quoted for every stock."""
    columns: dict[str, Any] = {}
    for name in ("b_bmsy", "f_fmsy"):
        truth = _column(trials, name, "truth")
        quoted = dict(zip(("estimate", "lower", "upper"), np.nanquantile(truth, [0.5, 0.025, 0.975]), strict=True))
        columns |= {f"{name}:truth": truth} | {f"{name}:{key}": value for key, value in quoted.items()}
    return pd.DataFrame(columns)


def _rival_scores(trials: pd.DataFrame) -> Array:
    """By stock, rival and quantity. It is NaN where the truth is unknown."""
    limits = np.array(trials["rivals"].tolist())
    truth = np.column_stack([_column(trials, one, "truth") for one in NAMES])
    return np.where(np.isnan(truth)[:, None], np.nan, interval_score(limits[..., 0], limits[..., 1], truth[:, None]))


def cross_validated(real: pd.DataFrame, simulated: pd.DataFrame) -> pd.DataFrame:
    """Each real stock under the rival priors that score best on the other folds and on the simulated stocks."""
    scores = _rival_scores(real)[..., 1:]
    elsewhere = _rival_scores(simulated).mean(axis=0).sum(axis=1)
    folds = np.arange(len(real)) % FOLDS
    chosen = np.empty(len(real), int)
    for fold in np.unique(folds):
        chosen[folds == fold] = np.argmin(np.nansum(np.nanmean(scores[folds != fold], axis=0), axis=1) + elsewhere)
    limits = np.array(real["rivals"].tolist())[np.arange(len(real)), chosen]
    ends = {
        f"{name}:{end}": limits[:, i, j] for i, name in enumerate(NAMES) for j, end in enumerate(("lower", "upper"))
    }
    return real.assign(**ends)
