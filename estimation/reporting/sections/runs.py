"""The sections of saved runs side by side."""

from functools import partial

from estimation.errors import listed
from estimation.reporting import labels
from estimation.reporting.columns import band_layer, interval_of, rows_of, split
from estimation.reporting.document import COLOURS, Block, Chart, Grid, Layer, Panel, Section, Text
from estimation.reporting.numbers import BLANK, change, percent, plain, to_its_error
from estimation.reporting.sections import advice, common, production
from estimation.reporting.sections.rules import rules
from estimation.result import Findings

_MOST_COLUMNS = 4  # Runs that can each have a column of text.
_MOST_CHECKED = 12
_KOBE_EDGE = 4.0
_PASSED = {True: ("pass", "p4"), False: ("FAIL", "p0"), None: (BLANK, "")}


def subtitle(result: Findings) -> str:
    """The runs' names."""
    return listed((one["name"] for one in result.input["runs"]), most=6) + "; nothing is refitted"


def _status_grid(result: Findings, narrow: bool) -> Grid:
    rows = rows_of(result.tables["comparison"])
    names = ("b_bmsy", "f_fmsy", "msy")
    cells = [
        [
            f"{number}. {row['run']}",
            row["verdict"],
            str(row["year"]),
            *(plain(row[name]) if narrow and name == "msy" else interval_of(row, name) for name in names),
            percent(row["p_overfished"]),
            percent(row["p_overfishing"]),
        ]
        for number, row in enumerate(rows, 1)
    ]
    headers = ["Run", "Verdict", "Year", "B/B_msy", "F/F_msy", f"MSY{labels.unit(result)}", "Overfished", "Overfishing"]
    levels = listed((f"{100 * level:.4g}%" for level in dict.fromkeys(row["level"] for row in rows)), "or")
    caption = f"With each run's own {levels} intervals. The last two columns are chances."
    return Grid(headers, cells, "llrrrrrr", caption, title="Each run's status")


def _advice_grid(result: Findings) -> Grid:
    rows = rows_of(result.tables["comparison"])
    first = next((row["reported"] for row in rows if row["reported"]), None)
    columns = {"Run": [row["run"] for row in rows], "Fit": [row["fit"] for row in rows]}
    notes = []
    if any(row["advice"] is not None for row in rows):
        columns["Rule"] = [plain(row["rule"]) for row in rows]
        columns["For"] = [plain(row["advice_year"]) for row in rows]
        columns[f"Advice{labels.unit(result)}"] = [to_its_error(row["advice"], row["advice_mcse"]) for row in rows]
        if any(row["reported"] != row["advice"] for row in rows):
            columns["Of it, reported"] = [plain(row["reported"]) for row in rows]
        columns["Change"] = [
            change(row["reported"] / first - 1 if first and row["advice"] is not None else None) for row in rows
        ]
        columns["Change"][0] = ""
        notes.append("The change is in the catch to be reported, from the first run's.")
    if any(row["same_data"] for row in rows):
        sets = {row["same_data"] for row in rows} - {None}
        columns["Gap"] = [
            BLANK
            if row["delta"] is None
            else f"{row['delta']:.1f}" + (f" (set {row['same_data']})" if len(sets) > 1 else "")
            for row in rows
        ]
        notes.append(
            "The gap is in AICc, or in -2 log evidence, among runs of the same data by the same method. Below about 2, "
            "the data do not choose."
        )
    else:
        notes.append("There is no information criterion, since no two of these are single fits of the same data.")
    if "weight" in result.tables["comparison"]:
        columns["Weight"] = [f"{row['weight']:.0%}" for row in rows]
    align = "".join("l" if name in ("Run", "Fit", "Rule") else "r" for name in columns)
    cells = [list(row) for row in zip(*columns.values(), strict=True)]
    return Grid(list(columns), cells, align, " ".join(notes), title="Each run's fit and advice")


def side_by_side(result: Findings, narrow: bool = False) -> Section:
    """The two tables. `narrow` ones are for the terminal."""
    return Section("The runs side by side", [_status_grid(result, narrow), _advice_grid(result)])


def differences(result: Findings) -> Section:
    """What differs in the data and the settings."""
    items = split(result.tables.get("differences", {}), "item")
    names = result.tables["comparison"]["run"]
    if not items:
        return Section("What differs", [Text("The runs have the same data and the same settings.")])
    if len(names) <= _MOST_COLUMNS:
        rows = [[item, *part["value"]] for item, part in items.items()]
        return Section("What differs", [Grid(["", *names], rows, "l" * (len(names) + 1))])
    rows = [
        ["" if place else item, value, listed(having["run"], most=len(names))]
        for item, part in items.items()
        for place, (value, having) in enumerate(split(part, "value").items())
    ]
    return Section("What differs", [Grid(["", "Value", "Runs"], rows, "lll")])


def _paths(result: Findings, column: str) -> list[Layer]:
    names = result.tables["comparison"]["run"]
    paths = split(result.tables["trajectories"], "run")
    pooled = [band_layer(result.series, "year", column, label="Pooled", colour="black")] if result.series else []
    if len(paths) <= 3 and not pooled:
        return [band_layer(path, "year", column, label=name, colour=names.index(name)) for name, path in paths.items()]
    return [*pooled, *production.overlaid(paths, column, [names.index(name) for name in paths])]


def _kobe(result: Findings) -> Chart:
    rows = list(enumerate(rows_of(result.tables["comparison"])))
    rows = [(place, row) for place, row in rows if None not in (row["b_bmsy"], row["f_fmsy"])]
    layers: list[Layer] = []
    for place, row in rows:
        b = [row["b_bmsy"]]
        f = [row["f_fmsy"]]
        label = f"{place + 1}. {row['run']}" if len(rows) <= 2 * COLOURS else ""
        across = (row["b_bmsy_lower"] or b[0], row["b_bmsy_upper"] or b[0])
        up = (row["f_fmsy_lower"] or f[0], row["f_fmsy_upper"] or f[0])
        layers.insert(0, Layer("faint", across, f * 2, colour=place))
        layers.insert(0, Layer("faint", b * 2, up, colour=place))
        layers.append(Layer("points", b, f, label, place))
    ranges = [
        (
            0,
            max(
                2.0,
                min(1.05 * max(row[f"{name}_upper"] or 0 for _, row in rows), _KOBE_EDGE),
                *(1.1 * row[name] for _, row in rows),
            ),
        )
        for name in ("b_bmsy", "f_fmsy")
    ]
    panel = Panel("Stock size, B/B_msy", "Fishing, F/F_msy", layers, "", ["kobe"], *ranges)
    caption = (
        "Kobe plot: each run's status in its last year, with its intervals. Green is healthy, and red is both "
        "overfished and fished too hard."
    )
    return Chart("kobe-runs", caption, [panel], height=4.4)


def figures(result: Findings) -> Section:
    """The trajectories overlaid, and one Kobe plot."""
    if not result.tables.get("trajectories"):
        return Section("", [])
    biomass = Panel(
        "Year", f"Biomass{labels.axis_unit(result)}", _paths(result, "biomass"), "", ["from_zero", "whole_x"]
    )
    charts: list[Block] = [
        Chart("runs", "Status by year in each run.", production.status_panels(partial(_paths, result))),
        Chart("runs-biomass", "Biomass in each run, which is less certain than the ratios.", [biomass]),
        _kobe(result),
    ]
    return Section("The stock in each run", charts)


def checks(result: Findings) -> Section:
    """Which checks each run passes. A run of several models fails a check that any of them does."""
    by_run = split(result.tables.get("run_checks", {}), "run")
    if not by_run:
        return Section("", [])
    passed: dict[str, dict[str, bool | None]] = {}
    for run, part in by_run.items():
        for title, same in split(part, "title").items():
            made = [one for one in same["passed"] if one is not None]
            passed.setdefault(title, {})[run] = all(made) if made else None
    if len(by_run) > _MOST_CHECKED:
        failures = {title: [run for run, one in runs.items() if one is False] for title, runs in passed.items()}
        rows = [[title, listed(runs, most=len(by_run)) or "none"] for title, runs in failures.items()]
        return Section("Checks", [Grid(["Check", "Fails in"], rows, "ll")])
    names = result.tables["comparison"]["run"]
    headers = [run if len(by_run) <= _MOST_COLUMNS else f"Run {names.index(run) + 1}" for run in by_run]
    rows = [[title, *(_PASSED[runs.get(run)][0] for run in by_run)] for title, runs in passed.items()]
    tones = [["", *(_PASSED[runs.get(run)][1] for run in by_run)] for runs in passed.values()]
    return Section("Checks", [Grid(["Check", *headers], rows, "l" * (len(headers) + 1), tones=tones)])


def _pooled(result: Findings, with_a_table: bool = False) -> Section:
    blocks = advice.status(result, with_a_table).blocks if "status" in result.advice else []
    return Section("Pooled status and advice", blocks)


def brief(result: Findings) -> list[Section]:
    """For the terminal."""
    return [common.verdict(result), side_by_side(result, narrow=True), differences(result), _pooled(result, True)]


def full(result: Findings) -> list[Section]:
    """For the page."""
    sections = [common.verdict(result), _pooled(result), side_by_side(result), differences(result), figures(result)]
    if "catch_options" in result.tables:
        sections += [rules(result), advice.catch_options(result), advice.projections(result)]
    return [*sections, checks(result), common.estimates(result, "Pooled estimates"), common.rerun(result)]
