"""`simulate`, `tradeoff` and `mixed`: production models with known parameters."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.advice.mixed import mixed_fishery
from estimation.advice.population import Population
from estimation.advice.sample import Sample
from estimation.advice.simulation import History, compare_policies, settling, simulated_series
from estimation.advice.tradeoff import trade_off
from estimation.commands.carried import carried, result_from, sample_of, saved_fit
from estimation.commands.request import Request, request_for, saving
from estimation.data import Rows
from estimation.errors import InputError, listed, quoted, suggestion
from estimation.inputs import limits
from estimation.inputs.driver import read_driver
from estimation.models.production import HELD
from estimation.options.reading import Format
from estimation.options.simulation import GivenModel, Mixed, Rules, Simulation
from estimation.result import Caveat, Result, caveat

_NAMES = ("r", "K", "q", "m", "g", "b1_k", "sigma", "sigma_process")
_MAY_BE_ZERO = ("g", "sigma", "sigma_process")
_SIMULATED = "# SIMULATED by estimation simulate. These are not observations of any stock.\n"


def _production_columns(fit: Result, values: Mapping[str, Any]) -> dict[str, Any]:
    """The q is that of the series whose effort e_msy is in."""
    columns = HELD[fit.settings["model"]] | {name: values[name] for name in ("r", "K", "m", "g", "b1_k") if name in values}
    return columns | {"q": values["f_msy"] / values["e_msy"]}


def _rows(source: Any, picks: Format, shuffle: int = 0) -> Rows:
    return carried(source, _NAMES, picks, ("fit", "assess"), _production_columns, shuffle)


def _shapes(values: Mapping[str, Any]) -> dict[str, Any]:
    """m and g for every row: as given, or as the row's model holds them, or else Schaefer's."""
    models, shapes = np.ravel(values.get("model", "")), {}
    for name, usual in HELD["schaefer"].items():
        held = np.array([HELD[model].get(name, np.nan) if model else usual for model in models])
        given = np.asarray(values.get(name, np.nan), float)
        shapes[name] = np.where(np.isnan(given), held, given)
        if np.isnan(shapes[name]).any():
            raise InputError(f"The {next(model for model in HELD if name not in HELD[model])} model needs a value of {name}, as in --fix {name}=VALUE.")
        if models[0] and (np.isfinite(held) & (shapes[name] != held)).any():
            raise InputError(f"{name} is held in this model, and cannot be given another value. Choose the model that has it.")
    if ((shapes["g"] > 0) & (shapes["m"] != 2)).any():
        raise InputError("Jensen's g belongs to the Schaefer curve, so m must be 2 where g is above 0.")
    return shapes


def _one_stock(request: Request, level: float) -> tuple[Rows | None, Sample, GivenModel]:
    """The stock of a saved fit, a table or --fix values."""
    given = GivenModel.take(request.options)
    given = replace(given, fix=GivenModel.take(request.inherited).fix | GivenModel.take(request.given).fix)
    for name, value in given.fix.items():
        if name not in _NAMES:
            raise InputError(f"--fix: there is no parameter {quoted(name)}. {suggestion(name, _NAMES)}")
        if not (1e-25 < value < (20 if name in ("r", "m", "b1_k", "sigma", "sigma_process") else 1e25) or (value == 0 and name in _MAY_BE_ZERO)):
            raise InputError(f"--fix: {name} = {value:g} is not a possible value.")
    rows = None if request.source is None else request.labelled(_rows(request.source, Format.take(request.options)))
    values: dict[str, Any] = {**(rows.values if rows else {}), **given.fix}
    if given.model:
        values["model"] = given.model
    if missing := [name for name in ("r", "K") if name not in values]:
        raise InputError(f"{request.command} needs {listed(missing)}: give a saved fit, or values as in --fix r=0.4 --fix K=1000.")
    values |= _shapes(values)
    return rows, sample_of(rows, {name: np.nan_to_num(values[name]) for name in _NAMES if name in values}, level), given


@saving
def tradeoff(source: Any = None, **options: Any) -> Result:
    """Equilibrium yield against biomass, and what some conservative rules cost and gain.

    `source` is a fit, saved or not, whose uncertainty is carried through; or give ``fix={"r": 0.4, "K": 1000}``.
    """
    request = request_for("tradeoff", source, options, follow_folders=False)
    rules = Rules.take(request.options)
    rows, sample, given = _one_stock(request, rules.level)
    notes = ["All values are at equilibrium, in a constant environment."]
    return result_from("tradeoff", rows, given.as_dict() | rules.as_dict(), notes, **trade_off(sample, rules))


@saving
def mixed(*sources: Any, **options: Any) -> Result:
    """The best total yield of stocks that share one effort, and the best that keeps each above a chosen biomass.

    Each source is a table with the columns stock, r, K and q (and perhaps model, m and g), or a fit, saved or not.
    """
    given = [one for source in sources for one in (source if isinstance(source, list | tuple) else [source])]
    if not given:
        raise InputError("mixed needs a table of stocks, or saved fits.")
    request = request_for("mixed", given[0], options, follow_folders=False)
    chosen, picks = Mixed.take(request.options), Format.take(request.options)
    rows = request.labelled(_joined([_rows(source, picks, i) for i, source in enumerate([request.source, *given[1:]])]))
    names = list(dict.fromkeys(rows.values["stock"]))
    limits.check(rows.name, len(names), limits.INDICES, "stocks")
    samples = {}
    for name in names:
        mine = rows.values["stock"] == name
        samples[name] = sample_of(rows, {key: rows.values[key][mine] for key in ("r", "K", "q", "m", "g")}, chosen.level, mine)
    notes = [
        "The stocks do not interact, and all values are at equilibrium.",
        "Every q must be per unit of the same effort, and every K in the same unit.",
        f"The safe effort keeps every stock above {chosen.min_biomass:g} K, and collapse is below {chosen.collapse:g} K.",
    ]
    if any(one.uncertain for one in samples.values()):
        notes.append("The fits' errors are taken as independent. An effort's interval is of where the best lies; the others are of what the estimated effort leads to.")
    return result_from("mixed", rows, chosen.as_dict(), notes, **mixed_fishery(_aligned(samples), chosen))


def _joined(tables: list[Rows]) -> Rows:
    """One table of all the sources' stocks."""
    parts: list[dict[str, Any]] = []
    for table in tables:
        values = table.values
        if missing := [name for name in ("r", "K", "q") if name not in values]:
            raise InputError(f"{table.name}: a mixed fishery needs {listed(missing)} for every stock.")
        taken = {name for part in parts for name in part["stock"]}
        names = [f"{name} {len(parts) + 1}" if name in taken else name for name in values.get("stock", [table.name] * len(values["r"]))]
        columns = {"stock": np.array(names, dtype=object), "role": values.get("role", "estimate"), "verdict": values.get("verdict", "ok")}
        columns |= {name: values[name] for name in ("r", "K", "q")} | _shapes(values)
        parts.append({name: np.broadcast_to(column, len(names)) for name, column in columns.items()})
    units = {table.units["catch"] for table in tables if "catch" in table.units}
    if len(units) > 1:
        raise InputError(f"The stocks are in different units, {listed(map(quoted, sorted(units)))}, so their yields cannot be added.")
    return Rows(
        name=listed(dict.fromkeys(table.name for table in tables)),
        notes=tuple(note for table in tables for note in table.notes),
        units={"catch": units.pop()} if units else {},
        values={name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
    )


def _aligned(samples: dict[str, Sample]) -> dict[str, Sample]:
    """Samples with the same rows: a point only if all have one, and as many draws as the longest."""
    point = all(one.has_point for one in samples.values())
    count = max(one.size - one.has_point for one in samples.values())
    return {
        name: Sample({key: np.r_[values[: int(point)], np.resize(one.draws(values), count)] for key, values in one.values.items()}, point, one.level)
        for name, one in samples.items()
    }


@saving
def simulate(source: Any = None, **options: Any) -> Result:
    """Run a production model forward under a catch, an effort, or effort that follows last year's yield.

    `source` is a fit, saved or not; or give ``fix={"r": 0.4, "K": 1000, "q": 0.001}``. ``result.frame()`` is data that
    `fit` reads, and so is ``simulated.csv`` in a saved folder. With `environment_sd`, harvest policies are compared.
    """
    request = request_for("simulate", source, options, follow_folders=False)
    fit = saved_fit(request.source)
    chosen = Simulation.take(({"dynamics": fit.settings.get("dynamics")} if fit else {}) | request.options)
    rows, sample, given = _one_stock(replace(request, source=fit or request.source), 0.95)
    values = {"b1_k": 1.0, "sigma": 0.0, "sigma_process": 0.0} | sample.centre()
    stock = Population.of(values, chosen.as_dict())
    chosen, years, notes = _driven(chosen, values, stock)
    values.setdefault("q", 1 / values["K"])
    settings = given.as_dict() | chosen.as_dict()
    if not (chosen.catch or chosen.effort):
        chosen = replace(chosen, effort=(float(stock.f_msy[0] / values["q"]),))
    series, history = simulated_series(stock, values, chosen, years)
    if sample.uncertain:
        notes.append("The run uses the fit's estimates." if sample.has_point else "The run uses the draw nearest to the middle of the posterior.")

    found = {"msy": stock.msy, "b_msy": stock.b_msy, "f_msy": stock.f_msy, "e_msy": stock.f_msy / values["q"]}
    warnings = _troubles(history, series["year"])
    if max(len(chosen.catch), len(chosen.effort)) == 1:
        settled = settling(stock, values["q"], *(one[0] if one else None for one in (chosen.catch, chosen.effort)), chosen.effort_rule)
        found |= {f"{name}_eq": settled[name] for name in ("biomass", "yield", "f")} | {"effort_eq": settled["f"] / values["q"]}
        found |= {name: settled[name] for name in ("period", "damping")}
        if settled["biomass"][0] == 0:
            warnings.append(caveat("no_equilibrium", "caution", "The stock cannot bear this fishing for ever: it has no equilibrium above 0."))
        elif np.isnan(settled["period"][0]):
            warnings.append(caveat("no_cycle", "note", "Near its equilibrium the stock does not oscillate, so there is no period."))
    point = sample_of(None, {"K": values["K"]}, 0.95)
    recorded = Rows(name="", values={name: series[name] for name in ("year", "catch", "effort", "index", "environment") if name in series})
    return result_from(
        "simulate",
        rows,
        settings,
        notes,
        estimates={name: point.estimate(value) for name, value in found.items()},
        series=series,
        warnings=warnings,
        tables={"policies": compare_policies(stock, values, chosen, years)} if chosen.environment_sd else {},
        diagnostics={"parameters": values},
        files={"simulated.csv": _SIMULATED + recorded.to_csv()},
    )


def _driven(chosen: Simulation, values: Mapping[str, float], stock: Population) -> tuple[Simulation, int, list[str]]:
    """The options with the fishing made explicit, the number of years, and notes."""
    if bool(chosen.catch) + bool(chosen.effort) + bool(chosen.series) > 1:
        raise InputError("Give one of --catch, --effort and --series.")
    notes = []
    if chosen.series:
        kind, first_year, amounts = read_driver(chosen.series)
        given: dict[str, Any] = {kind: tuple(amounts.tolist())}
        notes.append(f"The {kind} is that of the given table.")
        chosen = replace(chosen, series=None, first_year=first_year, **given)
    if chosen.effort_rule and len(chosen.effort) != 1:
        raise InputError("--effort-rule needs the first year's effort, as one number in --effort.")
    if chosen.effort and "q" not in values:
        raise InputError("Fishing by effort needs a catchability, as in --fix q=0.001.")
    if chosen.catch and chosen.noise_on == "catch":
        raise InputError("--noise-on catch needs fishing by effort: without an index or effort, the data could not be fitted.")
    if "q" not in values:
        notes.append("No q was given, so it is 1/K and the index is B/K.")
    if not (chosen.catch or chosen.effort):
        notes.append("No fishing was given, so the effort is that of MSY.")
    length = max(len(chosen.catch), len(chosen.effort))
    years = chosen.years or (length if length > 1 else 50)
    limits.check("simulate", years, limits.YEARS, "years")
    if 1 < length < years:
        notes.append(f"The last of the {length} given values holds for the remaining years.")
    return chosen, years, notes


def _troubles(history: History, years: Any) -> list[Caveat]:
    events = (
        ("collapse", history.collapsed, "The stock collapses in year {}: it falls below 0.001 K, or cannot supply what is asked of it."),
        ("growth_held_at_zero", history.growth_stopped, "In year {} r - gY would be negative, and is held at 0. Jensen's model assumes gY < r."),
    )
    return [caveat(code, "caution", message.format(years[np.argmax(when)])) for code, when, message in events if when.any()]
