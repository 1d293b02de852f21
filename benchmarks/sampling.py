"""The sampler against JAGS, and against the size of the data."""

import numpy as np
from arviz_stats.base import array_stats

import estimation
from benchmarks import jags
from benchmarks.measure import REFERENCE, cpu_seconds
from tests.helpers import MEYER_MILLAR, simulate, with_indices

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


def long_series(years):
    """A simulated stock under cycling fishing."""
    return simulate(rates=0.2 + 0.13 * np.sin(np.arange(years) / 4), sigma=0.15, process=0.05)


def _default_run(data):
    """The median CPU time over three seeds."""
    return np.median(
        [cpu_seconds(lambda seed=seed: estimation.fit(data, method="mcmc", seed=seed))[0] for seed in (1, 2, 3)]
    )


def _relative(tables, unit):
    estimation.fit(long_series(30), method="mcmc", ess=100)
    (least, base), *others = ((size, _default_run(table)) for size, table in tables.items())
    for size, cost in others:
        yield f"{size} {unit} cost {cost / base:.1f} times what {least} do ({cost:.2f} s against {base:.2f} s)"


def by_years():
    """A default run on longer series."""
    return _relative({years: long_series(years) for years in (30, 300)}, "years")


def by_indices():
    """A default run on more indices."""
    return _relative({count: with_indices(simulate(process=0.05), count) for count in (2, 20)}, "indices")
