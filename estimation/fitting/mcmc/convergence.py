"""Effective sample sizes, R-hat and Monte Carlo errors, after Vehtari et al. (2021).

An ensemble is one chain. Its walkers' histories are laid end to end, so that the autocorrelation which the effective
size measures is each walker's own, and a stuck walker lowers it.

The tests hold these to ArviZ's answers. The benchmark `arviz` has what calling ArviZ would cost.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from estimation.arrays import Array

_WORST = 9.0  # The R-hat that is reported where it is greater, or where no walker moved.
_SHORT_LAGS = 12  # Up to here, products are cheaper than a Fourier transform.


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


@lru_cache(maxsize=2)
def _scores(count: int) -> Array:
    """The normal score of each whole and half rank."""
    return np.asarray(ndtri((np.arange(2 * count) / 2 + 1 - 3 / 8) / (count + 1 / 4)))


def _normal_scores(ordered: Array, order: np.ndarray) -> Array:
    """Rank-normalise values that `order` has sorted. Ties share their mean rank."""
    edges = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
    normal = np.empty(len(order))
    normal[order] = np.repeat(_scores(len(order))[edges[:-1] + edges[1:] - 1], np.diff(edges))
    return normal


class _Halves(NamedTuple):
    """Chains that are split in two."""

    centred: Array  # About each half's own mean.
    within: float  # The variance within halves.
    pooled: float  # The same, with that between them.

    @classmethod
    def of(cls, by_chain: Array) -> "_Halves":
        length = by_chain.shape[1] // 2
        halves = np.concatenate([by_chain[:, :length], by_chain[:, -length:]], dtype=float)
        means = halves.sum(axis=1) / length
        halves -= means[:, None]
        squares = float(np.vdot(halves, halves)) / halves.size
        means -= means.sum() / len(means)
        return cls(halves, squares * length / (length - 1), squares + float(means @ means) / (len(means) - 1))

    @property
    def rhat(self) -> float:
        """Infinite where nothing moves."""
        return float(np.sqrt(self.pooled / self.within)) if self.within > 0 else np.inf

    def _autocorrelations(self) -> Iterator[float]:
        length = self.centred.shape[1]
        size = self.centred.size
        yield 1.0
        for lag in range(1, min(_SHORT_LAGS, length)):
            product = np.einsum("ij,ij", self.centred[:, lag:], self.centred[:, :-lag])
            yield float(1 - (self.within - product / size) / self.pooled)
        power = (np.abs(np.fft.rfft(self.centred, 2 * length)) ** 2).sum(axis=0)
        yield from (1 - (self.within - np.fft.irfft(power)[_SHORT_LAGS:length] / size) / self.pooled).tolist()

    @property
    def ess(self) -> float:
        """By Geyer's (1992) initial monotone sequence: pairs of lags, while their sums are positive and falling."""
        if not self.pooled > 0:
            return float(self.centred.size)
        lags = self._autocorrelations()
        total = 0.0
        least = np.inf
        even = 1.0
        pair = next(lags) + next(lags)
        for _ in range((self.centred.shape[1] - 3) // 2):
            if not pair > 0:
                break
            least = min(least, pair)
            total = total + least
            even = next(lags)
            pair = even + next(lags)
        time = -1 + 2 * total + (even if pair >= 0 else max(even, 0.0))
        return float(self.centred.size / max(time, 1 / np.log10(self.centred.size)))


def mixing(quantities: dict[str, Array], coordinates: Array, shape: tuple[int, int, int]) -> Mixing:
    """Diagnose draws that are ordered by ensemble, walker and step."""
    chains = shape[0]
    count = len(coordinates)
    ess = {}
    rhat = {}
    for name, values in quantities.items():
        if varies(values):
            order = np.argsort(values)
            ordered = values[order]
            with np.errstate(invalid="ignore"):
                distances = np.abs(ordered - (ordered[(count - 1) // 2] + ordered[count // 2]) / 2)
            outward = np.argsort(distances, kind="stable")  # Which merges the two runs that they already are.
            bulk = _Halves.of(_normal_scores(ordered, order).reshape(chains, -1))
            folded = _Halves.of(_normal_scores(distances[outward], order[outward]).reshape(chains, -1))
            ess[name], rhat[name] = bulk.ess, min(max(bulk.rhat, folded.rhat), _WORST)
    in_time = coordinates.reshape(*shape, -1).transpose(3, 0, 2, 1).reshape(coordinates.shape[1], chains, -1)
    return Mixing(ess, rhat, min(max(_Halves.of(one).rhat for one in in_time), _WORST))


def limit_range(values: Array, ordered: Array, share: float, chains: int, walkers: int) -> tuple[float, float]:
    """Where a quantile may lie, within two Monte Carlo errors. As for the median, the larger of two errors is taken."""
    last = len(values) - 1
    below = values.reshape(chains, -1) <= ordered[int(share * last)]
    by_walker = below.reshape(chains * walkers, -1).mean(axis=1)
    error = max(np.sqrt(share * (1 - share) / _Halves.of(below).ess), by_walker.std(ddof=1) / np.sqrt(len(by_walker)))
    low, high = np.clip([share - 2 * error, share + 2 * error], 0, 1)
    return float(ordered[round(low * last)]), float(ordered[round(high * last)])


def precision(values: Array, ordered: Array, chains: int, walkers: int) -> dict[str, float]:
    """The tail ESS, and the Monte Carlo error of the median. `ordered` are the same values, sorted.

    A few walkers that linger in a tail add a long, low autocorrelation, which the usual estimate cuts off. The spread
    between the walkers' own shares below the median takes it in, so the larger of the two errors is given.
    """
    last = len(values) - 1
    low, middle, high = (values.reshape(chains, -1) <= ordered[int(share * last)] for share in (0.05, 0.5, 0.95))
    half = _Halves.of(middle).ess / 2
    below, above = betaincinv(half + 1, half + 1, ndtr([-1, 1])) * len(values) - 1
    usual = ordered[min(int(np.ceil(above)), last)] - ordered[max(int(below), 0)]
    shares = middle.reshape(chains * walkers, -1).mean(axis=1)
    reach = min(shares.std(ddof=1) / np.sqrt(len(shares)), 0.5)
    between_walkers = ordered[round((0.5 + reach) * last)] - ordered[round((0.5 - reach) * last)]
    return {"ess_tail": min(_Halves.of(low).ess, _Halves.of(high).ess), "mcse": float(max(usual, between_walkers) / 2)}
