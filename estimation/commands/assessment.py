"""`assess`."""

from dataclasses import replace
from typing import Any, Unpack

from estimation.advice.pooling import check_weights, model_weights, pool
from estimation.advice.projection import MOST_DRAWS, Ending, advise, ending_of
from estimation.checks.checklist import with_checks
from estimation.commands.comparison import member_warnings, side_by_side
from estimation.commands.problems import data_of, models_of, problems_of
from estimation.commands.request import request_for
from estimation.commands.saving import saving
from estimation.errors import InputError
from estimation.fitting.comparison import comparison_table
from estimation.fitting.draws import evenly
from estimation.fitting.production.fit import fit_problem
from estimation.fitting.production.problem import Problem
from estimation.options.assessment import Assessment
from estimation.options.keywords import AssessOptions
from estimation.result import Result


@saving
def assess(source: Any, **options: Unpack[AssessOptions]) -> Result:
    """Fit (by MCMC unless told), run the checks, and project. With `out`, write the report too.

    Takes what `fit` takes, and the options of ``estimation assess``. With a list for `model`, the estimates and the
    advice are pooled, and each model's own assessment is in ``result.models``.
    """
    request = request_for("assess", source, options)
    data, chosen = data_of(request), Assessment.take(request.options)
    problems = problems_of(request, data, models_of(request, data) or ("schaefer",))
    check_weights(chosen.weights, len(problems))
    if chosen.limit > chosen.trigger:
        raise InputError(f"--limit ({chosen.limit:g}) cannot be above --trigger ({chosen.trigger:g}).")
    results = {}
    for model, problem in problems.items():
        result = with_checks(fit_problem(problem), chosen)
        result = replace(result, command="assess", settings={**result.settings, **chosen.as_dict()})
        if len(problems) > 1:
            result = replace(result, settings={**result.settings, "weights": "equal"})
        if result.draws:
            rows = evenly(result.draws["K"].size, MOST_DRAWS)
            result = _advised(result, [ending_of(result, problem.model, rows)], chosen)
        results[model] = result
    return next(iter(results.values())) if len(results) == 1 else _pooled(results, problems, chosen)


def _advised(result: Result, endings: list[Ending], chosen: Assessment) -> Result:
    advice, tables = advise(endings, result, chosen)
    return replace(result, advice={**result.advice, **advice}, tables={**result.tables, **tables})


def _pooled(results: dict[str, Result], problems: dict[str, Problem], chosen: Assessment) -> Result:
    weights = model_weights(results, chosen.weights)
    counted = [name for name, weight in weights.items() if weight > 0]
    table = comparison_table(results, weights)
    table["p_green"] = [one.advice.get("status", {}).get("green") for one in results.values()]
    table["ices_catch"] = [one.advice.get("ices", {}).get("catch") for one in results.values()]
    result = side_by_side(
        "assess",
        results,
        warnings=member_warnings(results, counted or list(results)),
        checks=[{**check, "model": name} for name, one in results.items() for check in one.checks],
        tables={"comparison": table},
    )
    result = replace(result, settings={**result.settings, "weights": chosen.weights})
    if not counted:
        return result
    picks, parts = pool(results, weights)
    endings = [ending_of(results[name], problems[name].model, rows) for name, rows in picks.items() if len(rows)]
    return _advised(replace(result, advice={"weights": weights}, **parts), endings, chosen)
