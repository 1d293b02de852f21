"""Each draw's yearly quantities in the user's units. States have one year more than rates."""

from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.fitting.production.kernels.stock import CAPACITY
from estimation.fitting.production.setup.problem import Problem, Traced
from estimation.parts.stock import FLOOR


def fill(whole: dict[str, Array], part: dict[str, Array], rows: slice, count: int, dtype: Any) -> None:
    """Write some rows of `count`. A column lies together in memory, since it will be sorted and packed."""
    for name, values in part.items():
        if name not in whole:
            whole[name] = np.empty((count, *values.shape[1:]), dtype, order="F")
        whole[name][rows] = values


def yearly(problem: Problem, thetas: Array, paths: Array | None = None, dtype: Any = np.float32) -> dict[str, Array]:
    """Of any number of draws."""
    whole: dict[str, Array] = {}
    for rows, traced in problem.trace_in_chunks(thetas, paths, periods=True):
        with np.errstate(over="ignore"):
            fill(whole, by_year(problem, traced, dtype=dtype), rows, len(thetas), dtype)
    return whole


def by_year(problem: Problem, traced: Traced, years: int | None = None, dtype: Any = float) -> dict[str, Array]:
    """Of draws that are traced already, over the years of catch unless told how many."""
    years = years or problem.stock.years
    steps = problem.stock.steps
    states = traced.states[..., : years * steps + 1]
    fished = traced.periods[:, : years * steps]
    capacity = (np.exp(traced.thetas[:, [CAPACITY]]) * problem.catch_scale).astype(dtype)
    depletion = np.exp(states[:, 0, ::steps], dtype=dtype)

    def total(values: Array) -> Array:
        return np.asarray(values if steps == 1 else values.reshape(len(values), years, steps).sum(axis=2), dtype)

    opening = fished[:, ::steps]
    f = total(fished["f"]) / steps
    catch = total(fished["catch"]) * capacity
    b_msy = opening["b_msy"].astype(dtype)
    f_msy = opening["f_msy"].astype(dtype)
    quantities = {
        "biomass": depletion * capacity,
        "b_bmsy": depletion / np.hstack([b_msy, b_msy[:, -1:]]),
        "f": f,
        "f_fmsy": f / f_msy,
        "catch_fitted": catch,
        "residual": traced.residuals,
        "least_rate": fished["rate"].min(axis=1, keepdims=True),
    }
    if problem.preset.checks.peeled_biomass == "b_bmsy_mean":
        quantities["b_bmsy_mean"] = total(np.exp(states[:, 0, :-1]) / fished["b_msy"]) / steps
    for state, (name, _) in problem.model.series.items():
        quantities[name] = np.exp(states[:, problem.model.states.index(state), :-1:steps])
    if problem.has_process_error:
        shocks = states[:, 0, 1:] - np.log(np.maximum(fished["end"], FLOOR))
        first = states[:, 0, :1] - traced.expected[:, 0, :1]
        quantities["process_deviation"] = np.hstack(
            [0 * first if "b1_k" in problem.model.held else first, total(shocks)]
        )
    if problem.model.moves_reference_points:
        quantities |= {"msy": opening["msy"] * capacity, "b_msy": b_msy * capacity, "f_msy": f_msy}
    return quantities
