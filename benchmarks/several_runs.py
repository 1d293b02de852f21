"""Comparing runs, a grid, and the Word document."""

import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np

import estimation
from benchmarks.measure import REFERENCE, command, process
from estimation.reporting.contents import charts_of
from estimation.reporting.word.report import word_document

SOLE = REFERENCE / "agency" / "Sol.7fg.Data.csv"
AXES = {
    "r": {str(r): {"priors": {"r": f"lognormal({r}, 0.5)"}} for r in (0.2, 0.3, 0.5)},
    "shape": {"free": {}, "fox": {"fix": {"m": 1}}},
    "catch": {"recorded": {}, "more": {"catch_multiplier": ":1989=1.2"}},
}


def _seconds(function, *arguments, **options):
    began = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - began


def compare():
    """Ten saved assessments of the sole, from the shell, with the report."""
    with tempfile.TemporaryDirectory() as folder:
        runs = [Path(folder, f"run{number}") for number in range(10)]
        for run, r in zip(runs, np.linspace(0.15, 0.6, 10), strict=True):
            estimation.assess(SOLE, priors={"r": f"lognormal({r}, 0.5)"}, sensitivity=False, out=run)
        one = command("assess", runs[0] / "run.toml", "--out", Path(folder, "again"))[0]
        for name, more in (("side by side", ()), ("pooled too", ("--weights", "equal"))):
            wall = np.median([command("compare", *runs, *more, "--out", Path(folder, name))[0] for _ in range(3)])
            yield f"{name}: {wall:.1f} s, which is {wall / one:.2f} of one of them"


def grid():
    """Twelve cells in one process, against the same one by one; and then on every core."""
    cells = [one | two | three for one, two, three in product(*(axis.values() for axis in AXES.values()))]
    estimation.assess(SOLE, grid={"shape": AXES["shape"]}, peels=1, jobs=1)
    fits = sum(_seconds(estimation.fit, SOLE, **cell) for cell in cells)
    for jobs in (1, None):
        wall = _seconds(estimation.assess, SOLE, grid=AXES, peels=0, jobs=jobs)
        yield f"no peels, {jobs or 'all'} jobs: {wall / fits:.2f} of its bare fits ({wall:.1f} s against {fits:.1f} s)"
    plain = sum(_seconds(estimation.assess, SOLE, sensitivity=False, **cell) for cell in cells)
    wall = _seconds(estimation.assess, SOLE, grid=AXES)
    yield f"as by default: {wall / plain:.2f} of its assessments ({wall:.1f} s against {plain:.1f} s)"


def word():
    """Importing python-docx and writing the document, against the whole `assess --out`."""
    loading = "import jinja2, time; began = time.perf_counter(); import docx; print(time.perf_counter() - began)"
    imports = float(process("-c", loading)[2])
    for source in ("example:albacore", SOLE):
        with tempfile.TemporaryDirectory() as folder:
            run = Path(folder, "run")
            whole = np.median([command("assess", source, "--out", run)[0] for _ in range(3)])
            result = estimation.load(run)
            images = {name: (run / "figures" / f"{name}.png").read_bytes() for name in charts_of(result)}
        own = imports + _seconds(word_document, result, images)
        yield f"{result.input['name']}: adds {own / (whole - own):.0%} ({own:.2f} s to {whole - own:.1f} s)"
