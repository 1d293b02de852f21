"""From draws of a production model to its series and tables. Written once, for least squares and MCMC."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.fitting.draws import Summariser, banded, correlation_table, evenly, stacked
from estimation.fitting.production.kernels.stock import RAW
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.summary.coverage_notes import fixed_model_note
from estimation.fitting.production.summary.plausibility import far_below_b_msy
from estimation.fitting.production.summary.yearly import yearly
from estimation.result import Columns, Findings


@dataclass(frozen=True, eq=False)
class Fit:
    """A result, with what the checks need in order to refit and probe it."""

    problem: Problem
    result: Findings
    thetas: Array  # The draws, on the working scale. There are none if the fit failed.
    centre: Array | None  # The optimum, or the posterior median.
    prior: Any = None  # Except under least squares, the ProductionPrior.
    paths: Array | None = None  # Each draw's states by period, unless they follow from its parameters.
    gaussian: Any = None  # Laplace's approximation, if one was made.
    proposal: Any = None  # The sampler's.


class Best(NamedTuple):
    """An optimum."""

    values: dict[str, float]
    theta: Array
    path: Array | None = None
    bands: Mapping[str, Array] | None = None  # Estimates and limits of yearly quantities, if not from the draws.


def _recorded(problem: Problem) -> Columns:
    data = problem.yearly
    count = len(problem.years)
    series: Columns = {"year": problem.years, "catch": data.catch[:count]}
    if data.effort is not None:
        series["effort"] = data.effort[:count]
    for values in data.covariates.values():
        series["covariate"] = values[:count]
    return series


def summarised(
    problem: Problem,
    scalars: dict[str, Array],
    draws: dict[str, Array],
    summarise: Summariser,
    point: Best | None,
    chains: int,
) -> tuple[dict[str, Any], list[Caveat]]:
    """The `series`, `tables` and `draws` of a result, and warnings on the path, from scalar and yearly draws."""
    count = len(draws["biomass"])
    best = {}
    if point:
        found = yearly(problem, point.theta[None], None if point.path is None else point.path[None], float)
        best = {name: values[0] for name, values in found.items()}

    def band(name: str) -> Array:
        return (
            point.bands[name]
            if point and point.bands and name in point.bands
            else summarise(draws[name], best.get(name))
        )

    series = _recorded(problem)
    catch_varies = problem.options.walks or problem.stock.periods["catch_sd"].any()
    kept: dict[str, Any] = {name: values.reshape(chains, -1) for name, values in scalars.items()}
    for name in draws:
        if name not in ("residual", "least_rate") and (name != "catch_fitted" or catch_varies):
            series |= banded(name, band(name)[:, : len(problem.years)])
            kept[f"{name}_by_year"] = draws[name].reshape(chains, count // chains, draws[name].shape[1])
    kept["last_catch"] = draws["catch_fitted"][:, -1].reshape(chains, -1)

    compared = [parameter.name for parameter in problem.free] + [problem.derived[0].name, "b_bmsy", "f_fmsy"]
    tables = {
        "fit": _fit_table(problem, band("residual")) if problem.of_series.any() else {},
        "production": _production_table(problem, scalars, summarise, point.values if point else None),
        "correlations": correlation_table({name: scalars[name] for name in compared}),
    }
    stopped = float(np.mean((best or draws)["least_rate"] == 0))
    warnings = [] if problem.options.prior_only else list(far_below_b_msy(series["b_bmsy"]))
    if stopped > 0.05:
        where = "" if point else f" in {stopped:.0%} of the draws"
        message = f"In some years r - gY would be negative and is held at 0{where}. Jensen's model assumes gY < r."
        warnings.append(caveat("growth_held_at_zero", "caution", message))
    return {"series": series, "tables": tables, "draws": kept if count else {}}, warnings


def dates_of(problem: Problem, rows: Any) -> Any:
    """The years of some observations of one series, with their fractions if a year has several."""
    readings = problem.readings[rows]
    return problem.years[0] + readings["year" if len(set(readings["year"])) == len(readings) else "time"]


def fitted_over_observed(problem: Problem, residuals: Array) -> Array:
    """Of each observation, from rows of residuals."""
    observations = problem.stock.observations
    scaled = observations["value"] - residuals / observations["weight"]
    if problem.stock.objective == RAW:
        return np.asarray(scaled / observations["value"])
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(scaled - observations["value"]))


def _fit_table(problem: Problem, residuals: Array) -> Columns:
    """Observed and fitted values by series and year. A fleet under effort is shown as its catch."""
    observations = problem.stock.observations
    tables = []
    ratios = fitted_over_observed(problem, residuals[[0, 2, 1]])
    raw = problem.stock.objective == RAW
    for number, name in enumerate(problem.observed_names):
        mine = observations["series"] == number
        observed = problem.readings["value"][mine] * problem.readings["effort"][mine]
        table = {"index": name, "year": dates_of(problem, mine), "observed": observed}
        table |= banded("fitted", ratios[:, mine] * observed)
        with np.errstate(divide="ignore", invalid="ignore"):
            table["residual"] = observed - table["fitted"] if raw else -np.log(ratios[0, mine])
        table["se"] = problem.readings["se"][mine]
        table["is_catch"] = number == len(problem.series) or (
            problem.series[number].effort is not None and not problem.options.walks
        )
        tables.append(table)
    return stacked(tables)


def _production_table(
    problem: Problem, scalars: dict[str, Array], summarise: Summariser, point: dict[str, float] | None
) -> Columns:
    depletion = np.linspace(0, 1, 51)

    def curve(values: dict[str, Any]) -> Array:
        stock = problem.population(values)
        return stock.sustainable_yield(depletion[:, None] * stock.k).T

    sample = {name: values[evenly(len(values), 2000)] for name, values in scalars.items()}
    return {"depletion": depletion} | banded("yield", summarise(curve(sample), curve(point)[0] if point else None))


def result_of(problem: Problem, warnings: list[Caveat], **parts: Any) -> Findings:
    """A result with the problem's settings and input, and the cautions on how that was read."""
    described = problem.data.describe()
    described["assumptions"] = problem.notes
    described["years"] = [problem.years[0], problem.years[-1]]
    described["indices"] = [index.name for index in problem.series if index.name]
    if (ahead := int(problem.observed_in[problem.of_series].max(initial=0)) + 1 - len(problem.years)) > 0:
        described["later_years"] = ahead
    parts["diagnostics"] = parts.get("diagnostics", {}) | {"model": problem.model.describe()}
    return Findings(
        command="fit",
        settings=problem.settings,
        input=described,
        warnings=[*problem.data.caveats(), *warnings, *(fixed_model_note(problem) if parts.get("tables") else ())],
        _files={"data.csv": problem.data.to_csv()},
        **parts,
    )


def no_admissible_path(problem: Problem, attempts: Array) -> Fit:
    """The result where none of the `attempts` could supply the catch: a verdict and no estimates."""
    traced = problem.trace(attempts, periods=True)
    nearest = int(np.argmin(np.nan_to_num(traced.shortfall, nan=np.inf)))
    year = problem.years[0] + np.argmax(traced.periods["shortfall"][nearest, :-1] > 0) // problem.stock.steps
    if traced.shortfall[nearest] > 0:
        code = "catch_not_supplied"
        cause = f"can supply the recorded catch: the nearest runs out of fish in {year}"
    else:
        code = "no_admissible_fit"
        cause = "keeps both r and msy inside their bounds"
    message = (
        f"No stock within the fixed values and bounds {cause}. Free or raise K, r or b1_k, and check that they are "
        "in the units of the catch."
    )
    empty = dict.fromkeys(("estimate", "se", "lower", "upper"))
    result = result_of(
        problem,
        warnings=[caveat(code, "unreliable", message)],
        objective=dict.fromkeys(("value", "neg_log_likelihood", "aicc")),
        estimates={quantity.name: empty for quantity in problem.parameters + problem.derived},
        series={"year": problem.years, "catch": problem.yearly.catch[: len(problem.years)]},
    )
    return Fit(problem, result, attempts[:0], None)
