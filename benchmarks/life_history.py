"""What a life history is worth on age-structured stocks, and what its prior costs."""

import math
import os
import time

import numpy as np
import pandas as pd

import estimation
from estimation.fitting.life_history.productivity import productivity_of
from estimation.fitting.life_history.record import LifeHistory
from estimation.options.assessment import Workers
from estimation.parallel import run_tasks
from estimation.studies.calibration.age_stocks import HISTORIES, Design, simulated_stock

STOCKS = int(os.environ.get("STOCKS", "450"))
FIRST = int(os.environ.get("FIRST", "10000"))  # The prior's own errors were chosen on stocks numbered below this.
NAMES = ("msy", "b_bmsy", "f_fmsy")


def _known(value, log_sd, rng):
    """An honest prior: its median is off by as much as it says."""
    return f"lognormal({value * math.exp(log_sd * rng.standard_normal()):.6g}, {log_sd})"


def arms(stock, rng):
    """The options of each fit, and the one that it is set against."""
    biology = stock.future.biology
    m = biology.m * math.exp(0.3 * rng.standard_normal())
    growth = {"k": _known(biology.k, 0.15, rng), "l_inf": 1, "l50": _known(biology.matures_at, 0.1, rng)}
    life, halved, raised = ({"life_history": {"M": f"lognormal({m * by:.6g}, 0.3)", **growth}} for by in (1, 0.5, 1.5))
    vague = {"priors": {"f_fmsy": _known(stock.truth["f_fmsy"], 1.0, rng)}}
    good = {"priors": {"b_bmsy": _known(stock.truth["b_bmsy"], 0.4, rng)}}
    return {
        "default": ({}, None),
        "life history": (life, "default"),
        "M halved": (halved, "default"),
        "M raised by half": (raised, "default"),
        "life history and a vague prior on F/F_msy": (life | vague, "life history"),
        "life history and a fair prior on B/B_msy": (life | good, "life history"),
        "a vague prior on F/F_msy alone": (vague, "default"),
    }


def interval_score(row, truth):
    """Of a 95% interval, in logarithms (Gneiting and Raftery 2007)."""
    lower, upper, truth = np.log([row[0], row[1], truth])
    return upper - lower + 40 * (max(lower - truth, 0) + max(truth - upper, 0))


def trial(number):
    rng = np.random.default_rng([29, number])
    stock = simulated_stock(Design(HISTORIES[number % len(HISTORIES)]), rng)
    rows = []
    every = list(arms(stock, rng).items())
    for arm, (options, against) in every if number % 3 == 0 else every[:2]:  # A third of the stocks have all the arms.
        draws = estimation.fit(stock.data, ess=600, seed=number, **options).draws
        for name in NAMES:
            ends = np.quantile(draws[name], [0.025, 0.975])
            truth = stock.truth[name]
            held = ends[0] <= truth <= ends[1]
            rows.append((number, arm, against, name, interval_score(ends, truth), held))
    return rows


def worth():
    """Each arm's interval score, its paired change with that change's standard error, and its coverage."""
    trial(0)
    answers = [one for _, one in run_tasks(trial, range(FIRST, FIRST + STOCKS), Workers(), "Stocks")]
    failures = [one for one in answers if isinstance(one, Exception)]
    rows = [row for one in answers if not isinstance(one, Exception) for row in one]
    table = pd.DataFrame(rows, columns=["stock", "arm", "against", "name", "score", "held"])
    scores = table.pivot(index="stock", columns=["arm", "name"], values="score")
    yield f"{len(scores)} stocks; {len(failures)} failed {failures[:1]}"
    for (arm, name), part in table.groupby(["arm", "name"], sort=False):
        line = f"{arm}, {name}: score {part['score'].mean():.2f}, held {part['held'].mean():.1%}"
        if isinstance(against := part["against"].iloc[0], str):
            own = scores[arm, name].dropna()
            other = scores[against, name][own.index]
            change = (own - other) / other.mean()
            line += f"; {change.mean():+.1%} ± {change.sem():.1%} from {against}"
        yield line


def cost():
    """The prior and its tables, against a default fit of albacore."""
    life = {"M": "lognormal(0.3, 0.3)", "k": "lognormal(0.15, 0.15)", "l_inf": 147, "l50": 90}
    slow = {"max_age": 120, "k": 0.05, "a50": 25}
    estimation.fit("example:albacore", life_history=life)
    times = {}
    for name, given in (("none", None), ("a tuna", life), ("a rockfish", slow)):
        productivity_of.cache_clear()
        began = time.perf_counter()
        if given is None:
            estimation.fit("example:albacore")
        else:
            productivity_of(LifeHistory.of(given)).table()
        times[name] = time.perf_counter() - began
    for name in ("a tuna", "a rockfish"):
        yield f"{name}: {times[name]:.2f} s, which is {times[name] / times['none']:.2f} of a fit"
