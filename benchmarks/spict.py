"""Fits under the SPiCT preset, against the CPU times that were recorded for SPiCT in another run."""

import statistics
from functools import partial

import estimation
from benchmarks.measure import REFERENCE, cpu_seconds
from tests.reference.spict_cases import CASES, answer_of, options_of

SEEDS = range(1, 10)  # One seed says little: a few stuck walkers can make a run five times as long.


def against_spict():
    """Laplace fits with their intervals, and the default posterior of albacore. Compilation is not counted."""
    ratios = []
    for case in CASES if REFERENCE.is_dir() else ():
        answer = answer_of(REFERENCE, case)
        fit = partial(estimation.fit, REFERENCE / "spict" / answer["data"], **options_of(answer))
        fit()
        ratios.append(cpu_seconds(fit, 3)[0] / answer["rerun"]["cpu_seconds"])
    if ratios:
        yield (
            f"a Laplace fit takes {statistics.median(ratios):.2f} of SPiCT's recorded time at the median of "
            f"{len(ratios)} cases, and {min(ratios):.2f} to {max(ratios):.2f} over all"
        )
    posterior = partial(estimation.fit, "example:albacore", preset="spict", method="mcmc")
    posterior(ess=100)
    times = [cpu_seconds(partial(posterior, seed=seed))[0] for seed in SEEDS]
    yield (
        f"the posterior of albacore takes {statistics.median(times):.0f} s at the median of {len(times)} seeds, "
        f"and {min(times):.0f} to {max(times):.0f} s over all"
    )
