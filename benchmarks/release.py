"""This checkout against a release, which is unpacked from the repository's history."""

import compileall
import io
import json
import statistics
import subprocess
import tarfile
import tempfile
from collections import namedtuple
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import REFERENCE, command, process
from benchmarks.sampling import BIGEYE
from tests.helpers import MEYER_MILLAR

RELEASES = {"0.1.0": "631f478", "0.2.0": "1a63ed5"}
ROOT = Path(__file__).parents[1]
SCHAEFER = ("--model", "schaefer")

Cost = namedtuple("Cost", "wall memory saved summary")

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
from estimation.fitting.production.setup.set_up import set_up
from estimation.fitting.production.methods.surface import ProductionSurface
from estimation.options.fitting import Production
surface = ProductionSurface(set_up(estimation.read("example:albacore"), Production()))
best = search(surface, surface.starts()).optima[0]
print(min(timeit.repeat(lambda: bootstrap(surface, best, 1000, np.random.default_rng(1)), number=1, repeat=30)))
"""


@contextmanager
def both_trees(version="0.1.0"):
    """The folders from which to import this checkout's package and the release's."""
    commit = RELEASES[version]
    folder = ROOT / "build" / commit  # Kept, with its compiled kernels.
    if not (folder / "tests").is_dir():
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    for tree in (ROOT, folder):  # As pip does when it installs.
        compileall.compile_dir(tree / "estimation", quiet=1)
    yield ROOT, folder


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


def _whole(tree, *arguments):
    """A whole process under one tree: its wall seconds and peak megabytes, and the megabytes that it saves."""
    with tempfile.TemporaryDirectory() as folder:
        wall, _, memory = command(*arguments, "--out", Path(folder, "out"), PYTHONPATH=str(tree))
        saved = sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file()) / 1e6
        summary = Path(folder, "out", "summary.csv")
        return Cost(wall, memory, saved, pd.read_csv(summary) if summary.exists() else None)


def _in_turn(repeats, *runs):
    """The median cost of each run, a tree with its arguments. They take turns, because a machine's speed drifts."""
    costs = [[_whole(*run) for run in runs] for _ in range(repeats)]
    return [sorted(own, key=lambda cost: cost.wall)[repeats // 2] for own in zip(*costs, strict=True)]


def _against(ours, theirs):
    return (
        f"{ours.wall / theirs.wall:.2f} of the release's time ({ours.wall:.1f} s against {theirs.wall:.1f} s) and "
        f"{ours.saved / theirs.saved:.2f} of its disk ({ours.saved:.0f} MB against {theirs.saved:.0f} MB), in "
        f"{ours.memory:.0f} MB of memory"
    )


def assess():
    """`assess --out` as a whole process, with all that it does by default."""
    albacore, swordfish = ("assess", "example:albacore"), ("assess", REFERENCE / "jabba" / "SWO_SA")
    with both_trees() as (here, release):
        runs = (release, *albacore), (here, *albacore, *SCHAEFER), (here, *albacore)
        _in_turn(1, *runs)  # Which compiles the kernels.
        theirs, schaefer, flexible = _in_turn(3, *runs)
        yield f"albacore: {_against(schaefer, theirs)}"
        yield f"albacore under the flexible model: {_against(flexible, theirs)}"
        if REFERENCE.is_dir():
            yield f"swordfish: {_against(*_in_turn(1, (here, *swordfish, *SCHAEFER), (release, *swordfish)))}"


def first_run():
    """The default `assess --out` with no kernel compiled yet."""

    def cold(tree):
        with tempfile.TemporaryDirectory() as folder:
            places = {"PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
            return command("assess", "example:albacore", "--out", Path(folder, "out"), **places)

    with both_trees() as trees:
        (ours, _, memory), (theirs, _, _) = np.median([[cold(tree) for tree in trees] for _ in range(3)], axis=0)
    yield f"{ours / theirs:.2f} of the release's time ({ours:.0f} s against {theirs:.0f} s), in {memory:.0f} MB"


def cmsy():
    """CMSY's training stocks by MCMC on two cores."""
    if not REFERENCE.is_dir():
        yield "skipped: the CMSY files are not in this checkout"
        return
    files = (REFERENCE / "cmsy" / "Train_Catch_9e.csv", "--stocks", REFERENCE / "cmsy" / "Train_ID_9e.csv")
    with both_trees() as trees:
        for tree in trees:
            _whole(tree, "fit", "example:albacore", *SCHAEFER, "--method", "mcmc")
        batch = "batch", *files, *SCHAEFER, "--method", "mcmc", "--ess", 1000, "--jobs", 2
        before, theirs, after = (_whole(tree, *batch) for tree in (*trees, trees[0]))
    costs = before._replace(wall=(before.wall + after.wall) / 2), theirs  # On both sides, as a machine's speed drifts.
    yield f"{len(costs[0].summary)} stocks: {_against(*costs)}"
    for name, cost in zip(("here", "in the release"), costs, strict=True):
        fitted = cost.summary.dropna(subset="rhat")
        yield f"{name}, R-hat is at most 1.01 on {(fitted.rhat <= 1.01).sum()} of {len(fitted)} fitted stocks"
    both = costs[0].summary.merge(costs[1].summary, on="stock")
    spread = np.log(both.b_bmsy_upper_y / both.b_bmsy_lower_y) / 3.92
    moved = (np.log(both.b_bmsy_x / both.b_bmsy_y) / spread).abs().dropna()
    most = both.stock[moved.idxmax()]
    yield f"B/B_msy moves by a median of {moved.median():.3f} sds, and by at most {moved.max():.2f}, in {most}"
