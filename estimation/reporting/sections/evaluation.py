"""The sections of a closed-loop test of harvest rules."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from estimation.errors import listed
from estimation.options.levels import biomass_level
from estimation.reporting import labels
from estimation.reporting.columns import Table, band_layer, rows_of, split
from estimation.reporting.document import Block, Bullets, Chart, Grid, Layer, Panel, Section, Text
from estimation.reporting.numbers import with_error
from estimation.reporting.sections import common
from estimation.result import Findings

_UNDECIDED = 2  # Monte Carlo errors within which a risk may lie on either side of the most that is allowed.
_PAST = 15  # Years of the assessment that are drawn.
_MOST_DRAWN = 6  # Rules whose trajectories are.

Rows = Sequence[Mapping[str, Any]]


def subtitle(result: Findings) -> str:
    """The size of the test, and what it rests on."""
    settings = result.settings
    size = f"{settings['replicates']:,} simulated stocks in each world, managed for {settings['horizon']} years"
    return f"{size}. {labels.model_and_method(result)}"


def _period(result: Findings) -> str:
    last = result.diagnostics["first_year"] + result.settings["horizon"] - 1
    first = last + 1 - result.settings["scored_years"]
    return f"{first} to {last}" if first < last else str(last)


def _limit(result: Findings) -> str:
    return str(biomass_level(result.settings["risk_below"]).in_words)


def _who_passes(by_rule: Mapping[str, Table]) -> Iterator[str]:
    passing = [name for name, part in by_rule.items() if all(part["passes"])]
    failing = [name for name, part in by_rule.items() if not any(part["passes"])]
    where = " in every world" if len(next(iter(by_rule.values()))["world"]) > 1 else ""
    if passing:
        yield f"{listed(passing, most=20)} {'passes' if len(passing) == 1 else 'pass'}{where}"
    for name, part in by_rule.items():
        if name not in passing + failing:
            worlds = split(part, "passes")
            yield f"{name} passes in {listed(worlds[True]['world'])}, but fails in {listed(worlds[False]['world'])}"
    if failing:
        yield f"{listed(failing, most=20)} {'fails' if len(failing) == 1 else 'fail'}{where}"


def _doubts(result: Findings, rows: Rows) -> Iterator[str]:
    most = result.settings["most_risk"]
    count = result.settings["replicates"]
    error = (most * (1 - most) / count) ** 0.5
    if close := dict.fromkeys(row["rule"] for row in rows if abs(row["prob3"] - most) < _UNDECIDED * error):
        yield (
            f"For {listed(close)}, a risk is within Monte Carlo error of {100 * most:g}%, so more --replicates could "
            "change the finding."
        )
    if hopeless := {row["world"]: row["prob3_unfished"] for row in rows if row["prob3_unfished"] > most}:
        risks = listed(f"{risk:.0%} in {world}" for world, risk in hopeless.items())
        yield f"Even with no fishing the risk is {risks}, so no rule can be expected to pass there."


def findings(result: Findings) -> Section:
    """Which rules pass, and the table that says so."""
    table = result.tables["performance"]
    test = (
        f"A rule passes if, in each year from {_period(result)}, the chance that the stock is below {_limit(result)} "
        f"is at most {100 * result.settings['most_risk']:g}%."
    )
    outcome = f"By that test, {'; '.join(_who_passes(split(table, 'rule')))}."
    blocks: list[Block] = [Text(f"{test} {outcome}", "lead"), *map(Text, _doubts(result, rows_of(table)))]
    return Section("Which rules pass", blocks)


def performance(result: Findings, narrow: bool = False) -> Section:
    """Risk, yield and steadiness. A `narrow` table is for the terminal."""
    rows = rows_of(result.tables["performance"])
    risks = ("prob3",) if narrow else ("prob3", "prob1", "prob2")
    cells = [
        [
            row["rule"],
            row["world"],
            "pass" if row["passes"] else "fail",
            *(with_error(row[name], row[f"{name}_mcse"]) for name in risks),
            f"{row['yield_msy']:.2f} ± {row['yield_msy_mcse']:.2f}",
            f"{row['b_bmsy']:.2f}",
            *(f"{row[name]:.0%}" for name in ("change", "closed", "failed_fits")),
        ]
        for row in rows
    ]
    headers = ["Rule", "World", "Test", *(f"{name.title()} (%)" for name in risks), "Yield/MSY", "B/B_msy"]
    headers += ["Change", "Closed", "Failed"]
    tones = [["", "", "p4" if row["passes"] else "p0", *[""] * (len(headers) - 3)] for row in rows]
    others = "" if narrow else "Prob1 is the mean yearly chance, and Prob2 that of ever being below. "
    caption = (
        f"Risk, mean yield and median biomass are for {_period(result)}, with Monte Carlo errors. Prob3 is the "
        f"greatest yearly chance of being below {_limit(result)}, and is a little too high in few replicates. {others}"
        "The yearly change in the quota, the years closed and the refits that failed are over all the years."
    )
    return Section("Performance", [Grid(headers, cells, "lll" + "r" * (len(headers) - 3), caption, tones)])


def _trade_off(result: Findings) -> Chart:
    table = result.tables["performance"]
    most = 100 * result.settings["most_risk"]
    panels = []
    x_range = (0, max(1.1, 1.1 * max(table["yield_msy"])))
    y_range = (-2, 1.15 * max(2 * most, 100 * max(table["prob3"])))
    for world, part in split(table, "world").items():
        layers = [Layer("hline", y=[most])]
        for colour, row in enumerate(rows_of(part)):
            risk = 100 * row["prob3"]
            error = 100 * row["prob3_mcse"]
            layers.append(
                Layer("points", [row["yield_msy"]], [risk], row["rule"], colour, [risk - error], [risk + error])
            )
        panels.append(Panel("Yield over MSY (ratio)", "Risk, Prob3 (%)", layers, world, (), x_range, y_range))
    caption = (
        "Risk against yield, with one Monte Carlo error. A rule passes below the line, and yields more to the right."
    )
    return Chart("trade_off", caption, panels, min(len(panels), 2), 3.2)


def _trajectories(result: Findings) -> Iterator[Chart]:
    past = {name: values[-_PAST:] for name, values in result.series.items()}
    limit = biomass_level(result.settings["risk_below"])
    lines = [Layer("hline", y=[1.0, limit.share] if limit.of != "K" else [1.0])]
    for world, part in split(result.tables["trajectories"], "world").items():
        by_rule = list(split(part, "rule").items())[:_MOST_DRAWN]
        panels = []
        tops = {
            name: 1.05
            * max(filter(None, [*part[name], *part[f"{name}_upper"], *past[name], *past.get(f"{name}_upper", ())]))
            for name in ("b_bmsy", "catch")
        }
        for colour, (rule, path) in enumerate(by_rule):
            title = f"{rule}, {world}"
            left = path | {"year": [year + 1 for year in path["year"]]}
            biomass = [
                band_layer(past, "year", "b_bmsy", colour="black"),
                band_layer(left, "year", "b_bmsy", colour=colour),
            ]
            catch = [
                band_layer(past, "year", "catch", colour="black"),
                band_layer(path, "year", "catch", colour=colour),
            ]
            panels += [
                Panel("Year", "B/B_msy (ratio)", biomass + lines, title, ["whole_x"], (), (0, min(tops["b_bmsy"], 5))),
                Panel("Year", f"Catch{labels.axis_unit(result)}", catch, title, ["whole_x"], (), (0, tops["catch"])),
            ]
        caption = f"The world {world}: medians and {labels.level(result)} intervals, after the assessed past in black."
        yield Chart(f"trajectories_{world}", caption, panels, 2)


def _method(result: Findings) -> Section:
    every = result.settings.get("every")
    steps = [
        "Each simulated stock is one of the assessment's draws, with its own productivity, status and errors. So the "
        "test shares the model's assumptions, but for what a world changes.",
        "A new catch is set every "
        f"{'year' if every == 1 else f'{every} years' if every else '2 years, and yearly by chr'}"
        ". The indices are observed with their fitted errors, and as late as they are now. The assessment is fitted "
        "again to all the data so far, and the rule sees nothing else.",
        "The quota is taken in full, and is recorded with any error that the fit gives the catch. Every rule meets the "
        "same stocks and the same chance events.",
        *(f"{name}: {story}" for name, story in result.diagnostics["worlds"].items()),
    ]
    return Section("How the test works", [Bullets(steps)])


def brief(result: Findings) -> list[Section]:
    """For the terminal."""
    return [common.verdict(result), findings(result), performance(result, narrow=True)]


def full(result: Findings) -> list[Section]:
    """For the page."""
    return [
        findings(result),
        common.verdict(result),
        performance(result),
        Section("Risk against yield", [_trade_off(result)]),
        Section("Trajectories", list(_trajectories(result))),
        _method(result),
        common.account(result),
        common.rerun(result),
    ]
