"""What the closed loop costs, and whether its quick refits can be trusted."""

import os
import pickle
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measure import command, process
from benchmarks.release import both_trees
from estimation.advice.ending import ending_of
from estimation.advice.forecast import forecast_of
from estimation.advice.loop.assessor import ESS, Assessor, member_of
from estimation.advice.loop.fishery import recorded
from estimation.advice.loop.worlds import WORLDS
from estimation.advice.rules.evidence import Evidence
from estimation.advice.rules.stepped import Stepped
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.assessment import Advice
from estimation.options.fitting import Production
from estimation.studies.calibration.age_stocks import HISTORIES, AgeFishery, Design, simulated_stock

STOCKS, COLD_ESS = 30, 2000
FLEXIBLE = Production(model="flexible", method="mcmc", ess=500)

_BRIEF_ASSESS = """
import pickle, sys, time, estimation
tables = [estimation.read(one) for one in pickle.load(open(sys.argv[1], "rb"))]
brief = dict(ess=500, peels=0, sensitivity=False, horizon=1, catches=[0])
estimation.assess(tables[0], **brief)
for data in tables:
    began = time.process_time()
    estimation.assess(data, **brief)
    print(time.process_time() - began)
"""


def _ninth_refit(number):
    """A stock's data after 18 managed years, their assessment in the loop, and its seconds with the advice."""
    rng = np.random.default_rng([number, 26])
    data, _, _, future = simulated_stock(Design(HISTORIES[number % len(HISTORIES)]), rng, future=20)
    assessor = Assessor([member_of(fit_problem(set_up(data, FLEXIBLE), brief=True))], rng)
    fishery, quota, years = AgeFishery(future, WORLDS["fitted"]), data.catch[-1], []
    for _ in range(9):
        years += [fishery.fish(quota), fishery.fish(quota)]
        began = time.process_time()
        grown, interim = recorded(data, years, len(years)), quota
        assessed = assessor.assess(grown, [interim])
        quota = Stepped().decide(Evidence(grown, 0, quota, lambda assessed=assessed: assessed)).catch
        seconds = time.process_time() - began
    return grown, interim, assessed, seconds


def _gaps(grown, interim, warm):
    """How far a refit's medians are from a cold fit's, in Monte Carlo errors; and its catch, as a log ratio."""
    options = replace(FLEXIBLE, ess=COLD_ESS, interim_catch=interim)
    cold = fit_problem(set_up(grown, options))
    gaps = []
    for name in ("msy", "b_bmsy", "f_fmsy"):
        ours, theirs = (np.log(one.draws[name].ravel() + 1e-12) for one in (warm.result, cold.result))
        spread = np.ptp(np.quantile(theirs, [0.4, 0.6])) / 0.2  # The inverse of the density at the median.
        if spread:
            gaps.append((np.median(ours) - np.median(theirs)) / (spread / 2 * np.sqrt(1 / ESS + 1 / COLD_ESS)))
    forecast = forecast_of([ending_of(cold, slice(None), 0)], cold.result, options, Advice(), 1)
    return gaps, np.log(warm.forecast.first_year.catch_at(1, 35) / forecast.first_year.catch_at(1, 35))


def refit():
    """The last of nine refits in a row, against a brief `assess` of 0.2.0 and a cold fit of the same data."""
    _ninth_refit(0)
    runs = [_ninth_refit(number) for number in range(STOCKS)]
    with both_trees() as (_, release), tempfile.TemporaryDirectory() as folder:
        Path(folder, "tables").write_bytes(pickle.dumps([one[0].columns() for one in runs]))
        output = process("-P", "-c", _BRIEF_ASSESS, Path(folder, "tables"), PYTHONPATH=str(release))[2]
    ours, theirs = np.mean([one[3] for one in runs]), np.mean([float(line) for line in output.split()])
    yield f"{ours / theirs:.2f} of a brief assess ({ours:.3f} s against {theirs:.3f} s)"
    gaps, catches = zip(*(_gaps(*one[:3]) for one in runs if one[2].forecast), strict=True)
    gaps = np.concatenate(gaps)
    yield f"medians differ from a cold fit's by {gaps.mean():+.2f} Monte Carlo errors, with an sd of {gaps.std():.2f}"
    yield f"the catch at F_msy differs by {np.mean(catches):+.1%}, with an sd of {np.std(catches):.1%}"


def evaluate():
    """Three rules that need a model, 100 replicates and 20 years, on two workers."""
    rules = [word for rule in ("stepped", "ices", "hockey-stick") for word in ("--rule", rule)]
    command("evaluate", "example:albacore", "--replicates", 2, "--horizon", 3, "--jobs", 1)
    with tempfile.TemporaryDirectory() as folder:
        wall, _, memory = command("evaluate", "example:albacore", *rules, "--jobs", 2, "--out", Path(folder, "run"))
    yield f"{wall:.0f} s on {os.cpu_count()} cores, and {memory:.0f} MB in the largest of three processes"
