"""Trials of the default verdict on stocks far from those that the priors describe."""

from typing import Any

import numpy as np

from estimation.data import CatchEffort, Index
from estimation.fitting.draws import stacked
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from estimation.parts.curves import FLEXIBLE
from estimation.reporting.columns import grid_of
from estimation.reporting.document import Section, Text
from estimation.result import Columns
from estimation.studies.calibration.realistic import ESS
from estimation.studies.calibration.scoring import scored
from estimation.studies.trials import Trials

# The ranges of r, of the last F/F_msy, and of the shocks' sd.
KINDS = {
    "Barely fished": ((0.15, 0.7), (0.02, 0.2), (0.0, 0.12)),
    "Very slow": ((0.015, 0.06), (1.0, 6.0), (0.0, 0.06)),
}


def extreme_stock(kind: str, rng: np.random.Generator) -> tuple[CatchEffort, float]:
    """A Schaefer stock of 25 to 44 years under a rising F, and its last F/F_msy."""
    r, pressure = (np.exp(rng.uniform(*np.log(ends))) for ends in KINDS[kind][:2])
    years = int(rng.integers(25, 45))
    shock_sd = rng.uniform(*KINDS[kind][2])
    rates = r / 2 * pressure * np.linspace(rng.uniform(0.1, 1), 1, years) * rng.lognormal(0, 0.12, years)
    path = [1.0]
    for rate in rates[:-1]:
        path.append(path[-1] * (1 + r * (1 - path[-1]) - rate) * rng.lognormal(0, shock_sd))
    index = Index("index", path * rng.lognormal(0, rng.uniform(0.07, 0.25), years))
    data = CatchEffort(name="simulated", years=np.arange(1, years + 1), catch=1000 * rates * path, indices=(index,))
    return data, float(rates[-1] / (r / 2))


def extreme_trial(kind: str, rng: np.random.Generator) -> dict[str, Any]:
    """What `fit` says by default."""
    data, truth = extreme_stock(kind, rng)
    options = Production(model=FLEXIBLE, method="mcmc", ess=ESS, seed=int(rng.integers(2**31)))
    result = fit_problem(set_up(data, options)).result
    return {"ok": result.verdict == "ok", "held": scored("", result.estimates, {"f_fmsy": truth})[":f_fmsy"]}


def extremes_section(trials: Trials, stocks: int) -> tuple[Columns, Section]:
    """The table, and its section."""
    found = trials.run(extreme_trial, list(KINDS), stocks)
    rows = []
    for number, kind in enumerate(KINDS):
        own = found[found["cell"] == number]
        counts = {"stocks": len(own), "held": own["held"].sum(), "ok": own["ok"].sum()}
        rows.append({"kind": kind} | counts | {"ok_and_held": (own["ok"] & own["held"]).sum()})
    text = (
        "The flexible model's priors describe stocks that are fished hard enough to be assessed. These simulated "
        "Schaefer stocks are not such: the barely fished have an F/F_msy of 0.02 to 0.2, and the very slow an r of "
        "0.015 to 0.06 and an F/F_msy of 1 to 6. Where the priors set the answer, the verdict must not be ok."
    )
    headings = {"kind": "Kind", "stocks": "Stocks", "held": "F/F_msy held", "ok": "Verdict ok", "ok_and_held": "Both"}
    table = stacked(rows)
    return table, Section("Barely fished and very slow stocks", [Text(text), grid_of(table, headings)])
