"""One age's counts, and the curve of mortality against abundance through them (Clark 1984)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.data import AbundanceAtAge
from estimation.errors import OptionError
from estimation.fitting.curves import terms
from estimation.fitting.curves.curve import Curve
from estimation.fitting.curves.density_test import plain_regression
from estimation.fitting.parameters import Quantity
from estimation.models.survival import inverse_capacity, total_mortality
from estimation.wording import Option

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


@dataclass(frozen=True, eq=False)
class Pairs:
    """The cohorts that were counted at one age and at the next that was counted."""

    age: int
    cohorts: Any
    start: Array
    end: Array
    covariates: dict[str, Array]
    errors: tuple[Array, Array] | None  # The log-sd of each count.
    years: int = 1  # Between the two counts.

    @property
    def z(self) -> Array:
        """Total mortality, as observed."""
        return np.asarray(np.log(self.start / self.end))


def pairs_of(data: AbundanceAtAge, count_cv: float | None) -> Iterator[Pairs]:
    """Each age's complete pairs. A CV given as an option stands in for any that the table lacks."""
    cv = np.full(data.counts.shape, np.nan) if data.cv is None else data.cv
    cv = np.where(np.isnan(cv), np.nan if count_cv is None else count_cv, cv)
    if data.cv is not None and np.isnan(cv[np.isfinite(data.counts)]).any():
        raise OptionError(f"{data.name}: some counts have no CV. Fill them in, or give {Option('count_cv')} for them.")
    sd = np.sqrt(np.log1p(cv**2))
    counted = np.flatnonzero(np.isfinite(data.counts).any(axis=0))
    for i, j in pairwise(counted):
        needed = [data.counts[:, i], data.counts[:, j], *(values[:, i] for values in data.covariates.values())]
        rows = np.isfinite(needed).all(axis=0)
        covariates = {name: values[rows, i] for name, values in data.covariates.items()}
        errors = (sd[rows, i], sd[rows, j]) if np.nansum(sd) > 0 else None
        yield Pairs(
            int(data.ages[i]), data.cohorts[rows], needed[0][rows], needed[1][rows], covariates, errors, int(j - i)
        )


def mortality_curve(pairs: Pairs, form: str) -> Curve:
    """Z against abundance. With counting error, ln N is normal among cohorts and the first counts are data too."""
    scale = pairs.start.mean()
    count = len(pairs.start)
    dense = form != "independent"
    effects, covariates = terms.effects(pairs.covariates, pairs.start)
    rates = [terms.signed("M", 1.0), terms.signed("beta", 1 / scale, 50)] if dense else [terms.signed("M", 1.0)]
    derived = [Quantity("capacity", 0, 1 / pairs.end.mean(), log=False)] if dense else []
    parameters = [*rates, *effects, terms.sigma(may_vanish=pairs.errors is not None)]
    last = len(parameters) - 1
    log_start = np.log(pairs.start / scale)

    def mortality(thetas: Array, relative: Array) -> Array:
        """Z for each row of `thetas` and each of that row's abundances."""
        m = thetas[:, :1] + thetas[:, len(rates) : last] @ covariates
        return total_mortality(form, m[..., None], thetas[:, 1, None, None] if dense else 0.0, relative)

    def exact_counts(thetas: Array, data: Array) -> tuple[Array, Array]:
        return mortality(thetas, pairs.start[:, None] / scale)[..., 0], np.exp(thetas[:, [last]]) + 0 * data

    def noisy_counts(thetas: Array, data: Array) -> tuple[Array, Array]:
        assert pairs.errors is not None
        (first, second), centre, spread = pairs.errors, thetas[:, [last + 1]], np.exp(2 * thetas[:, [last + 2]])
        trust = spread / (spread + first**2)
        true = (centre + trust * (data[:, :count] - centre))[..., None] + (np.sqrt(trust) * first)[..., None] * _NODES
        z = mortality(thetas, np.exp(true)) + data[:, :count, None] - true
        mean = z @ _WEIGHTS
        variance = (z - mean[..., None]) ** 2 @ _WEIGHTS + np.exp(2 * thetas[:, [last]]) + second**2
        return np.hstack([centre + 0 * mean, mean]), np.sqrt(np.hstack([spread + first**2, variance]))

    def derive(thetas: Array) -> Array:
        inverse = inverse_capacity(form, thetas[:, 0], thetas[:, 1]) * pairs.end.mean() / scale
        return inverse[:, None] if dense else thetas[:, :0]

    line = plain_regression(pairs.start, pairs.z, covariates)
    noise = np.log(max(np.sqrt(line.ssr / count), 1e-6))
    guesses = (line.params[:2], (pairs.z.mean(), 0), (0.1, 1), (-1, 3))  # Of M and beta.
    starts = np.array([[*guess[: len(rates)], *line.params[2:], noise] for guess in guesses])
    priors = {"M": "normal(1, 3)", "beta": f"normal(0, {2 / scale:.6g})", "sigma": "lognormal(0.2, 1)"}
    curve = Curve(
        label=f"Age {pairs.age}",
        parameters=terms.numbered(parameters, f".{pairs.age}"),
        derived=terms.numbered(derived, f".{pairs.age}"),
        observed=pairs.z,
        moments=exact_counts,
        derive=derive,
        starts=starts,
        priors=priors | terms.effect_priors(terms.numbered(parameters, f".{pairs.age}")),
    )
    if pairs.errors is None:
        return curve
    return replace(
        curve,
        parameters=terms.numbered(
            [*parameters, terms.positive("abundance", scale), terms.sigma("sigma_abundance", may_vanish=True)],
            f".{pairs.age}",
        ),
        observed=np.r_[log_start, pairs.z],
        moments=noisy_counts,
        starts=np.hstack([starts, np.tile([log_start.mean(), np.log(log_start.std())], (len(starts), 1))]),
        priors=curve.priors | {"abundance": f"lognormal({scale:.6g}, 2)", "sigma_abundance": "lognormal(0.4, 1)"},
        groups=np.repeat([0, 1], count),
        passes=2,
    )
