"""One stock under each rule."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from estimation.advice.ending import ending_of
from estimation.advice.forecast import forecast_of
from estimation.advice.loop.assessor import member_of
from estimation.advice.loop.management import Management, manage, mean_length
from estimation.advice.loop.performance import trajectory_of
from estimation.advice.loop.worlds import WORLDS
from estimation.advice.pooling import can_advise
from estimation.advice.projection import projected_rows
from estimation.advice.recommendation import first_evidence
from estimation.advice.rules.by_index import Rfb
from estimation.advice.rules.evidence import Assessed, Evidence, Rule
from estimation.advice.rules.notation import rules_of
from estimation.data import CatchEffort
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.setup.set_up import set_up
from estimation.fitting.production.summary.fit import Fit
from estimation.options.assessment import Advice
from estimation.options.fitting import Production
from estimation.parts.curves import FLEXIBLE
from estimation.studies.calibration import realistic
from estimation.studies.calibration.age_stocks import AgeFishery, Design, simulated_stock

HORIZON = 20
SCORED = 10


class Real(NamedTuple):
    """A real stock, and the rules that advise on it."""

    stock: realistic.AssessedStock
    rules: tuple[str, ...]


class ManagedCell(NamedTuple):
    """A kind of age-structured stock, and the rules that manage it in each world."""

    design: Design
    rules: tuple[tuple[str, tuple[str, ...]], ...]


def _assessed(data: CatchEffort, rng: np.random.Generator, brief: bool) -> tuple[Fit, Evidence]:
    """As `assess` does by default. A brief fit has fewer draws."""
    options = Production(model=FLEXIBLE, method="mcmc", seed=int(rng.integers(2**31)))
    fit = fit_problem(set_up(data, replace(options, ess=realistic.ESS) if brief else options), brief=brief)
    forecast = None
    if can_advise(fit.result):
        forecast = forecast_of([ending_of(fit, projected_rows(fit), 0)], fit.result, fit.problem.options, Advice(), 1)
    return fit, first_evidence(data, Assessed(fit.result, forecast), Advice())


def _rules(names: tuple[str, ...]) -> Mapping[str, Rule]:
    return rules_of(Advice(rule=names))


def real_trial(cell: Real, rng: np.random.Generator) -> dict[str, Any]:
    """Each rule's catch over the last catch, beside the full assessment's status."""
    _, evidence = _assessed(cell.stock.data, rng, brief=False)
    catches = {name: rule.decide(evidence).catch for name, rule in _rules(cell.rules).items()}
    changes = {name: None if catch is None else catch / evidence.last_catch for name, catch in catches.items()}
    return {"stock": cell.stock.name, **dict(cell.stock.truth), **changes}


def loop_trial(cell: ManagedCell, rng: np.random.Generator) -> dict[str, Any]:
    """The course of one stock, by world and rule. All of them meet the same chance events."""
    data, truth, _, future = simulated_stock(cell.design, rng, future=HORIZON + 1)
    fit, evidence = _assessed(data, rng, brief=True)
    seed = int(rng.integers(2**31))
    courses = {}
    for world, names in cell.rules:
        for name, rule in _rules(names).items():
            if isinstance(rule, Rfb):
                rule = replace(rule, f=mean_length(truth["f_fmsy"]) / mean_length(1.0))
            advised = rule.decide(evidence).catch
            first_catch = evidence.last_advice if advised is None else advised
            plan = Management(rule, data, [member_of(fit)], [evidence.last_catch], first_catch, HORIZON, rule.every)
            managed = manage(AgeFishery(future, WORLDS[world]), plan, truth["f_fmsy"], np.random.default_rng(seed))
            courses[f"{world}: {name}"] = trajectory_of(managed)
    return courses
