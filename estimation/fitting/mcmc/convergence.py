"""Effective sample sizes, R-hat and Monte Carlo errors, from arviz-stats (Vehtari et al. 2021).

An ensemble is one chain. Its walkers' histories are laid end to end, so that the autocorrelation which the effective
size measures is each walker's own, and a stuck walker lowers it.
"""

from typing import NamedTuple

import numpy as np
from arviz_stats.base import array_stats
from scipy.special import ndtri

from estimation.data import Array


class Mixing(NamedTuple):
    """Bulk ESS and rank-normalised R-hat by quantity, and the R-hat of the run's first half against its second."""

    ess: dict[str, float]
    rhat: dict[str, float]
    drift: float

    @property
    def least_ess(self) -> float:
        """The smallest bulk ESS."""
        return min(self.ess.values())

    @property
    def worst_rhat(self) -> float:
        """The largest R-hat of any kind."""
        return max(self.drift, *self.rhat.values())


def varies(values: Array) -> bool:
    """Whether draws differ by more than rounding."""
    with np.errstate(invalid="ignore"):
        return not np.ptp(values) <= 1e-11 * np.abs(values).min()


def _normal_scores(values: Array, scores: Array) -> Array:
    """Rank-normalise, as arviz-stats would. Doing it once here, by a table, saves most of the diagnostics' time."""
    order = np.argsort(values)
    ordered = values[order]
    edges = np.flatnonzero(np.r_[True, ordered[1:] != ordered[:-1], True])
    normal = np.empty(len(values))
    normal[order] = np.repeat(scores[edges[:-1] + edges[1:] - 1], np.diff(edges))  # Ties share their mean rank.
    return normal


def mixing(quantities: dict[str, Array], coordinates: Array, shape: tuple[int, int, int]) -> Mixing:
    """Diagnose draws that are ordered by ensemble, walker and step."""
    chains, count = shape[0], len(coordinates)
    scores = ndtri((np.arange(2 * count) / 2 + 1 - 3 / 8) / (count + 1 / 4))
    ess, rhat = {}, {}
    for name, values in quantities.items():
        if varies(values):
            bulk = _normal_scores(values, scores).reshape(chains, -1)
            folded = _normal_scores(np.abs(values - np.median(values)), scores).reshape(chains, -1)
            ess[name] = float(np.nan_to_num(array_stats.ess(bulk, method="mean"), nan=1.0))
            rhat[name] = float(np.nan_to_num(max(array_stats.rhat(z, method="split") for z in (bulk, folded)), nan=9.0))
    in_time = coordinates.reshape(*shape, -1).transpose(3, 0, 2, 1).reshape(coordinates.shape[1], chains, -1)
    return Mixing(ess, rhat, float(np.nan_to_num(array_stats.rhat(in_time, method="split"), nan=9.0).max()))


def precision(values: Array, chains: int, walkers: int) -> dict[str, float]:
    """The tail ESS, and the Monte Carlo error of the median.

    A few walkers that linger in a tail add a long, low autocorrelation, which the usual estimate cuts off. The spread
    between the walkers' own shares below the median takes it in, so the larger of the two errors is given.
    """
    by_chain = values.reshape(chains, -1)
    shares = (values <= np.median(values)).reshape(chains * walkers, -1).mean(axis=1)
    reach = min(shares.std(ddof=1) / np.sqrt(len(shares)), 0.5)
    between_walkers = np.ptp(np.quantile(values, [0.5 - reach, 0.5 + reach])) / 2
    return {
        "ess_tail": float(array_stats.ess(by_chain, method="tail", prob=(0.05, 0.95))),
        "mcse": float(max(array_stats.mcse(by_chain, method="median"), between_walkers)),
    }
