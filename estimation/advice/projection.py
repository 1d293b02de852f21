"""Projections of every draw under several scenarios: the catch options and the Kobe II matrices."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from estimation.advice.advice_year import OPTIONS, AdviceYear
from estimation.advice.ending import joined
from estimation.advice.first_year import OverDraws
from estimation.advice.forecast import Forecast
from estimation.advice.kobe import kobe_probabilities
from estimation.advice.projector import Policy, Projection, constant, last_f, of_f_msy
from estimation.advice.rules.evidence import Decision
from estimation.arrays import Array
from estimation.fitting.draws import banded, central, evenly, stacked
from estimation.fitting.production.summary.fit import Fit
from estimation.options.assessment import ProjectionOptions
from estimation.options.levels import B_MSY, K, biomass_level
from estimation.result import Columns, Findings

MOST_DRAWS = 10_000
MOST_DRAWS_IN_STEPS = 4000  # Where a year has many steps, each of which costs what a year does.
MATRICES = ("kobe2_biomass", "kobe2_fishing", "kobe2_both")

Chances = dict[tuple[str, float | str | None], float]  # By Kobe II matrix and threshold of biomass.


class CatchOption(NamedTuple):
    """A way to fish from the first managed year on."""

    name: str
    kind: str
    policy: Policy
    catch: float = np.nan  # If that is constant.
    knows_biomass: bool = False  # Whether it is a rule that hits its F in each draw, as no manager can.


def projected_rows(fit: Fit) -> slice:
    """The draws of one fit that are projected."""
    return evenly(len(fit.thetas), MOST_DRAWS if fit.problem.stock.steps == 1 else MOST_DRAWS_IN_STEPS)


def _default_catches(recent: float, msy: float) -> list[float]:
    """No fishing, and round catches from about half the lesser of recent catch and MSY to past the greater."""
    high = 1.15 * min(max(recent, msy), 3 * recent or msy)
    low = 0.5 * min(recent or msy, msy)
    rough = (high - low) / 6
    step = 10 ** np.floor(np.log10(rough))
    step *= next(factor for factor in (1, 2, 2.5, 5, 10) if factor * step >= 0.8 * rough)
    return [0.0, *(float(f"{step * i:.6g}") for i in range(max(round(low / step), 1), round(high / step) + 1))]


def _scenarios(
    forecast: Forecast, decisions: Mapping[str, Decision], by_ices: float, options: ProjectionOptions
) -> list[CatchOption]:
    """A rule's row holds what the rule sets now. Only the closed loop can say what following it would do."""

    def planned(catches: Sequence[float]) -> Policy:
        return lambda now: {"catch": catches[min(now.year, len(catches) - 1)]}

    def by_effort(level: float) -> Policy:
        return lambda now: {"effort": level / now.ending.effort_scale}

    msy = float(np.median(joined(forecast.projector.endings, "msy")))
    catches = sorted(set(options.catches)) or _default_catches(forecast.last_catch, msy)
    plans = {", ".join(f"{catch:.10g}" for catch in plan): plan for plan in options.catch_plan}
    held = {name: one for name, one in decisions.items() if one.catch is not None and name.lower() != "ices"}
    return [
        *(CatchOption(f"Catch {level:,.10g}", "catch", constant(catch=level), level) for level in catches),
        *(CatchOption(f"Plan {name}", "plan", planned(plan)) for name, plan in plans.items()),
        *(CatchOption(f"F = {level:g}", "f", constant(f=level)) for level in options.f_levels),
        *(CatchOption(f"Effort {level:,.10g}", "effort", by_effort(level)) for level in options.efforts),
        *(_holding(name, decision) for name, decision in held.items()),
        CatchOption(OPTIONS["f_last"], "f_last", last_f),
        CatchOption(OPTIONS["f_msy"], "f_msy", of_f_msy(1.0), knows_biomass=True),
        CatchOption(OPTIONS["ices"], "ices", constant(catch=by_ices)),
    ]


def _holding(name: str, decision: Decision) -> CatchOption:
    if decision.f is None:
        return CatchOption(f"Rule {name}", "rule", constant(catch=decision.catch))
    return CatchOption(f"Rule {name}", "rule", constant(f=decision.f), knows_biomass=decision.f > 0)


def chances_now(fit: Findings, options: ProjectionOptions) -> Chances:
    """The chances of meeting the user's thresholds in the last year of the data."""
    biomass = {B_MSY: fit.draws["b_bmsy"].ravel(), K: fit.draws["depletion"].ravel()}
    return _chances(biomass, fit.draws["f_fmsy"].ravel(), options)


def projection_tables(
    fit: Findings,
    forecast: Forecast,
    decisions: Mapping[str, Decision],
    first_year: AdviceYear,
    options: ProjectionOptions,
) -> dict[str, Columns]:
    """`catch_options`, `projections` and the matrices."""
    last_year = fit.series["year"][-1]
    first = len(forecast.projector.interim)
    years = last_year + 1 + np.arange(first + options.horizon)
    summarise = central(fit.settings["level"])
    now = chances_now(fit, options)
    paths = []
    choices = []
    matrices: dict[str, list[Columns]] = {name: [] for name in MATRICES}
    for scenario in _scenarios(forecast, decisions, first_year.ices["catch"], options):
        outlook = forecast.projector.run(scenario.policy)
        named = {"scenario": scenario.name, "kind": scenario.kind}
        path = named | {"year": years}
        for name, values in (("b_bmsy", outlook.b_bmsy[:, :-1]), ("f_fmsy", outlook.f_fmsy), ("catch", outlook.catch)):
            path |= banded(name, summarise(values, None))
        choice = named | _choice(outlook, first, path)
        if scenario.knows_biomass:
            choice["p_collapse"] = np.nan
        if forecast.first_year.basis != OverDraws.basis and scenario.kind in first_year.outcomes:
            choice["catch"] = first_year.outcomes[scenario.kind].catch
        if scenario.kind == "catch":
            _add_rows(matrices, scenario.catch, {last_year: now} | _by_year(outlook, years, first, options), options)
        paths.append(path)
        choices.append(choice)
    tables = {"catch_options": stacked(choices), "projections": stacked(paths)}
    return tables | {name: stacked(sorted(rows, key=_by_threshold)) for name, rows in matrices.items()}


def _choice(outlook: Projection, first: int, path: Columns) -> Columns:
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


def _by_year(outlook: Projection, years: Any, first: int, options: ProjectionOptions) -> dict[int, Chances]:
    """Of each managed year, and of the one after, which has no F."""
    biomass = {reference: outlook.biomass_in(reference).T for reference in (B_MSY, K)}
    fishing = [*outlook.f_fmsy.T, None]
    return {
        years[0] + i: _chances({name: values[i] for name, values in biomass.items()}, fishing[i], options)
        for i in range(first, len(fishing))
    }


def _chances(biomass: Mapping[str, Array], f_fmsy: Array | None, options: ProjectionOptions) -> Chances:
    levels = {one: biomass_level(one) for one in options.b_thresholds}
    above = {one: biomass[level.of] > level.share for one, level in levels.items()}
    chances: Chances = {("kobe2_biomass", one): float(np.mean(enough)) for one, enough in above.items()}
    if f_fmsy is not None:
        light = f_fmsy < options.f_threshold
        chances["kobe2_fishing", None] = float(light.mean())
        chances |= {("kobe2_both", one): float(np.mean(enough & light)) for one, enough in above.items()}
    return chances


def _add_rows(
    matrices: dict[str, list[Columns]], catch: float, by_year: dict[int, Chances], options: ProjectionOptions
) -> None:
    for matrix, threshold in next(iter(by_year.values())):
        row: Columns = {} if threshold is None else {"b_threshold": threshold}
        row |= {} if matrix == "kobe2_biomass" else {"f_threshold": options.f_threshold}
        chances = {str(year): one[matrix, threshold] for year, one in by_year.items() if (matrix, threshold) in one}
        matrices[matrix].append(row | {"catch": catch} | chances)


def _by_threshold(row: Columns) -> tuple[str, float]:
    level = biomass_level(row.get("b_threshold", 0))
    return level.of, level.share
