"""Stock-recruit curves with lognormal errors."""

import numpy as np
from scipy.special import fdtrc

from estimation.data import Array, Rows
from estimation.errors import InputError, figure
from estimation.fitting.curves import terms
from estimation.fitting.curves.curve import Curve, CurveSurface
from estimation.fitting.curves.fit import fit_curves, form_table
from estimation.fitting.curves.outcome import Outcome, combined
from estimation.fitting.draws import banded
from estimation.fitting.ls.search import search
from estimation.fitting.parameters import Quantity
from estimation.models.stock_recruit import FORMS, log_recruits, reference_points
from estimation.options.curves import Recruitment
from estimation.result import Caveat, Columns, Result, caveat

_POINTS = ("s_msy", "u_msy", "s_eq")
_SIGNIFICANT = 0.05
_FAR_OUTSIDE = 2.0  # A factor beyond the largest or the smallest stock seen.


def recruitment_curve(spawners: Array, recruits: Array, covariates: dict[str, Array], form: str) -> Curve:
    """ln R against S. `a` is that of the median curve, and the mean curve's is exp(sigma^2 / 2) times it."""
    scale, typical = spawners.mean(), float(np.exp(np.log(recruits).mean()))
    a, b = (typical / scale, 1 / scale) if form == "ricker" else (typical, scale)
    effects, rows = terms.effects(covariates, spawners)
    parameters = terms.numbered([terms.positive("a", a), terms.positive("b", b), *effects, terms.sigma()])

    def moments(thetas: Array, data: Array) -> tuple[Array, Array]:
        median = log_recruits(form, a * np.exp(thetas[:, :1]), b * np.exp(thetas[:, 1:2]), spawners)
        return median + thetas[:, 2:-1] @ rows, np.exp(thetas[:, -1:]) + 0 * data

    def derive(thetas: Array) -> Array:
        lifted = thetas[:, 0] + np.exp(2 * thetas[:, -1]) / 2
        median, mean = (
            reference_points(form, a * np.exp(level), b * np.exp(thetas[:, 1])) for level in (thetas[:, 0], lifted)
        )
        points = [np.log(np.maximum(np.column_stack(one) / [scale, 1, scale], 1e-30)) for one in (median, mean)]
        return np.column_stack([points[0], lifted, points[1]])

    def points(suffix: str) -> list[Quantity]:
        return [
            Quantity(name + suffix, 0, unit, least=0.0) for name, unit in zip(_POINTS, (scale, 1.0, scale), strict=True)
        ]

    starts = np.zeros((7, len(parameters)))
    starts[:, 1] = np.linspace(-4, 2, len(starts))
    residuals = np.log(recruits) - moments(starts, np.zeros((1, 1)))[0]
    starts[:, 0], starts[:, -1] = residuals.mean(axis=1), np.log(residuals.std(axis=1) + 1e-6)
    priors = {"a": f"lognormal({2 * a:.6g}, 2)", "b": f"lognormal({b / 2:.6g}, 2)", "sigma": "lognormal(0.5, 1)"}
    derived = terms.numbered([*points(""), Quantity("a_mean", 0, a), *points("_mean")])
    return Curve(
        "", parameters, derived, np.log(recruits), moments, derive, starts, priors | terms.effect_priors(parameters)
    )


def _density_p_value(curve: Curve, spawners: Array, covariates: dict[str, Array]) -> float:
    """The F test of the least-squares curve against recruits in proportion to spawners."""
    surface = CurveSurface(curve)
    optima = search(surface, surface.starts()).optima
    design = np.column_stack([np.ones(len(spawners)), *terms.effects(covariates, spawners)[1]])
    per_spawner = curve.observed - np.log(spawners)
    line = per_spawner - design @ np.linalg.lstsq(design, per_spawner)[0]
    bent = surface.predict(optima[0].theta[None]).residuals[0] if optima else line
    ratio = max(line @ line / max(bent @ bent, 1e-300) - 1, 0.0)
    return float(fdtrc(1, surface.dof, surface.dof * ratio))


def _on_reference_points(outcome: Outcome, p_value: float, spawners: Array) -> list[Caveat]:
    """Warn of an S_msy far outside the data. With no sign of density dependence either, there is none to give."""
    s_msy, largest = outcome.estimates["s_msy"]["estimate"], spawners.max()
    if p_value > _SIGNIFICANT and s_msy > largest:
        for name in [name for name in outcome.estimates if name.startswith(("s_msy", "s_eq"))]:
            least = None if outcome.best is None else outcome.estimates[name]["lower"]
            outcome.estimates[name] = dict.fromkeys(outcome.estimates[name]) | {"lower": least}
        message = (
            f"There is no sign of density dependence (p = {p_value:.2g}): recruits keep in proportion to spawners up "
            f"to the largest stock seen, {figure(largest)}. So there is no S_msy or equilibrium to give."
        )
        return [caveat("no_density_dependence", "caution", message)]
    if s_msy > _FAR_OUTSIDE * largest or _FAR_OUTSIDE * s_msy < spawners.min():
        message = (
            f"S_msy, {figure(s_msy)}, is far outside the stocks seen, {figure(spawners.min())} to {figure(largest)}, "
            "so it is an extrapolation of the curve."
        )
        return [caveat("extrapolated", "caution", message)]
    return []


def fit_recruitment(data: Rows, options: Recruitment) -> Result:
    """The chosen curve, and its AICc beside the other's."""
    values, spawners, recruits = data.values, data.values["spawners"], data.values["recruits"]
    if options.lag:
        if "year" not in values:
            raise InputError(f"{data.name}: --lag needs a year column. Pick it with --year.")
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
    spawners, recruits = spawners[rows], recruits[rows]
    used = {name: one[rows] for name, one in covariates.items()}
    curves = {form: recruitment_curve(spawners, recruits, used, form) for form in FORMS}
    curve = curves[options.model]
    (outcome,) = fit_curves([curve], options)

    for name, row in outcome.estimates.items():
        if name.startswith(_POINTS):
            outcome.draws[name] = np.where(outcome.draws[name] < 1e-20 * spawners.mean(), 0.0, outcome.draws[name])
            row |= {
                key: 0.0
                for key in ("estimate", "lower")
                if row[key] is not None and row[key] < 1e-20 * max(spawners.mean(), 1)
            }
            if row["estimate"] == 0:
                outcome.estimates[name] = dict.fromkeys(("estimate", "se", "lower", "upper"))
    warnings = []
    if outcome.estimates["s_msy"]["estimate"] is None:
        message = (
            "The curve lies below the replacement line, so there is no S_msy or equilibrium. Are recruits and "
            "spawners in the same unit?"
        )
        warnings.append(caveat("no_surplus", "caution", message))
    elif "b" not in options.fix:
        warnings += _on_reference_points(outcome, _density_p_value(curve, spawners, used), spawners)

    stock = np.linspace(0, 1.2 * spawners.max(), 61)[1:]

    def median(thetas: Array) -> Array:
        a, b = (one.natural(thetas[:, [one.slot]]) for one in curve.parameters[:2])
        return log_recruits(options.model, a, b, stock)

    bands = banded("median", np.exp(outcome.band(median)))
    bands |= banded("mean", outcome.band(lambda thetas: np.exp(median(thetas) + np.exp(2 * thetas[:, -1:]) / 2)))
    points = ({"year": values["year"][rows]} if "year" in values else {}) | {"spawners": spawners, "recruits": recruits}
    points["residual"] = outcome.band(lambda thetas: curve.observed - curve.moments(thetas, np.zeros((1, 1)))[0])[0]
    assumptions = [
        f"{rows.sum()} complete pairs are fitted, with recruits taken from "
        + (f"{options.lag} years after their spawners." if options.lag else "their spawners' row."),
        "S_msy, u_msy and the equilibrium hold only if recruits are counted in the spawners' unit, and spawn once.",
        "Names that end in _mean are of the mean curve, and the others of the median curve"
        + (", at the covariates' means." if covariates else "."),
        "Spawners are taken to be known exactly. Error in them makes recruitment look less dependent on them than "
        "it is.",
    ]
    tables: dict[str, Columns] = {"forms": form_table(curves), "points": points, "curves": {"spawners": stock} | bands}
    return combined("recruitment", data, options, {"": outcome}, warnings, tables, assumptions)
