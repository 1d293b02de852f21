"""Writes estimation/options/keywords.py from the declared options: python -m tools.keywords"""

from dataclasses import fields
from pathlib import Path

from estimation.options.commands import COMMANDS, function_of
from estimation.options.fitting import curve, curves
from estimation.options.reading import Picks

ROOT = Path(__file__).parents[1]
MODULE = ROOT / "estimation" / "options" / "keywords.py"
FUNCTIONS = {function_of(name): command.groups for name, command in COMMANDS.items() if command.groups} | {
    "read": (Picks,)
}

HEAD = '''"""The keywords of each public function, for editors and type checkers.

`python -m tools.keywords` writes this from the declared options. None always means that an option is not given.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypedDict

from estimation.parts.growth import Growth
from estimation.progress import Progress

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
    "Z": "Any",
    "interim_catch": "Numbers",
    "share_q": "Texts | Sequence[Sequence[str]]",
    "share_sigma": "Texts | Sequence[Sequence[str]]",
    "timing": "ByName | float",
    "catch_multiplier": "ByName | float",
    "grid": "Text | Mapping[str, Mapping[str, Mapping[str, Any]]]",
    "scenarios": "Text | Mapping[str, Mapping[str, Any]]",
    "rule": "str | Callable[[Any], float] | Sequence[str | Callable[[Any], float]] | None",
    "catch_plan": "Numbers | Sequence[Numbers]",
    "b_thresholds": "Numbers | Sequence[float | str]",
    "risk_below": "float | str | None",
    "data": "Any",
    "life_history": "Any",
    "M": "Any",
    "mortality": "Any",
}


def accepted(declared):
    if declared.metadata["spec"].convert in (curve, curves):
        return "Curve" if declared.metadata["spec"].convert is curve else "Curves"
    kind = getattr(declared.type, "__name__", "") if isinstance(declared.type, type) else str(declared.type)
    return WIDER.get(declared.name) or ("ByName" if kind.startswith("dict") else ACCEPTED[kind.removesuffix(" | None")])


def declared_by(groups):
    return {one.name: accepted(one) for group in groups for one in fields(group)}


def _opening(name, bases):
    """As the formatter would have it."""
    line = f"class {name}({bases}, total=False):"
    inside = f"    {bases}, total=False"
    if len(inside) > 120:
        inside = inside.replace(", ", ",\n    ") + ","
    return f"\n\n{line}\n" if len(line) <= 120 else f"\n\nclass {name}(\n{inside}\n):\n"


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
        more |= {} if name == "read" else {"template": "str | os.PathLike[str] | None"}
        more |= {} if name == "read" else {"progress": "Progress | None"}
        blocks.append(
            (f"{name.title().replace('_', '')}Options", ", ".join(f"_{group.__name__}" for group in own), more)
        )
    lines = [
        _opening(name, bases) + ("".join(f"    {key}: {kind}\n" for key, kind in own.items()) or "    pass\n")
        for name, bases, own in blocks
    ]
    return HEAD + "".join(lines)


if __name__ == "__main__":
    MODULE.write_text(module_text(), encoding="utf-8")
