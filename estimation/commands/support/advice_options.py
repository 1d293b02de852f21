"""The options of the advice, completed from the fit that it rests on."""

from dataclasses import replace
from typing import Any, TypeVar

from estimation.advice.rules.notation import rules_of
from estimation.commands.support.request import Request
from estimation.errors import InputError
from estimation.fitting.production.setup.problem import Problem
from estimation.options.assessment import Advice, ProjectionOptions

Options = TypeVar("Options", bound=Advice)


def advice_options(kind: type[Options], request: Request, problem: Problem) -> Options:
    """A preset brings the ICES rule. SPiCT manages from the first whole year after all data, and lets F run on."""
    catches, given = problem.options.interim_catch, kind.checked(request.options)
    usual: dict[str, Any] = {"interim_years": max(problem.later_years, 1)}
    if problem.options.preset == "spict":
        ahead = int(problem.observed_in.max()) + 1 - len(problem.years)
        usual = {"interim_years": max(ahead, 0 if catches is None else 1), "interim_f": catches is None}
    if isinstance(catches, tuple):
        usual["interim_years"] = len(catches)
        if "interim_catch" in request.given and "interim_years" not in request.given:
            given.pop("interim_years", None)
    if catches is not None and "interim_catch" in request.given and "interim_f" not in request.given:
        given["interim_f"] = False
    chosen = kind(**usual | given)
    chosen = replace(chosen, rule=chosen.rule or (usual_rule(problem.options.preset),))
    if isinstance(catches, tuple) and len(catches) != chosen.interim_years:
        raise InputError(f"--interim-catch has {len(catches)} catches for {chosen.interim_years} interim years.")
    if chosen.interim_f and catches is not None:
        raise InputError("Give --interim-f or --interim-catch, and not both.")
    if chosen.limit > chosen.trigger:
        raise InputError(f"--limit ({chosen.limit:g}) cannot be above --trigger ({chosen.trigger:g}).")
    rules_of(chosen)  # So that a fault in one is told before the fit.
    if isinstance(chosen, ProjectionOptions):
        _check_scenarios(chosen, problem)
    return chosen


def usual_rule(preset: str | None) -> str:
    """The rule where none is named."""
    return "ices" if preset else "stepped"


def as_settings(options: Advice) -> dict[str, Any]:
    """The options as a result holds them. Of a user's function, that is only its name."""
    return options.as_dict() | {"rule": tuple(map(str, options.rule))}


def _check_scenarios(chosen: ProjectionOptions, problem: Problem) -> None:
    if chosen.efforts and problem.effort_scale is None:
        raise InputError(
            "--efforts needs the fleet's catchability, so the first index must be its catch per effort. A survey's q "
            "says nothing of effort. Give --f-levels instead."
        )
    if (longest := max(map(len, chosen.catch_plan), default=0)) > chosen.horizon:
        raise InputError(f"--catch-plan has {longest} catches for {chosen.horizon} years. Add --horizon {longest}.")
