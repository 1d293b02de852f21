"""`project`."""

from dataclasses import replace
from typing import Any

from estimation.advice import saved_endings
from estimation.advice.advising import with_advice, without_advice
from estimation.advice.ending import TerminalState, ending_at, years_fitted_on
from estimation.advice.forecast import forecast_of, is_made_at_the_mode
from estimation.commands.support.advice_options import advice_options, as_settings
from estimation.commands.support.assessing import assessed
from estimation.commands.support.problems import data_of, problems_of
from estimation.commands.support.request import Request
from estimation.commands.support.rerunning import own_curves, request_of, saved_result
from estimation.commands.support.scenarios import Problems
from estimation.errors import InputError
from estimation.options.assessment import Assessment
from estimation.progress import listener
from estimation.result import Findings


def project(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.project`."""
    saved = saved_result(source, "project")
    with request_of("project", saved, options) as asked:
        request = _as_assessed(asked, saved)
        problems = problems_of(request, data_of(request))
    first = next(iter(problems.values()))
    chosen = advice_options(Assessment, request, first)
    endings = _endings(saved, problems, chosen)
    if endings is None:
        listener().note("These projections need the fit itself, which is not saved, so the data are fitted again.")
        result = assessed(problems, chosen)
    else:
        result = without_advice(saved)
        forecast = forecast_of(endings, result, first.options, chosen, chosen.horizon) if endings else None
        result = with_advice(result, forecast, first.data, chosen)
    interim = {} if first.options.interim_catch is None else {"interim_catch": first.options.interim_catch}
    settings = {name: value for name, value in result.settings.items() if name != "interim_catch"}
    return replace(
        result,
        command="project",
        settings=settings | interim | as_settings(chosen),
        tables={name: table for name, table in result.tables.items() if name not in ("sensitivity", "comparison")},
        models={name: without_advice(member) for name, member in result.models.items()},
        warnings=[one for one in result.warnings if one["code"] != "unused_option"],
    )


def _as_assessed(request: Request, saved: Findings) -> Request:
    """The request that sets up the saved fit again. Asking for F in the interim drops a catch that was assumed."""
    if saved.command not in ("assess", "project"):
        raise InputError(
            f"project takes a saved assessment, and this is a `{saved.command}`. Run `assess` on it first."
        )
    dropped = {"interim_catch"} if request.given.get("interim_f") else set()
    inherited = {name: value for name, value in request.inherited.items() if name not in dropped}
    return replace(request, command="assess", inherited=inherited | own_curves(saved))


def _endings(saved: Findings, problems: Problems, chosen: Assessment) -> list[TerminalState] | None:
    """Where the saved draws end. An unreliable fit has none, and None means that what is saved will not do."""
    first = next(iter(problems.values()))
    if "status" not in saved.advice:
        return []
    is_fit_changed = first.later_years and first.options.interim_catch != saved.settings.get("interim_catch")
    if is_fit_changed or is_made_at_the_mode(first.options):
        return None
    endings = []
    for place, (model, problem) in enumerate(problems.items()):
        draws = saved.models.get(model, saved).draws
        if saved.advice.get("weights", {}).get(model, 1) == 0:
            continue
        if saved_endings.file_name(place) not in saved._files or not draws:
            return None
        reached = saved_endings.from_table(saved._files, place, len(problem.model.states), draws["K"].size)
        if reached.fitted_on["catch"].shape[1] != years_fitted_on(problem, chosen.interim_years, chosen.interim_f):
            return None
        endings.append(ending_at(reached, problem, draws))
    return endings
