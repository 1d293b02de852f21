"""Projections of every draw under several scenarios, and the advice that follows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from estimation.advice.population import Population
from estimation.advice.rules import ices_multiplier, kobe_probabilities
from estimation.data import Array
from estimation.fitting.draws import banded, central, evenly, stacked
from estimation.models.production import HELD
from estimation.options.assessment import Assessment
from estimation.result import Columns, Result

MOST_DRAWS = 10_000

# From the managed year, counted from 0, and its starting biomass, to the `catch` or `f` of Population.step.
Policy = Callable[[int, Array], dict[str, Any]]
Chances = dict[tuple[str, float | None], float]  # By Kobe II matrix and threshold of biomass.


def ending_state(result: Result) -> dict[str, Array]:
    """All that a projection needs of a fit, a value for each draw."""
    draws, count = result.draws, result.draws["K"].size
    values = {"sigma_process": 0.0} | HELD[result.settings["model"]] | dict(draws)
    names = ("r", "K", "m", "g", "sigma_process", "e_msy", "b_bmsy", "f_fmsy", "last_catch")
    state = {name: np.broadcast_to(np.ravel(values[name]), count) for name in names}
    ends = {name: draws[f"{name}_by_year"][..., -1].ravel().astype(float) for name in ("biomass", "f")}
    return state | ends


class Scenario(NamedTuple):
    """A way to fish from the first managed year on."""

    name: str
    kind: str
    level: float
    policy: Policy


class Outlook(NamedTuple):
    """Draws (rows) by year, from the first year after the data. Biomass has one year more."""

    b_bmsy: Array
    f_fmsy: Array
    catch: Array
    collapsed: Array


@dataclass(frozen=True)
class Projector:
    """Projects one set of draws. Every scenario meets the same process errors."""

    state: Mapping[str, Array]
    population: Population
    interim: list[float]
    shocks: Array

    def run(self, policy: Policy) -> Outlook:
        """Take the interim catches, and then follow the policy."""
        biomass, last_catch, stock = [self.state["biomass"]], self.state["last_catch"], self.population
        steps = []
        for year, shock in enumerate(self.shocks):
            managed = year - len(self.interim)
            removal = {"catch": self.interim[year]} if managed < 0 else policy(managed, biomass[-1])
            steps.append(stock.step(biomass[-1], last_catch, **removal))
            biomass.append(steps[-1].end * shock)
            last_catch = steps[-1].catch
        return Outlook(
            (np.array(biomass) / stock.b_msy).T,
            (np.array([step.f for step in steps]) / stock.f_msy).T,
            np.array([step.catch for step in steps]).T,
            np.any([step.collapsed for step in steps], axis=0).astype(float),
        )


def _default_catches(recent: float, msy: float) -> list[float]:
    """No fishing, and round catches from about half the lesser of recent catch and MSY to past the greater."""
    high = 1.15 * min(max(recent, msy), 3 * recent or msy)
    low = 0.5 * min(recent or msy, msy)
    rough = (high - low) / 6
    step = 10 ** np.floor(np.log10(rough))
    step *= next(factor for factor in (1, 2, 2.5, 5, 10) if factor * step >= 0.8 * rough)
    return [0.0, *(float(f"{step * i:.6g}") for i in range(max(round(low / step), 1), round(high / step) + 1))]


def _scenarios(projector: Projector, recent: float, options: Assessment) -> tuple[list[Scenario], dict[str, float]]:
    state, stock = projector.state, projector.population

    def constant(**removal: Any) -> Policy:
        return lambda year, biomass: removal

    catches = sorted(set(options.catches)) or _default_catches(recent, float(np.median(stock.msy)))
    scenarios = [Scenario(f"Catch {level:,.10g}", "catch", level, constant(catch=level)) for level in catches]
    scenarios += [Scenario(f"F = {level:g}", "f", level, constant(f=level)) for level in options.f_levels]
    scenarios += [
        Scenario(f"Effort {level:,.10g}", "effort", level, constant(f=level / state["e_msy"] * stock.f_msy))
        for level in options.efforts
    ]
    scenarios += [
        Scenario("F as now", "f_last", np.nan, constant(f=state["f"])),
        Scenario("F = F_msy", "f_msy", np.nan, constant(f=stock.f_msy)),
    ]

    first = len(projector.interim)
    level = float(np.median(projector.run(constant(f=0.0)).b_bmsy[:, first]))
    multiplier = float(ices_multiplier(level, options.trigger, options.limit))
    advised = float(
        np.percentile(projector.run(constant(f=multiplier * stock.f_msy)).catch[:, first], options.percentile)
    )

    def rule(year: int, biomass: Array) -> dict[str, Any]:
        if year == 0:
            return {"catch": advised}
        return {"f": stock.f_msy * ices_multiplier(biomass / stock.b_msy, options.trigger, options.limit)}

    return [*scenarios, Scenario("ICES rule", "ices", np.nan, rule)], {
        "catch": advised,
        "f_fmsy": multiplier,
        "b_bmsy": level,
    }


def advise(state: Mapping[str, Array], fit: Result, options: Assessment) -> tuple[dict[str, Any], dict[str, Columns]]:
    """The `advice` of a result and its tables, from the draws in `state` and the years and settings of `fit`."""
    settings, last_year = fit.settings, fit.series["year"][-1]
    status, now = (
        kobe_probabilities(state["b_bmsy"], state["f_fmsy"]),
        _chances(state["b_bmsy"], state["f_fmsy"], options),
    )
    state = {name: values[evenly(len(values), MOST_DRAWS)] for name, values in state.items()}
    recent = fit.series["catch"][-1]
    recent = float(np.median(state["last_catch"])) if recent is None else recent
    interim = [recent if options.interim_catch is None else options.interim_catch] * options.interim_years
    years = last_year + 1 + np.arange(len(interim) + options.horizon)
    normals = np.random.default_rng([settings["seed"], 2]).standard_normal((len(years), len(state["K"])))
    population = Population.of(state, settings)
    projector = Projector(state, population, interim, np.exp(normals * np.minimum(state["sigma_process"], 10)))
    scenarios, ices = _scenarios(projector, recent, options)

    first, summarise = len(interim), central(settings["level"])
    paths, choices = [], []
    matrices: dict[str, list[Columns]] = {"kobe2_biomass": [], "kobe2_fishing": [], "kobe2_both": []}
    for scenario in scenarios:
        outlook = projector.run(scenario.policy)
        b, f = outlook.b_bmsy[:, :-1], outlook.f_fmsy
        named = {"scenario": scenario.name, "kind": scenario.kind}
        paths.append(named | {"year": years})
        for name, values in (("b_bmsy", b), ("f_fmsy", f), ("catch", outlook.catch)):
            paths[-1] |= banded(name, summarise(values, None))
        choices.append(named | _choice(outlook, first, paths[-1]))
        if scenario.kind == "catch":
            by_year = {last_year: now} | {
                year: _chances(b[:, i], f[:, i], options) for i, year in enumerate(years) if i >= first
            }
            by_year[years[-1] + 1] = _chances(outlook.b_bmsy[:, -1], None, options)
            _add_rows(matrices, scenario.level, by_year, options)
    advice = {
        "year": last_year,
        "status": status,
        "interim": {"years": years[:first], "catch": interim[0] if interim else None},
        "first_year": years[first],
        "final_year": years[-1],
        "final_stock_year": years[-1] + 1,
        "thresholds": [
            {"b_threshold": threshold, "f_threshold": options.f_threshold}
            | {"p_biomass": now["kobe2_biomass", threshold], "p_fishing": now["kobe2_fishing", None]}
            | {"p_both": now["kobe2_both", threshold]}
            for threshold in options.b_thresholds
        ],
        "ices": ices | {"trigger": options.trigger, "limit": options.limit, "percentile": options.percentile},
        "draws": len(state["K"]),
    }
    cloud = {name: state[name][evenly(len(state["K"]), 600)] for name in ("b_bmsy", "f_fmsy")}
    tables = {"catch_options": stacked(choices), "projections": stacked(paths), "kobe_draws": cloud}
    return advice, tables | {
        name: stacked(sorted(rows, key=lambda row: row.get("b_threshold", 0))) for name, rows in matrices.items()
    }


def _choice(outlook: Outlook, first: int, path: Columns) -> Columns:
    """A row of the catch-options table. The final stock is the one that the last managed catch leaves."""
    end = kobe_probabilities(outlook.b_bmsy[:, -1], outlook.f_fmsy[:, -1])
    return {
        "catch": path["catch"][first],
        "f_fmsy": path["f_fmsy"][first],
        "p_overfishing": np.mean(outlook.f_fmsy[:, first] > 1 + 1e-9),
        "b_bmsy_after": np.median(outlook.b_bmsy[:, first + 1]),
        "b_bmsy_final": np.median(outlook.b_bmsy[:, -1]),
        "p_above_b_msy_final": 1 - end["overfished"],
        "p_collapse": outlook.collapsed.mean(),
    }


def _chances(b_bmsy: Array, f_fmsy: Array | None, options: Assessment) -> Chances:
    """One year's chances of meeting the user's thresholds. After the last managed year there is no F."""
    chances: Chances = {("kobe2_biomass", one): float(np.mean(b_bmsy > one)) for one in options.b_thresholds}
    if f_fmsy is not None:
        light = f_fmsy < options.f_threshold
        chances["kobe2_fishing", None] = float(light.mean())
        chances |= {("kobe2_both", one): float(np.mean((b_bmsy > one) & light)) for one in options.b_thresholds}
    return chances


def _add_rows(
    matrices: dict[str, list[Columns]], catch: float, by_year: dict[int, Chances], options: Assessment
) -> None:
    for matrix, threshold in next(iter(by_year.values())):
        row: Columns = {} if threshold is None else {"b_threshold": threshold}
        row |= {} if matrix == "kobe2_biomass" else {"f_threshold": options.f_threshold}
        chances = {str(year): one[matrix, threshold] for year, one in by_year.items() if (matrix, threshold) in one}
        matrices[matrix].append(row | {"catch": catch} | chances)
