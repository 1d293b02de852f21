"""The reanalysis of a series that the user supplies."""

from typing import Any, NamedTuple

import numpy as np
import statsmodels.api as sm
from scipy.optimize import minimize

from estimation.advice.population import Population
from estimation.advice.simulation import driver_for, run_forward
from estimation.data import Array, CatchEffort
from estimation.errors import InputError
from estimation.fitting.comparison import comparison_table, evidence_weights, feedback_test, flat_estimates
from estimation.fitting.draws import stacked
from estimation.fitting.production.fit import fit_problem
from estimation.fitting.production.set_up import set_up
from estimation.options.fitting import MODELS, Production
from estimation.reporting import labels
from estimation.reporting.document import Bullets, Chart, Layer, Panel, Section, Text
from estimation.reporting.numbers import exact, plain, with_interval
from estimation.reporting.sections.common import banded, grid_of
from estimation.result import Caveat, Columns, Result, caveat
from estimation.studies.ms4 import paper
from estimation.studies.writing import claims


class Observed(NamedTuple):
    """What the series adds to the study."""

    findings: list[str]
    sections: list[Section]
    tables: dict[str, Columns]
    models: dict[str, Result]
    tests: dict[str, Any]
    warnings: list[Caveat]


def _fit(data: CatchEffort, seed: int, **options: Any) -> Result:
    """From B = K and conditioned on effort, as Jensen fitted."""
    return fit_problem(set_up(data, Production(condition="effort", fix={"b1_k": 1.0}, seed=seed, **options))).result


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
        stock = Population.of(fitted | {"m": 2, "g": g}, {})
        return run_forward([stock] * len(catch), stock.k, driver_for(fitted["q"], effort=[first], rule=rule)).catch

    def misfit(scaled: Any) -> Array:
        errors = (
            simulated(scaled[0] / fitted["K"], scaled[1] / (fitted["q"] * fitted["K"])) - catch[:, None]
        ) / np.nanmax(catch)
        return np.asarray(np.nansum(errors**2, axis=0))

    grid = np.array([part.ravel() for part in np.meshgrid(np.linspace(0, 8, 41), np.linspace(1, 5, 161))])
    best = minimize(
        lambda scaled: misfit(scaled)[0], grid[:, misfit(grid).argmin()], method="Nelder-Mead", bounds=[(0, 8), (1, 5)]
    ).x
    g, rule = best[0] / fitted["K"], best[1] / (fitted["q"] * fitted["K"])
    return g, rule, simulated(g, rule)[:, 0]


def _procedure(data: CatchEffort, effort: Array, raw: Result) -> tuple[dict[str, Columns], Section]:
    """Jensen's steps, in his order."""
    catch, fitted = data.catch, {name: raw.estimates[name]["estimate"] for name in ("r", "K", "q")}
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


def _against_published(models: dict[str, Result]) -> Columns:
    published = [
        ("schaefer", name, value)
        for name, value in (("r", paper.R), ("K", paper.K), ("q", paper.Q), ("msy", 7e5), ("e_msy", 1e4))
    ]
    published += [
        ("g-feedback", name, value)
        for name, value in (("r", paper.R), ("K", paper.K), ("g", paper.G), ("msy", 518_518.0), ("e_msy", 9090.0))
    ]
    rows = []
    for model, name, value in published:
        row: Columns = {"model": model, "name": name, "published": value}
        for method in ("ls", "mcmc"):
            found = models[f"{method}-{model}"].estimates[name]
            inside = (found["lower"] is None or found["lower"] <= value) and (
                found["upper"] is None or value <= found["upper"]
            )
            row |= flat_estimates({method: found}, [method]) | {f"{method}_covers": inside}
        rows.append(row)
    return stacked(rows)


def reanalysis(data: CatchEffort, seed: int) -> Observed:
    """His procedure, then all four models by both methods."""
    if data.effort is None:
        raise InputError(f"{data.name}: this study needs a column of effort.")
    models = {"raw-schaefer": _fit(data, seed, objective="raw")}
    models |= {
        f"{method}-{model}": _fit(data, seed, model=model, method=method)
        for method in ("ls", "mcmc")
        for model in MODELS
    }
    if failed := [name for name, one in models.items() if one.estimates["K"]["estimate"] is None]:
        raise InputError(f"{data.name}: {models[failed[0]].warnings[0]['message']}")
    tables, procedure = _procedure(data, data.effort, models["raw-schaefer"])
    blocks: list[Any] = [
        Text(
            "Each model is conditioned on effort and starts at K, with lognormal error in the catch. The Bayesian "
            "fits add process error, under the default priors."
        )
    ]
    tests: dict[str, Any] = {}
    for method, title in (("ls", "Least squares"), ("mcmc", "MCMC")):
        fits = {model: models[f"{method}-{model}"] for model in MODELS}
        tables[f"comparison_{method}"] = comparison_table(
            fits, evidence_weights(fits), ("msy", "e_msy", "b_bmsy", "f_fmsy")
        )
        headings = {
            "model": title,
            "verdict": "Verdict",
            "weight": "Weight",
            "msy": "MSY",
            "e_msy": "E_msy",
            "b_bmsy": "B/B_msy",
            "f_fmsy": "F/F_msy",
        }
        blocks.append(
            grid_of(
                tables[f"comparison_{method}"],
                headings,
                weight=lambda share: plain(share if share != share else round(share, 2), 2),
            )
        )
        tests |= feedback_test(fits["schaefer"], fits["g-feedback"])
    fit, g = models["ls-g-feedback"].tables["fit"], models["ls-g-feedback"].estimates["g"]
    layers = [
        banded(fit, "year", "fitted", "yearly", "With feedback"),
        Layer("points", fit["year"], fit["observed"], "Supplied catch", "black"),
    ]
    layers.insert(1, Layer("yearly", fit["year"], models["ls-schaefer"].tables["fit"]["fitted"], "Logistic", 1))
    blocks.append(
        Chart(
            "observed-fit",
            "The least-squares fits, with the 95% band of the feedback model.",
            [Panel("Year", f"Catch{labels.axis_unit(models['ls-fox'])}", layers, traits=["from_zero", "whole_x"])],
        )
    )
    blocks.append(
        Bullets(
            [
                f"{name}: {one['message']}"
                for name, fit_ in models.items()
                for one in fit_.warnings
                if one["severity"] != "note"
            ]
            or ["No fit raised a warning."]
        )
    )

    tables["against_published"] = against = _against_published(models)
    headings = {
        "model": "Model",
        "name": "Quantity",
        "published": "Jensen",
        "ls": "Least squares",
        "ls_covers": "Covers",
        "mcmc": "Posterior",
        "mcmc_covers": "Covers",
    }
    caption = (
        "95% intervals. His values are for MS-4 lake herring, in kg and in an effort unit that he does not name; "
        "for other data they are only a yardstick."
    )
    tests["identified"] = identified = bool(tests.get("p_value", 1) < 0.05 and g["lower"] and g["upper"] is not None)
    evidence = [
        f"p = {tests['p_value']:.2g} for g = 0" if "p_value" in tests else "",
        f"a Bayes factor of {plain(tests['bayes_factor'], 2)} for g > 0" if "bayes_factor" in tests else "",
    ]
    verdict = (
        f"g is {'identified' if identified else 'unidentified'} in this series: {with_interval(g)}, with "
        f"{' and '.join(filter(None, evidence)) or 'no usable test'}."
    )
    findings = [
        verdict,
        "MSY is "
        + " and ".join(
            f"{with_interval(models[f'ls-{model}'].estimates['msy'])} {words}"
            for model, words in (("schaefer", "without feedback"), ("g-feedback", "with it"))
        )
        + ".",
        f"The least-squares intervals cover {sum(against['ls_covers'])} of Jensen's {len(against['name'])} values.",
    ]
    warnings = (
        []
        if identified
        else [
            caveat(
                "g_unidentified",
                "caution",
                f"{verdict} The data cannot choose between Jensen's model and the logistic one.",
            )
        ]
    )
    warnings += [
        {**one, "message": f"g-feedback by least squares: {one['message']}"} for one in models["ls-g-feedback"].warnings
    ]
    sections = [
        Section("The supplied series", [Bullets(data.notes)]),
        procedure,
        Section("Four models by both methods", blocks),
        Section("Jensen's values against the new intervals", [grid_of(against, headings, caption, published=exact)]),
    ]
    return Observed(findings, sections, tables, models, tests, warnings)
