"""Density-dependent mortality by age (Clark 1984)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimation.data import AbundanceAtAge, Array
from estimation.errors import InputError, figure, listed
from estimation.fitting.curves import terms
from estimation.fitting.curves.curve import Curve
from estimation.fitting.curves.density_test import corrected_test, plain_regression
from estimation.fitting.curves.fit import fit_curves, form_table
from estimation.fitting.curves.outcome import Outcome, combined
from estimation.fitting.draws import banded, stacked
from estimation.fitting.parameters import Quantity
from estimation.models.survival import FORMS, inverse_capacity, total_mortality
from estimation.options.curves import Mortality
from estimation.result import Caveat, Columns, Result, caveat

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


@dataclass(frozen=True, eq=False)
class Pairs:
    """The cohorts that were counted at one age and at the next."""

    age: int
    cohorts: Any
    start: Array
    end: Array
    covariates: dict[str, Array]
    errors: tuple[Array, Array] | None  # The log-sd of each count.

    @property
    def z(self) -> Array:
        """Total mortality, as observed."""
        return np.asarray(np.log(self.start / self.end))


def pairs_of(data: AbundanceAtAge, count_cv: float | None) -> Iterator[Pairs]:
    """Each age's complete pairs. A CV given as an option stands in for any that the table lacks."""
    cv = np.full(data.counts.shape, np.nan) if data.cv is None else data.cv
    cv = np.where(np.isnan(cv), np.nan if count_cv is None else count_cv, cv)
    if data.cv is not None and np.isnan(cv[np.isfinite(data.counts)]).any():
        raise InputError(f"{data.name}: some counts have no CV. Fill them in, or give --count-cv for them.")
    sd = np.sqrt(np.log1p(cv**2))
    for i, age in enumerate(data.ages[:-1]):
        needed = [data.counts[:, i], data.counts[:, i + 1], *(values[:, i] for values in data.covariates.values())]
        rows = np.isfinite(needed).all(axis=0)
        covariates = {name: values[rows, i] for name, values in data.covariates.items()}
        errors = (sd[rows, i], sd[rows, i + 1]) if np.nansum(sd) > 0 else None
        yield Pairs(int(age), data.cohorts[rows], needed[0][rows], needed[1][rows], covariates, errors)


def mortality_curve(pairs: Pairs, form: str) -> Curve:
    """Z against abundance. With counting error, ln N is normal among cohorts and the first counts are data too."""
    scale, count, dense = pairs.start.mean(), len(pairs.start), form != "independent"
    effects, covariates = terms.effects(pairs.covariates, pairs.start)
    parameters = [terms.signed("M", 1.0), *[terms.signed("beta", 1 / scale, 50)] * dense, *effects]
    parameters.append(terms.sigma(may_vanish=pairs.errors is not None))
    last, log_start = len(parameters) - 1, np.log(pairs.start / scale)

    def mortality(thetas: Array, relative: Array) -> Array:
        """Z for each row of `thetas` and each of that row's abundances."""
        m = thetas[:, :1] + thetas[:, 1 + dense : last] @ covariates
        return total_mortality(form, m[..., None], thetas[:, 1, None, None] * dense, relative)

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
        return (inverse_capacity(form, thetas[:, 0], thetas[:, 1]) * pairs.end.mean() / scale)[:, None][:, : int(dense)]

    line = plain_regression(pairs.start, pairs.z, covariates)
    noise = np.log(max(np.sqrt(line.ssr / count), 1e-6))
    starts = np.array(
        [
            [m, *[beta] * dense, *line.params[2:], noise]
            for m, beta in (line.params[:2], (pairs.z.mean(), 0), (0.1, 1), (-1, 3))
        ]
    )
    priors = {"M": "normal(1, 3)", "beta": f"normal(0, {2 / scale:.6g})", "sigma": "lognormal(0.2, 1)"}
    curve = Curve(
        label=f"Age {pairs.age}",
        parameters=terms.numbered(parameters, f".{pairs.age}"),
        derived=terms.numbered([Quantity("capacity", 0, 1 / pairs.end.mean(), log=False)] * dense, f".{pairs.age}"),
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
    )


def density_tests(pairs: Pairs, seed: int) -> Columns:
    """The plain regression's test of beta = 0, and the one that allows for counting error where that is known."""
    covariates = terms.effects(pairs.covariates, pairs.start)[1]
    line = plain_regression(pairs.start, pairs.z, covariates)
    with np.errstate(all="ignore"):
        both, t, fit = line.pvalues[1], line.tvalues[1], line.rsquared
    one = both / 2 if t > 0 else 1 - both / 2
    row = {"age": pairs.age, "cohorts": len(pairs.start), "r_squared": fit, "p_value": both, "p_one_sided": one}
    if pairs.errors is not None:
        corrected = corrected_test(
            np.log(pairs.start), pairs.z, pairs.errors, covariates, np.random.default_rng([seed, pairs.age])
        )
        row |= {
            "p_value": 2 * min(corrected, 1 - corrected + 5e-4, 0.5),
            "p_one_sided": corrected,
            "p_one_sided_uncorrected": one,
        }
    return row


def _capacity(outcome: Outcome, age: int) -> None:
    """Turn the inverse of capacity, which is smooth through beta = 0, into capacity, which may not exist."""
    name = f"capacity.{age}"
    row = outcome.estimates[name]
    value, lower, upper = (
        1 / row[key] if row[key] is not None and row[key] > 0 else None for key in ("estimate", "upper", "lower")
    )
    if lower is None and value is not None and not row.get("fixed"):
        lower = 0.0
    row |= {key: row[key] * value**2 if value and upper and row[key] else None for key in ("se", "mcse") if key in row}
    row |= {"estimate": value, "lower": lower, "upper": upper}
    row.pop("mean", None)
    outcome.draws[name] = np.where(outcome.draws[name] > 0, 1 / np.maximum(outcome.draws[name], 1e-300), np.inf)
    if profiles := outcome.tables.get("profiles"):
        outcome.tables["profiles"] = {
            key: [cell for cell, own in zip(cells, profiles["name"], strict=True) if own != name]
            for key, cells in profiles.items()
        }
    if value is None:
        least = f" If there is one, it is at least {figure(lower)}." if lower else ""
        outcome.warnings.append(
            caveat("no_capacity", "caution", f"beta is not above 0, so there is no carrying capacity.{least}")
        )
    elif upper is None and not row.get("fixed"):
        outcome.warnings.append(
            caveat("unbounded_limit", "caution", "beta may be 0 or less, so the carrying capacity has no upper limit.")
        )


def _count_error(known: bool) -> Caveat:
    risk = "Counting error imitates density dependence, because N(x) is on both sides of the regression."
    if known:
        return caveat(
            "count_error",
            "note",
            f"{risk} The estimates and the test allow for the CV given, and are only as good as it is.",
        )
    return caveat(
        "count_error",
        "caution",
        f"{risk} These results assume exact counts, which inflates beta; give --count-cv to allow for it.",
    )


def _curve_table(pairs: Pairs, outcome: Outcome, form: str) -> Columns:
    abundance = np.linspace(0, 1.5 * pairs.start.max(), 61)
    z = outcome.band(
        lambda thetas: total_mortality(form, thetas[:, :1], thetas[:, 1:2], abundance / pairs.start.mean())
    )
    with np.errstate(over="ignore", invalid="ignore"):
        return (
            {"age": pairs.age, "abundance": abundance}
            | banded("z", z)
            | banded("survivors", abundance * np.exp(-z[[0, 2, 1]]))
        )


def fit_mortality(data: AbundanceAtAge, options: Mortality) -> Result:
    """A regression for each age that has enough cohorts."""
    every, least = list(pairs_of(data, options.count_cv)), 4 + len(data.covariates)
    ages = [pairs for pairs in every if len(pairs.start) >= least and np.ptp(pairs.start) > 0]
    if not ages:
        raise InputError(
            f"{data.name}: too few points. No age has {least} cohorts, of differing size, counted at that age and "
            "the next."
        )
    assumptions = ["Each age has its own regression, for survival from that age to the next."]
    if skipped := [pairs.age for pairs in every if pairs not in ages]:
        assumptions.append(
            f"Age {listed(skipped)} is left out: fewer than {least} cohorts of differing size were counted there and "
            "a year later."
        )
    if data.covariates:
        assumptions.append("Covariates add to M, and M and the capacity are for their means.")
    curves = [mortality_curve(pairs, options.model) for pairs in ages]
    outcomes, tests = fit_curves(curves, options), [density_tests(pairs, options.seed) for pairs in ages]
    for pairs, outcome, test in zip(ages, outcomes, tests, strict=True):
        if options.model != "independent":
            _capacity(outcome, pairs.age)
            outcome.estimates[f"beta.{pairs.age}"] |= {key: test[key] for key in ("p_value", "p_one_sided")}
        if (outcome.estimates[f"M.{pairs.age}"]["estimate"] or 0) < 0:
            message = (
                "M is negative, so the curve has more fish a year later than at the start when they are few. Do not "
                "use it below the counts seen."
            )
            outcome.warnings.append(caveat("negative_mortality", "caution", message))
    tables = {
        "tests": stacked(tests),
        "forms": stacked(
            [{"age": pairs.age} | form_table({form: mortality_curve(pairs, form) for form in FORMS}) for pairs in ages]
        ),
        "points": stacked(
            [
                {"age": one.age, "cohort": one.cohorts, "abundance": one.start, "survivors": one.end, "z": one.z}
                for one in ages
            ]
        ),
        "curves": stacked(
            [_curve_table(pairs, outcome, options.model) for pairs, outcome in zip(ages, outcomes, strict=True)]
        ),
    }
    labelled = {curve.label: outcome for curve, outcome in zip(curves, outcomes, strict=True)}
    return combined(
        "mortality", data, options, labelled, [_count_error(ages[0].errors is not None)], tables, assumptions
    )
