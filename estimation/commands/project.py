"""`project`."""

from dataclasses import replace
from typing import Any

from estimation.advice.advising import with_advice, without_advice
from estimation.commands.support.advice_options import as_settings
from estimation.commands.support.planning import carried_out, plan_of
from estimation.commands.support.pooled_advice import advised_on, common_data, saved_members
from estimation.commands.support.problems import data_of
from estimation.commands.support.request import Request
from estimation.commands.support.rerunning import request_of, saved_result
from estimation.commands.support.saved_runs import as_assessment
from estimation.errors import InputError
from estimation.options.commands import ASSESSMENTS
from estimation.progress import listener
from estimation.result import Findings

# These hold advice by the earlier options.
_OUTDATED = (
    "sensitivity", "sensitivity_series", "comparison", "grid", "grid_series", "grid_axes", "bridge", "bridge_series",
)  # fmt: skip


def project(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.project`."""
    saved = saved_result(source, "project")
    if saved.command not in ASSESSMENTS:
        raise InputError(
            f"project takes a saved assessment, and this is a `{saved.command}`. Run `assess` on it first."
        )
    with request_of("project", saved, options) as asked:
        request = _as_assessed(asked, saved)
        plan = plan_of(request, data_of(request))
    members = saved_members(saved, plan.problems, plan.chosen)
    if members is None:
        listener().note("These projections need the fit itself, which is not saved, so the data are fitted again.")
        result = carried_out(plan)
    elif members:
        result = advised_on(without_advice(saved), members, plan.chosen)
    else:
        result = with_advice(without_advice(saved), None, common_data(list(plan.problems.values())), plan.chosen)
    interim_catch = next(iter(plan.problems.values())).options.interim_catch
    interim = {} if interim_catch is None else {"interim_catch": interim_catch}
    settings = {name: value for name, value in result.settings.items() if name != "interim_catch"}
    return replace(
        result,
        command="project",
        settings=settings | interim | as_settings(plan.chosen),
        tables={name: table for name, table in result.tables.items() if name not in _OUTDATED},
        models={name: without_advice(member) for name, member in result.models.items()},
        warnings=[one for one in result.warnings if one["code"] != "unused_option"],
    )


def _as_assessed(request: Request, saved: Findings) -> Request:
    """The request that sets up the saved fit again. Asking for F in the interim drops a catch that was assumed."""
    dropped = {"interim_catch"} if request.given.get("interim_f") else set()
    inherited = {name: value for name, value in request.inherited.items() if name not in dropped}
    return as_assessment(replace(request, inherited=inherited), saved)
