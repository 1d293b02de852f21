"""`update`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from estimation.advice.bridge import Rung, bridge_tables
from estimation.advice.index_forecast import DRAWS, Forecasts, forecast_table, forecasts_of
from estimation.caveats import Caveat, caveat
from estimation.commands.support.bridging import Bridge, Step
from estimation.commands.support.new_data import as_accepted, data_caveats, read_new, refuse_earlier_end
from estimation.commands.support.planning import Plan, assessed_in_full, carried_out, scenarios_of
from estimation.commands.support.request import Request, claim
from estimation.commands.support.rerunning import request_of
from estimation.commands.support.saved_runs import as_assessment, names_of, refuse_other_stock, saved_run
from estimation.commands.support.stages import new_years
from estimation.data import CatchEffort
from estimation.errors import figure, listed, quoted
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.setup.unreported import with_unreported
from estimation.options.base import refuse_unknown
from estimation.options.commands import COMMANDS
from estimation.options.several_runs import Identity
from estimation.parallel import on_all_cores
from estimation.progress import Inner, counted, listener, listening
from estimation.reporting.columns import rows_of
from estimation.result import Columns, Findings


def update(sources: tuple[Any, Any], options: dict[str, Any]) -> Findings:
    """See `estimation.update`."""
    run, source = sources
    given = {name: value for name, value in options.items() if value is not None}
    refuse_unknown(given, COMMANDS["update"].groups, "update")
    is_same_stock = Identity.take(given).same_stock
    given.pop("same_stock", None)
    saved = saved_run(run, "the saved run" if isinstance(run, Findings) else names_of([run])[0], "update")
    old = saved.data
    with request_of("assess", saved.result, {}) as as_saved:
        old_request = as_assessment(as_saved, saved.result)
        request, new = read_new(Request("assess", source, given, old_request.inherited), old)
        if not is_same_stock:
            refuse_other_stock(old, new, f"{quoted(saved.name)} and the new data")
        refuse_earlier_end(old, new)
        new = as_accepted(old, new, is_picked="index" in given)
        claim("update", new.describe(), new.to_csv())
        steps, notes = Bridge(saved, old_request, request, new).steps()
    others = scenarios_of(steps[-1].plan)
    results = [_briefly(step.plan) for step in counted(steps[:-1], "The bridge")]
    results.append(assessed_in_full(steps[-1].plan, others))
    rungs = [Rung("As saved", "saved", "", saved.result)]
    rungs += [Rung(step.name, step.kind, step.detail, one) for step, one in zip(steps, results, strict=True)]
    forecasts = _forecasts(steps[0], results[0], new) if new_years(old, new) else {}
    result = results[-1]
    previous = {"name": saved.name, "version": saved.result.version, "sha256": saved.result.input["sha256"]}
    return replace(
        result,
        command="update",
        input={**result.input, "previous": previous},
        warnings=[*result.warnings, *data_caveats(old, new, "index" in given), *_surprises(forecasts), *notes],
        tables={**result.tables, **bridge_tables(rungs), "forecast": forecasts},
    )


def _briefly(plan: Plan) -> Findings:
    """With the same draws as a whole assessment, but no peels."""
    with listening(Inner(listener())):
        return carried_out(plan._replace(chosen=replace(plan.chosen, peels=0)))


def _forecasts(as_saved: Step, result: Findings, new: CatchEffort) -> Columns:
    """The new index values against what the saved run, repeated, expects of them."""
    whole = new.spanning(*new.index_years)
    values = {
        (index.name, year): value
        for index in whole.indices
        for year, value in zip(whole.years.tolist(), index.values, strict=True)
    }
    problems = as_saved.plan.problems
    weights = result.advice.get("weights", dict.fromkeys(problems, 1.0))
    pooled = [name for name, problem in problems.items() if weights[name] > 0 and not problem.options.prior_only]
    if "status" not in result.advice:
        return {}
    found = on_all_cores(_forecast, [(problems[name], new) for name in pooled], "Last year's forecast")
    return forecast_table(list(zip(found, map(weights.get, pooled), strict=True)), values, result.settings["level"])


def _forecast(task: tuple[Problem, CatchEffort]) -> Forecasts:
    problem, new = task
    options = replace(problem.options, ess=min(problem.options.ess, DRAWS))
    fit = fit_problem(replace(problem, options=options), brief=True)
    return forecasts_of(fit, with_unreported(new, options.catch_multiplier)) if len(fit.thetas) else {}


def _surprises(table: Mapping[str, Any]) -> Iterator[Caveat]:
    missed = [
        f"{quoted(row['index'])} in {row['year']} is {figure(row['observed'])}, against "
        f"{figure(row['forecast_lower'])} to {figure(row['forecast_upper'])}"
        for row in rows_of(table)
        if not row["inside"]
    ]
    if missed:
        message = (
            f"The saved run did not expect these values: {listed(missed, most=3)}. Check them. If they are right, its "
            "model may not follow this stock."
        )
        yield caveat("outside_forecast", "caution", message)
