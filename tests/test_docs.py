"""The documentation's examples run. Running this module rewrites docs/commands.md."""

import re
import shlex
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import estimation
from estimation.cli.main import main
from estimation.cli.parser import declared_options, describe
from estimation.options.base import flag_of
from estimation.options.commands import COMMANDS
from estimation.studies.calibration import production, realistic
from tests.helpers import FEW_CELLS, FEW_DESIGNS, simulate

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def command_reference():
    lines = [
        "# Commands",
        "",
        "`estimation COMMAND --help` prints the same. Each option is a Python keyword and a `run.toml` key too, with",
        "underscores for hyphens; `--prior` is `priors`, and `--no-process-error` is `process_error=False`.",
        "",
        "Every command takes `--out DIR`, `--json` (the result alone on standard output) and `--strict`. Notes and "
        "progress go",
        "to standard error. The exit status is 0 for a result, 2 for bad input or usage, and 3 under `--strict` for "
        "a verdict",
        "of `unreliable`. A saved `run.toml` can stand for any SOURCE.",
    ]
    first_seen = {}
    for name, command in COMMANDS.items():
        rows, shared = [], {}
        for key, (_, declared) in declared_options(name).items():
            flag = f"{flag_of(declared)} {declared.metadata['metavar']}".strip()
            row = f"| `{flag}` | {describe(name, declared)} |"
            if first_seen.setdefault(row, name) != name and key != "out":
                shared.setdefault(first_seen[row], []).append(f"`{flag_of(declared)}`")
            elif key != "out":
                rows.append(row)
        lines += [
            "",
            f"## `{name}`",
            "",
            f"{command.summary}. SOURCE{' (optional)' * (command.sources == '?')} is {command.source}.",
        ]
        lines += [part for other, flags in shared.items() for part in ("", f"As for `{other}`: {', '.join(flags)}.")]
        lines += ["", "| Option | Meaning |", "|---|---|", *rows] if rows else []
    return "\n".join(lines) + "\n"


def test_the_command_reference_is_current():
    assert (ROOT / "docs" / "commands.md").read_text(encoding="utf-8") == command_reference()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    assert text.startswith("# ")
    for target in re.findall(r'(?:\]\(|src=")([^)#:"]+)[)#"]', text):
        assert (page.parent / target).exists(), target


def examples(page):
    """Blocks marked sh are left out: .ci/run runs the README's, and the next test the benchmarks' command."""
    return re.findall(r"```(console|python|toml)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
@pytest.mark.slow
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(production, "CELLS", FEW_CELLS)
    monkeypatch.setattr(realistic, "DESIGNS", FEW_DESIGNS)
    pd.concat(simulate(sigma=0.1, seed=seed).assign(stock=f"s{seed}") for seed in (1, 2)).to_csv(
        "stocks.csv", index=False
    )
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1])
    servers = []
    try:
        for kind, block in examples(page):
            if kind == "python":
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
                assert (program, main(arguments + smaller)) == ("estimation", 0), line
    finally:
        for server in servers:
            server.kill()
            server.wait()


def test_the_recipe_for_a_part_is_the_part_that_ships():
    source = (ROOT / "estimation" / "parts" / "optional" / "creep.py").read_text(encoding="utf-8")
    assert ("python", source) in examples(ROOT / "docs" / "architecture.md")


@pytest.mark.slow
def test_the_benchmark_command_runs():
    """Its quickest benchmark, for its answers and not for its speed."""
    done = subprocess.run([sys.executable, "-m", "benchmarks", "bootstrap"], cwd=ROOT, capture_output=True, check=True)
    assert done.stdout.startswith(b"bootstrap: ")


if __name__ == "__main__":
    (ROOT / "docs" / "commands.md").write_text(command_reference(), encoding="utf-8")
