"""Jensen's own steps, repeated on a series that the user supplies."""

from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy.optimize import minimize

from estimation.advice.simulation import driver_for, run_forward
from estimation.arrays import Array
from estimation.data import CatchEffort
from estimation.fitting.draws import stacked
from estimation.reporting import labels
from estimation.reporting.columns import grid_of
from estimation.reporting.document import Chart, Layer, Panel, Section
from estimation.reporting.numbers import exact, with_interval
from estimation.result import Columns, Findings
from estimation.studies.ms4 import paper
from estimation.studies.writing import claims


def _through_origin(name: str, x: Array, y: Array, published: float) -> Columns:
    known = np.isfinite(x + y)
    line = sm.OLS(y[known], x[known], missing="raise").fit(cov_type="HC3", use_t=True)
    (lower, upper), about_mean = line.conf_int()[0], 1 - line.ssr / line.centered_tss
    row = {
        "regression": name,
        "published": published,
        "slope": line.params[0],
        "slope_lower": lower,
        "slope_upper": upper,
    }
    return row | {
        "r_squared": line.rsquared,
        "r_squared_centred": about_mean,
        "autocorrelation": np.corrcoef(line.resid[1:], line.resid[:-1])[0, 1],
    }


def _tuned(catch: Array, effort: Array, fitted: dict[str, float]) -> tuple[float, float, Array]:
    """The g and effort rule whose free-running simulation is nearest to the catch, by least squares."""
    first = effort[np.argmax(effort > 0)]

    def simulated(g: Any, rule: Any) -> Array:
        stock = paper.herring(g, **fitted)
        return run_forward([stock] * len(catch), stock.first_state(), driver_for(effort=[first], rule=rule)).catch

    def misfit(scaled: Any) -> Array:
        errors = (
            simulated(scaled[0] / fitted["K"], scaled[1] / (fitted["q"] * fitted["K"])) - catch[:, None]
        ) / np.nanmax(catch)
        return np.asarray(np.nansum(errors**2, axis=0))

    grid = np.array([part.ravel() for part in np.meshgrid(np.linspace(0, 8, 41), np.linspace(1, 5, 161))])
    best = minimize(
        lambda scaled: misfit(scaled)[0], grid[:, misfit(grid).argmin()], method="Nelder-Mead", bounds=[(0, 8), (1, 5)]
    ).x
    g = best[0] / fitted["K"]
    rule = best[1] / (fitted["q"] * fitted["K"])
    return g, rule, simulated(g, rule)[:, 0]


def procedure(data: CatchEffort, effort: Array, raw: Findings) -> tuple[dict[str, Columns], Section]:
    """Jensen's steps, in his order."""
    catch = data.catch
    fitted = {name: raw.estimates[name]["estimate"] for name in ("r", "K", "q")}
    capacity = 4 * np.nanmax(catch)
    q = np.nanmax(catch[effort > 0] / effort[effort > 0]) / capacity
    g, rule, free_run = _tuned(catch, effort, fitted)
    steps, grid = claims(
        [
            ("1. Starting K: 4 × the largest catch", 4.4e6, capacity, ""),
            ("1. Starting q: the largest CPUE / K", 2e-5, q, ""),
            ("1. Starting k: 2 q × mean effort", 0.23, 2 * q * np.nanmean(effort), ""),
            *(
                (f"2. Fitted {label}", value, fitted[name], f"Interval: {with_interval(raw.estimates[name])}.")
                for label, name, value in (("K", "K", paper.K), ("k", "r", paper.R), ("q", "q", paper.Q))
            ),
            ("4. Adjusted g", paper.G, g, "He states no criterion; ours is squared error in catch."),
            ("4. Adjusted slope of the effort rule", paper.RULE, rule, ""),
        ],
        f"Step 2 fits the logistic model to the raw catches, given effort; its verdict is {raw.verdict}. Step 4 "
        "holds those estimates and lets effort follow yield.",
    )
    lines = stacked(
        [
            _through_origin("Yield on effort", effort, catch, 105.25),
            _through_origin("Effort on last year's yield", catch[:-1], effort[1:], 0.0079),
        ]
    )
    headings = {
        "regression": "3. Regression",
        "published": "Published",
        "slope": "Slope (95% interval)",
        "r_squared": "R² about 0",
        "r_squared_centred": "R² about the mean",
        "autocorrelation": "Lag-1 correlation",
    }
    caption = (
        "Through the origin, with HC3 errors. The intervals ignore the residuals' lag-1 correlation, and are too "
        "short where it is high."
    )
    layers = [
        Layer("points", data.years, catch, "Supplied catch", "black"),
        Layer("line", data.years, free_run, "Free-running model (step 4)"),
    ]
    chart = Chart(
        "procedure",
        "The counterpart of his Figure 4 for this series.",
        [Panel("Year", f"Catch{labels.axis_unit(raw)}", layers, traits=["from_zero", "whole_x"])],
    )
    return {"procedure": steps, "regressions": lines}, Section(
        "Jensen's procedure, step by step", [grid, grid_of(lines, headings, caption, published=exact), chart]
    )
