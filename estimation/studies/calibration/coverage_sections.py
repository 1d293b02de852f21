"""The trials of the production models, written up."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from estimation.fitting.draws import stacked
from estimation.reporting.columns import rows_of
from estimation.reporting.document import Chart, Layer, Panel
from estimation.result import Columns
from estimation.studies.calibration import production
from estimation.studies.calibration.scoring import KINDS, RIGHT, by_cell, by_verdict
from estimation.studies.trials import Trials
from estimation.studies.writing import span

Row = dict[str, Any]

BAND = (0.92, 0.98)  # The coverage that counts as honest for a 95% interval.


def _fit_to_data(kind: str, flaw: str) -> str:
    """How the data differ from the fitted model, which for the posterior has process error."""
    return RIGHT if flaw == ("process error" if kind == "posterior" else "") else flaw or "no process error"


def coverage_tables(trials: Trials, series: int, posteriors: int) -> dict[str, Columns]:
    """Coverage by cell, coverage by verdict, and that of total intervals."""
    cells = production.least_squares_cells()
    fits = trials.run(production.least_squares_trial, cells, series)
    sampled = trials.run(production.posterior_trial, production.CELLS, posteriors)
    runs = ((cells, fits, KINDS[:3]), (production.CELLS, sampled, KINDS[3:]))
    table = stacked([by_cell(own, frame, kinds, production.NAMES) for own, frame, kinds in runs])
    table["data"] = list(map(_fit_to_data, table["interval"], table["flaw"]))
    verdicts = []
    for own, frame, kinds in runs:
        for kind in kinds:
            data = {i: _fit_to_data(kind, cell.flaw) for i, cell in enumerate(own)}
            verdicts += by_verdict(frame, data, kind, production.NAMES)
    verdicts.sort(key=lambda row: (row["data"] != RIGHT, row["data"]))
    total = by_cell(cells, fits, ["total"], production.NAMES)
    return {"coverage": table, "by_verdict": stacked(verdicts), "total": total}


def _where(rows: list[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def _covered(rows: list[Row], **wanted: Any) -> str:
    return span([row["coverage"] for row in _where(rows, **wanted)])


def _against_band(rows: list[Row]) -> str:
    shares = np.array([row["coverage"] for row in rows])
    return (
        f"cover in {_covered(rows)} of series, and {shares.mean():.1%} on average. Of those {len(shares)} figures, "
        f"{(shares < BAND[0]).sum()} fell below {BAND[0]:.0%} and {(shares > BAND[1]).sum()} above {BAND[1]:.0%}"
    )


def _share_of(rows: list[Row], count: str) -> str:
    return span([row[count] / row["series"] for row in rows])


def findings(tables: Mapping[str, Columns]) -> list[str]:
    """What the tables show."""
    rows, verdicts, total = (rows_of(tables[name]) for name in ("coverage", "by_verdict", "total"))
    right = _where(rows, data=RIGHT)
    varying = _where(rows, data="process error", interval="profile")
    two_way = {kind: _where(right, interval=kind, history="two-way") for kind in KINDS}
    trusted = _where(verdicts, data=RIGHT, verdict="ok")
    by_kind = "; ".join(
        f"{kind} {_covered(trusted, interval=kind)}" for kind in KINDS if _where(trusted, interval=kind)
    )
    return [
        f"With a two-way history and the right model, profile intervals "
        f"{_against_band(two_way['profile'])}. With a one-way history they cover in "
        f"{_covered(right, interval='profile', history='one-way')}, often by having no limit.",
        f"Among well-specified fits with the verdict ok, pooled over cells, coverage is: {by_kind}.",
        f"Over all well-specified cells, Wald intervals cover in {_covered(right, interval='wald')}, bootstrap "
        f"intervals in {_covered(right, interval='bootstrap')}, and posterior intervals in "
        f"{_covered(right, interval='posterior')}.",
        f"With a two-way history and the right model, posterior intervals {_against_band(two_way['posterior'])}. A "
        "posterior is exact on average over its prior, which the ranks below test, and not at each true value: where "
        "the data are weak and the truth is near the middle of the priors, as here, it covers too often. Where the "
        "stock has no process error it errs wider still, covering in "
        f"{_covered(rows, data='no process error', history='two-way')}.",
        f"Under process error, the profile covers in only {_covered(varying)} of series, because the parameters absorb "
        f"most of that error. Total intervals, the default, cover in {_covered(total, flaw='process error')}. They "
        f"allow for errors that these stocks lack, and with no process error cover in {_covered(total, flaw='')}.",
        "Under catchability creep no fixed model is honest about status: intervals of B/B_msy cover in "
        f"{_covered(rows, data='creep', quantity='b_bmsy')}, while the verdict is ok in "
        f"{_share_of(_where(rows, data='creep'), 'ok')}. So ok means that the fit is sound if its assumptions are, "
        "and every result states them.",
    ]


def coverage_chart(table: Columns) -> Chart:
    """Every well-specified cell's coverage, by kind of interval."""
    panels = []
    for kind in KINDS:
        layers = [Layer("hline", y=[100 * end for end in BAND])]
        for colour, history in enumerate(production.HISTORIES):
            mine = _where(rows_of(table), interval=kind, history=history, data=RIGHT)
            ordered = sorted(100 * row["coverage"] for row in mine)
            layers.append(Layer("points", np.arange(1, len(ordered) + 1), ordered, history.capitalize(), colour))
        panels.append(
            Panel("Cells and quantities, in order", "Coverage (%)", layers, kind.capitalize(), y_range=(60, 101))
        )
    caption = (
        "Coverage of 95% intervals in every well-specified simulated cell, for each of the three quantities. The "
        "dotted lines are at 92 and 98%."
    )
    return Chart("coverage", caption, panels, 2)
