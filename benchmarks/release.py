"""This checkout against the last release, which is unpacked from the repository's history."""

import io
import json
import statistics
import subprocess
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measure import REFERENCE, process
from benchmarks.sampling import BIGEYE
from tests.helpers import MEYER_MILLAR

RELEASE = "631f478"
ROOT = Path(__file__).parents[1]

_SAMPLING = """
import json, sys, time, estimation
data, options = estimation.read(sys.argv[1]), json.loads(sys.argv[2])
estimation.fit(data, ess=100, **options)
began = time.process_time()
result = estimation.fit(data, ess=40_000, seed=int(sys.argv[3]), **options)
seconds = time.process_time() - began
watched = [row for name, row in result.estimates.items() if name.split(".")[0] in ("r", "K", "q", "msy", "depletion")]
print(seconds / min(row["ess"] for row in watched))
"""
_BOOTSTRAP = """
import timeit, numpy as np, estimation
from estimation.fitting.ls.bootstrap import bootstrap
from estimation.fitting.ls.search import search
from estimation.fitting.production.set_up import set_up
from estimation.fitting.production.surface import ProductionSurface
from estimation.options.fitting import Production
surface = ProductionSurface(set_up(estimation.read("example:albacore"), Production()))
best = search(surface, surface.starts()).optima[0]
print(min(timeit.repeat(lambda: bootstrap(surface, best, 1000, np.random.default_rng(1)), number=1, repeat=30)))
"""


@contextmanager
def both_trees():
    """The folders from which to import this checkout's package and the release's."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        yield ROOT, Path(folder)


def _costs(trees, script, *arguments):
    """The median of what a script prints under each tree, taken in turn over five seeds."""
    runs = [
        [float(process("-P", "-c", script, *arguments, seed, PYTHONPATH=str(tree))[2]) for tree in trees]
        for seed in range(1, 6)
    ]
    return [statistics.median(costs) for costs in zip(*runs, strict=True)]


def kernels():
    """The costs that the `bootstrap` and `jags` benchmarks measure, over the release's."""
    cases = {"albacore": ("example:albacore", MEYER_MILLAR)}
    if REFERENCE.is_dir():
        cases["bigeye"] = (REFERENCE / "series" / "bigeye.csv", BIGEYE)
    with both_trees() as trees:
        ours, theirs = _costs(trees, _BOOTSTRAP)
        yield f"1,000 refits take {ours / theirs:.2f} of the release's time ({ours:.4f} s against {theirs:.4f} s)"
        for name, (source, options) in cases.items():
            ours, theirs = _costs(trees, _SAMPLING, source, json.dumps(options))
            yield (
                f"an effective draw of {name} takes {ours / theirs:.2f} of the release's time ({1e6 * ours:.0f} "
                f"microseconds against {1e6 * theirs:.0f})"
            )
