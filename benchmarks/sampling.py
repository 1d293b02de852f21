"""The sampler against JAGS, and against the size of the data."""

from functools import partial

import numpy as np
from arviz_stats.base import array_stats

import estimation
from benchmarks import jags
from benchmarks.measure import REFERENCE, cpu_seconds
from tests.helpers import MEYER_MILLAR, simulate, with_indices

BIGEYE = {"method": "mcmc", "preset": "jabba", "model": "fox", "extra_sd": 0.01, "fix": {"sigma": 0}}


def _least_ess(result):
    return min(row["ess"] for name, row in result.estimates.items() if name.partition(".")[0] in jags.MONITORED)


def _long_runs(data, options, seeds):
    """Each seed's least ESS, CPU seconds and median MSY."""
    for seed in seeds:
        seconds, result = cpu_seconds(partial(estimation.fit, data, ess=40_000, seed=seed, **options))
        yield _least_ess(result), seconds, result.estimates["msy"]["estimate"]


def against_jags():
    """Effective draws per CPU-second, with warm-up and diagnostics counted, and import and compilation not.

    A machine's speed drifts, so our runs and those of JAGS take turns. Ours are short, so each turn has eight.
    """
    cases = [("albacore", "example:albacore", MEYER_MILLAR, jags.meyer_millar)]
    if REFERENCE.is_dir():
        cases.append(("bigeye", REFERENCE / "series" / "bigeye.csv", BIGEYE, jags.jabba_fox))
    for name, source, options, baseline in cases:
        data = estimation.read(source)
        estimation.fit(data, ess=100, **options)
        runs, theirs = list(_long_runs(data, options, range(1, 9))), []
        for turn in range(1, 4):
            draws, seconds = baseline(data, turn)
            ess = min(array_stats.ess(chain[None]) for chain in draws.values())
            theirs.append((ess, seconds, np.median(draws["msy"])))
            runs += _long_runs(data, options, range(8 * turn + 1, 8 * turn + 9))
        (ess, seconds, msy), (their_ess, their_seconds, their_msy) = np.mean(runs, axis=0), np.mean(theirs, axis=0)
        yield (
            f"{name}: {ess / seconds / (their_ess / their_seconds):.0f} times JAGS ({ess / seconds:.0f} against "
            f"{their_ess / their_seconds:.1f} effective draws a second; median MSY {msy:.5g} and {their_msy:.5g})"
        )


def long_series(years):
    """A simulated stock under cycling fishing."""
    return simulate(rates=0.2 + 0.13 * np.sin(np.arange(years) / 4), sigma=0.15, process=0.05)


def _relative(tables, unit):
    """The mean CPU time of default runs, which take turns over eight seeds."""
    estimation.fit(long_series(30), model="schaefer", method="mcmc", ess=100)
    costs = [
        [
            cpu_seconds(partial(estimation.fit, table, model="schaefer", method="mcmc", seed=seed))[0]
            for table in tables.values()
        ]
        for seed in range(1, 9)
    ]
    (least, base), *others = zip(tables, np.mean(costs, axis=0), strict=True)
    for size, cost in others:
        yield f"{size} {unit} cost {cost / base:.1f} times what {least} do ({cost:.2f} s against {base:.2f} s)"


def by_years():
    """A default run on longer series."""
    return _relative({years: long_series(years) for years in (30, 300)}, "years")


def by_indices():
    """A default run on more indices."""
    return _relative({count: with_indices(simulate(process=0.05), count) for count in (2, 20)}, "indices")


def against_arviz():
    """What ArviZ's effective sizes, R-hat and Monte Carlo errors would add to a fit that has our own."""
    estimation.fit("example:albacore", ess=100, **MEYER_MILLAR)
    ours, result = cpu_seconds(partial(estimation.fit, "example:albacore", ess=40_000, **MEYER_MILLAR), 3)
    varying = [result.draws[name] for name, row in result.estimates.items() if row.ess]

    def by_arviz():
        for draws in varying:
            array_stats.ess(draws)
            array_stats.ess(draws, method="tail", prob=(0.05, 0.95))
            array_stats.rhat(draws)
            array_stats.mcse(draws, method="median")

    theirs = cpu_seconds(by_arviz, 3)[0]
    yield (
        f"ArviZ's diagnostics alone take {theirs / ours:.2f} of the whole fit's time ({theirs:.2f} s against "
        f"{ours:.2f} s)"
    )
