"""The sampler against JAGS, and against the length of the series."""

import tempfile
from pathlib import Path

import numpy as np
from arviz_stats.base import array_stats

import estimation
from benchmarks import jags
from benchmarks.measure import REFERENCE, command, cpu_seconds
from tests.helpers import MEYER_MILLAR, simulate

BIGEYE = {"method": "mcmc", "preset": "jabba", "model": "fox", "extra_sd": 0.01, "fix": {"sigma": 0}}


def _least_ess(result):
    return min(row["ess"] for name, row in result.estimates.items() if name.partition(".")[0] in jags.MONITORED)


def against_jags():
    """Effective draws per CPU-second, with warm-up and diagnostics counted, and import and compilation not."""
    cases = [("albacore", "example:albacore", MEYER_MILLAR, jags.meyer_millar)]
    if REFERENCE.is_dir():
        cases.append(("bigeye", REFERENCE / "series" / "bigeye.csv", BIGEYE, jags.jabba_fox))
    for name, source, options, baseline in cases:
        data = estimation.read(source)
        estimation.fit(data, ess=100, **options)
        seconds, result = cpu_seconds(lambda data=data, options=options: estimation.fit(data, ess=40_000, **options), 3)
        draws, their_seconds = baseline(data)
        ours, theirs = (
            _least_ess(result) / seconds,
            min(array_stats.ess(chain[None]) for chain in draws.values()) / their_seconds,
        )
        medians = f"median MSY {result.estimates['msy']['estimate']:.5g} and {np.median(draws['msy']):.5g}"
        yield (
            f"{name}: {ours / theirs:.0f} times JAGS ({ours:.0f} against {theirs:.1f} effective draws a second; "
            f"{medians})"
        )
        if name == "albacore":
            with tempfile.TemporaryDirectory() as folder:
                cpu = [command("assess", source, "--out", Path(folder, "out"))[1] for _ in range(2)][-1]
            yield (
                f"the whole assess process takes {cpu / their_seconds:.2f} of the CPU time of that chain ({cpu:.1f} "
                f"s against {their_seconds:.1f} s)"
            )


def long_series(years):
    """A simulated stock under cycling fishing."""
    return simulate(rates=0.2 + 0.13 * np.sin(np.arange(years) / 4), sigma=0.15, process=0.05)


def by_years():
    """CPU time per effective draw of a default run, relative to that at 30 years."""
    estimation.fit(long_series(30), method="mcmc", ess=100)
    costs = {}
    for years in (30, 100, 300):
        seconds, result = cpu_seconds(lambda years=years: estimation.fit(long_series(years), method="mcmc"))
        costs[years] = seconds / _least_ess(result)
        yield (
            f"{years} years: {costs[years] / costs[30]:.1f} times the cost at 30 ({1e6 * costs[years]:.0f} "
            "microseconds a draw)"
        )
