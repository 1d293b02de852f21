"""This checkout against a release, which is unpacked from the repository's history."""

import compileall
import io
import subprocess
import tarfile
import tempfile
from collections import namedtuple
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import REFERENCE, command

RELEASE = "1a63ed5"  # Version 0.2.0.
ROOT = Path(__file__).parents[1]
SCHAEFER = ("--model", "schaefer")

Cost = namedtuple("Cost", "wall memory saved summary")


@contextmanager
def both_trees():
    """The folders from which to import this checkout's package and the release's."""
    folder = ROOT / "build" / RELEASE  # Kept, with its compiled kernels.
    if not (folder / "tests").is_dir():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    for tree in (ROOT, folder):  # As pip does when it installs.
        compileall.compile_dir(tree / "estimation", quiet=1)
    yield ROOT, folder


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
    """A warm `assess --out` as a whole process, with all that it does by default."""
    sources = {"albacore": "example:albacore"}
    if REFERENCE.is_dir():
        sources["swordfish"] = REFERENCE / "jabba" / "SWO_SA"
    with both_trees() as trees:
        for name, source in sources.items():
            runs = [(tree, "assess", source) for tree in trees]
            _in_turn(1, *runs)  # Which compiles the kernels.
            yield f"{name}: {_against(*_in_turn(3, *runs))}"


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
