"""Every public function has typed keywords. Running this module rewrites estimation/options/keywords.py."""

import inspect
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import estimation
from estimation.options.commands import COMMANDS
from estimation.options.fitting import curve, curves
from estimation.options.phrasing import in_keywords
from estimation.options.reading import Picks

ROOT = Path(__file__).parents[1]
MODULE = ROOT / "estimation" / "options" / "keywords.py"
FUNCTIONS = {name: command.groups for name, command in COMMANDS.items() if command.groups} | {"read": (Picks,)}

HEAD = '''"""The keywords of each public function, for editors and type checkers.

`python -m tests.test_keywords` writes this from the declared options. None always means that an option is not given.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypedDict

from estimation.parts.growth import Growth

Text = str | os.PathLike[str] | int | None  # A word, a path, or a column's name or number.
Texts = Text | Sequence[str | float]
Numbers = float | str | Sequence[float] | None
Span = str | Sequence[float | None] | None
Spans = Span | int | Sequence[Span | int]
ByName = Mapping[str, Any] | str | Sequence[str] | None  # A dict, or texts of the form NAME=VALUE.
Curve = Text | Growth
Curves = Curve | Sequence[str | Growth]
'''
# What a caller may pass, by the type that an option is converted to; and the options that take more.
ACCEPTED = {
    "str": "Text", "bool": "bool | None", "int": "int | None", "float": "float | None", "tuple[str, ...]": "Texts",
    "tuple[float, ...]": "Numbers", "str | tuple[float, ...]": "Numbers", "tuple[float | None, float | None]": "Span",
    "tuple[tuple[float | None, float | None], ...]": "Spans",
}  # fmt: skip
WIDER = {
    "interim_catch": "Numbers",
    "share_q": "Texts | Sequence[Sequence[str]]",
    "share_sigma": "Texts | Sequence[Sequence[str]]",
    "timing": "ByName | float",
    "scenarios": "Text | Mapping[str, Mapping[str, Any]]",
    "rule": "str | Callable[[Any], float] | Sequence[str | Callable[[Any], float]] | None",
    "catch_plan": "Numbers | Sequence[Numbers]",
    "b_thresholds": "Numbers | Sequence[float | str]",
    "risk_below": "float | str | None",
    "data": "Any",
    "mortality": "Any",
}


def accepted(declared):
    if declared.metadata["convert"] in (curve, curves):
        return "Curve" if declared.metadata["convert"] is curve else "Curves"
    kind = getattr(declared.type, "__name__", "") if isinstance(declared.type, type) else str(declared.type)
    return WIDER.get(declared.name) or ("ByName" if kind.startswith("dict") else ACCEPTED[kind.removesuffix(" | None")])


def declared_by(groups):
    return {one.name: accepted(one) for group in groups for one in fields(group)}


def module_text():
    """A class for each group of options, and one for each function. `model` is a word for some, and else a list."""
    groups = {one: None for own in FUNCTIONS.values() for group in own for one in group.__mro__[-3::-1]}
    blocks = []
    for group in groups:
        parent = group.__mro__[1]
        own = {key: kind for key, kind in declared_by([group]).items() if key not in {*parent.names(), "model"}}
        blocks.append((f"_{group.__name__}", f"_{parent.__name__}" if parent in groups else "TypedDict", own))
    for name, own in FUNCTIONS.items():
        more = {key: kind for key, kind in declared_by(own).items() if key == "model"}
        more |= {} if name in ("read", "batch") else {"out": "str | os.PathLike[str] | None"}
        blocks.append((f"{name.title()}Options", ", ".join(f"_{group.__name__}" for group in own), more))
    lines = [
        f"\n\nclass {name}({bases}, total=False):\n"
        + ("".join(f"    {key}: {kind}\n" for key, kind in own.items()) or "    pass\n")
        for name, bases, own in blocks
    ]
    return HEAD + "".join(lines)


def test_the_typed_keywords_are_those_declared():
    assert MODULE.read_text(encoding="utf-8") == module_text()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_signature_names_every_keyword(name):
    parameters = inspect.signature(getattr(estimation, name)).parameters.values()
    keywords = {one.name for one in parameters if one.kind == one.KEYWORD_ONLY}
    assert keywords == {*declared_by(FUNCTIONS[name]), "out"} - ({"out"} if name == "read" else set())
    assert not any(one.kind == one.VAR_KEYWORD for one in parameters)


def test_mypy_rejects_a_misspelt_or_mistyped_keyword(tmp_path):
    calls = [
        'fit("a", model="fox", years=(1970, None), catch=2, out="b")',
        'fit("a", modle="fox")',
        'assess("a", peels="x")',
    ]
    (tmp_path / "user.py").write_text(
        "import estimation\n" + "".join(f"estimation.{call}\n" for call in calls), encoding="utf-8"
    )
    quickly = ["--follow-imports=silent", "--no-site-packages", "--ignore-missing-imports", "--cache-dir", tmp_path]
    command = [sys.executable, "-m", "mypy", *quickly, tmp_path / "user.py"]
    lines = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.splitlines()
    assert [line.split(":")[1] for line in lines if ": error:" in line] == ["3", "4"]


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--prior needs --method mcmc.", '`priors` needs method="mcmc".'),
        ("--fix: r must be above 0.", "fix: r must be above 0."),
        ("as in --fix r=0.4 --fix K=1000.", 'as in fix={"r": 0.4, "K": 1000}.'),
        ("with --prior 'K=range(LO, HI)'.", 'with priors={"K": "range(LO, HI)"}.'),
        ("Leave it out with --index, or use --pool-sigma or --no-process-error.",
         "Leave it out with `index`, or use pool_sigma=True or process_error=False."),
        ("Add --extra-sd 0.01.", "Add extra_sd=0.01."),
        ("Say --decimal , or --decimal .", 'Say decimal="," or decimal="."'),
        ("The stock's column 'a --fix b' is empty: --index picks another.",
         "The stock's column 'a --fix b' is empty: `index` picks another."),
    ],
)  # fmt: skip
def test_flags_are_put_as_keywords(flags, keywords):
    assert in_keywords(flags) == keywords


def test_python_hears_of_keywords_and_the_command_line_of_flags(cli):
    with pytest.raises(estimation.InputError, match='^`catch_cv` needs method="mcmc"'):
        estimation.fit("example:albacore", model="fox", catch_cv=0.1)
    assert "--catch-cv needs --method mcmc" in cli("fit", "example:albacore", "--model", "fox", "--catch-cv", 0.1)[2]


if __name__ == "__main__":
    MODULE.write_text(module_text(), encoding="utf-8")
