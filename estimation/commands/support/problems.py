"""From a request to its data, and to a production problem for each model that it names."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from estimation.commands.support.remedy import remedied
from estimation.commands.support.request import Request, claim
from estimation.commands.support.settings import inference
from estimation.commands.support.standardised import read_stock
from estimation.data import CatchEffort
from estimation.errors import InputError, OptionError, listed
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.setup.set_up import set_up
from estimation.fitting.production.setup.state_priors import is_on_a_state
from estimation.fitting.production.setup.unreported import on_unreported, with_unreported
from estimation.inputs.catches.may_be_missing import MayBeMissing
from estimation.options.fitting import Production
from estimation.options.reading import Picks
from estimation.options.resolve import choice_of, stated
from estimation.parts.curves import CURVES
from estimation.parts.model import Curve, shape_names
from estimation.wording import Option


def data_of(request: Request, claims_folder: bool = True) -> CatchEffort:
    """The data that a request names. A refusal's ways on are tried as far as the setting up of the fit."""
    if isinstance(request.source, CatchEffort):
        if picks := list(Picks.checked(request.given)):
            raise InputError(f"These data are already read, so give {listed(picks)} to read().")
        claim(request.command, request.source.describe(), request.source.to_csv())
        return request.source
    may_be_missing = may_be_missing_under(request)
    use = None if request.command in ("read", "inspect") else problems_of
    data = remedied(request, lambda one: read_stock(one.source, Picks.take(one.reading), may_be_missing), use)
    return request.labelled(replace(data, picks=Picks.take(request.options).lasting()), claims_folder)


def may_be_missing_under(request: Request) -> MayBeMissing:
    """What the fit that is asked for can do without."""
    if request.command == "inspect":
        return MayBeMissing(effort_for_catch=False, missing_catch=True, no_index=True)
    asked = stated(request.asked())
    return MayBeMissing(
        effort_for_catch=asked.get("condition") == "effort",
        missing_catch=asked.get("fishing") == "random-walk",
        no_index=bool(request.options.get("cmsy_priors")) or any(map(is_on_a_state, asked.get("priors", ()))),
    )


def problems_of(request: Request, data: CatchEffort, models: Sequence[Curve] = ()) -> dict[str, Problem]:
    """A problem for each of some models, or else of the request's own.

    What the options say of a shape goes to the models that have it.
    """
    choice = choice_of(request.asked(data.options))
    models = models or choice.models
    problems = {}
    shapes = {model: shape_names(model) for model in models}
    shipped = {name for model in CURVES for name in shape_names(model)}
    present = set().union(*shapes.values())
    for model in dict.fromkeys(models):
        settings, notes = inference(request, Production, data, model=model, method=choice.method)
        own = Production.checked(request.given | {"model": model})
        asked = {name for key in ("fix", "free", "bounds", "start", "priors") for name in own.get(key, ())}
        # A shape that the caller names and no model has stays in, so that it is refused.
        foreign = (present | (shipped - asked)) - shapes[model]
        if settings.conventions.unused_sigma and "m" not in settings.fix:
            foreign.discard("m")  # Its prior still counts.
        kept: dict[str, Any] = {
            key: {name: value for name, value in getattr(settings, key).items() if name not in foreign}
            for key in ("fix", "bounds", "start", "priors")
        }
        settings = replace(settings, free=tuple(name for name in settings.free if name not in foreign), **kept)
        problem = set_up(with_unreported(data, settings.catch_multiplier), settings)
        notes += on_unreported(settings.catch_multiplier)
        problems[str(model)] = replace(problem, notes=problem.notes + notes)
    return problems


def problem_of(request: Request, data: CatchEffort) -> Problem:
    """The problem of a command that fits one model."""
    models = choice_of(request.asked(data.options)).models
    if len(models) > 1:
        raise OptionError(
            f"{request.command} takes one model, not {listed(models)}. Pick one with {Option('model')}, or use compare."
        )
    return problems_of(request, data)[str(models[0])]
