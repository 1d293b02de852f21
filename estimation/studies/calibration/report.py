"""The calibration study, put together."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom

from estimation.fitting.draws import stacked
from estimation.reporting.columns import grid_of, rows_of
from estimation.reporting.document import Block, Bullets, Chart, Grid, Layer, Panel, Section, Text
from estimation.result import Columns, Result
from estimation.studies.calibration import mortality, production, ranks
from estimation.studies.calibration.scoring import KINDS, coverage
from estimation.studies.trials import Trials, share
from estimation.studies.writing import study_result, with_error

BAND = (0.92, 0.98)  # The coverage that counts as honest for a 95% interval.
_TITLES = {
    "msy": "MSY",
    "b_bmsy": "B/B_msy",
    "f_fmsy": "F/F_msy",
    "M.0": "M",
    "beta.0": "beta",
    "capacity.0": "capacity",
}
_VERDICTS = ("ok", "caution", "unreliable", "failed")


def _by_cell(cells: list[Any], names: tuple[str, ...], fits: pd.DataFrame, sampled: pd.DataFrame) -> Columns:
    rows = []
    for i, cell in enumerate(cells):
        for kind in KINDS:
            trials = sampled if kind == "posterior" else fits
            trials = trials[trials["cell"] == i]
            verdicts = {verdict: int(np.sum(trials.get("verdict", "") == verdict)) for verdict in _VERDICTS}
            rows += [
                cell._asdict() | {"interval": kind, "quantity": name} | coverage(trials, kind, name) | verdicts
                for name in names
            ]
    return stacked(rows)


def _by_verdict(fits: pd.DataFrame, sampled: pd.DataFrame) -> Columns:
    rows = []
    for data, flaw in (("well specified", ""), ("process error", "process error"), ("creep", "creep")):
        cells = [i for i, cell in enumerate(production.CELLS) if cell.flaw == flaw]
        for kind in KINDS:
            trials = sampled if kind == "posterior" else fits
            for verdict, part in trials[trials["cell"].isin(cells)].groupby("verdict") if len(trials) else ():
                rows += [
                    {"data": data, "interval": kind, "verdict": verdict, "quantity": name} | coverage(part, kind, name)
                    for name in production.NAMES
                ]
    return stacked(rows)


def _wide(rows: list[dict[str, Any]], keys: dict[str, str], extra: dict[str, Any], caption: str) -> Grid:
    """A line for each combination of `keys`, with each quantity's coverage and then the `extra` columns."""
    lines: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for row in rows:
        lines.setdefault(tuple(str(row[key]) for key in keys), []).append(row)
    names = [_TITLES[name] for name in dict.fromkeys(row["quantity"] for row in rows)]
    cells = [
        [
            *key,
            *(with_error(row["coverage"], row["coverage_se"]) for row in line),
            *(show(line) for show in extra.values()),
        ]
        for key, line in lines.items()
    ]
    tones = [
        [""] * len(keys)
        + ["p0" if row["coverage"] < BAND[0] else "p3" if row["coverage"] > BAND[1] else "" for row in line]
        + [""] * len(extra)
        for line in lines.values()
    ]
    return Grid(
        [*keys.values(), *names, *extra], cells, "l" * len(keys) + "r" * (len(names) + len(extra)), caption, tones
    )


def _bias(line: list[dict[str, Any]]) -> str:
    return " / ".join(f"{100 * row['bias']:+.0f}" for row in line)


def _cell_grid(rows: list[dict[str, Any]], kind: str) -> Grid:
    keys = {"model": "Model", "history": "History", "years": "Years", "noise": "Noise", "flaw": "Flaw"}
    extra = {
        "Median bias (%)": _bias,
        "Verdict ok": lambda line: f"{line[0]['ok'] / max(line[0]['series'], 1):.0%}",
        "Failed": lambda line: str(line[0]["failed"]),
    }
    return _wide(
        [row for row in rows if row["interval"] == kind],
        keys,
        extra,
        "Coverage in percent, ± Monte Carlo error. Bias is of the three quantities in turn.",
    )


def _coverage_chart(rows: list[dict[str, Any]]) -> Chart:
    panels = []
    for kind in KINDS:
        layers = [Layer("hline", y=[100 * end for end in BAND])]
        for colour, history in enumerate(production.HISTORIES):
            mine = [row for row in rows if row["interval"] == kind and row["history"] == history and not row["flaw"]]
            ordered = sorted(100 * row["coverage"] for row in mine)
            layers.append(Layer("points", np.arange(1, len(ordered) + 1), ordered, history.capitalize(), colour))
        panels.append(
            Panel("Cells and quantities, in order", "Coverage (%)", layers, kind.capitalize(), y_range=(60, 101))
        )
    return Chart(
        "coverage",
        "Coverage of 95% intervals in every well-specified simulated cell, for each of the three quantities. The "
        "dotted lines are at 92 and 98%.",
        panels,
        2,
    )


def _rank_section(trials: pd.DataFrame) -> tuple[Columns, str, Section]:
    rows, charts = [], list[Block]()
    for i, case in enumerate(ranks.CASES):
        mine, panels = trials[trials["cell"] == i].drop(columns=["cell", "converged"]).dropna(axis=1), []
        for name in mine:
            counts, p = ranks.histogram(mine[name])
            rows.append(
                {"case": case.name, "quantity": name, "series": len(mine), "p_value": p}
                | {f"bin_{j + 1}": count for j, count in enumerate(counts)}
            )
            layers = [
                Layer("bars", np.arange(1, ranks.BINS + 1), counts),
                Layer("hline", y=binom.ppf([0.005, 0.995], len(mine), 1 / ranks.BINS)),
            ]
            panels.append(Panel(f"Rank tenth; p = {p:.2g}", "Series", layers, name, ["whole_x"]))
        charts.append(
            Chart(
                f"ranks-{case.name}",
                f"Ranks of the truth in simulated series: {case.name}. A uniform bar lies between the dotted lines "
                "99% of the time.",
                panels,
                3,
            )
        )
    right = [row["p_value"] for row in rows if row["case"] != ranks.CASES[-1].name]
    wrong, needed = min(row["p_value"] for row in rows if row["case"] == ranks.CASES[-1].name), 0.05 / len(right)
    finding = (
        f"The sampler's {len(right)} rank histograms {'pass' if min(right) >= needed else 'fail'} a 5% test of "
        f"uniformity corrected for their number: the least p is {min(right):.2g}, against {needed:.2g}. A "
        f"deliberately wrong likelihood {'fails it' if wrong < needed else 'passes it too'}, with p = {wrong:.1g}."
    )
    text = (
        "Parameters are drawn from fixed priors, 20 years of data from the state-space model, and the truth is "
        f"ranked among {ranks.DRAWS} posterior draws (Talts et al. 2018). There are {rows[0]['series']} series a "
        f"case; {int((~trials['converged']).sum())} runs did not converge, and are included. The wrong likelihood "
        f"adds an observation error of {ranks.CASES[-1].extra_sd} that the data lack. The test is chi-square on "
        f"{ranks.BINS} bins, with Bonferroni's correction."
    )
    return stacked(rows), finding, Section("Is the sampler right?", [Text(text), *charts])


def _mortality_section(trials: Trials, series: int, posteriors: int) -> tuple[dict[str, Columns], str, Section]:
    fits, sampled = (
        trials.run(mortality.regression_trial, mortality.SURVEYS, series),
        trials.run(mortality.regression_posterior_trial, mortality.SURVEYS, posteriors),
    )
    table, fired = (
        _by_cell(mortality.SURVEYS, mortality.NAMES, fits, sampled),
        trials.run(mortality.size_trial, mortality.NULLS, series),
    )
    sizes = []
    for i, survey in enumerate(mortality.NULLS):
        sizes.append({"cohorts": survey.cohorts, "scatter": survey.scatter, "series": series})
        for test in ("plain", "corrected"):
            sizes[-1] |= dict(zip((test, f"{test}_se"), share(fired[fired["cell"] == i][test]), strict=True))
    rows = [
        row | {"counts": "exact" if not row["cv"] else f"CV {row['cv']}, {'allowed for' if row['told'] else 'ignored'}"}
        for row in rows_of(table)
    ]
    ignored, allowed = (
        next(
            row["coverage"]
            for row in rows
            if row["cv"] and row["told"] == told and (row["interval"], row["quantity"]) == ("profile", "beta.0")
        )
        for told in (False, True)
    )
    finding = (
        "In the mortality regression, with a count CV of 0.2 and no density dependence, the plain 5% test fires in "
        f"{_span([row['plain'] for row in sizes])} of series and the corrected test in "
        f"{_span([row['corrected'] for row in sizes])}. With density dependence, the interval of beta covers in "
        f"{ignored:.1%} when that error is ignored and {allowed:.1%} when it is allowed for."
    )
    text = (
        f"Z = {mortality.M} + 0.001 N with a scatter of {mortality.SCATTER}, and cohorts of about 1,000 fish that "
        "differ by a log-sd of 0.4."
    )
    cells = [
        [
            str(row["cohorts"]),
            f"{row['scatter']:g}",
            with_error(row["plain"], row["plain_se"]),
            with_error(row["corrected"], row["corrected_se"]),
        ]
        for row in sizes
    ]
    blocks: list[Block] = [
        Text(text),
        _wide(
            rows,
            {"cohorts": "Cohorts", "counts": "Counts", "interval": "Interval"},
            {"Median bias (%)": _bias, "Failed": lambda line: str(line[0]["failed"])},
            "Coverage in percent, ± Monte Carlo error. The capacity's bias is that of its inverse.",
        ),
        Grid(
            ["Cohorts", "Scatter in Z", "Plain test fires", "Corrected test fires"],
            cells,
            "rrrr",
            "Percent of series with no density dependence, a log-sd of 0.2 among cohorts and a count CV of 0.2.",
        ),
    ]
    return {"mortality": table, "mortality_tests": stacked(sizes)}, finding, Section("The mortality regression", blocks)


def _span(shares: list[float]) -> str:
    return f"{100 * min(shares):.1f} to {max(shares):.1%}"


def _findings(rows: list[dict[str, Any]], verdicts: list[dict[str, Any]]) -> list[str]:
    def covered(kind: str, flaw: str = "", history: str = "") -> list[float]:
        return [
            row["coverage"]
            for row in rows
            if row["interval"] == kind and row["flaw"] == flaw and history in row["history"]
        ]

    def when_ok(kind: str, data: str = "well specified") -> list[dict[str, Any]]:
        return [row for row in verdicts if (row["data"], row["interval"], row["verdict"]) == (data, kind, "ok")]

    def passed(flaw: str) -> str:
        return " and ".join(
            f"{row['ok'] / row['series']:.0%}"
            for row in rows
            if (row["flaw"], row["interval"], row["quantity"]) == (flaw, "profile", "msy")
        )

    two_way = np.array(covered("profile", history="two-way"))
    trusted = "; ".join(
        f"{kind} {_span([row['coverage'] for row in when_ok(kind)])}" for kind in KINDS if when_ok(kind)
    )
    return [
        f"With a two-way history and the right model, the default profile intervals cover in {_span(list(two_way))} "
        f"of series. Of those {len(two_way)} figures, {(two_way < BAND[0]).sum()} are below 92% and "
        f"{(two_way > BAND[1]).sum()} above 98%. With a one-way history they cover in "
        f"{_span(covered('profile', history='one-way'))}, often by having no limit.",
        f"Among well-specified fits with the verdict ok, pooled over cells, coverage is: {trusted}.",
        f"Over all well-specified cells, Wald intervals cover in {_span(covered('wald'))}, bootstrap intervals in "
        f"{_span(covered('bootstrap'))}, and posterior intervals in {_span(covered('posterior'))}.",
        f"Under process error, least squares covers in only {_span(covered('profile', 'process error'))} of series, "
        f"and the state-space posterior in {_span(covered('posterior', 'process error'))}. The least-squares verdict "
        f"is still ok in {passed('process error')} of them, at 20 and 45 years.",
        "Under catchability creep no method is honest about status: intervals of B/B_msy cover in "
        f"{_span([row['coverage'] for row in rows if (row['flaw'], row['quantity']) == ('creep', 'b_bmsy')])}, and "
        f"the least-squares verdict is ok in {passed('creep')}. So ok means that the fit is sound if its assumptions "
        "are, and every result states them.",
        f"The posterior errs on the wide side here, covering in {_span(covered('posterior', history='two-way'))} "
        "with a two-way history, because it allows for process error that the well-specified series do not have. "
        "The ranks below test it on data from its own model.",
    ]


def calibration(trials: Trials, series: int, posteriors: int) -> Result:
    """Coverage, bias and rank uniformity on simulated data."""
    fits, sampled = (
        trials.run(production.least_squares_trial, production.CELLS, series),
        trials.run(production.posterior_trial, production.CELLS, posteriors),
    )
    tables = {
        "coverage": _by_cell(production.CELLS, production.NAMES, fits, sampled),
        "by_verdict": _by_verdict(fits, sampled),
    }
    tables["ranks"], rank_finding, rank_section = _rank_section(trials.run(ranks.rank_trial, ranks.CASES, posteriors))
    more, mortality_finding, mortality_section = _mortality_section(trials, series, posteriors)
    rows, verdicts = rows_of(tables["coverage"]), rows_of(tables["by_verdict"])
    design = [
        f"Each cell has {series:,} simulated series for least squares, and the first {posteriors} of them are also "
        "fitted by MCMC. The stock starts at K, F_msy is 0.2, and catch is exact.",
        "In a two-way history F rises to 2 F_msy and then falls to 0.4 F_msy, so the stock recovers. In a one-way "
        "history it rises steadily to 1.8 F_msy. Noise is the index's log-sd.",
        "Each series is fitted with its own model, estimating m or g where it has one. The bootstrap has "
        f"{production.REPLICATES} refits. The posterior is the state-space model's, under the default priors with "
        f"b1_k fixed at 1, at {production.ESS} effective draws or more.",
        f"Two flaws are tried: process error with an sd of {production.PROCESS_SD}, and catchability that rises by "
        f"{production.CREEP:.0%} a year.",
        "An interval with no limit on one side covers on that side, and tables/coverage.csv gives the share of "
        "those. A failed fit counts as a miss. Verdicts are those of fit, without the checks of assess.",
    ]
    truths = stacked(
        [
            {"model": model} | {name: float(value) for name, value in truth.items()}
            for model, truth in production.TRUTH.items()
        ]
    )
    by_verdict = _wide(
        verdicts,
        {"data": "Data", "interval": "Interval", "verdict": "Verdict"},
        {"Series": lambda line: f"{line[0]['series']:,}"},
        "Coverage in percent, ± Monte Carlo error, pooled over cells.",
    )
    sections = [
        Section(
            "Findings",
            [
                Text("All data here are simulated, so that the truth is known.", "lead"),
                Bullets([*_findings(rows, verdicts), rank_finding, mortality_finding]),
            ],
        ),
        Section(
            "Design",
            [
                Bullets(design),
                grid_of(truths, {name: name for name in truths}, "The true parameters."),
                _coverage_chart(rows),
            ],
        ),
        Section("What a verdict is worth", [by_verdict]),
        *(Section(f"{kind.capitalize()} intervals", [_cell_grid(rows, kind)]) for kind in KINDS),
        rank_section,
        mortality_section,
    ]
    return study_result(
        "Does 95% mean 95%?",
        "The coverage of every kind of interval, on simulated data",
        sections,
        tables=tables | more,
    )
