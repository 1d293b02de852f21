"""Whole processes: start-up, memory and refusals."""

import statistics
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import command, process
from benchmarks.oversized import OVERSIZED
from benchmarks.sampling import long_series

FIT = ("-m", "estimation", "fit", "example:albacore", "--model", "schaefer")


def start():
    """A least-squares fit from the shell against merely importing two libraries, and the cost of the first run."""
    with tempfile.TemporaryDirectory() as cache:
        first = process(*FIT, NUMBA_CACHE_DIR=cache)[0]
        pairs = [(process(*FIT, NUMBA_CACHE_DIR=cache)[0], process("-c", "import lmfit, numba")[0]) for _ in range(9)]
        bayesian = [process(*FIT, "--method", "mcmc", NUMBA_CACHE_DIR=cache)[0] for _ in range(2)]
    ours, bare = map(statistics.median, zip(*pairs, strict=True))
    yield f"{ours / bare:.2f} times the bare imports ({ours:.2f} s against {bare:.2f} s)"
    yield (
        f"the first run compiles for {first - ours:.1f} s, and the first MCMC run for "
        f"{bayesian[0] - bayesian[1]:.1f} s more"
    )


def memory():
    """The peak of a default Bayesian run."""
    with tempfile.TemporaryDirectory() as folder:
        long_series(300).to_csv(Path(folder, "long.csv"), index=False)
        for name, source in (("albacore", "example:albacore"), ("300 years", Path(folder, "long.csv"))):
            yield f"{name}: {[command('fit', source, '--method', 'mcmc')[2] for _ in range(2)][-1]:.0f} MB"


def many_fish():
    """`growth` on 150,000 simulated fish of two sexes, against the same command on 150."""
    rng = np.random.default_rng(0)
    ages = rng.gamma(2.5, 2, 150_000) + 0.3
    with tempfile.TemporaryDirectory() as folder:
        for kind, rounded in (("whole", np.ceil(ages)), ("decimal", ages.round(3))):
            lengths = 80 * (1 - np.exp(-0.3 * (rounded + 0.5))) * rng.normal(1, 0.08, len(ages))
            fish = pd.DataFrame({"sex": rng.choice(["F", "M"], len(ages)), "age": rounded, "length": lengths.round(1)})
            costs = []
            for count in (150, len(fish)):
                fish[:count].to_csv(Path(folder, "fish.csv"), index=False)
                costs.append(command("growth", Path(folder, "fish.csv")))
            (few, _, _), (many, _, peak) = costs
            yield f"{kind} ages: {many / few:.1f} times the time of 150 fish ({many:.1f} s), and {peak:.0f} MB"


def refusals():
    """The slowest and the largest refusal of input past a limit."""
    with tempfile.TemporaryDirectory() as folder:
        costs = []
        for write in OVERSIZED.values():
            write(Path(folder, "big"))
            costs.append(command("fit", Path(folder, "big"), status=2))
    yield (
        f"at most {max(cost[0] for cost in costs):.1f} s and {max(cost[2] for cost in costs):.0f} MB, over "
        f"{len(costs)} files"
    )
