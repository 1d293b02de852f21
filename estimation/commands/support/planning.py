"""An assessment from its request to its result: one model, several, or a grid; and then the other assumptions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from estimation.advice.pooling import check_weights
from estimation.advice.sensitivity import influential_points, outcome_row, sensitivity_table, trajectory_of
from estimation.commands.support.advice_options import advice_options
from estimation.commands.support.assessing import assessed, fitted
from estimation.commands.support.fitted_advice import advised
from estimation.commands.support.grid_cells import CellReader, GridPlan, axes_asked_for, grid_plan, read_cell
from estimation.commands.support.grid_pooling import assessed_grid
from estimation.commands.support.problems import problems_of
from estimation.commands.support.request import Request
from estimation.commands.support.scenarios import OwnScenarios, Problems, Scenario, own_scenarios, usual_scenarios
from estimation.data import CatchEffort
from estimation.errors import InputError, OptionError
from estimation.fitting.draws import stacked
from estimation.fitting.production.methods.bayes import compile_side_by_side
from estimation.options.assessment import Advice, Assessment, Sensitivity
from estimation.parallel import meanwhile
from estimation.reporting.yearly_summary import with_summary
from estimation.result import Columns, Findings
from estimation.wording import Option

SCENARIO_ESS = 500  # Enough to put a median within about 3% of itself, in the widest posteriors.


class Plan(NamedTuple):
    """What an assessment will fit, by model or by cell, and its options."""

    request: Request
    problems: Problems
    chosen: Assessment
    grid: GridPlan | None


def plan_of(request: Request, data: CatchEffort, read: CellReader = read_cell) -> Plan:
    """Set everything up, so that a fault is told before any fit. `read` gives the data of a cell that has its own."""
    axes = axes_asked_for(request)
    grid = grid_plan(request, axes, data, read) if axes else None
    problems = grid.problems if grid else problems_of(request, data)
    furthest = max(problems.values(), key=lambda one: one.later_years)
    chosen = advice_options(Assessment, request, furthest)
    if grid and chosen.weights != "equal":
        raise OptionError(f"{Option('weights')} is for several models. In a grid, give each alternative its weight.")
    check_weights(chosen.weights, len(problems))
    return Plan(request, problems, chosen, grid)


def carried_out(plan: Plan) -> Findings:
    """The fit, its checks and its advice."""
    return with_summary(assessed_grid(plan.grid, plan.chosen) if plan.grid else assessed(plan.problems, plan.chosen))


def scenarios_of(plan: Plan) -> OwnScenarios:
    """The usual scenarios and the user's. A grid takes their place."""
    probing = Sensitivity.take(plan.request.options)
    if plan.grid and probing.scenarios is not None:
        raise OptionError(f"Give {Option('grid')} or {Option('scenarios')}, and not both.")
    own = own_scenarios(plan.request, plan.problems, probing.scenarios)
    usual = usual_scenarios(plan.request, plan.problems) if probing.sensitivity and not plan.grid else ()
    return own._replace(scenarios=[*usual, *own.scenarios])


def assessed_in_full(plan: Plan, others: OwnScenarios) -> Findings:
    """The assessment, and the same under its scenarios."""
    for problem in plan.problems.values():
        if problem.options.method == "mcmc":  # Or else each core would compile the same kernels.
            compile_side_by_side(problem)
    briefs = [_briefly(one, plan.chosen) for one in others.scenarios]
    with meanwhile(_outcome, briefs, "Other assumptions") as outcomes:
        result = carried_out(plan)
        if briefs and "status" in result.advice:
            result = _with_scenarios(result, plan, others.scenarios, outcomes())
    settings = {**result.settings, "sensitivity": Sensitivity.take(plan.request.options).sensitivity}
    settings |= {"scenarios": others.settings} if others.settings else {}
    return replace(result, settings=settings, _files={**result._files, **others.files})


class _Outcome(NamedTuple):
    row: dict[str, Any]
    trajectory: Columns = {}


def _with_scenarios(
    result: Findings, plan: Plan, scenarios: Sequence[Scenario], outcomes: Sequence[_Outcome]
) -> Findings:
    rows = []
    paths = []
    for scenario, (row, trajectory) in zip(scenarios, outcomes, strict=True):
        named = {"scenario": scenario.name, "kind": scenario.kind}
        rows.append(named | row)
        paths += [named | trajectory] if trajectory else []
    table = sensitivity_table(result, rows)
    warnings = [*result.warnings, *influential_points(table, next(iter(plan.problems.values())))]
    tables = {**result.tables, "sensitivity": table, "sensitivity_series": stacked(paths)}
    return replace(result, tables=tables, warnings=warnings)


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


def _outcome(scenario: _Brief) -> _Outcome:
    """A scenario's status, first year of advice and trajectory."""
    problems, chosen, failure = scenario
    if failure:
        return _Outcome(outcome_row(None, failure))
    suit_the_models = isinstance(chosen.weights, str) or len(chosen.weights) == len(problems)
    first_rule = Advice.take(chosen.as_dict() | {"rule": chosen.rule[:1]})
    try:
        result, members = fitted(problems, chosen.weights if suit_the_models else "equal", checks=None)
        result = advised(result, members, first_rule) if members else result
    except InputError as error:
        return _Outcome(outcome_row(None, error.cause))
    return _Outcome(outcome_row(result), trajectory_of(result))
