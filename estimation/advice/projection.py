"""Projections of every draw under several scenarios, and the advice that follows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from estimation.advice.rules import ices_multiplier, kobe_probabilities
from estimation.data import Array
from estimation.fitting.draws import banded, central, evenly, stacked
from estimation.models.population import Population, State
from estimation.options.assessment import Assessment
from estimation.parts.model import Model
from estimation.result import Columns, Result

MOST_DRAWS = 10_000
WILDEST = 10.0  # A greater sigma_process, as a vague prior allows, would overflow.

Chances = dict[tuple[str, float | None], float]  # By Kobe II matrix and threshold of biomass.


class Ending(NamedTuple):
    """Where one model's fit leaves the stock, in each of some draws."""

    stock: Population
    state: State  # After the last catch.
    draws: Mapping[str, Array]  # Of the last year's e_msy, b_bmsy, f_fmsy, f and last_catch.


# From the managed year, counted from 0, its starting biomass and the fit, to the `catch` or `f` of Population.step.
Policy = Callable[[int, Array, Ending], dict[str, Any]]


def ending_of(result: Result, model: Model, rows: Any = slice(None)) -> Ending:
    """All that a projection needs of some of a fit's draws."""
    first_index = f".{result.input['indices'][0]}"
    draws = {
        name.removesuffix(first_index): values.ravel()[rows]
        for name, values in result.draws.items()
        if values.ndim == 2
    }
    biomass, draws["f"] = (
        result.draws[f"{name}_by_year"][..., -1].ravel()[rows].astype(float) for name in ("biomass", "f")
    )
    stock = Population.of(model, draws | {"sigma_process": np.minimum(draws.get("sigma_process", 0.0), WILDEST)})
    states = np.column_stack([np.log(biomass / stock.k), *(draws[f"{name}_next"] for name in model.states[1:])])
    return Ending(stock, State(biomass, states), draws)


def _joined(endings: Sequence[Ending], name: str) -> Array:
    return np.concatenate([ending.draws[name] for ending in endings])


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

    endings: Sequence[Ending]
    normals: Sequence[Array]  # For each ending, by year and draw.
    interim: list[float]
    years_fitted: int

    def run(self, policy: Policy) -> Outlook:
        """Take the interim catches, and then follow the policy."""
        parts = [self._run(policy, *member) for member in zip(self.endings, self.normals, strict=True)]
        return Outlook(*map(np.concatenate, zip(*parts, strict=True))) if len(parts) > 1 else parts[0]

    def _run(self, policy: Policy, ending: Ending, normals: Array) -> Outlook:
        stock, states, steps = ending.stock, [ending.state], []
        for year, normal in enumerate(normals):
            managed = year - len(self.interim)
            removal = {"catch": self.interim[year]} if managed < 0 else policy(managed, states[-1].biomass, ending)
            steps.append(stock.step(states[-1], self.years_fitted + year, normal, **removal))
            states.append(steps[-1].after)
        return Outlook(
            (np.array([state.biomass for state in states]) / stock.b_msy).T,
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
    def constant(**removal: Any) -> Policy:
        return lambda year, biomass, ending: removal

    def of_f_msy(multiple: float) -> Policy:
        return lambda year, biomass, ending: {"f": multiple * ending.stock.f_msy}

    msy = float(np.median(_joined(projector.endings, "msy")))
    catches = sorted(set(options.catches)) or _default_catches(recent, msy)
    scenarios = [Scenario(f"Catch {level:,.10g}", "catch", level, constant(catch=level)) for level in catches]
    scenarios += [Scenario(f"F = {level:g}", "f", level, constant(f=level)) for level in options.f_levels]
    scenarios += [
        Scenario(f"Effort {level:,.10g}", "effort", level, constant(effort=level)) for level in options.efforts
    ]
    scenarios += [
        Scenario("F as now", "f_last", np.nan, lambda year, biomass, ending: {"f": ending.draws["f"]}),
        Scenario("F = F_msy", "f_msy", np.nan, of_f_msy(1.0)),
    ]

    first = len(projector.interim)
    level = float(np.median(projector.run(constant(f=0.0)).b_bmsy[:, first]))
    multiplier = float(ices_multiplier(level, options.trigger, options.limit))
    advised = float(np.percentile(projector.run(of_f_msy(multiplier)).catch[:, first], options.percentile))

    def rule(year: int, biomass: Array, ending: Ending) -> dict[str, Any]:
        if year == 0:
            return {"catch": advised}
        stock = ending.stock
        return {"f": stock.f_msy * ices_multiplier(biomass / stock.b_msy, options.trigger, options.limit)}

    return [*scenarios, Scenario("ICES rule", "ices", np.nan, rule)], {
        "catch": advised,
        "f_fmsy": multiplier,
        "b_bmsy": level,
    }


def advise(endings: Sequence[Ending], fit: Result, options: Assessment) -> tuple[dict[str, Any], dict[str, Columns]]:
    """The `advice` of a result and its tables. `endings` are projected, and `fit` gives the status and the settings."""
    settings, last_year = fit.settings, fit.series["year"][-1]
    ratios = [fit.draws[name].ravel() for name in ("b_bmsy", "f_fmsy")]
    status, now = kobe_probabilities(*ratios), _chances(ratios[0], ratios[1], options)
    recent = fit.series["catch"][-1]
    recent = float(np.median(_joined(endings, "last_catch"))) if recent is None else recent
    interim = [recent if options.interim_catch is None else options.interim_catch] * options.interim_years
    years = last_year + 1 + np.arange(len(interim) + options.horizon)
    counts = np.cumsum([len(ending.stock.k) for ending in endings])
    normals = np.random.default_rng([settings["seed"], 2]).standard_normal((len(years), counts[-1]))
    projector = Projector(endings, np.split(normals, counts[:-1], axis=1), interim, len(fit.series["year"]))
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
        "draws": counts[-1],
    }
    cloud = {name: _joined(endings, name)[evenly(counts[-1], 600)] for name in ("b_bmsy", "f_fmsy")}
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
