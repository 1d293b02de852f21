"""`simulate`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.advice.ending import WILDEST
from estimation.advice.sample import Sample
from estimation.advice.simulation import History, compare_policies, settling, simulated_series
from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.commands.support.known_stock import PRESENT, one_stock, population_of
from estimation.commands.support.request import request_for
from estimation.commands.support.saved_parameters import result_from, sample_of, saved_fit
from estimation.data import Rows
from estimation.errors import OptionError
from estimation.inputs import limits
from estimation.inputs.driver import read_driver
from estimation.models.population import Population
from estimation.options.reading import Format
from estimation.options.simulation import Simulation
from estimation.parts.curves import FLEXIBLE
from estimation.parts.model import Curve
from estimation.parts.optional import optional_parts
from estimation.result import Findings
from estimation.wording import Option

_SIMULATED = "# SIMULATED by estimation simulate. These are not observations of any stock.\n"


def simulate(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.simulate`."""
    request = request_for("simulate", source, options, follow_folders=False)
    fit = saved_fit(request.source)
    chosen = Simulation.take(({"dynamics": fit.settings.get("dynamics")} if fit else {}) | request.options)
    rows, sample, curve, given = one_stock(replace(request, source=fit or request.source), 0.95)
    # No draw is near the middle in all of the flexible model's parameters, and these two set its reference points.
    centre = sample.centre(("r", "K") if curve == FLEXIBLE else ())
    values = {"b1_k": 1.0, "sigma": 0.0, "sigma_process": 0.0}
    values |= {name: value for name, value in centre.items() if name not in PRESENT}
    chosen, years, notes = _driven(chosen, values, Format.take(request.options))
    values.setdefault("q", 1 / values["K"])
    stock = population_of(curve, values, chosen.dynamics, chosen.environment_on)
    notes += [part.assumption for part in stock.model.parts if part in optional_parts()]
    settings = given.as_dict() | chosen.as_dict()
    if not (chosen.catch or chosen.effort):
        chosen = replace(chosen, effort=(float(stock.f_msy[0] / values["q"]),))
    series, history = simulated_series(stock, values["sigma"], chosen, years)
    if sample.uncertain:
        notes.append(
            "The run uses the fit's estimates."
            if sample.has_point
            else "The run uses the draw nearest to the middle of the posterior."
        )

    found = {"msy": stock.msy, "b_msy": stock.b_msy, "f_msy": stock.f_msy, "e_msy": stock.f_msy / values["q"]}
    warnings = _troubles(history, series["year"])
    if max(len(chosen.catch), len(chosen.effort)) == 1:
        catch, effort = (one[0] if one else None for one in (chosen.catch, chosen.effort))
        settled = settling(stock, catch, effort, chosen.effort_rule)
        found |= {f"{name}_eq": settled[name] for name in ("biomass", "yield", "f")} | {
            "effort_eq": settled["f"] / values["q"]
        }
        found |= {name: settled[name] for name in ("period", "damping")}
        if settled["biomass"][0] == 0:
            warnings.append(
                caveat(
                    "no_equilibrium",
                    "caution",
                    "The stock cannot bear this fishing for ever: it has no equilibrium above 0.",
                )
            )
        elif np.isnan(settled["period"][0]):
            warnings.append(
                caveat("no_cycle", "note", "Near its equilibrium the stock does not oscillate, so there is no period.")
            )
    tables = {}
    if "depletion_now" in sample.values:
        versions, start = _as_fitted(sample, curve, values, given.fix, chosen)
        tables["policies"] = compare_policies(stock, versions, start, chosen, years)
    elif chosen.environment_sd:
        tables["policies"] = compare_policies(stock, stock, stock.b_msy, chosen, years)
    point = sample_of(None, {"K": values["K"]}, 0.95)
    recorded = Rows(
        name="",
        values={name: series[name] for name in ("year", "catch", "effort", "index", "environment") if name in series},
    )
    return result_from(
        "simulate",
        rows,
        settings,
        notes,
        estimates={name: point.estimate(value) for name, value in found.items()},
        series=series,
        warnings=warnings,
        tables=tables,
        diagnostics={"parameters": values, "policies_from": "fit" if "depletion_now" in sample.values else "b_msy"},
        files={"simulated.csv": _SIMULATED + recorded.to_csv()},
    )


def _as_fitted(
    sample: Sample, curve: Curve, centre: Mapping[str, float], fixed: Mapping[str, float], chosen: Simulation
) -> tuple[Population, Array]:
    """A draw of the fit for each replicate, with its own shocks, and the biomass at which the fit leaves it."""
    draws = {name: np.resize(sample.draws(values), chosen.replicates) for name, values in sample.values.items()}
    present = {name: draws.pop(name, 0.0) for name in PRESENT}
    values = {**centre, "sigma_process": np.minimum(present["shock_sd"], WILDEST), **draws}
    stock = population_of(curve, values, chosen.dynamics, chosen.environment_on)
    return stock, fixed.get("b1_k", present["depletion_now"]) * stock.k


def _driven(chosen: Simulation, values: Mapping[str, float], picks: Format) -> tuple[Simulation, int, list[str]]:
    """The options with the fishing made explicit, the number of years, and notes."""
    if bool(chosen.catch) + bool(chosen.effort) + bool(chosen.series) > 1:
        raise OptionError(f"Give one of {Option('catch')}, {Option('effort')} and {Option('series')}.")
    notes = []
    if chosen.series:
        kind, first_year, amounts = read_driver(chosen.series, picks)
        given: dict[str, Any] = {kind: tuple(amounts.tolist())}
        notes.append(f"The {kind} is that of the given table.")
        chosen = replace(chosen, series=None, first_year=first_year, **given)
    if chosen.effort_rule and len(chosen.effort) != 1:
        raise OptionError(
            f"{Option('effort_rule')} needs the first year's effort, as one number in {Option('effort')}."
        )
    if chosen.effort and "q" not in values:
        raise OptionError(f"Fishing by effort needs a catchability, as in {Option('fix', {'q': 0.001})}.")
    if chosen.catch and chosen.noise_on == "catch":
        raise OptionError(
            f"{Option('noise_on', 'catch')} needs fishing by effort: without an index or effort, the data could not "
            "be fitted."
        )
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
        (
            "collapse",
            history.collapsed,
            "The stock collapses in year {}: it falls below 0.001 K, or cannot supply what is asked of it.",
        ),
        (
            "growth_held_at_zero",
            history.growth_stopped,
            "In year {} r - gY would be negative, and is held at 0. Jensen's model assumes gY < r.",
        ),
    )
    return [
        caveat(code, "caution", message.format(years[np.argmax(when)])) for code, when, message in events if when.any()
    ]
