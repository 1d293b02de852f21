"""The study of the advice, put together."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from estimation.advice.loop.performance import Trajectory, performance, risks
from estimation.fitting.draws import stacked
from estimation.options.levels import Level
from estimation.reporting.columns import rows_of
from estimation.reporting.document import Block, Bullets, Chart, Grid, Layer, Panel, Section, Text
from estimation.reporting.numbers import BLANK, with_error
from estimation.result import Columns, Findings
from estimation.studies.advice.trials import HORIZON, SCORED, ManagedCell, Real, loop_trial, real_trial
from estimation.studies.calibration.age_stocks import HISTORIES, Design
from estimation.studies.calibration.realistic import AssessedStock
from estimation.studies.trials import Trials
from estimation.studies.writing import study_result

NO_FISHING = "constant(0)"
ON_REAL_STOCKS = ("stepped", "ices", "hockey-stick", "p-star(0.4)", "rb", "two-over-three", "constant")
IN_THE_LOOP = (
    ("fitted", (*ON_REAL_STOCKS, "rfb", "chr", NO_FISHING)),
    ("creep", ("stepped", "ices", "constant")),
    ("less-productive", ("stepped", "ices", "constant", NO_FISHING)),
)
LIMIT = Level(0.3)
LOW = Level(0.5)
LIGHT, HEAVY, CUT = 0.5, 1.5, 0.8  # Two values of F/F_msy, and the advice over the last catch.
EVERY_HISTORY = "all"

_WORLDS = {"fitted": "No change", "creep": "Creep of 2% a year", "less-productive": "Recruitment 30% lower"}


def _on_real_stocks(trials: Trials, name: str, stocks: Sequence[AssessedStock]) -> Iterator[dict[str, Any]]:
    scorable = [one for one in stocks if "f_fmsy" in dict(one.truth) and one.catch[-1] > 0]
    found = trials.run(real_trial, [Real(one, ON_REAL_STOCKS) for one in scorable], 1)
    for rule in ON_REAL_STOCKS if scorable else ():
        advised = found.dropna(subset=rule)
        change = advised[rule].astype(float)
        f_fmsy = advised["f_fmsy"]
        is_healthy = (advised.get("b_bmsy", 0) > 1) & (f_fmsy < LIGHT)
        yield {
            "stocks": name,
            "rule": rule,
            "count": len(advised),
            "above_f_msy": (change * f_fmsy > 1).mean(),
            "above_twice": (change * f_fmsy > 2).mean(),
            "healthy": int(is_healthy.sum()),
            "healthy_change": change[is_healthy].median() - 1,
            "heavy": int((f_fmsy > HEAVY).sum()),
            "heavy_cut": int((change[f_fmsy > HEAVY] <= CUT).sum()),
        }


def _in_the_loop(trials: Trials, stocks: int) -> Iterator[dict[str, Any]]:
    found = trials.run(loop_trial, [ManagedCell(Design(history), IN_THE_LOOP) for history in HISTORIES], stocks)
    groups = {EVERY_HISTORY: found} | {name: found[found["cell"] == i] for i, name in enumerate(HISTORIES)}
    for history, own in groups.items():
        for world, rules in IN_THE_LOOP:
            for rule in rules:
                courses: list[Trajectory] = own[f"{world}: {rule}"].tolist()
                row = {"history": history, "world": world, "rule": rule, "count": len(courses)}
                yield row | performance(courses, LIMIT, SCORED) | {"below_half": risks(courses, LOW, SCORED)["prob1"]}


def _name(rule: str) -> str:
    return "no fishing" if rule == NO_FISHING else rule


def _real_section(table: Columns) -> Section:
    cells = [
        [
            f"{row['stocks']} ({row['count']})",
            row["rule"],
            f"{row['above_f_msy']:.0%}",
            f"{row['above_twice']:.0%}",
            f"{row['healthy_change']:+z.0%} ({row['healthy']})" if row["healthy"] else BLANK,
            f"{row['heavy_cut']} of {row['heavy']}",
        ]
        for row in rows_of(table)
    ]
    headers = ["Stocks", "Rule", "Above F_msy", "Above twice", "Median change, if healthy", "Cut by a fifth, if heavy"]
    caption = (
        f"Healthy is above B_msy and below {LIGHT} F_msy, and heavy is above {HEAVY} F_msy, by the full assessment. "
        "Counts of stocks are in brackets."
    )
    text = (
        "A stock's implied F is its full assessment's last F/F_msy, times the advice over the last catch. That is "
        "rough: it leaves out two years of change in the stock, and the assessment is itself an estimate. Where a fit "
        "is unreliable, a rule that needs it is not scored. In the published report the first set is from the RAM "
        "Legacy database (Ricard et al. 2012), with the assessed biomass and noise for an index. The thresholds of "
        "stepped were chosen with both sets in view, so its figures here are not out of sample."
    )
    return Section("On real stocks", [Text(text), Grid(headers, cells, "llrrrr", caption)] if cells else [])


def _loop_grid(rows: pd.DataFrame, by: str, heading: str, caption: str) -> Grid:
    cells = [
        [
            _WORLDS.get(row[by], row[by]),
            _name(row["rule"]),
            with_error(row["prob1"], row["prob1_mcse"]),
            f"{100 * row['below_half']:.1f}",
            f"{row['yield_msy']:.2f} ± {row['yield_msy_mcse']:.2f}",
            f"{row['change']:.0%}",
            f"{row['closed']:.0%}",
        ]
        for row in rows.to_dict("records")
    ]
    headers = [heading, "Rule", "Below 0.3 B_msy (%)", "Below 0.5 (%)", "Yield over MSY", "Yearly change", "Closed"]
    return Grid(headers, cells, "llrrrrr", caption)


def _loop_section(table: Columns) -> Section:
    rows = pd.DataFrame(table)
    whole = rows[rows["history"] == EVERY_HISTORY]
    steady = whole[(whole["world"] == "fitted") & (whole["rule"] != NO_FISHING)]
    by_history = rows.query(f"history != '{EVERY_HISTORY}' and world == 'fitted' and rule == 'stepped'")
    text = (
        f"{whole['count'].iloc[0]} simulated age-structured stocks are managed for {HORIZON} years. They are those of "
        "the calibration's simulator, from a rockfish to a sardine, and none had a part in choosing the rule. Every "
        "second year the flexible model is fitted to data up to the year before, and sets the catch of the two years "
        "after; chr sets it yearly. For rfb, mean length follows the true F with an error. The loop is that of "
        "the command evaluate."
    )
    points = zip(steady["yield_msy"], 100 * steady["prob1"], steady["rule"], strict=True)
    layers = [Layer("points", [x], [y], rule, colour) for colour, (x, y, rule) in enumerate(points)]
    panel = Panel("Yield over MSY (ratio)", "Years below 0.3 B_msy (%)", layers, traits=["from_zero"], x_range=(0, 1))
    scored = f"Risk and yield are for the last {SCORED} years, against each world's own reference points."
    scored += " A yield above MSY is that of a stock which is still being fished down."
    blocks: list[Block] = [
        Text(text),
        _loop_grid(whole, "world", "World", f"{scored} Errors are Monte Carlo errors."),
        Chart("trade_off", "Risk against yield where nothing changes. Lower and further right is better.", [panel]),
        _loop_grid(by_history, "history", "Past fishing", "The default where nothing changes, by the stock's history."),
    ]
    return Section("In closed loop", blocks)


def _findings(real: Columns, loop: Columns) -> Iterator[str]:
    by_set = {(row["stocks"], row["rule"]): row for row in rows_of(real)}
    for name in dict.fromkeys(real.get("stocks", ())):
        ours = by_set[name, "stepped"]
        ices = by_set[name, "ices"]
        yield (
            f"{name}: the default, stepped, puts {ours['above_f_msy']:.0%} of {ours['count']} stocks above F_msy and "
            f"{ours['above_twice']:.0%} above twice that. The ICES rule alone puts {ices['above_f_msy']:.0%} and "
            f"{ices['above_twice']:.0%} there."
        )
    by_world = {(row["world"], row["rule"]): row for row in rows_of(loop) if row["history"] == EVERY_HISTORY}
    for world, title in _WORLDS.items():
        ours = by_world[world, "stepped"]
        ices = by_world[world, "ices"]
        yield (
            f"In closed loop, with {title[0].lower()}{title[1:]}: under stepped {ours['prob1']:.1%} of years are below "
            "0.3 B_msy, at a yield of "
            f"{ours['yield_msy']:.2f} of MSY. Under the ICES rule it is {ices['prob1']:.1%}, at "
            f"{ices['yield_msy']:.2f}."
        )
    collapsed = next(row for row in rows_of(loop) if row["history"] == "collapse" and row["rule"] == "stepped")
    yield (
        f"No rule keeps every stock safe. With no fishing at all, {by_world['fitted', NO_FISHING]['prob1']:.1%} of "
        f"years are below 0.3 B_msy. For the fifth of the stocks that were fished to collapse before management began, "
        f"stepped leaves {collapsed['prob1']:.1%} there."
    )


def advice_study(trials: Trials, stocks: int, assessed: Mapping[str, Sequence[AssessedStock]]) -> Findings:
    """Each rule on some sets of assessed stocks, and in closed loop on `stocks` of each fishing history."""
    real = stacked([row for name, own in assessed.items() for row in _on_real_stocks(trials, name, own)])
    loop = stacked(list(_in_the_loop(trials, stocks)))
    sections = [Section("Findings", [Bullets(list(_findings(real, loop)))]), _real_section(real), _loop_section(loop)]
    tables = {"closed_loop": loop} | ({"real_stocks": real} if real else {})
    subtitle = "The default harvest rule beside the others, on real stocks and in closed loop"
    return study_result("Is the advice safe to follow?", subtitle, sections, tables=tables)
