"""How much of a pooled quantity's uncertainty each axis of a grid gives."""

from collections.abc import Mapping, Sequence

import numpy as np

from estimation.arrays import Array

BETWEEN = "axes together"
WITHIN = "within the cells"


def variance_shares(draws: Sequence[Array], weights: Array, choices: Mapping[str, Sequence[str]]) -> list[float]:
    """The share of each axis, then of their interactions, and then of the fits themselves.

    By the law of total variance, in logarithms unless a value is 0. An axis's part is the weighted variance of its
    alternatives' means. Where cells are missing those parts overlap, and are scaled to fit the whole.
    """
    if min(values.min() for values in draws) > 0:
        draws = [np.log(values) for values in draws]
    means = np.array([values.mean() for values in draws])
    within = weights @ [values.var() for values in draws]
    between = _variance(means, weights)
    effects = []
    for names in map(np.array, choices.values()):
        of_alternative = [np.average(means[names == name], weights=weights[names == name]) for name in names]
        effects.append(_variance(np.array(of_alternative), weights))
    parts = np.array(effects) * min(1, between / (sum(effects) or 1))
    total = within + between
    if total < 1e-18:
        return [np.nan] * (len(choices) + 2)
    return [*(parts / total), max(between - parts.sum(), 0) / total, within / total]


def _variance(values: Array, weights: Array) -> float:
    return float(weights @ (values - weights @ values) ** 2)
