"""`evaluate`."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from estimation.advice.ending import ending_of, years_fitted_on
from estimation.advice.forecast import forecast_of
from estimation.advice.loop.aged_fishery import AgedFishery
from estimation.advice.loop.assessor import member_of
from estimation.advice.loop.fitted_fishery import Drawn, FittedFishery, drawn_from
from estimation.advice.loop.management import Management, manage
from estimation.advice.loop.performance import Trajectory, performance, risks, trajectories, trajectory_of
from estimation.advice.loop.worlds import WORLDS, World
from estimation.advice.pooling import check_weights
from estimation.advice.recommendation import first_evidence
from estimation.advice.rules.by_index import Constant
from estimation.advice.rules.evidence import Assessed
from estimation.advice.rules.notation import rules_of
from estimation.advice.rules.own import Own
from estimation.caveats import Caveat, caveat
from estimation.commands.support.advice_options import advice_options, as_settings
from estimation.commands.support.assessing import Fitted, fitted
from estimation.commands.support.problems import data_of, problems_of
from estimation.commands.support.request import Request
from estimation.commands.support.rerunning import own_curves, request_of
from estimation.commands.support.saving import unfinished_work
from estimation.errors import InputError, OptionError, quoted
from estimation.fitting.draws import stacked
from estimation.options.applicability import check_loop
from estimation.options.assessment import Advice, Checks, Loop, Pooling, Workers
from estimation.options.levels import biomass_level
from estimation.options.resolve import loop_of
from estimation.parallel import run_resumably
from estimation.result import Columns, Findings
from estimation.version import __version__
from estimation.wording import Option

MOST_YEARS = 2_000_000  # Simulated, over all rules, worlds and replicates.
MANY_FAILURES = 0.1  # The share of refits.
_CHUNK = 5  # Replicates in a task.
_UNFISHED = ""  # The name under which no fishing is simulated beside the rules.

Trajectories = dict[tuple[str, str], list[Trajectory]]  # By rule and world.


def evaluate(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.evaluate`."""
    with request_of("evaluate", source, options) as whole:
        loop = loop_of(whole.asked())
        check_loop(loop)
        request = _as_assessment(whole, source)
        problems = problems_of(request, data_of(request))
    problem = next(iter(problems.values()))
    weights = Pooling.take(request.options).weights
    advice = advice_options(Advice, request, problem)
    check_weights(weights, len(problems))
    _check_size(loop, advice)
    if problem.options.prior_only:
        raise InputError("evaluate needs an index. With none, the assessments in the loop would learn nothing.")
    checks = Checks.take(request.options)
    assessment = fitted(problems, weights, checks)
    if not assessment.members:
        cause = next(one["message"] for one in assessment.result.warnings if one["severity"] == "unreliable")
        raise InputError(f"The fit is unreliable, so no stocks can be drawn from it. {cause}")

    plans = _plans(assessment, advice, loop)
    settings = (
        {**assessment.result.settings, "weights": weights} | checks.as_dict() | as_settings(advice) | loop.as_dict()
    )
    courses = _simulated(assessment, plans, advice, loop, settings, Workers.take(request.options))
    first_year = problem.years[-1] + advice.interim_years + 1
    tables = _tables(courses, plans, loop, first_year, settings["level"])
    return Findings(
        command="evaluate",
        settings=settings,
        input=assessment.result.input,
        warnings=[*assessment.result.warnings, *_failure_caveats(tables["performance"])],
        series=assessment.result.series,
        diagnostics={"first_year": first_year, "worlds": {name: WORLDS[name].story for name in loop.world}},
        tables=tables,
        _files={"data.csv": problem.data.to_csv()},
    )


def _as_assessment(request: Request, source: Any) -> Request:
    given, inherited = (
        {name: value for name, value in options.items() if name not in Loop.names()}
        for options in (request.given, request.inherited)
    )
    return replace(request, given=given, inherited=inherited | own_curves(source))


def _check_size(loop: Loop, advice: Advice) -> None:
    years = len(advice.rule) * len(loop.world) * loop.replicates * loop.horizon
    if years > MOST_YEARS:
        raise InputError(
            f"These rules, worlds and replicates make {years:,} simulated years, and the limit is {MOST_YEARS:,}."
        )


def _plans(assessment: Fitted, advice: Advice, loop: Loop) -> dict[str, Management]:
    """Each rule begins with the catch that it advises today."""
    fits = list(assessment.members.values())
    problem = fits[0][0].problem
    only = fits[0][0] if len(fits) == 1 else None
    years_on = years_fitted_on(problem, advice.interim_years, advice.interim_f)
    endings = [ending_of(fit, rows, years_on) for fit, rows in fits]
    forecast = forecast_of(endings, assessment.result, problem.options, advice, 1, only)
    evidence = first_evidence(problem.data, Assessed(assessment.result, forecast), advice)
    members = [member_of(fit, len(ending.b_msy)) for (fit, _), ending in zip(fits, endings, strict=True)]
    plans = {}
    for name, rule in (rules_of(advice) | {_UNFISHED: Constant(0.0)}).items():
        decision = rule.decide(evidence)
        if decision.catch is None:
            raise OptionError(f"{Option('rule')}: {quoted(name)} cannot be tested on these data. {decision.reason}")
        interim = forecast.projector.interim
        every = loop.every or rule.every
        plans[name] = Management(rule, problem.data, members, interim, decision.catch, loop.horizon, every)
    return plans


class _Task(NamedTuple):
    plan: Management
    world: World
    stocks: Mapping[int, Drawn]  # By replicate.
    seed: int


def _stocks(assessment: Fitted, plan: Management, advice: Advice, count: int) -> list[Drawn]:
    """A draw for each replicate, which depends only on the seed and its number."""
    shares = np.random.default_rng([assessment.result.settings["seed"], 8]).random((count, 2))
    weights = np.cumsum([member.weight for member in plan.members])
    models = np.searchsorted(weights, shares[:, 0] * weights[-1])
    stocks: dict[int, Drawn] = {}
    for place, (fit, _) in enumerate(assessment.members.values()):
        replicates = np.flatnonzero(models == place)
        rows = (shares[replicates, 1] * len(fit.thetas)).astype(int)
        years_on = years_fitted_on(fit.problem, advice.interim_years, advice.interim_f)
        stocks |= dict(zip(replicates, drawn_from(fit, rows, years_on) if len(rows) else [], strict=True))
    return [stocks[replicate] for replicate in range(count)]


def _simulated(
    assessment: Fitted,
    plans: Mapping[str, Management],
    advice: Advice,
    loop: Loop,
    settings: Mapping[str, Any],
    workers: Workers,
) -> Trajectories:
    stocks = list(enumerate(_stocks(assessment, plans[_UNFISHED], advice, loop.replicates)))
    shared = {name: value for name, value in settings.items() if name not in ("rule", *Loop.names())}
    folder = unfinished_work()
    cells = []
    tasks = []
    places = []
    for first, name, world in product(range(0, loop.replicates, _CHUNK), plans, loop.world):
        plan = plans[name]
        some = dict(stocks[first : first + _CHUNK])
        facts = (__version__, plan.data.to_csv(), shared, name, world, plan.horizon, plan.every, list(some))
        is_kept = folder and not isinstance(plan.rule, Own)  # A function may have changed under its name.
        cells.append((name, world))
        tasks.append(_Task(plan, WORLDS[world], some, settings["seed"]))
        places.append(
            folder / f"{hashlib.sha256(repr(facts).encode()).hexdigest()}.json" if folder and is_kept else None
        )
    courses: Trajectories = {cell: [] for cell in cells}
    for cell, answer in zip(cells, run_resumably(_run, tasks, places, workers, "Closed loop"), strict=True):
        courses[cell] += answer
    return courses


def _run(task: _Task) -> list[dict[str, Any]]:
    """A replicate has the same chance events under every rule and in every world."""
    courses = []
    for replicate, stock in task.stocks.items():
        of_nature, of_management = np.random.default_rng([task.seed, 9, replicate]).spawn(2)
        kind = AgedFishery if task.world.has_ages else FittedFishery
        fishery = kind(stock, task.world, len(task.plan.interim) + task.plan.horizon, of_nature)
        courses.append(trajectory_of(manage(fishery, task.plan, stock.f_fmsy, of_management)))
    return courses


def _tables(
    courses: Trajectories, plans: Mapping[str, Management], loop: Loop, first_year: int, level: float
) -> dict[str, Columns]:
    limit = biomass_level(loop.risk_below)
    scored = loop.scored_years or loop.horizon
    rows = []
    paths = []
    for (name, world), own in courses.items():
        if name != _UNFISHED:
            row: dict[str, Any] = {"rule": name, "world": world} | performance(own, limit, scored)
            row |= {"passes": row["prob3"] <= loop.most_risk, "first_catch": plans[name].first_catch}
            rows.append(row | {"prob3_unfished": risks(courses[_UNFISHED, world], limit, scored)["prob3"]})
            years = first_year + np.arange(loop.horizon)
            paths.append({"rule": name, "world": world, "year": years} | trajectories(own, limit, level))
    return {"performance": stacked(rows), "trajectories": stacked(paths)}


def _failure_caveats(table: Columns) -> Sequence[Caveat]:
    worst = int(np.argmax(table["failed_fits"]))
    if table["failed_fits"][worst] <= MANY_FAILURES:
        return []
    message = (
        f"Under {quoted(table['rule'][worst])}, {table['failed_fits'][worst]:.0%} of the refits were unreliable. Then "
        "stepped goes by the index, and any other rule keeps its last advice, so that is part of what was tested."
    )
    return [caveat("failed_assessments", "caution", message)]
