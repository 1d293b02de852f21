"""`assess`."""

from dataclasses import replace
from typing import Any, NamedTuple

from estimation.advice.pooling import check_weights
from estimation.advice.sensitivity import influential_points, outcome_row, sensitivity_table
from estimation.commands.support.advice_options import advice_options
from estimation.commands.support.assessing import assessed, fitted
from estimation.commands.support.fitted_advice import advised
from estimation.commands.support.problems import data_of, problems_of
from estimation.commands.support.request import request_for
from estimation.commands.support.scenarios import Problems, Scenario, own_scenarios, usual_scenarios
from estimation.errors import InputError
from estimation.fitting.production.methods.bayes import compile_side_by_side
from estimation.options.assessment import Advice, Assessment, Sensitivity
from estimation.parallel import meanwhile
from estimation.result import Findings

SCENARIO_ESS = 500  # Enough to put a median within about 3% of itself, in the widest posteriors.


def assess(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.assess`."""
    request = request_for("assess", source, options)
    data = data_of(request)
    problems = problems_of(request, data)
    chosen = advice_options(Assessment, request, next(iter(problems.values())))
    probing = Sensitivity.take(request.options)
    check_weights(chosen.weights, len(problems))
    own = own_scenarios(request, problems, probing.scenarios)
    scenarios = [*(usual_scenarios(request, problems) if probing.sensitivity else ()), *own.scenarios]
    for problem in problems.values():
        if problem.options.method == "mcmc":  # Or else each core would compile the same kernels.
            compile_side_by_side(problem)
    with meanwhile(_outcome, [_briefly(one, chosen) for one in scenarios], "Other assumptions") as outcomes:
        result = assessed(problems, chosen)
        if scenarios and "status" in result.advice:
            rows = [
                {"scenario": one.name, "kind": one.kind} | row for one, row in zip(scenarios, outcomes(), strict=True)
            ]
            table = sensitivity_table(result, rows)
            warnings = [*result.warnings, *influential_points(table, next(iter(problems.values())))]
            result = replace(result, tables={**result.tables, "sensitivity": table}, warnings=warnings)
    settings = {**result.settings, "sensitivity": probing.sensitivity} | (
        {"scenarios": own.settings} if own.settings else {}
    )
    return replace(result, settings=settings, _files={**result._files, **own.files})


class _Brief(NamedTuple):
    """A scenario that is ready to be fitted on any core."""

    problems: Problems
    chosen: Assessment
    failure: str = ""  # Why these data or options do not allow it, as can happen to one of the usual ones.


def _briefly(scenario: Scenario, chosen: Assessment) -> _Brief:
    """With fewer draws."""
    try:
        problems = scenario.problems()
    except InputError as error:
        return _Brief({}, chosen, error.cause)
    for model, problem in problems.items():
        ess = min(problem.options.ess, SCENARIO_ESS)
        replicates = min(problem.options.replicates, SCENARIO_ESS)
        problems[model] = replace(problem, options=replace(problem.options, ess=ess, replicates=replicates))
    return _Brief(problems, replace(chosen, **scenario.advice))


def _outcome(scenario: _Brief) -> dict[str, Any]:
    """A scenario's status and first year of advice."""
    problems, chosen, failure = scenario
    if failure:
        return outcome_row(None, failure)
    suit_the_models = isinstance(chosen.weights, str) or len(chosen.weights) == len(problems)
    first_rule = Advice.take(chosen.as_dict() | {"rule": chosen.rule[:1]})
    try:
        result, members = fitted(problems, chosen.weights if suit_the_models else "equal", checks=None)
        return outcome_row(advised(result, members, first_rule) if members else result)
    except InputError as error:
        return outcome_row(None, error.cause)
