"""`read`, `fit` and `compare`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from estimation.commands.request import Request, request_for, saving
from estimation.data import CatchEffort
from estimation.errors import InputError, listed
from estimation.fitting.comparison import comparison_table, disagreement, evidence_weights, feedback_test
from estimation.fitting.production.fit import fit_problem
from estimation.fitting.production.problem import Problem
from estimation.fitting.production.set_up import set_up
from estimation.inputs.sources import read_catch_effort
from estimation.models.production import HELD
from estimation.options.base import refuse_unknown
from estimation.options.fitting import MODELS, Models, Production
from estimation.options.reading import Picks
from estimation.result import Caveat, Result, caveat


def read(source: Any, **options: Any) -> CatchEffort:
    """Read and validate one stock's data.

    Parameters
    ----------
    source
        A table (text or workbook), a DataFrame, an ASPIC file, a JABBA folder, a run.toml or ``"example:NAME"``.
    **options
        The reading options of ``fit``, such as ``catch="Tonnes"`` or ``years=(1980, 2010)``.
    """
    refuse_unknown(options, (Picks,), "read")
    request = request_for("fit", source, options)
    data = data_of(request)
    return replace(
        data, options={**data.options, **{k: v for k, v in request.inherited.items() if k in Production.names()}}
    )


def data_of(request: Request) -> CatchEffort:
    """The data that a request names."""
    if isinstance(request.source, CatchEffort):
        if picks := list(Picks.checked(request.given)):
            raise InputError(f"These data are already read, so give {listed(picks)} to read().")
        return request.source
    by_effort = Production.checked({"condition": request.options.get("condition")}).get("condition") == "effort"
    return request.labelled(read_catch_effort(request.source, Picks.take(request.options), by_effort))


def problems_of(request: Request, data: CatchEffort, models: Sequence[str]) -> dict[str, Problem]:
    """A problem for each model. What the options say of a shape goes to the models that have it."""
    problems = {}
    for model in dict.fromkeys(models):
        settings, notes = request.inference(Production, data, model=model)
        own = Production.checked(request.given | {"model": model})
        asked = {name for key in ("fix", "free", "bounds", "start", "priors") for name in own.get(key, ())}
        # A shape that the caller names and no model has stays in, so that it is refused.
        foreign = {
            name for name in HELD[model] if name not in asked or any(name not in HELD[other] for other in models)
        }
        kept: dict[str, Any] = {
            key: {name: value for name, value in getattr(settings, key).items() if name not in foreign}
            for key in ("fix", "bounds", "start", "priors")
        }
        settings = replace(settings, free=tuple(name for name in settings.free if name not in foreign), **kept)
        problem = set_up(data, settings)
        problems[model] = replace(problem, notes=problem.notes + notes)
    return problems


def models_of(request: Request, data: CatchEffort) -> tuple[str, ...]:
    """The models that the call, the run file or the data name."""
    return Models.take({**data.options, **request.options}).model


def problem_of(request: Request, data: CatchEffort) -> Problem:
    """The problem of a command that fits one model."""
    models = models_of(request, data) or ("schaefer",)
    if len(models) > 1:
        raise InputError(
            f"{request.command} takes one model, not {listed(models)}. Pick one with --model, or use compare."
        )
    return problems_of(request, data, models)[models[0]]


@saving
def fit(source: Any, **options: Any) -> Result:
    """Fit one production model, by least squares or by MCMC.

    Parameters
    ----------
    source
        Whatever `read` takes or gives.
    **options
        The options of ``estimation fit``, as ``model="fox", method="mcmc", priors={"r": "lognormal(0.3, 0.5)"}``.
        `fix`, `bounds`, `start` and `priors` are dicts, `free` is a list, and `out` is a folder to save in.
    """
    request = request_for("fit", source, options)
    return fit_problem(problem_of(request, data_of(request))).result


@saving
def compare(source: Any, **options: Any) -> Result:
    """Fit several models to the same data, weigh them, and test g = 0.

    Takes what `fit` takes, with a list for `model` (all four by default). Each fit is in ``result.models``.
    """
    request = request_for("compare", source, options)
    data = data_of(request)
    inherited = Models.take(request.inherited).model
    models = Models.take(request.given).model or (inherited if len(inherited) > 1 else MODELS)
    results = {name: fit_problem(problem).result for name, problem in problems_of(request, data, models).items()}
    weights = evidence_weights(results)
    best = max(results, key=lambda name: weights[name] if weights[name] == weights[name] else -1)
    warnings = [*member_warnings(results, counted=[best]), *disagreement(results, weights)]
    if unweighed := [name for name, weight in weights.items() if weight != weight]:
        message = (
            f"{listed(unweighed)} cannot be weighed: there is no converged fit, or there are too few points for AICc."
        )
        warnings.append(caveat("not_comparable", "caution", message))
    tested = (
        feedback_test(results["schaefer"], results["g-feedback"])
        if {"schaefer", "g-feedback"} <= results.keys()
        else {}
    )
    return side_by_side(
        "compare",
        results,
        warnings=warnings,
        tables={"comparison": comparison_table(results, weights)},
        diagnostics={"best": best} | ({"g_test": tested} if tested else {}),
    )


def member_warnings(results: dict[str, Result], counted: Sequence[str]) -> list[Caveat]:
    """Every model's warnings under its name. Only the `counted` models' bear on the verdict."""
    return [
        {
            "code": one["code"],
            "severity": one["severity"] if name in counted else "note",
            "message": f"{name}: {one['message']}",
            "model": name,
        }
        for name, result in results.items()
        for one in result.warnings
    ]


def side_by_side(command: str, results: dict[str, Result], **parts: Any) -> Result:
    """A result that holds several models' fits, with the settings that rerun them all."""
    first = next(iter(results.values()))
    settings = {**first.settings, "model": list(results)}
    for key in ("fix", "bounds", "start", "priors"):
        if key in settings:
            settings[key] = {name: value for one in results.values() for name, value in one.settings[key].items()}
    settings["free"] = list(dict.fromkeys(name for one in results.values() for name in one.settings["free"]))
    return Result(command=command, settings=settings, input=first.input, models=results, _files=first._files, **parts)
