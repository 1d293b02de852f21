"""Projections of every draw under several scenarios, and the advice that follows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from estimation.advice.advice_year import OPTIONS, AdviceYear, advice_table, capped, from_draws, last_f, of_f_msy
from estimation.advice.ending import Ending, ending_of, joined
from estimation.advice.projector import Outlook, Policy, Projector, Situation
from estimation.advice.rules import ices_multiplier, kobe_probabilities
from estimation.data import Array
from estimation.errors import figure
from estimation.fitting.draws import banded, central, evenly, stacked
from estimation.fitting.production.grid import interim_catches
from estimation.fitting.production.summary import Fit
from estimation.options.assessment import Assessment
from estimation.options.fitting import Production
from estimation.result import Caveat, Columns, Result, caveat

MOST_DRAWS = 10_000
MOST_DRAWS_IN_STEPS = 4000  # Where a year has many steps, each of which costs what a year does.
_SEASONAL_GAP = 1.1  # How far SPiCT's advice may pass the catch that meets its rule over a whole year, unremarked.

Chances = dict[tuple[str, float | None], float]  # By Kobe II matrix and threshold of biomass.


class Scenario(NamedTuple):
    """A way to fish from the first managed year on."""

    name: str
    kind: str
    level: float
    policy: Policy


class Advised(NamedTuple):
    """What advice adds to a result."""

    advice: dict[str, Any]
    tables: dict[str, Columns]
    warnings: list[Caveat]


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


def _scenarios(endings: Sequence[Ending], recent: float, advised: float, options: Assessment) -> list[Scenario]:
    def constant(**removal: Any) -> Policy:
        return lambda now: removal

    def by_effort(level: float) -> Policy:
        return lambda now: {"effort": level / now.ending.effort_scale}

    def rule(now: Situation) -> dict[str, Any]:
        if now.year == 0:
            return {"catch": advised}
        stock = now.ending.stock
        f = now.f_msy * ices_multiplier(now.state.biomass / now.ending.b_msy, options.trigger, options.limit)
        if not options.max_change:
            return {"f": f}
        return {"catch": capped(stock.step(now.state, now.time, f=f).catch, now.last_catch, options)}

    catches = sorted(set(options.catches)) or _default_catches(recent, float(np.median(joined(endings, "msy"))))
    return [
        *(Scenario(f"Catch {level:,.10g}", "catch", level, constant(catch=level)) for level in catches),
        *(Scenario(f"F = {level:g}", "f", level, constant(f=level)) for level in options.f_levels),
        *(Scenario(f"Effort {level:,.10g}", "effort", level, by_effort(level)) for level in options.efforts),
        Scenario(OPTIONS["f_last"], "f_last", np.nan, last_f),
        Scenario(OPTIONS["f_msy"], "f_msy", np.nan, of_f_msy(1.0)),
        Scenario(OPTIONS["ices"], "ices", np.nan, rule),
    ]


def _advice_year(
    settings: Production, only: Fit | None, projector: Projector, last_advice: float, options: Assessment
) -> tuple[AdviceYear, dict[str, Any], list[Caveat]]:
    """The advice year, what `advice["ices"]` says of it, and any warnings. The preset has SPiCT's way."""
    warnings = []
    year = own = from_draws(projector, last_advice, options, as_spict=False)
    details: dict[str, Any] = {"basis": "draws"}
    at_mode = None
    if settings.preset == "spict" and settings.method == "laplace" and only:
        from estimation.advice.at_the_mode import at_the_mode, switches_to_deterministic

        at_mode = at_the_mode(only, projector.interim, last_advice, options)
    if only and at_mode:
        year, details = at_mode, {"basis": "spict-mode"}
        if switches_to_deterministic(only, projector.interim):
            message = (
                "With an interim catch and m at most 1, SPiCT's advice uses the deterministic reference points, and "
                "so does this."
            )
            warnings.append(caveat("deterministic_advice", "note", message))
    elif settings.preset == "spict":
        year = from_draws(projector, last_advice, options, as_spict=True, seasonal=(settings.seasons or 1) > 1)
        details = {"basis": "spict-draws"}
    if year is not own:
        details["catch_at_known_f"] = own.by_rule
    advised = year.outcomes["ices"].catch
    if (whole := year.outcomes.get("ices_over_year")) and advised > _SEASONAL_GAP * whole.catch:
        message = (
            f"SPiCT's advice of {figure(advised)} meets the rule only as the year begins. The catch that meets it over "
            f"the whole year is {figure(whole.catch)}."
        )
        warnings.append(caveat("rule_met_at_first", "caution", message))
    if options.max_change:
        details |= {"uncapped": year.by_rule, "max_change": options.max_change}
    if advised > year.by_rule and year.b_bmsy < options.trigger:
        message = (
            f"The cap holds the advice at {figure(advised)}, where the rule gives {figure(year.by_rule)} for a stock "
            "below its trigger. Such caps are usually lifted there."
        )
        warnings.append(caveat("cap_holds_catch_up", "caution", message))
    ices = {"catch": advised, "f_fmsy": year.multiplier, "b_bmsy": year.b_bmsy, "last_advice": last_advice}
    ices |= {"trigger": options.trigger, "limit": options.limit, "percentile": options.percentile}
    return year, ices | details, warnings


def advise(members: Sequence[tuple[Fit, Any]], fit: Result, options: Assessment) -> Advised:
    """Project some rows of each member's draws. `fit` gives the status and the settings."""
    problem = members[0][0].problem
    # The fit has been through the years up to its newest index value: by F if that walks, and else by their catch.
    years_on = min(problem.later_years, options.interim_years) if options.interim_f == problem.options.walks else 0
    endings = [ending_of(member, rows, years_on) for member, rows in members]
    advised = advice_from(endings, fit, problem.options, options, members[0][0] if len(members) == 1 else None)
    if later := fit.input.get("later_years"):
        advised.advice["newest"] = _newest_status(members, later)
    return advised


def _newest_status(members: Sequence[tuple[Fit, Any]], later: int) -> dict[str, Any]:
    """B/B_msy at the start of the last year with an index value, which is `later` years after the last catch."""
    problem = members[0][0].problem
    endings = [ending_of(member, rows, later - 1) for member, rows in members]
    ratios = np.concatenate([one.state.biomass / one.b_msy for one in endings])
    estimate, lower, upper = central(problem.options.level)(ratios[:, None], None)[:, 0]
    return {
        "year": problem.years[-1] + later,
        "b_bmsy": {"estimate": estimate, "lower": lower, "upper": upper},
        "overfished": np.mean(ratios <= 1),
    }


def advice_from(
    endings: Sequence[Ending], fit: Result, fitted: Production, options: Assessment, only: Fit | None = None
) -> Advised:
    """The same from where the draws end. `only` is their fit, if they are all of one."""
    settings, last_year = fit.settings, fit.series["year"][-1]
    ratios = [fit.draws[name].ravel() for name in ("b_bmsy", "f_fmsy")]
    status, now = kobe_probabilities(*ratios), _chances(ratios[0], ratios[1], options)
    recent = fit.series["catch"][-1]
    recent = float(np.median(joined(endings, "last_catch"))) if recent is None else recent
    assumed = interim_catches(fitted, recent, options.interim_years).tolist()
    interim = [None] * len(assumed) if options.interim_f else assumed
    years = last_year + 1 + np.arange(len(interim) + options.horizon)
    projector = Projector(endings, interim, options.horizon, len(fit.series["year"]), settings["seed"])
    last_advice = recent if options.last_advice is None else options.last_advice
    advice_year, ices, warnings = _advice_year(fitted, only, projector, last_advice, options)
    scenarios, count = _scenarios(endings, recent, ices["catch"], options), len(joined(endings, "K"))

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
        if ices["basis"] != "draws" and scenario.kind in advice_year.outcomes:
            choices[-1]["catch"] = advice_year.outcomes[scenario.kind].catch
        if scenario.kind == "catch":
            by_year = {last_year: now} | {
                year: _chances(b[:, i], f[:, i], options) for i, year in enumerate(years) if i >= first
            }
            by_year[years[-1] + 1] = _chances(outlook.b_bmsy[:, -1], None, options)
            _add_rows(matrices, scenario.level, by_year, options)
    advice = {
        "year": last_year,
        "status": status,
        "interim": {"years": years[:first], "catch": interim[0] if interim else None, "catches": interim},
        "first_year": years[first],
        "final_year": years[-1],
        "final_stock_year": years[-1] + 1,
        "thresholds": [
            {"b_threshold": threshold, "f_threshold": options.f_threshold}
            | {"p_biomass": now["kobe2_biomass", threshold], "p_fishing": now["kobe2_fishing", None]}
            | {"p_both": now["kobe2_both", threshold]}
            for threshold in options.b_thresholds
        ],
        "ices": ices,
        "draws": count,
    }
    cloud = {name: joined(endings, name)[evenly(count, 600)] for name in ("b_bmsy", "f_fmsy")}
    tables = {"catch_options": stacked(choices), "projections": stacked(paths), "kobe_draws": cloud}
    tables["advice_year"] = advice_table(advice_year, last_advice)
    tables |= {
        name: stacked(sorted(rows, key=lambda row: row.get("b_threshold", 0))) for name, rows in matrices.items()
    }
    return Advised(advice, tables, warnings)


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
