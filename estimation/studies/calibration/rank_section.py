"""The rank histograms, written up."""

import numpy as np
import pandas as pd
from scipy.stats import binom

from estimation.fitting.draws import stacked
from estimation.reporting.document import Block, Chart, Layer, Panel, Section, Text
from estimation.result import Columns
from estimation.studies.calibration import ranks


def rank_section(trials: pd.DataFrame) -> tuple[Columns, str, Section]:
    """The histograms' table, the finding, and the section."""
    rows = []
    charts = list[Block]()
    for i, case in enumerate(ranks.CASES):
        mine = trials[trials["cell"] == i].drop(columns=["cell", "converged"]).dropna(axis=1)
        panels = []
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
            panels.append(Panel(f"Rank (p = {p:.2g})", "Series", layers, name, ["whole_x"]))
        charts.append(
            Chart(
                f"ranks-{case.name}",
                f"Ranks of the truth in simulated series: {case.name}. Each bar is a tenth of the ranks, and if "
                "they are uniform it ends between the dotted lines 99% of the time.",
                panels,
                3,
            )
        )
    right = [row["p_value"] for row in rows if row["case"] != ranks.CASES[-1].name]
    wrong = min(row["p_value"] for row in rows if row["case"] == ranks.CASES[-1].name)
    needed = 0.05 / len(right)
    finding = (
        f"The sampler's {len(right)} rank histograms {'pass' if min(right) >= needed else 'fail'} a 5% test of "
        f"uniformity corrected for their number: the least p is {min(right):.2g}, against {needed:.2g}. A "
        f"deliberately wrong likelihood {'fails it' if wrong < needed else 'passes it too'}, with p = {wrong:.1g}."
    )
    text = (
        "Parameters are drawn from fixed priors, 20 years of data from the state-space model, and the truth is "
        f"ranked among {ranks.DRAWS} posterior draws (Talts et al. 2018). There are {rows[0]['series']} series a "
        f"case; runs that do not converge are included, and number {int((~trials['converged']).sum())}. "
        f"The wrong likelihood adds an observation error of {ranks.CASES[-1].extra_sd} that the data lack. "
        f"The test is chi-square on {ranks.BINS} bins, with Bonferroni's correction."
    )
    return stacked(rows), finding, Section("Is the sampler right?", [Text(text), *charts])
