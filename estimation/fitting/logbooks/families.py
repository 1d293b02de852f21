"""The five families, each of which makes an index from one or two fitted parts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit
from statsmodels.genmod import families

from estimation.arrays import Array
from estimation.fitting.draws import evenly
from estimation.fitting.logbooks.design import Design
from estimation.fitting.logbooks.glm import Part, fitted

_SCORED = 8_000  # Records, evenly spread, that give the likelihood of a larger logbook. Tweedie's density is slow.
_POWERS = (1.05, 1.95)
_TURNS = 5  # Between the coefficients and a variance's parameters, which are nearly independent.
_SMALL_COUNTS = 20  # The greatest median of the positive catches, for whole numbers to be counts of fish.
_LOG = families.links.Log()


class Fit(NamedTuple):
    """A family's index, with a mean logarithm of 0."""

    logs: Array
    covariance: Array
    part: Part  # That which models the size of the catch.
    scale: float
    aic: float  # NaN where it cannot be set beside the others'.
    is_converged: bool
    parameters: dict[str, float]

    @property
    def se(self) -> Array:
        """Of the logarithms."""
        return np.asarray(np.sqrt(np.maximum(self.covariance.diagonal(), 0)))


@dataclass(frozen=True, eq=False)
class Sample:
    """Records whose design has no column that the positive ones leave undetermined."""

    design: Design
    catch: Array
    effort: Array

    @cached_property
    def is_positive(self) -> Any:
        """Of each record."""
        return self.catch > 0

    @cached_property
    def positive(self) -> "Sample":
        """Those that caught something."""
        kept = self.is_positive
        return self if kept.all() else Sample(self.design.rows(kept), self.catch[kept], self.effort[kept])

    @cached_property
    def presence(self) -> Part | None:
        """The logistic model of catching anything, if some record did not."""
        return None if self.is_positive.all() else fitted(self.design, self.is_positive * 1.0, families.Binomial())

    @cached_property
    def log_rates(self) -> Part:
        """Least squares on the positive records."""
        own = self.positive
        return fitted(own.design, np.log(own.catch / own.effort), families.Gaussian())

    @property
    def are_counts(self) -> bool:
        """Whether the catches are small whole numbers."""
        return bool((self.catch % 1 == 0).all() and np.median(self.positive.catch) <= _SMALL_COUNTS)

    @cached_property
    def scored(self) -> Any:
        """The records from which a likelihood is worked out."""
        return np.arange(len(self.catch))[evenly(len(self.catch), _SCORED)]

    def aic(self, log_densities: Array, parameters: int) -> float:
        """From the densities of the catches that are scored."""
        return float(2 * parameters - 2 * log_densities.mean() * len(self.catch))


def _fit(logs: Array, covariance: Array, *rest: Any) -> Fit:
    centring = np.eye(len(logs)) - 1 / len(logs)
    return Fit(centring @ logs, centring @ covariance @ centring, *rest)


def _of_one_part(part: Part, scale: float, aic: float, parameters: dict[str, float]) -> Fit:
    years = np.eye(part.design.years, len(part.coefficients))
    covariance = part.covariance_of(years, scale)
    return _fit(years @ part.coefficients, covariance, part, scale, aic, part.is_converged, parameters)


def _of_two_parts(sample: Sample, size: Part, log_density: Callable[..., Array], name: str, value: float) -> Fit:
    """A year's index is the mean of presence times size over all the records, with each set to that year."""
    design = sample.design
    presence = sample.presence
    scored = sample.scored
    is_positive = sample.is_positive[scored]
    linear = (design.matrix[scored] @ size.coefficients + np.log(sample.effort[scored]))[is_positive]
    densities = np.zeros(len(scored))
    densities[is_positive] = log_density(sample.catch[scored][is_positive], np.exp(linear))
    if presence is None:
        return _of_one_part(size, size.pearson_scale, sample.aic(densities, len(size.coefficients) + 1), {name: value})
    densities += stats.bernoulli.logpmf(is_positive, presence.means[scored])
    years = design.years
    terms = design.matrix[:, years:]
    odds = terms @ presence.coefficients[years:]
    sizes = np.exp(terms @ size.coefficients[years:])
    logs = size.coefficients[:years].copy()
    by_presence, by_size = np.zeros((2, years, len(size.coefficients)))
    for year in range(years):
        chances = expit(odds + presence.coefficients[year])
        shares = chances * sizes
        logs[year] += np.log(shares.mean())
        shares /= shares.sum()
        for gradients, weights in ((by_size, shares), (by_presence, shares * (1 - chances))):
            gradients[year, year] = weights.sum()
            gradients[year, years:] = terms.T @ weights
    covariance = size.covariance_of(by_size, size.pearson_scale) + presence.covariance_of(by_presence, 1.0)
    aic = sample.aic(densities, 2 * len(size.coefficients) + 1)
    return _fit(
        logs, covariance, size, size.pearson_scale, aic, size.is_converged and presence.is_converged, {name: value}
    )


def delta_lognormal(sample: Sample) -> Fit:
    """Presence, times a lognormal rate."""
    part = sample.log_rates
    sigma = float(np.sqrt(max(part.pearson_scale, 1e-24)))
    return _of_two_parts(
        sample, part, lambda catch, median: stats.lognorm.logpdf(catch, sigma, 0, median), "sigma", sigma
    )


def lognormal(sample: Sample) -> Fit:
    """Of the positive records alone."""
    if sample.is_positive.all():
        return delta_lognormal(sample)
    part = sample.log_rates
    return _of_one_part(part, part.pearson_scale, np.nan, {"sigma": float(np.sqrt(part.pearson_scale))})


def _start(sample: Sample, observed: Array, design: Design, offset: Any) -> Array:
    """The lognormal's coefficients, at the level of the mean."""
    start = sample.log_rates.coefficients
    return np.asarray(start + (design.owners < 0) * np.log(np.mean(observed / np.exp(design.matrix @ start + offset))))


def delta_gamma(sample: Sample) -> Fit:
    """Presence, times a gamma rate. Its errors take Pearson's dispersion, and its likelihood the best one."""
    own = sample.positive
    rates = own.catch / own.effort
    part = fitted(own.design, rates, families.Gamma(_LOG), start=_start(sample, rates, own.design, 0.0))

    def log_density(catch: Array, mean: Array) -> Array:
        def at(log_shape: float) -> Array:
            return np.asarray(stats.gamma.logpdf(catch, np.exp(log_shape), 0, mean / np.exp(log_shape)))

        return at(minimize_scalar(lambda one: -at(one).sum(), bounds=(-6, 12), method="bounded").x)

    return _of_two_parts(sample, part, log_density, "dispersion", part.pearson_scale)


def _in_turns(
    sample: Sample, family_of: Callable[[Array], tuple[Any, float]], values: Array, bounds: list[tuple[float, float]]
) -> tuple[Part, Array, Array]:
    """The coefficients and the parameters of the variance, by likelihood; and the scored records' log densities."""
    offset = np.log(sample.effort)
    scored = sample.scored
    start = _start(sample, sample.catch, sample.design, offset)
    means = np.exp(sample.design.matrix[scored] @ start + offset[scored])

    def log_densities(trial: Array) -> Array:
        family, scale = family_of(trial)
        with np.errstate(all="ignore"):
            return np.asarray(
                np.nan_to_num(family.loglike_obs(sample.catch[scored], means, scale=scale), False, -1e3, -1e3, -1e3)
            )

    for turn in range(_TURNS):
        best = minimize(lambda trial: -log_densities(trial).mean(), values, bounds=bounds, method="L-BFGS-B").x
        if turn and np.abs(best - values).max() < 1e-3 * np.sqrt(len(sample.catch) / len(scored)):
            break
        values = best
        part = fitted(sample.design, sample.catch, family_of(values)[0], offset, start)
        start = part.coefficients
        means = part.means[scored]
    return part, values, log_densities(values)


def tweedie(sample: Sample) -> Fit:
    """Of the catch, with ln effort as an offset."""
    usual = sample.catch.mean()

    def family_of(values: Array) -> tuple[Any, float]:
        """The dispersion is searched for as it would be in units of the mean catch."""
        return families.Tweedie(_LOG, values[0]), float(np.exp(values[1]) * usual ** (2 - values[0]))

    part, values, densities = _in_turns(sample, family_of, np.array([1.5, 0.5]), [_POWERS, (-6, 6)])
    scale = family_of(values)[1]
    aic = sample.aic(densities, len(part.coefficients) + 2)
    return _of_one_part(part, scale, aic, {"power": float(values[0]), "dispersion": scale})


def negative_binomial(sample: Sample) -> Fit:
    """Of a count, with a variance of mu + mu^2 / theta."""

    def family_of(values: Array) -> tuple[Any, float]:
        return families.NegativeBinomial(alpha=float(np.exp(-values[0]))), 1.0

    part, values, _ = _in_turns(sample, family_of, np.zeros(1), [(-7, 12)])
    return _of_one_part(part, 1.0, np.nan, {"theta": float(np.exp(values[0]))})


FAMILIES: dict[str, Callable[[Sample], Fit]] = {
    "lognormal": lognormal,
    "delta-lognormal": delta_lognormal,
    "delta-gamma": delta_gamma,
    "tweedie": tweedie,
    "negative-binomial": negative_binomial,
}


def suited_to(sample: Sample) -> list[str]:
    """With no zeros, two of the families would only repeat two others."""
    names = ["lognormal", "delta-gamma"] if sample.is_positive.all() else list(FAMILIES)[:4]
    return names + ["negative-binomial"] * sample.are_counts
