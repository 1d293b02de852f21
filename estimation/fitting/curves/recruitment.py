"""Stock and recruitment: one form, or all of them weighed together."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import fdtrc, ndtri

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.data import Rows
from estimation.errors import InputError, OptionError, figure, listed, quoted
from estimation.fitting.curves import terms
from estimation.fitting.curves.curve import Curve, CurveSurface
from estimation.fitting.curves.fit import fit_curves, form_table
from estimation.fitting.curves.outcome import CurveOutcome, combined
from estimation.fitting.curves.recruitment_curve import POINTS, Broods, log_median, recruitment_curve
from estimation.fitting.curves.recruitment_pool import LEAST_WEIGHT, pooled
from estimation.fitting.draws import banded
from estimation.fitting.ls.search import search
from estimation.models.stock_recruit import CURVES, FORMS
from estimation.options.curves import POOLED, Recruitment
from estimation.result import Columns, Findings
from estimation.wording import Option

_SIGNIFICANT = 0.05
_FAR_OUTSIDE = 2.0  # A factor beyond the largest or the smallest stock seen.
_LEAST_NEIGHBOURS = 8  # Pairs of broods a year apart, from which a correlation is judged.
_OF_MASS = re.compile(r"\b(k?t|mt|kg|ton\w*|lbs?|biomass)\b", re.IGNORECASE)
_NO_ROW = dict.fromkeys(("estimate", "se", "lower", "upper"))


def _broods(data: Rows, options: Recruitment) -> Broods:
    values = data.values
    spawners = data.values["spawners"]
    recruits = data.values["recruits"]
    if "year" not in values and (options.lag or options.correlation == "estimate"):
        needing = Option("lag") if options.lag else f"{Option('correlation', 'estimate')}"
        raise OptionError(f"{data.name}: {needing} needs a year column. Pick it with {Option('year')}.")
    if options.lag:
        later = dict(zip(values["year"], recruits, strict=True))
        recruits = np.array([later.get(year + options.lag, np.nan) for year in values["year"]])
    covariates = {
        name.removeprefix("covariate:"): column for name, column in values.items() if name.startswith("covariate:")
    }
    rows = np.isfinite([spawners, recruits, *covariates.values()]).all(axis=0)
    if rows.sum() < 4 + len(covariates):
        raise InputError(
            f"{data.name}: too few points. {rows.sum()} rows are complete, and {4 + len(covariates)} are needed."
        )
    return Broods(
        spawners=spawners[rows],
        recruits=recruits[rows],
        covariates={name: one[rows] for name, one in covariates.items()},
        years=values["year"][rows] if "year" in values else None,
        spr0=options.spr0 or (None if _units_differ(data.units) else 1.0),
        has_steepness=options.spr0 is not None,
    )


def _units_differ(units: Mapping[str, str]) -> bool:
    """Recruits with no unit are taken to be fish, and so to match spawners that are not a mass."""
    spawners, recruits = (units.get(name, "").lower() for name in ("spawners", "recruits"))
    return spawners != recruits and bool(spawners and recruits or _OF_MASS.search(spawners + recruits))


def _residuals(curve: Curve) -> Array:
    """About the least-squares optimum."""
    surface = CurveSurface(curve)
    optima = search(surface, surface.starts()).optima
    return np.asarray(surface.predict(optima[0].theta[None]).residuals[0] if optima else curve.observed)


def _comes_in_runs(broods: Broods, options: Recruitment) -> bool:
    """Whether the errors' correlation is estimated: if asked, or if the closest curve leaves some at 5%."""
    if options.correlation != "auto" or broods.years is None:
        return options.correlation == "estimate"
    neighbours = np.diff(broods.years) == 1
    if neighbours.sum() < _LEAST_NEIGHBOURS:
        return False
    by_form = np.array([_residuals(recruitment_curve(broods, form)) for form in FORMS])
    residuals = by_form[np.square(by_form).sum(axis=1).argmin()]
    products = (residuals[1:] * residuals[:-1])[neighbours]
    variance = float(np.mean(residuals**2)) + 1e-12
    correlation = products.mean() / variance + 1 / len(residuals)  # Less its bias.
    return bool(correlation > ndtri(1 - _SIGNIFICANT) / np.sqrt(len(products)))


def _density_p_value(broods: Broods, form: str) -> float:
    """The F test of the least-squares curve against recruits in proportion to spawners."""
    design = np.column_stack([np.ones(len(broods.spawners)), *terms.effects(broods.covariates, broods.spawners)[1]])
    per_spawner = np.log(broods.recruits / broods.spawners)
    line = per_spawner - design @ np.linalg.lstsq(design, per_spawner)[0]
    bent = _residuals(recruitment_curve(broods, form))
    further = CURVES[form].size - 1
    dof = max(len(line) - design.shape[1] - further, 1)
    return float(fdtrc(further, dof, dof / further * max(float(line @ line / (bent @ bent + 1e-300)) - 1, 0.0)))


def _fitted(curve: Curve, form: str, broods: Broods, options: Recruitment) -> CurveOutcome:
    """One form's fit, without the reference points that it cannot give."""
    (outcome,) = fit_curves([curve], options)
    if broods.spr0 is None:
        return outcome
    least = 1e-20 * max(broods.spawners.mean(), 1)
    for name in [name for name in outcome.estimates if name.startswith(POINTS)]:
        row = outcome.estimates[name]
        outcome.draws[name] = np.where(outcome.draws[name] < least, 0.0, outcome.draws[name])
        if form == "constant" and not name.startswith("s_eq"):  # The stock could be fished down to nothing.
            ends = (0.0, 0.0) if name.startswith("s_msy") else (1.0, 1.0)
            for_the_pool = dict(zip(("lower", "upper"), ends, strict=True)) if options.model == POOLED else {}
            outcome.estimates[name] = _NO_ROW | for_the_pool
            continue
        if row["estimate"] < least:
            outcome.estimates[name] = dict(_NO_ROW)
        elif row["lower"] is not None and row["lower"] < least:
            row["lower"] = 0.0
        if name.startswith("steepness") and row["lower"] is None and row["estimate"] >= least:
            row["lower"] = 0.2
        is_a_share = name.startswith("u_msy") or (name.startswith("steepness") and form not in ("ricker", "shepherd"))
        if is_a_share and row["upper"] is None:
            row["upper"] = 1.0
    if form == "constant":
        message = (
            "Recruits show no dependence on spawners down to the smallest stock seen, "
            f"{figure(broods.spawners.min())}. These data cannot say how few would do, so there is no S_msy or u_msy."
        )
        outcome.warnings.append(caveat("no_stock_effect", "caution", message))
    elif outcome.estimates["s_msy"]["estimate"] is None:
        message = (
            "The curve lies below the replacement line, so there is no S_msy or equilibrium. If recruits and spawners "
            f"are in different units, link them with {Option('spr0')}."
        )
        outcome.warnings.append(caveat("no_surplus", "caution", message))
    elif "b" not in options.fix:
        outcome.warnings.extend(_on_reference_points(outcome, _density_p_value(broods, form), broods.spawners))
    return outcome


def _on_reference_points(outcome: CurveOutcome, p_value: float, spawners: Array) -> Iterator[Caveat]:
    """Warn of an S_msy far outside the data. With no sign of density dependence either, there is none to give."""
    s_msy = outcome.estimates["s_msy"]["estimate"]
    largest = spawners.max()
    if p_value > _SIGNIFICANT and s_msy > largest:
        for name in [name for name in outcome.estimates if name.startswith(("s_msy", "s_eq"))]:
            least = None if outcome.best is None else outcome.estimates[name]["lower"]
            outcome.estimates[name] = dict.fromkeys(outcome.estimates[name]) | {"lower": least}
        message = (
            f"There is no sign of density dependence (p = {p_value:.2g}): recruits keep in proportion to spawners up "
            f"to the largest stock seen, {figure(largest)}. So there is no S_msy or equilibrium to give."
        )
        yield caveat("no_density_dependence", "caution", message)
    elif s_msy > _FAR_OUTSIDE * largest or _FAR_OUTSIDE * s_msy < spawners.min():
        message = (
            f"S_msy is far outside the stocks seen, {figure(spawners.min())} to {figure(largest)}, so it is an "
            "extrapolation of the curve."
        )
        yield caveat("extrapolated", "caution", message)


def _weights(forms: Columns, model: str) -> dict[str, float]:
    """The forms that are fitted, with the best first. Ricker's wins a tie, as where the data are a straight line."""
    if model != POOLED:
        return {model: 1.0}
    weights = dict(zip(forms["form"], np.nan_to_num(forms["weight"]).tolist(), strict=True))
    if np.isnan(forms["weight"]).any():  # There are too few broods for AICc.
        return dict.fromkeys(FORMS, 1 / len(FORMS))
    ranked = sorted(weights, key=lambda form: -round(weights[form], 2))
    return {form: weights[form] for form in ranked if weights[form] >= LEAST_WEIGHT}


def _unlinked(units: Mapping[str, str]) -> Caveat:
    spawners, recruits = (
        quoted(units[name]) if name in units else "no stated unit" for name in ("spawners", "recruits")
    )
    message = (
        f"Spawners are in {spawners} and recruits in {recruits}, so there is no replacement line and no reference "
        f"point. Give {Option('spr0')}, the spawners that one recruit leaves when unfished; that is 1 if the units "
        "are the same."
    )
    return caveat("unlinked_units", "caution", message)


def _tables(outcome: CurveOutcome, curve: Curve, form: str, broods: Broods) -> dict[str, Columns]:
    stock = np.linspace(0, 1.2 * broods.spawners.max(), 61)[1:]

    def median(thetas: Array) -> Array:
        return log_median(curve, form, thetas, stock)

    def residuals(thetas: Array) -> Array:
        plain = recruitment_curve(broods, form)
        return np.asarray(curve.observed - plain.moments(thetas, np.zeros((1, 1)))[0])

    bands = banded("median", np.exp(outcome.band(median)))
    bands |= banded("mean", outcome.band(lambda thetas: np.exp(median(thetas) + np.exp(2 * thetas[:, -1:]) / 2)))
    points: Columns = {} if broods.years is None else {"year": broods.years}
    points |= {"spawners": broods.spawners, "recruits": broods.recruits, "residual": outcome.band(residuals)[0]}
    return {"points": points, "curves": {"spawners": stock} | bands}


def _assumptions(broods: Broods, options: Recruitment, weights: Mapping[str, float], correlated: bool) -> list[str]:
    paired = f"{options.lag} years after their spawners" if options.lag else "their spawners' row"
    notes = [f"{len(broods.spawners)} complete pairs are fitted, with recruits taken from {paired}."]
    if options.model == POOLED:
        shares = listed(f"{form} ({weight:.0%})" for form, weight in weights.items())
        notes.append(f"The reference points take in the forms {shares}. The rest of the table is the first one's.")
    if correlated:
        notes.append("Good and bad years come in runs, and their correlation, rho, is estimated.")
    if broods.spr0 == 1:
        notes.append("The reference points hold only if recruits are counted in the spawners' unit, and spawn once.")
    elif broods.spr0:
        notes.append(f"A recruit leaves {broods.spr0:g} spawners if unfished, and u_msy is the share of those taken.")
    at_means = ", at the covariates' means" if broods.covariates else ""
    return notes + [
        f"Names that end in _mean are of the mean curve, and the others of the median curve{at_means}.",
        "Spawners are taken to be known exactly. Error in them makes recruitment look less dependent on them than "
        "it is.",
    ]


def fit_recruitment(data: Rows, options: Recruitment) -> Findings:
    """The chosen form or all of them, with each one's AICc."""
    said = {*options.fix, *options.bounds, *options.start, *options.priors}
    if options.model == POOLED and said & {"a", "b"}:  # Each form has its own meaning for these.
        options = replace(options, model="ricker")
    if options.correlation == "auto" and "rho" in said:
        options = replace(options, correlation="estimate")
    broods = _broods(data, options)
    correlated = _comes_in_runs(broods, options)
    curves = {form: recruitment_curve(broods, form, correlated) for form in (*FORMS, options.model) if form != POOLED}
    forms = form_table(curves)
    weights = _weights(forms, options.model)
    best = next(iter(weights))
    outcome = pooled({form: _fitted(curves[form], form, broods, options) for form in weights}, weights, best)
    if "b" not in outcome.estimates:
        outcome.estimates["b"] = dict(_NO_ROW)
    unlinked: dict[str, Any] = {}
    if broods.spr0 is None:
        unlinked = {name + suffix: dict(_NO_ROW) for suffix in ("", "_mean") for name in broods.points}
        outcome.warnings.append(_unlinked(data.units))
    outcome = replace(outcome, estimates=outcome.estimates | unlinked, diagnostics=outcome.diagnostics | {"best": best})
    tables = {"forms": forms} | _tables(outcome, curves[best], best, broods)
    assumptions = _assumptions(broods, options, weights, correlated)
    return combined("recruitment", data, options, {"": outcome}, [], tables, assumptions)
