"""The documentation's examples run, and print what it shows."""

import doctest
import inspect
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import nbclient
import nbformat
import pandas as pd
import pytest

import estimation
from estimation.cli.main import main
from estimation.studies.calibration import production, realistic
from tests.helpers import FEW_CELLS, FEW_DESIGNS, simulate
from tools.reference_pages import GENERATED, public

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", GENERATED)
def test_the_generated_pages_are_current(page):
    assert (ROOT / "docs" / page).read_text(encoding="utf-8") == GENERATED[page]()


@pytest.mark.parametrize("name", [name for name in public() if name not in ("InputError", "Result.verdict")])
@pytest.mark.slow
def test_each_public_name_says_what_it_returns_and_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(public()[name])
    assert inspect.isclass(public()[name]) or "\nReturns\n" in text
    example = doctest.DocTestParser().get_doctest(text, {"estimation": estimation}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_every_citation_is_in_the_bibliography():
    entries = (ROOT / "docs" / "bibliography.md").read_text(encoding="utf-8").split("\n- ")[1:]
    known = {(entry.split(",")[0].split()[-1], re.search(r"\b(19|20)\d\d\b", entry)[0]) for entry in entries}
    cited = r"([A-Z][\w-]+)(?:'s)?(?:, [A-Z]\w+)?(?: and [A-Z]\w+(?:'s)?| et al\.)? (?:\((\d{4})\)|(\d{4})\))"
    for page in PAGES:
        for author, *year in re.findall(cited, " ".join(page.read_text(encoding="utf-8").split())):
            assert (author, "".join(year)) in known, page.name


def test_every_warning_is_in_the_guide():
    guide = (ROOT / "docs" / "warnings.md").read_text(encoding="utf-8")
    sources = (ROOT / "estimation").rglob("*.py")
    codes = {code for path in sources for code in re.findall(r'caveat\(\s*"(\w+)"', path.read_text(encoding="utf-8"))}
    assert len(codes) > 20 and not [code for code in codes if f"`{code}`" not in guide]


def test_the_citation_file_has_this_version():
    assert f"\nversion: {estimation.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    assert text.startswith("# ")
    for target in re.findall(r'(?:\]\(|src=")([^)#:"]+)[)#"]', text):
        assert (page.parent / target).exists(), target


def examples(page):
    """Blocks marked sh are left out: .ci/run runs the README's, and the next test the benchmarks' command."""
    return re.findall(r"```(console|python|toml|text|csv|grid)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def is_shown(excerpt, output):
    """Whether each piece between lines of "..." is in the output. Estimates may differ by Monte Carlo error."""
    number = r"\d[\d,]*(?:\.\d+)?(?:e-?\d+)?"
    for piece in re.split(r"(?m)^ *\.\.\.$", re.sub("[─-]{4,}", "", excerpt)):
        words = re.split(number, " ".join(piece.split()))
        found = re.search(f"({number})".join(map(re.escape, words)), " ".join(re.sub("[─-]{4,}", "", output).split()))
        if not found:
            return False
        for shown, printed in zip(re.findall(number, piece), found.groups(), strict=True):
            if float(shown.replace(",", "")) != pytest.approx(float(printed.replace(",", "")), rel=0.1, abs=0.011):
                return False
            is_a_year_or_a_count = shown.isdecimal() and f"{shown}%" not in piece
            if is_a_year_or_a_count and shown != printed:
                return False
    return True


def test_a_wrong_excerpt_is_caught():
    output = "msy  19.6  in 1989\nr  0.33"
    assert is_shown("msy 19.9\n...\nr 0.33", output)
    assert is_shown("in 1989", output) and not is_shown("in 1990", output)
    assert not is_shown("msy 25.0", output) and not is_shown("K 19.6", output)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
@pytest.mark.slow
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(production, "CELLS", FEW_CELLS)
    monkeypatch.setattr(realistic, "DESIGNS", FEW_DESIGNS)
    monkeypatch.setattr("estimation.studies.advice.report.HISTORIES", ["collapse"])
    pd.concat(simulate(sigma=0.1, seed=seed).assign(stock=f"s{seed}") for seed in (1, 2)).to_csv(
        "stocks.csv", index=False
    )
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1])
    servers = []
    try:
        for (kind, block), (_, following) in pairwise([*examples(page), ("", "")]):
            printed = "".join(capsys.readouterr())
            if kind == "text":
                assert is_shown(block, printed), printed
            elif kind == "csv":
                Path("mine.csv").write_text(block, encoding="utf-8")
            elif kind == "grid":
                Path("grid.toml").write_text(block, encoding="utf-8")
            elif kind == "python":
                exec(block, {})
            elif kind == "toml":
                Path("example.toml").write_text(block, encoding="utf-8")
                assert estimation.fit("example.toml").estimates
            for line in block.replace("8786", port).splitlines() if kind == "console" else ():
                program, *arguments = shlex.split(line.removesuffix("&"))
                if program == "dask":
                    servers.append(
                        subprocess.Popen(
                            [sys.executable, "-m", "dask", *arguments, *["--no-nanny"] * ("worker" in arguments)]
                        )
                    )
                    continue
                smaller = ["--series", "2", "--posteriors", "1", "--jobs", "1"] * (arguments[0] == "reanalyse")
                assert (program, main(arguments + smaller)) == (
                    "estimation",
                    2 if following.startswith("Error") else 0,
                ), line
    finally:
        for server in servers:
            server.kill()
            server.wait()


def test_the_recipe_for_a_part_is_the_part_that_ships():
    source = (ROOT / "estimation" / "parts" / "optional" / "creep.py").read_text(encoding="utf-8")
    assert ("python", source) in examples(ROOT / "docs" / "extending.md")


@pytest.mark.slow
def test_the_benchmark_command_runs():
    """Its quickest benchmark, for its answers and not for its speed."""
    done = subprocess.run([sys.executable, "-m", "benchmarks", "bootstrap"], cwd=ROOT, capture_output=True, check=True)
    assert done.stdout.startswith(b"bootstrap: ")


@pytest.mark.slow
def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    kinds = {kind for cell in notebook.cells for output in cell.get("outputs", ()) for kind in output.get("data", ())}
    assert {"text/html", "image/png"} <= kinds


@pytest.mark.slow
def test_the_r_example_runs(tmp_path):
    if not shutil.which("Rscript"):
        pytest.skip("R is not on the PATH")
    page = (ROOT / "docs" / "r.md").read_text(encoding="utf-8")
    script, shown = re.search(r"```r\n(.*?)```.*?```output\n(.*?)```", page, re.DOTALL).groups()
    (tmp_path / "example.R").write_text(script, encoding="utf-8")
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    done = subprocess.run(["Rscript", "example.R"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and is_shown(shown, done.stdout), done.stdout + done.stderr
