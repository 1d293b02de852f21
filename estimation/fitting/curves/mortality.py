"""The mortality regressions of all ages, as one result."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from estimation.caveats import Caveat, caveat
from estimation.data import AbundanceAtAge
from estimation.errors import InputError, figure, listed
from estimation.fitting.curves import terms
from estimation.fitting.curves.curve import Curve
from estimation.fitting.curves.density_test import corrected_test, plain_regression
from estimation.fitting.curves.fit import fit_curves, form_table
from estimation.fitting.curves.mortality_curve import Pairs, mortality_curve, pairs_of
from estimation.fitting.curves.outcome import CurveOutcome, combined
from estimation.fitting.curves.unknown_count_error import widened, with_greatest_error
from estimation.fitting.draws import banded, stacked
from estimation.models.survival import FORMS, total_mortality
from estimation.options.curves import Mortality
from estimation.result import Columns, Findings
from estimation.wording import Option

_FAR_OUTSIDE = 2.0  # A factor beyond the most survivors seen.


def density_tests(pairs: Pairs, seed: int, is_known: bool = True) -> Columns:
    """The plain regression's test of beta = 0, and the one that allows for the pairs' counting error.

    Where that is not known and only the greatest possible, beta is above 0 if it is so under every error up to it, and
    below 0 if it is so with none.
    """
    covariates = terms.effects(pairs.covariates, pairs.start)[1]
    line = plain_regression(pairs.start, pairs.z, covariates)
    with np.errstate(all="ignore"):
        both = line.pvalues[1]
        t = line.tvalues[1]
        fit = line.rsquared
    one = both / 2 if t > 0 else 1 - both / 2
    row = {
        "age": pairs.age,
        "years": pairs.years,
        "cohorts": len(pairs.start),
        "r_squared": fit,
        "p_value": both,
        "p_one_sided": one,
    }
    if pairs.errors is not None:
        corrected = corrected_test(
            np.log(pairs.start), pairs.z, pairs.errors, covariates, np.random.default_rng([seed, pairs.age])
        )
        below = 1 - corrected + 5e-4
        if not is_known:
            corrected = max(corrected, one)
            below = 1 - one
            row["greatest_cv"] = np.sqrt(np.expm1(pairs.errors[0][0] ** 2))
        row |= {
            "p_value": 2 * min(corrected, below, 0.5),
            "p_one_sided": corrected,
            "p_one_sided_uncorrected": one,
        }
    return row


def _capacity(outcome: CurveOutcome, age: int) -> None:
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


def age_caveats(estimates: Mapping[str, Mapping[str, Any]], age: int) -> Iterator[Caveat]:
    """Warnings on one age's estimates as they are fitted, with the inverse of capacity in its place."""
    if inverse := estimates.get(f"capacity.{age}"):
        if not (inverse["estimate"] or 0) > 0:
            highest = inverse["upper"] or 0
            least = f" If there is one, it is at least {figure(1 / highest)}." if highest > 0 else ""
            yield caveat("no_capacity", "caution", f"beta is not above 0, so there is no carrying capacity.{least}")
        elif not (inverse["lower"] or 0) > 0 and not inverse.get("fixed"):
            message = "beta may be 0 or less, so the carrying capacity has no upper limit."
            yield caveat("unbounded_limit", "caution", message)
    if (estimates[f"M.{age}"]["estimate"] or 0) < 0:
        yield caveat(
            "negative_mortality",
            "caution",
            "M is negative, so the curve has more fish a year later than at the start when they are few. Do not use "
            "it below the counts seen.",
        )


def _extrapolated(capacity: float | None, pairs: Pairs) -> Iterator[Caveat]:
    if capacity and capacity > _FAR_OUTSIDE * pairs.end.max():
        message = (
            f"The carrying capacity, {figure(capacity)}, is far above the most survivors seen, "
            f"{figure(pairs.end.max())}, so it is an extrapolation of the curve."
        )
        yield caveat("extrapolated", "caution", message)


def count_caveat(known: bool) -> Caveat:
    """A caution unless the counts' error is `known`, even to be 0."""
    risk = "Counting error imitates density dependence, because N(x) is on both sides of the regression."
    if known:
        message = f"{risk} The estimates and the test allow for the CV given, and are only as good as it is."
    else:
        message = (
            f"{risk} The line is that of exact counts. Its intervals and test allow for any CV, the same at both ages, "
            f"that the data cannot rule out. Give {Option('count_cv')} to correct the line and narrow them."
        )
    return caveat("count_error", "note" if known else "caution", message)


def _curve_table(pairs: Pairs, outcome: CurveOutcome, form: str) -> Columns:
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


def fitted(
    ages: list[Pairs], curves: list[Curve], options: Mortality, is_known: bool
) -> tuple[list[CurveOutcome], list[Columns]]:
    """Each age's fit and tests. `is_known` says whether the counting error is."""
    outcomes = fit_curves(curves, options)
    if is_known:
        return outcomes, [density_tests(pairs, options.seed) for pairs in ages]
    noisy = [with_greatest_error(pairs) for pairs in ages]
    if options.model != "independent":
        others = fit_curves([mortality_curve(pairs, options.model) for pairs in noisy], options)
        outcomes = [widened(one, other, options.level) for one, other in zip(outcomes, others, strict=True)]
    return outcomes, [density_tests(pairs, options.seed, is_known=False) for pairs in noisy]


def fit_mortality(data: AbundanceAtAge, options: Mortality) -> Findings:
    """A regression for each age that has enough cohorts."""
    every = list(pairs_of(data, options.count_cv))
    least = 4 + len(data.covariates)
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
    assumptions += [
        f"From age {one.age} the next count is at age {one.age + one.years}, so Z, M and beta are totals over those "
        f"{one.years} years."
        for one in ages
        if one.years > 1
    ]
    if data.covariates:
        assumptions.append("Covariates add to M, and M and the capacity are for their means.")
    curves = [mortality_curve(pairs, options.model) for pairs in ages]
    known = options.count_cv is not None or data.cv is not None
    outcomes, tests = fitted(ages, curves, options, known)
    for pairs, outcome, test in zip(ages, outcomes, tests, strict=True):
        outcome.warnings.extend(age_caveats(outcome.estimates, pairs.age))
        if options.model != "independent":
            _capacity(outcome, pairs.age)
            outcome.warnings.extend(_extrapolated(outcome.estimates[f"capacity.{pairs.age}"]["estimate"], pairs))
            outcome.estimates[f"beta.{pairs.age}"] |= {key: test[key] for key in ("p_value", "p_one_sided")}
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
    return combined("mortality", data, options, labelled, [count_caveat(known)], tables, assumptions)
