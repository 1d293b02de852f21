"""What honest defaults cost."""

import statistics
import time

import estimation
from benchmarks.measure import REFERENCE, command
from benchmarks.release import both_trees

SOLE = REFERENCE / "agency" / "Sol.7fg.Data.csv"
SOURCES = {"albacore": "example:albacore"} | ({"sole": SOLE} if SOLE.exists() else {})


def _in_turn(repeats, *runs):
    """The median of the seconds that each function returns, after a round that compiles the kernels."""
    rounds = [[run() for run in runs] for _ in range(repeats + 1)]
    return [statistics.median(own) for own in zip(*rounds[1:], strict=True)]


def _shell(tree, source):
    return lambda: command("fit", source, PYTHONPATH=str(tree))[0]


def _call(source, **options):
    def seconds():
        began = time.process_time()
        estimation.fit(source, **options)
        return time.process_time() - began

    return seconds


def default_fit():
    """`fit` with no options from the shell, against the release in which that was least squares."""
    with both_trees() as trees:
        for name, source in SOURCES.items():
            ours, theirs = _in_turn(5, *(_shell(tree, source) for tree in trees))
            yield f"{name}: {ours / theirs:.2f} of the release's time ({ours:.2f} s against {theirs:.2f} s)"


def total_error():
    """The CPU time of a least-squares fit with total error, against one with profile intervals."""
    for name, source in SOURCES.items():
        for model in ("schaefer", "pella"):
            total, profile = _in_turn(7, *(_call(source, model=model, interval=kind) for kind in ("total", "profile")))
            yield f"{name}, {model}: {total / profile:.2f} times ({total:.3f} s against {profile:.3f} s)"
