"""From draws of a production model to its series and tables. Written once, for least squares and MCMC."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.data import Array
from estimation.fitting.draws import Summariser, banded, correlation_table, evenly, stacked
from estimation.fitting.production.plausibility import far_below_b_msy
from estimation.fitting.production.problem import Problem, Traced
from estimation.fitting.production.stock import CAPACITY, RAW
from estimation.models.population import Population
from estimation.parts.stock import FLOOR
from estimation.result import Caveat, Columns, Result, caveat


@dataclass(frozen=True, eq=False)
class Fit:
    """A result, with what the checks need in order to refit and probe it."""

    problem: Problem
    result: Result
    thetas: Array  # The draws, on the working scale. There are none if the fit failed.
    centre: Array | None  # The optimum, or the posterior median.
    prior: Any = None  # Under MCMC, the JointPrior.
    paths: Array | None = None  # Under MCMC, each draw's states by period.


def yearly(problem: Problem, thetas: Array, paths: Array | None = None, dtype: Any = np.float32) -> dict[str, Array]:
    """Each draw's yearly quantities in the user's units. States have one year more than rates."""
    whole: dict[str, Array] = {}
    for rows, traced in problem.trace_in_chunks(thetas, paths, periods=True):
        for name, values in _yearly(problem, traced).items():
            if name not in whole:
                whole[name] = np.empty((len(thetas), values.shape[1]), dtype, order="F")
            with np.errstate(over="ignore"):
                whole[name][rows] = values
    return whole


def _yearly(problem: Problem, traced: Traced) -> dict[str, Array]:
    capacity, depletion = np.exp(traced.thetas[:, [CAPACITY]]) * problem.catch_scale, np.exp(traced.states[:, 0])
    fished = traced.periods[:, :-1]
    quantities = {
        "biomass": depletion * capacity,
        "b_bmsy": depletion / np.hstack([fished["b_msy"], fished["b_msy"][:, -1:]]),
        "f": fished["f"],
        "f_fmsy": fished["f"] / fished["f_msy"],
        "residual": traced.residuals,
        "last_catch": fished["catch"][:, -1:] * capacity,
        "least_rate": fished["rate"].min(axis=1, keepdims=True),
    }
    for row, name in enumerate(problem.model.states[1:], 1):
        quantities[f"{name}_next"] = traced.states[:, row, -1:]
    if problem.has_process_error:
        grown = np.log(np.maximum(fished["end"], FLOOR))
        quantities["process_deviation"] = traced.states[:, 0] - np.hstack([traced.expected[:, 0, :1], grown])
    if problem.data.covariates:
        quantities |= {"msy": fished["msy"] * capacity, "b_msy": fished["b_msy"] * capacity, "f_msy": fished["f_msy"]}
    return quantities


def summarised(
    problem: Problem,
    scalars: dict[str, Array],
    thetas: Array,
    paths: Array | None,
    summarise: Summariser,
    point: tuple[dict[str, float], Array] | None,
    chains: int,
) -> tuple[dict[str, Any], list[Caveat]]:
    """The `series`, `tables` and `draws` of a result, and warnings on the path.

    `scalars` holds the draws of the estimates, and `point` the optimum's values and theta under least squares.
    """
    draws = yearly(problem, thetas, paths)
    best = {name: values[0] for name, values in yearly(problem, point[1][None], dtype=float).items()} if point else {}
    years = problem.years
    series: Columns = {"year": years, "catch": problem.data.catch[: len(years)]}
    if problem.data.effort is not None:
        series["effort"] = problem.data.effort[: len(years)]
    for values in problem.data.covariates.values():
        series["covariate"] = values[: len(years)]
    kept: dict[str, Any] = {name: values.reshape(chains, -1) for name, values in scalars.items()}
    for name in ("biomass", "b_bmsy", "f", "f_fmsy", "process_deviation", "msy", "b_msy", "f_msy"):
        if name in draws:
            series |= banded(name, summarise(draws[name], best.get(name))[:, : len(years)])
            kept[f"{name}_by_year"] = draws[name].reshape(chains, len(thetas) // chains, draws[name].shape[1])
    for name in ("last_catch", *(f"{state}_next" for state in problem.model.states[1:])):
        kept[name] = draws[name].reshape(chains, -1)

    compared = [parameter.name for parameter in problem.free] + [problem.derived[0].name, "b_bmsy", "f_fmsy"]
    tables = {
        "fit": _fit_table(problem, summarise(draws["residual"], best.get("residual"))),
        "production": _production_table(problem, scalars, summarise, point[0] if point else None),
        "correlations": correlation_table({name: scalars[name] for name in compared}),
    }
    stopped = float(np.mean((best or draws)["least_rate"] == 0))
    warnings = [] if problem.options.prior_only else list(far_below_b_msy(series["b_bmsy"]))
    if stopped > 0.05:
        where = "" if point else f" in {stopped:.0%} of the draws"
        message = f"In some years r - gY would be negative and is held at 0{where}. Jensen's model assumes gY < r."
        warnings.append(caveat("growth_held_at_zero", "caution", message))
    return {"series": series, "tables": tables, "draws": kept if len(thetas) else {}}, warnings


def _fit_table(problem: Problem, residuals: Array) -> Columns:
    """Observed and fitted values by series and year. A fleet under effort is shown as its catch."""
    observations, tables = problem.stock.observations, []
    scaled = observations["value"] - residuals[[0, 2, 1]] / observations["weight"]
    raw = problem.stock.objective == RAW
    with np.errstate(over="ignore"):
        ratios = scaled / observations["value"] if raw else np.exp(scaled - observations["value"])
    for number, index in enumerate(problem.series):
        mine = observations["series"] == number
        rows = problem.observed_in[mine]
        observed = index.values[rows] * (1.0 if index.effort is None else index.effort[rows])
        table = {"index": index.name, "year": problem.years[rows], "observed": observed}
        table |= banded("fitted", ratios[:, mine] * observed)
        with np.errstate(divide="ignore", invalid="ignore"):
            table["residual"] = observed - table["fitted"] if raw else -np.log(ratios[0, mine])
        table["se"] = np.full(len(rows), np.nan) if index.se is None else index.se[rows]
        table["is_catch"] = index.effort is not None
        tables.append(table)
    return stacked(tables)


def _production_table(
    problem: Problem, scalars: dict[str, Array], summarise: Summariser, point: dict[str, float] | None
) -> Columns:
    depletion = np.linspace(0, 1, 51)

    def curve(values: dict[str, Any]) -> Array:
        stock = Population.of(problem.model, values)
        return stock.sustainable_yield(depletion[:, None] * stock.k).T

    sample = {name: values[evenly(len(values), 2000)] for name, values in scalars.items()}
    return {"depletion": depletion} | banded("yield", summarise(curve(sample), curve(point)[0] if point else None))


def result_of(problem: Problem, warnings: list[Caveat], **parts: Any) -> Result:
    """A result with the problem's settings and input, and the cautions on how that was read."""
    described = problem.data.describe()
    described["assumptions"] = problem.notes
    described["years"] = [problem.years[0], problem.years[-1]]
    described["indices"] = [index.name for index in problem.series]
    parts["diagnostics"] = parts.get("diagnostics", {}) | {"model": problem.model.describe()}
    return Result(
        command="fit",
        settings=problem.options.in_force(),
        input=described,
        warnings=[*problem.data.caveats(), *warnings],
        _files={"data.csv": problem.data.to_csv()},
        **parts,
    )


def no_admissible_path(problem: Problem, attempts: Array) -> Fit:
    """The result where none of the `attempts` could supply the catch: a verdict and no estimates."""
    traced = problem.trace(attempts, periods=True)
    nearest = int(np.argmin(np.nan_to_num(traced.shortfall, nan=np.inf)))
    year = problem.years[np.argmax(traced.periods["shortfall"][nearest, :-1] > 0)]
    if traced.shortfall[nearest] > 0:
        code, cause = "catch_not_supplied", f"can supply the recorded catch: the nearest runs out of fish in {year}"
    else:
        code, cause = "no_admissible_fit", "keeps both r and msy inside their bounds"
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
        series={"year": problem.years, "catch": problem.data.catch[: len(problem.years)]},
    )
    return Fit(problem, result, attempts[:0], None)
