"""How a message names an option, so that each front end can word it in its own way.

The core writes ``f"Use {Option('method', 'mcmc')}."``. The text then holds the option and its value, between two
characters that Unicode reserves for a program's own use, and so can be joined to other text and sent to a worker.
`options_in` gives them back as data. The command line words them by `as_flags`, and Python by `as_keywords`.
"""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

MARKS = "\ufdd0\ufdd1"
_MENTION = re.compile(f"{MARKS[0]}([^{MARKS}]*){MARKS[1]}")
_SINGULAR = {"priors": "prior"}  # The flag gives one at a time.


@dataclass(frozen=True)
class Option:
    """An option by its Python keyword, and perhaps a value to give it."""

    name: str
    value: Any = None

    def __str__(self) -> str:
        return MARKS[0] + json.dumps([self.name, self.value], default=str) + MARKS[1]

    @property
    def flag(self) -> str:
        """Its name on the command line."""
        name = _SINGULAR.get(self.name, self.name).replace("_", "-")
        return f"--no-{name}" if self.value is False else f"--{name}"

    def as_flag(self) -> str:
        """As in ``--method mcmc``."""
        if self.value is None or isinstance(self.value, bool):
            return self.flag
        if not isinstance(self.value, dict):
            return f"{self.flag} {self.value}"
        pairs = [f"{name}={value}" for name, value in self.value.items()]
        return " ".join(f"{self.flag} '{pair}'" if "(" in pair else f"{self.flag} {pair}" for pair in pairs)

    def as_keyword(self) -> str:
        """As in ``method="mcmc"``."""
        if self.value is None:
            return f"`{self.name}`"
        value = self.value if isinstance(self.value, bool) else json.dumps(self.value, ensure_ascii=False)
        return f"{self.name}={value}"


def _option(mention: re.Match[str]) -> Option | None:
    """None where the marks came with a user's text."""
    try:
        name, value = json.loads(mention[1])
    except (ValueError, TypeError, RecursionError):
        return None
    return Option(str(name), value)


def options_in(text: str) -> list[Option]:
    """The options that a message names, in order."""
    return [option for option in map(_option, _MENTION.finditer(text)) if option]


def worded(text: str, word: Callable[[Option], str]) -> str:
    """A message with each option as `word` puts it."""

    def replacement(mention: re.Match[str]) -> str:
        option = _option(mention)
        return word(option) if option else mention[1]

    return _MENTION.sub(replacement, text)


def as_flags(text: str) -> str:
    """A message as the command line and a saved result have it."""
    return worded(text, Option.as_flag)


def as_keywords(text: str) -> str:
    """A message for a Python caller."""
    return worded(text, Option.as_keyword)
