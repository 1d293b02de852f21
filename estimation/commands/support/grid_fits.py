"""Assessing a grid's cells, in parallel and resumably."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from estimation.advice import saved_endings
from estimation.advice.ending import reached_by, years_fitted_on
from estimation.advice.pooling import can_advise
from estimation.advice.projection import MOST_DRAWS, MOST_DRAWS_IN_STEPS
from estimation.checks.checklist import with_checks
from estimation.commands.support.fingerprint import fingerprint
from estimation.commands.support.fitted_advice import advised_alone
from estimation.commands.support.grid_cells import GridPlan
from estimation.commands.support.saving import unfinished_work
from estimation.errors import InputError
from estimation.fitting.production.methods.bayes import compile_side_by_side
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.withholding import withheld
from estimation.options.assessment import Advice, Assessment, Workers
from estimation.parallel import run_tasks
from estimation.progress import listener
from estimation.reporting import folder
from estimation.result import Findings

_LEAST_KEPT = 500  # Of a cell's draws.
_SPARE = 2  # Times the draws that its weight calls for, in case other cells lose theirs.
_YEARLY = ("biomass_by_year", "b_bmsy_by_year", "f_by_year", "f_fmsy_by_year")


class _Task(NamedTuple):
    problem: Problem
    chosen: Assessment
    most_draws: int


def _assessed(task: _Task) -> Findings:
    """A cell's fit, checks and own advice. It keeps some of its draws, with where each ends."""
    problem, chosen, most_draws = task
    fit = fit_problem(problem)
    first_rule = Advice.take(chosen.as_dict() | {"rule": chosen.rule[:1]})
    result = withheld(advised_alone(with_checks(fit, chosen), fit, first_rule))
    result = replace(result, tables={"fit": result.tables.get("fit", {})}, _files={})
    if not can_advise(result):
        return replace(result, draws={})
    shape = result.draws["K"].shape
    step = math.ceil(math.prod(shape) / most_draws)
    draws = {name: one[:, ::step].copy() for name, one in result.draws.items() if one.ndim == 2 or name in _YEARLY}
    rows = np.arange(math.prod(shape)).reshape(shape)[:, ::step].ravel()
    reached = reached_by(fit, rows, years_fitted_on(problem, chosen.interim_years, chosen.interim_f))
    ending = saved_endings.as_table(reached._replace(rows=np.arange(len(rows))))
    return replace(result, draws=draws, _files={saved_endings.file_name(0): ending})


def _most_draws(problem: Problem, weight: float) -> int:
    pooled = MOST_DRAWS if problem.stock.steps == 1 else MOST_DRAWS_IN_STEPS
    return min(max(round(_SPARE * weight * pooled), _LEAST_KEPT), pooled)


def _kept(place: Path) -> Findings | None:
    with suppress(InputError):
        if folder.is_whole(place):
            return folder.load(place)
    return None


def assessed_cells(grid: GridPlan, chosen: Assessment) -> dict[str, Findings | str]:
    """Each cell's result, or why it has none. Those that an earlier try at the same folder finished are reused."""
    tasks = {key: _Task(one, chosen, _most_draws(one, grid.cells[key].weight)) for key, one in grid.problems.items()}
    unfinished = unfinished_work()
    places = {key: unfinished / fingerprint(*task)[:24] for key, task in tasks.items()} if unfinished else {}
    outcomes: dict[str, Findings | str] = {key: kept for key, place in places.items() if (kept := _kept(place))}
    todo = [key for key in tasks if key not in outcomes]
    if outcomes:
        listener().note(f"{len(outcomes)} of {len(tasks)} cells are already done.")
    for key in todo:
        if tasks[key].problem.options.method == "mcmc":  # Or else each worker would compile the same kernels.
            compile_side_by_side(tasks[key].problem)
    workers = Workers.take(grid.request.options)
    for number, outcome in run_tasks(_assessed, [tasks[key] for key in todo], workers, "Cells") if todo else ():
        key = todo[number]
        if isinstance(outcome, Exception):
            outcomes[key] = outcome.cause if isinstance(outcome, InputError) else f"Its fit failed: {outcome}."
            continue
        outcomes[key] = outcome
        if places:
            folder.write(folder.essential_files(outcome), places[key])
    return {key: outcomes[key] for key in tasks}
