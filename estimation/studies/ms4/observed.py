"""The reanalysis of a series that the user supplies."""

from typing import Any, NamedTuple

from estimation.caveats import Caveat, caveat
from estimation.data import CatchEffort
from estimation.errors import InputError
from estimation.fitting.comparison import comparison_table, evidence_weights, flat_estimates
from estimation.fitting.draws import stacked
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.methods.feedback_test import g_test
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import MODELS, Production
from estimation.reporting import labels
from estimation.reporting.columns import band_layer, grid_of
from estimation.reporting.document import Bullets, Chart, Layer, Panel, Section, Text
from estimation.reporting.numbers import exact, plain, with_interval
from estimation.result import Columns, Findings
from estimation.studies.ms4 import paper
from estimation.studies.ms4.procedure import procedure


class ObservedFindings(NamedTuple):
    """What the series adds to the study."""

    findings: list[str]
    sections: list[Section]
    tables: dict[str, Columns]
    models: dict[str, Findings]
    tests: dict[str, Any]
    warnings: list[Caveat]


def _problem(data: CatchEffort, **options: Any) -> Problem:
    """From B = K and conditioned on effort, as Jensen fitted."""
    return set_up(data, Production(condition="effort", fix={"b1_k": 1.0}, **options))


def _fit(data: CatchEffort, seed: int, **options: Any) -> Findings:
    return fit_problem(_problem(data, seed=seed, **options)).result


def _against_published(models: dict[str, Findings]) -> Columns:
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


def reanalysis(data: CatchEffort, seed: int) -> ObservedFindings:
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
    tables, steps = procedure(data, data.effort, models["raw-schaefer"])
    blocks: list[Any] = [
        Text(
            "Each model is conditioned on effort and starts at K, with lognormal error in the catch. Least squares has "
            "total intervals. The Bayesian fits add process error, under the default priors."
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
        tests |= g_test(_problem(data, model="g-feedback"), fits)
    fit = models["ls-g-feedback"].tables["fit"]
    g = models["ls-g-feedback"].estimates["g"]
    layers = [
        band_layer(fit, "year", "fitted", "yearly", "With feedback"),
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
        f"p = {tests['p_value']:.2g} for g = 0 (power {tests['power']:.0%})" if "p_value" in tests else "",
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
        steps,
        Section("Four models by both methods", blocks),
        Section("Jensen's values against the new intervals", [grid_of(against, headings, caption, published=exact)]),
    ]
    return ObservedFindings(findings, sections, tables, models, tests, warnings)
