"""`standardise`: how its cost grows, and how often its intervals hold a known stock."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import statsmodels.api as sm
import statsmodels.formula.api as smf

import estimation
from estimation.options.assessment import Workers
from estimation.options.logbooks import FAMILIES
from estimation.parallel import run_tasks
from estimation.studies.calibration.fleets import simulated_fleet

FLEETS = int(os.environ.get("FLEETS", "60"))


def _records(count, vessels):
    return simulated_fleet(np.random.default_rng(1), count, vessels, years=20).records


def _seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def size():
    """From the shell with no options, so that every family is fitted and the report is written."""
    with tempfile.TemporaryDirectory() as folder:
        times = []
        for count in (200_000, 2_000_000):
            path = Path(folder, f"{count}.csv")
            _records(count, 2000).to_csv(path, index=False)
            command = [sys.executable, "-m", "estimation", "standardise", path, "--out", path.with_suffix("")]
            times.append(_seconds(partial(subprocess.run, command, check=True, capture_output=True)))
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    yield f"two million records: {times[1]:.0f} s and {peak:.0f} MB, which is {times[1] / times[0]:.1f} times a tenth"


def against_dense():
    """The whole default run, against statsmodels' fit of the two parts of one family."""
    table = _records(60_000, 600).rename(columns={"catch (kg)": "catch"})
    terms = "~ C(year) + C(month) + area + vessel"

    def dense():
        smf.glm(f"I(1 * (catch > 0)) {terms}", table, family=sm.families.Binomial()).fit()
        smf.ols(f"np.log(catch / hours) {terms}", table[table.catch > 0]).fit()

    estimation.standardise(table[::40])
    ours = _seconds(partial(estimation.standardise, table))
    theirs = _seconds(dense)
    yield f"60,000 records of 600 vessels: {ours:.1f} s against {theirs:.1f} s, or {theirs / ours:.0f} times faster"


def trial(errors, number):
    records, truth = simulated_fleet(np.random.default_rng([30, number]), 2000, errors=errors)
    found = estimation.standardise(records)
    table = found.frame("indices")
    slopes = [np.polyfit(np.linspace(0, 1, 15), np.log(table[name]) - truth, 1)[0] for name in ("index", "nominal")]
    held = np.exp(truth).clip(table.index_lower, table.index_upper) == np.exp(truth)
    return held.mean(), found.diagnostics["models"][""]["family"] == errors, found.verdict == "ok", *slopes


def coverage():
    for errors in FAMILIES:
        rows = [one for _, one in run_tasks(partial(trial, errors), range(FLEETS), Workers(), errors)]
        held, picked, ok, own, nominal = np.mean(rows, axis=0)
        yield (
            f"{errors}: held {held:.1%}, family picked {picked:.0%}, ok {ok:.0%}; error in the log of the whole "
            f"change {own:+.3f}, and the nominal's {nominal:+.2f}"
        )
