"""A production model fitted by Laplace's method."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.errors import figure
from estimation.fitting.draws import central
from estimation.fitting.ls.wald import RIDGE
from estimation.fitting.mcmc.prior_checks import prior_caveats
from estimation.fitting.mcmc.priors import is_positive
from estimation.fitting.parameters import constant_row
from estimation.fitting.production.methods.laplace.descent import Optimum
from estimation.fitting.production.methods.laplace.gaussian import Gaussian
from estimation.fitting.production.methods.laplace.search import Found, optima
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.setup.problem import Problem, Traced
from estimation.fitting.production.summary.fit import Best, Fit, no_admissible_path, result_of, summarised
from estimation.fitting.production.summary.plausibility import plausibility_caveats, rival_caveat
from estimation.fitting.production.summary.reported import draws_of, reported_quantities, values_of
from estimation.fitting.production.summary.yearly import by_year
from estimation.fitting.quantity_names import in_words
from estimation.wording import Option

_CERTAIN = 1e-7  # An sd below this is rounding.
_NO_LIMIT = 30.0  # And one above this, in a logarithm, means that there is no limit.
_STATUS = ("b_bmsy", "f_fmsy")  # And the names that begin so.
_MUCH_BETTER = 1.0  # In the objective.
_FROM_DRAWS = ("process_deviation", "least_rate")  # The first spans two years, which the delta method here cannot.


def fit_laplace(problem: Problem, near: Fit | None = None) -> Fit:
    """Estimates, intervals, series and verdict."""
    options = problem.options
    prior = near.prior if near else joint_prior(problem)
    found = optima(problem, prior, near)
    if found is None:
        return no_admissible_path(problem, np.clip(problem.usual_theta(), *problem.box())[None])
    gaussian = found.gaussian
    z = float(ndtri((1 + options.level) / 2))
    estimates, sds = _estimates(problem, gaussian, z)
    coordinates, paths = gaussian.draws(options.replicates, np.random.default_rng(options.seed))
    thetas = prior.thetas(coordinates, problem.box()[0])
    scalars, series = draws_of(problem, thetas, paths)
    if not (usable := np.isfinite(scalars["msy"] + scalars["f_fmsy"])).all():
        thetas = thetas[usable]
        paths = paths[usable]
        scalars, series = ({name: one[usable] for name, one in some.items()} for some in (scalars, series))

    values = {name: row["estimate"] for name, row in estimates.items()}
    for name in [name for name in scalars if name.startswith(_STATUS) and _CERTAIN < sds[name] < _NO_LIMIT]:
        scalars[name] = _as_lognormal(scalars[name], values[name], sds[name])
    best = Best(values, gaussian.theta, gaussian.path, _bands(problem, gaussian, z))
    parts, warnings = summarised(problem, scalars, series, central(options.level), best, chains=1)
    parts["tables"]["priors"] = prior.table()
    rivals = [_rival(problem, one, found.optima[0].value, z) for one in found.optima[1:]]
    warnings = [*_caveats(problem, found, sds), *plausibility_caveats(problem, estimates), *warnings]
    warnings += [*prior_caveats(prior, coordinates, ("K",)), *prior.conflicts(problem, thetas, paths)]
    for rival in rivals:
        others = {name: row["estimate"] for name, row in rival["estimates"].items()}
        if (rise := rival["objective"] - found.optima[0].value) < z * z:
            warnings.append(rival_caveat(values, others, rise))
    details = {"converged": found.converged, "starts": found.starts, "starts_agreeing": found.agreeing}
    result = result_of(
        problem,
        warnings=warnings,
        objective=_objective(found),
        estimates=estimates,
        rival_optima=rivals,
        diagnostics=details | {"draws_from": "laplace", "replicates": options.replicates, "optimiser": "lmfit"},
        **parts,
    )
    return Fit(problem, result, thetas, gaussian.theta, prior, paths, gaussian)


def _as_lognormal(draws: Array, median: float, sd: float) -> Array:
    """The draws in their own order, at the quantiles of the table's distribution, so that chances agree with limits."""
    ranks = np.argsort(np.argsort(draws))
    return np.asarray(median * np.exp(sd * ndtri((ranks + 0.5) / len(draws))))


def _estimates(problem: Problem, gaussian: Gaussian, z: float) -> tuple[dict[str, dict[str, Any]], dict[str, float]]:
    """The table, and each quantity's sd: of its logarithm if it is positive, and else in its working unit."""
    quantities = {one.name: one for one in reported_quantities(problem)}

    def transformed(traced: Traced) -> dict[str, Array]:
        values = values_of(problem, traced)
        return {name: np.log(values[name]) if is_positive(one) else values[name] for name, one in quantities.items()}

    rows: dict[str, dict[str, Any]] = {}
    sds = {}
    for name, (centre, sd) in gaussian.delta(transformed).items():
        one = quantities[name]
        back = np.exp if is_positive(quantities[name]) else np.asarray
        value = float(back(centre)) if one.fixed is None else one.fixed
        sds[name] = float(np.nan_to_num(sd) / (1.0 if is_positive(one) else one.unit))
        if sds[name] < _CERTAIN and any(one is other for other in problem.free):  # It is at a bound.
            rows[name] = {"estimate": value, "se": None, "lower": None, "upper": None}
        elif sds[name] < _CERTAIN:
            rows[name] = constant_row(value, one.fixed is None)
        elif sds[name] > _NO_LIMIT:
            rows[name] = {"estimate": value, "se": None, "lower": None, "upper": None}
        else:
            se = sd * value if is_positive(one) else sd
            rows[name] = {"estimate": value, "se": se, "lower": back(centre - z * sd), "upper": back(centre + z * sd)}
    return rows, sds


def _bands(problem: Problem, gaussian: Gaussian, z: float) -> dict[str, Array]:
    def transformed(traced: Traced) -> dict[str, Array]:
        found = {name: values for name, values in by_year(problem, traced).items() if name not in _FROM_DRAWS}
        return {name: values if name == "residual" else np.log(values) for name, values in found.items()}

    bands = {}
    for name, (centre, sd) in gaussian.delta(transformed).items():
        limits = centre + np.outer([0, -z, z], np.minimum(np.nan_to_num(sd), _NO_LIMIT))
        bands[name] = limits if name == "residual" else np.exp(limits)
    return bands


def _objective(found: Found) -> dict[str, Any]:
    """`value` is minus the log posterior. The evidence is Laplace's approximation again, over the parameters."""
    best = found.optima[0]
    axes = found.gaussian.axes
    volume = 0.5 * np.linalg.slogdet(2 * np.pi * axes @ axes.T)[1]
    nll = best.value - best.marginal.of_priors(best.point[None])[0]
    evidence = None if found.at_bounds else volume - best.value
    return {
        "value": best.value,
        "neg_log_likelihood": nll,
        "aicc": None,
        "log_evidence": evidence,
        "log_evidence_se": None,
    }


def _rival(problem: Problem, rival: Optimum, least: float, z: float) -> dict[str, Any]:
    _, nll, path = rival.marginal.at(rival.point)
    values, _ = draws_of(problem, rival.marginal.thetas(rival.point[None]), path[None])
    return {
        "objective": rival.value,
        "neg_log_likelihood": nll,
        "inside_interval": bool(rival.value < least + z * z / 2),
        "estimates": {name: {"estimate": float(one[0])} for name, one in values.items()},
    }


def _caveats(problem: Problem, found: Found, sds: Mapping[str, float]) -> Iterator[Caveat]:
    remedy = f"Give a prior that you can defend, fix a parameter, or use {Option('method', 'mcmc')}."
    if not found.converged:
        yield caveat("not_converged", "unreliable", f"The search did not end at a proper mode. {remedy}")
    if found.stalled_below > _MUCH_BETTER:
        yield caveat(
            "stalled_search",
            "caution",
            f"This may not be the best answer: another search stalled at one that seemed to fit better (-ln L is lower "
            f"by {found.stalled_below:.2g}). {remedy}",
        )
    for parameter in (problem.free[place] for place in found.at_bounds):
        value = figure(float(parameter.natural(found.gaussian.theta[parameter.slot])))
        yield caveat(
            "at_bound",
            "unreliable" if parameter.name in ("r", "K", "msy") or parameter.slot in problem.q_slots else "caution",
            f"{parameter.name} ended at a bound, {value}. The intervals take what is at a bound as known. {remedy}",
        )
    if flat := [name for name, sd in sds.items() if sd > RIDGE and not name.startswith(("sigma", "alpha", "beta"))]:
        yield caveat(
            "flat_ridge",
            "unreliable" if {"K", "msy"} & set(flat) else "caution",
            f"Very different values of {in_words(flat)} fit about equally well, so their errors mean little. {remedy}",
        )
