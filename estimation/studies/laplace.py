"""Laplace's approximation beside the exact posterior of the same model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from estimation.errors import listed
from estimation.fitting.comparison import flat_estimates
from estimation.fitting.draws import stacked
from estimation.fitting.production.summary.plausibility import WIDEST
from estimation.reporting.columns import grid_of, rows_of, split
from estimation.reporting.document import Block, Bullets, Chart, Layer, Panel, Section, Text
from estimation.result import Columns, Findings
from estimation.studies.writing import study_result

Row = Mapping[str, Any]

METHODS = {"laplace": "Laplace", "mcmc": "Posterior"}
MATTERS = 0.1  # A change in advice by this share is about half of the usual cap on a year's change.

_QUANTITIES = {"msy": "MSY", "b_bmsy": "B/B_msy", "f_fmsy": "F/F_msy"}
_STATUS = ("b_bmsy", "f_fmsy")


def row_of(result: Findings) -> dict[str, Any]:
    """What is compared of one assessment."""
    row = {"converged": result.diagnostics["converged"]} | flat_estimates(result.estimates, _QUANTITIES)
    ices = result.advice["ices"]
    return row | {"advice": ices["catch"], "b_bmsy_managed": ices["b_bmsy"], "rule_f_fmsy": ices["f_fmsy"]}


def _middle(runs: Sequence[Row]) -> dict[str, Any]:
    """The median of each number over runs that differ only in their seed."""
    numbers = {name: [run[name] for run in runs] for name in runs[0] if name != "converged"}
    medians = {name: None if None in values else float(np.median(values)) for name, values in numbers.items()}
    return {"converged": all(run["converged"] for run in runs)} | medians


def _difference(mode: Row, runs: Sequence[Row]) -> dict[str, Any]:
    """How one stock's posterior differs from its mode. A difference counts only if every run shows it."""
    exact = _middle(runs)
    catches = [run["advice"] for run in runs]
    gaps = np.array(catches) - mode["advice"]
    moves = set(np.sign(gaps) * (np.abs(gaps) > MATTERS * mode["advice"]))
    sides = [_QUANTITIES[name] for name in _STATUS if all((mode[name] > 1) != (run[name] > 1) for run in runs)]
    return {
        "laplace": mode["advice"],
        "posterior": exact["advice"],
        "change": exact["advice"] / mode["advice"] - 1 if mode["advice"] else None,
        "matters": moves in ({1}, {-1}),
        "vague": exact["b_bmsy_upper"] > WIDEST * exact["b_bmsy_lower"],
        "other_side": " and ".join(sides),
        "converged": mode["converged"] and exact["converged"],
        "least": min(catches),
        "most": max(catches),
        "runs_disagree": len(moves) > 1,
    }


def _findings(differences: Columns) -> list[str]:
    rows = rows_of(differences)
    sound = [row for row in rows if row["converged"]]
    unsound = [row["stock"] for row in rows if not row["converged"]]
    moved = [f"{row['stock']} ({_share(row['change'])})" for row in sound if row["matters"]]
    crossed = [f"{row['stock']} ({row['other_side']})" for row in sound if row["other_side"]]
    found = [
        f"In every run, the exact posterior moves the ICES advice by more than {MATTERS:.0%} in {len(moved)} of "
        f"{len(sound)} fits" + (f": {listed(moved, most=50)}." if moved else ".")
    ]
    if unclear := [row["stock"] for row in sound if row["runs_disagree"]]:
        found.append(f"In {listed(unclear, most=50)} the runs disagree on that, so sampling error hides the answer.")
    found.append(
        "Every run puts the last year's status on the other side of 1 in "
        f"{listed(crossed, most=50) if crossed else 'no fit'}."
    )
    if vague := [row["stock"] for row in sound if row["vague"]]:
        found.append(
            f"In {listed(vague, most=50)} the posterior's interval of B/B_msy spans more than a factor of {WIDEST:g}. "
            "There the lesson is not that its advice is better, but that these data and priors do not determine the "
            "status. Laplace's narrower intervals hide that."
        )
    doubt = f"A run did not converge on {listed(unsound, most=50)}, which is left out of those counts."
    return [*found, doubt] if unsound else found


def _share(change: float | None) -> str:
    return "from 0" if change is None or change != change else f"{change:+z.0%}"


def _chart(fits: Columns) -> Chart:
    panels = []
    for name in _STATUS:
        layers = [Layer("hline", y=[1.0])]
        for colour, (method, own) in enumerate(split(fits, "method").items()):
            places = [place + 0.2 * colour - 0.1 for place in own["number"]]
            layers.append(
                Layer("points", places, own[name], method, colour, own[f"{name}_lower"], own[f"{name}_upper"])
            )
        panels.append(Panel("Fit, as numbered in the table", _QUANTITIES[name], layers, traits=["log_y", "whole_x"]))
    return Chart("status", "Status in the last year of catch, with its interval, by both methods.", panels, 2)


def laplace_study(found: Mapping[tuple[str, str], Sequence[Row]], ess: int) -> Findings:
    """The report, from `row_of` each run of each stock's assessment by each method."""
    stocks = list(dict.fromkeys(stock for stock, _ in found))
    fits = stacked(
        [
            {"number": number, "stock": stock, "method": label, **_middle(found[stock, method])}
            for number, stock in enumerate(stocks, 1)
            for method, label in METHODS.items()
        ]
    )
    runs = stacked(
        [
            {"stock": stock, "run": number, **run}
            for stock in stocks
            for number, run in enumerate(found[stock, "mcmc"], 1)
        ]
    )
    differences = stacked(
        [{"stock": stock, **_difference(found[stock, "laplace"][0], found[stock, "mcmc"])} for stock in stocks]
    )
    headings = {"stock": "Fit", "laplace": "Laplace", "posterior": "Posterior", "change": "Change"}
    headings |= {"least": "Lowest run", "most": "Highest run"}
    opening: list[Block] = [
        Bullets(_findings(differences)),
        grid_of(differences, headings, "The ICES rule's catch, in each stock's own unit.", change=_share),
        _chart(fits),
    ]
    method = (
        "Each run file is assessed by both methods, with the same model, priors and data. Laplace's method gives the "
        "mode, and takes the posterior to be normal in the logarithms. The sampler gives medians and quantiles of the "
        f"posterior itself. It is run with {max(runs['run'])} seeds, to {ess:,} effective draws each, and each figure "
        "is the median over those runs. Its limits are rough, and the saved table of runs shows how far they vary. The "
        "methods differ where the posterior is skewed, as it is when the data leave a stock's size or an error's sd "
        "open on one side. There the posterior also depends on the bounds that close SPiCT's flat priors, and the "
        "mode does not. Neither allows for the model's being wrong. None of these is an official assessment."
    )
    columns = {"number": "No.", "stock": "Fit", "method": "Method", **_QUANTITIES}
    sections = [
        Section("Findings", opening),
        Section("Estimates", [grid_of(fits, columns, number=str)]),
        Section("Method", [Text(method)]),
    ]
    tables = {"fits": fits, "advice": differences, "runs": runs}
    return study_result("Laplace or the posterior", "Where the approximation changes advice", sections, tables=tables)
