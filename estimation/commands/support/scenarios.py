"""The other assumptions under which `assess` repeats its fit: the usual ones, and the user's."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from estimation.checks.altered import with_creep, without_newest, without_series
from estimation.commands.support.problems import data_of, problems_of
from estimation.commands.support.request import Request
from estimation.errors import InputError, OptionError, quoted
from estimation.fitting.production.priors.further import history_priors
from estimation.fitting.production.setup.problem import Problem
from estimation.inputs.runfile import read_scenarios
from estimation.options.assessment import Assessment
from estimation.options.base import refuse_unknown
from estimation.options.fitting import Models, Production
from estimation.options.reading import GUESSES, Picks
from estimation.options.resolve import overridden
from estimation.options.values import at_home
from estimation.wording import Option

Problems = dict[str, Problem]  # By model.

CREEPS = (0.01, 0.02)
SHAPES = {"Fox's curve": ("fox", 1.0), "Schaefer's curve": ("schaefer", 2.0)}
STARTS = (0.5, 1.0, 0.75)  # Of b1_k. The first two at which it is not fixed already are tried.


class Scenario(NamedTuple):
    """What is fitted in place of the assessment's own problems."""

    name: str
    kind: str
    problems: Callable[[], Problems]
    advice: Mapping[str, Any] = {}  # The options of the advice that differ.


class OwnScenarios(NamedTuple):
    """Some scenarios, with the settings and the files that rerun those that are the user's."""

    scenarios: list[Scenario]
    settings: dict[str, dict[str, Any]]
    files: dict[str, str]


def under(request: Request, options: Mapping[str, Any]) -> Request:
    """The request with these options over its own, parameter by parameter."""
    own = [Production.checked({**one, "model": None}) for one in (request.inherited, request.given)]
    return replace(request, inherited=request.options | overridden(*own), given=dict(options))


def _refitted(request: Request, problems: Problems, **options: Any) -> Problems:
    first = next(iter(problems.values()))
    models = [options["model"]] if "model" in options else [one.options.model for one in problems.values()]
    return problems_of(under(request, options), first.data, models)


def _each(change: Callable[..., Problem], problems: Problems, *arguments: Any) -> Problems:
    return {model: change(problem, *arguments) for model, problem in problems.items()}


def usual_scenarios(request: Request, problems: Problems) -> Iterator[Scenario]:
    """Each index left out, and the newest values; other shapes and starts; creep; no priors on fishing pressure."""
    first = next(iter(problems.values()))
    refit = partial(_refitted, request, problems)
    options = first.options
    indices = [] if first.options.prior_only else first.series
    for number, index in enumerate(indices if len(indices) > 1 else ()):
        yield Scenario(f"Without {index.name}", "index", partial(_each, without_series, problems, number))
    if indices and (first.of_series & ~first.newest).sum() > len(first.free):
        year = first.years[0] + first.observed_in[first.newest][0]
        yield Scenario(f"No index value in {year}", "newest", partial(_each, without_newest, problems))
    if len(problems) == 1:
        yield from _shapes(first, refit)
    fixed = next((one.fixed for one in first.parameters if one.name == "b1_k"), options.fix.get("b1_k"))
    for start in [one for one in STARTS if one != fixed][:2]:
        yield Scenario(f"At {start:.0%} of K in {first.years[0]}", "start", partial(refit, fix={"b1_k": start}))
    for creep in CREEPS if indices and "creep" not in _named_by_the_user(first) else ():
        yield Scenario(f"Creep of {creep:.0%} a year", "creep", partial(_each, with_creep, problems, creep))
    priors = [prior.label for problem in problems.values() for prior in history_priors(problem)]
    if options.life_history:
        yield Scenario("No life history", "prior", partial(_each, _without_life_history, problems))
    if pressure := {name: "none" for name in priors if name.startswith("mean_")}:
        yield Scenario("No priors on fishing pressure", "prior", partial(refit, priors=pressure))


def _without_life_history(problem: Problem) -> Problem:
    return replace(problem, options=replace(problem.options, life_history=None))


def _named_by_the_user(problem: Problem) -> frozenset[str]:
    return replace(problem.options, free=problem.settings["free"]).named


def _shapes(problem: Problem, refit: Callable[..., Problems]) -> Iterator[Scenario]:
    shape = next((one for one in problem.parameters if one.name == "m"), None)
    for name, (model, m) in SHAPES.items():
        if shape is not None and shape.fixed != m:
            yield Scenario(name, "shape", partial(refit, fix={"m": m}))
        elif shape is None and problem.model.name != model:
            yield Scenario(name, "shape", partial(refit, model=model))
    if problem.model.name in ("schaefer", "fox"):
        yield Scenario("The shape estimated", "shape", partial(refit, model="pella", free=["m"]))


def own_scenarios(request: Request, problems: Problems, given: Any) -> OwnScenarios:
    """Those of a file or a dict. All are set up now, so that a fault in one is told before any is fitted."""
    own = OwnScenarios([], {}, {})
    base = next(iter(problems.values()))
    tables = read_scenarios(at_home(given)) if isinstance(given, str) else given or {}
    if given is not None and not tables:
        raise OptionError(
            f"{Option('scenarios')}: there is none. Begin each with its name in brackets, and then its options."
        )
    for number, (name, table) in enumerate(tables.items(), 1):
        try:
            found, saved, data = _set_up(request, base, {key: one for key, one in table.items() if one is not None})
        except InputError as error:
            raise OptionError(f"{Option('scenarios')}: in {quoted(name)}: {error.cause}") from None
        if data is not None:
            saved["source"] = f"scenario-{number}.csv"
            own.files[saved["source"]] = data
        own.settings[name] = saved
        own.scenarios.append(Scenario(name, "own", partial(dict, found), Assessment.checked(table)))
    return own


def _set_up(request: Request, base: Problem, table: dict[str, Any]) -> tuple[Problems, dict[str, Any], str | None]:
    """A scenario's problems, the options that give them again, and its data if they are its own."""
    source = table.pop("source", None)
    refuse_unknown(table, (Production, Models, Assessment, Picks), "its table")
    asked = under(request, table)
    rereads = source is not None or bool(Picks.checked(table))
    if source is not None:
        inherited = {key: value for key, value in asked.inherited.items() if key not in Picks.names()}
        is_saved = (
            {"confirm": GUESSES}
            if request.reading.get("confirm") == GUESSES and "scenarios" not in request.given
            else {}
        )
        asked = replace(asked, source=source, inherited=inherited | is_saved)
    data = replace(data_of(replace(asked, labels={})), options=base.data.options) if rereads else base.data
    found = problems_of(asked, data)

    # A saved run states every setting, so the scenario must state those in which its own defaults differed.
    settings = next(iter(found.values())).settings
    usual = base.settings
    saved = {key: one for key, one in settings.items() if not isinstance(one, dict | tuple) and one != usual.get(key)}
    saved |= Production.checked(table | {"model": None}) | Assessment.checked(table)
    if "life_history" in saved:
        saved["life_history"] = settings.get("life_history")
    if "priors" in saved:
        saved["priors"] = {name: settings.get("priors", {}).get(name, text) for name, text in saved["priors"].items()}
    return found, saved | {"model": tuple(found)}, data.to_csv() if rereads else None
