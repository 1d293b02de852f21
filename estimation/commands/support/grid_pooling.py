"""A grid's cells as one assessment."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.advice import saved_endings
from estimation.advice.advising import with_recommendation
from estimation.advice.axes import BETWEEN, WITHIN, variance_shares
from estimation.advice.ending import ending_at
from estimation.advice.pooling import can_advise, pool
from estimation.advice.sensitivity import outcome_row, trajectory_of
from estimation.caveats import Caveat, caveat
from estimation.commands.support.advice_options import as_settings
from estimation.commands.support.assessing import assessed
from estimation.commands.support.grid_cells import GridPlan
from estimation.commands.support.grid_fits import assessed_cells
from estimation.commands.support.life_history import life_history_of
from estimation.commands.support.pooled_advice import Member, advised_on, common_data, pooling_caveats
from estimation.errors import listed, quoted
from estimation.fitting.draws import stacked
from estimation.options.assessment import Assessment
from estimation.options.fitting import Production
from estimation.result import Columns, Findings

MOST_LOST = 0.5  # Of the weight. Past that, the cells that are left are a selection and no longer the grid.
_NEEDED_TO_PROJECT = ("f_by_year", "b_bmsy_by_year")
_ROW = (
    "year", "b_bmsy", "b_bmsy_lower", "b_bmsy_upper", "f_fmsy", "f_fmsy_lower", "f_fmsy_upper", "msy", "msy_lower",
    "msy_upper", "p_overfished", "p_overfishing", "quadrant", "advice", "uncapped", "reliable", "failure",
)  # fmt: skip

Outcomes = Mapping[str, Findings | str]  # Each cell's result, or why it has none.


def assessed_grid(grid: GridPlan, chosen: Assessment) -> Findings:
    """The pooled assessment, with a table of its cells. A mixture of one is that one."""
    if len(grid.cells) == 1:
        result = assessed(grid.problems, chosen)
        outcomes: Outcomes = dict.fromkeys(grid.cells, result)
        weights = _weights(grid, outcomes)
    else:
        outcomes = assessed_cells(grid, chosen)
        weights = _weights(grid, outcomes)
        result = _pooled(grid, outcomes, weights, chosen)
    files = {cell.data_file: grid.problems[key].data.to_csv() for key, cell in grid.cells.items() if cell.data_file}
    return replace(
        result,
        settings={**result.settings, "grid": grid.axes},
        input={**result.input, **grid.data.describe()},
        tables={**result.tables, **_tables(grid, outcomes, weights)},
        _files={**result._files, **files, "data.csv": grid.data.to_csv()},
    )


def _weights(grid: GridPlan, outcomes: Outcomes) -> dict[str, float]:
    """The given weights of the reliable cells, scaled up to 1."""
    kept = {key: isinstance(one, Findings) and can_advise(one) for key, one in outcomes.items()}
    total = sum(cell.weight for key, cell in grid.cells.items() if kept[key])
    return {key: cell.weight / total if kept[key] and total else 0.0 for key, cell in grid.cells.items()}


def _settings(grid: GridPlan, chosen: Assessment) -> dict[str, Any]:
    """Those that all cells have, and those that the user gave. On a rerun, a cell finds its own defaults again."""
    first, *others = (one.settings for one in grid.problems.values())
    agreed = {name: value for name, value in first.items() if all(one.get(name) == value for one in others)}
    asked = grid.request.options
    given = Production.checked(asked | {"model": None}) | ({"model": asked["model"]} if asked.get("model") else {})
    if "life_history" in given:
        given["life_history"] = life_history_of(given["life_history"])[0].as_settings()
    return given | agreed | as_settings(chosen)


def _pooled(grid: GridPlan, outcomes: Outcomes, weights: dict[str, float], chosen: Assessment) -> Findings:
    fits = {key: one for key, one in outcomes.items() if isinstance(one, Findings)}
    counted = {key: fits[key] for key in fits if weights[key] > 0}
    problems = [grid.problems[key] for key in counted or grid.cells]
    described: dict[str, Any] = {
        "years": [max(one.years[0] for one in problems), problems[0].years[-1]],
        "indices": list(dict.fromkeys(index.name for one in problems for index in one.series if index.name)),
        "assumptions": [note for note in problems[0].notes if all(note in one.notes for one in problems)],
    }
    if later := max((one.input.get("later_years", 0) for one in counted.values()), default=0):
        described["later_years"] = later
    data = common_data(problems)
    result = Findings(
        command="assess",
        settings=_settings(grid, chosen),
        input=grid.data.describe() | described,
        warnings=[*_on_lost_cells(grid, outcomes), *_cells_warnings(grid, counted), *pooling_caveats(problems)],
        series={"year": data.years, "catch": data.catch},
        checks=list(_checks(counted)),
        models={key: _slimmed(one) for key, one in fits.items()},
    )
    if result.verdict == "unreliable":
        return with_recommendation(result, None, data, chosen)
    picks, parts = pool(counted, {key: weights[key] for key in counted}, result.settings["level"])
    members = []
    files = {}
    for place, (key, problem) in enumerate(grid.problems.items()):
        if len(picks.get(key, ())):
            every = saved_endings.from_table(fits[key]._files, 0, len(problem.model.states), fits[key].draws["K"].size)
            reached = saved_endings.some_of(every, picks[key])
            members.append(Member(problem, ending_at(reached, problem, fits[key].draws)))
            files[saved_endings.file_name(place)] = saved_endings.as_table(reached)
    projected = {key: weight if len(picks.get(key, ())) else 0.0 for key, weight in weights.items()}
    return advised_on(replace(result, advice={"weights": projected}, _files=files, **parts), members, chosen)


def _slimmed(cell: Findings) -> Findings:
    draws = {name: values for name, values in cell.draws.items() if values.ndim == 2 or name in _NEEDED_TO_PROJECT}
    return replace(cell, draws=draws, _files={})


def _on_lost_cells(grid: GridPlan, outcomes: Outcomes) -> Iterator[Caveat]:
    lost = [key for key, one in outcomes.items() if not (isinstance(one, Findings) and can_advise(one))]
    if not lost:
        return
    weight = sum(grid.cells[key].weight for key in lost)
    names = listed((quoted(grid.cells[key].label) for key in lost), most=4)
    opening = (
        f"{len(lost)} of the {len(outcomes)} cells, with {weight:.0%} of the weight, gave no reliable fit: {names}."
    )
    if weight > MOST_LOST + 1e-9:
        yield caveat(
            "cells_left_out", "unreliable", f"{opening} The rest cannot stand for the grid, and are not pooled."
        )
    else:
        message = f"{opening} The others share that weight, so the pooled answer leaves out what those would say."
        yield caveat("cells_left_out", "caution", message)


def _cells_warnings(grid: GridPlan, counted: Mapping[str, Findings]) -> Iterator[Caveat]:
    """One warning of each kind, with how many cells have it."""
    kinds: dict[tuple[str, str], dict[str, Mapping[str, Any]]] = {}
    for key, result in counted.items():
        for one in result.warnings:
            kinds.setdefault((one["code"], one["severity"]), {}).setdefault(key, one)
    for by_cell in kinds.values():
        key, first = next(iter(by_cell.items()))
        if len(by_cell) == len(counted) and len({one["message"] for one in by_cell.values()}) == 1:
            yield dict(first)
        else:
            where = f"In {len(by_cell)} of the {len(grid.cells)} cells, as in {quoted(grid.cells[key].label)}"
            yield {**first, "message": f"{where}: {first['message']}"}


def _checks(counted: Mapping[str, Findings]) -> Iterator[dict[str, Any]]:
    """Each check passes if it does in every pooled cell that it could be made in."""
    for same in zip(*(one.checks for one in counted.values()), strict=True):
        made = [one["passed"] for one in same if one["passed"] is not None]
        message = f"Passed in {sum(made)} of the {len(made)} cells that it was made in." if made else same[0]["message"]
        yield {
            "name": same[0]["name"],
            "title": same[0]["title"],
            "passed": all(made) if made else None,
            "value": None,
            "threshold": None,
            "message": message,
        }


def _tables(grid: GridPlan, outcomes: Outcomes, weights: dict[str, float]) -> dict[str, Columns]:
    counted = [key for key in grid.cells if weights[key] > 0]
    share = common_data([grid.problems[key] for key in counted or grid.cells]).reported_share
    rows = {}
    paths = []
    for key, cell in grid.cells.items():
        outcome = outcomes[key]
        result, failure = (outcome, "") if isinstance(outcome, Findings) else (None, outcome)
        row: dict[str, Any] = {"cell": cell.label, "member": key}
        row |= {f"axis.{axis}": name for axis, name in cell.choices.items()}
        row |= {"given_weight": cell.weight, "weight": weights[key], "verdict": result.verdict if result else "failed"}
        row |= dict.fromkeys(_ROW) | outcome_row(result, failure)
        for name in ("advice", "uncapped"):
            row[name] = row[name] and row[name] * grid.problems[key].data.reported_share / share
        rows[key] = row
        if path := trajectory_of(result):
            paths.append({"cell": cell.label} | path)
    tables = {"grid": stacked(list(rows.values())), "grid_series": stacked(paths)}
    fits = {key: one for key, one in outcomes.items() if isinstance(one, Findings) and key in counted}
    return tables | ({"grid_axes": _axes_table(grid, fits, rows)} if len(fits) > 1 else {})


def _axes_table(grid: GridPlan, fits: Mapping[str, Findings], rows: Mapping[str, Mapping[str, Any]]) -> Columns:
    weights = np.array([rows[key]["weight"] for key in fits])
    choices = {axis: [grid.cells[key].choices[axis] for key in fits] for axis in grid.axes}
    table: Columns = {"source": [*grid.axes, BETWEEN, WITHIN]}
    for name in ("b_bmsy", "f_fmsy", "msy"):
        table[name] = variance_shares([one.draws[name].ravel() for one in fits.values()], weights, choices)
    advice = [np.array([rows[key]["advice"]], float) for key in fits]
    table["advice"] = [*variance_shares(advice, weights, choices)[:-1], np.nan]
    return table
