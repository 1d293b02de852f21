"""A message about options as a Python caller should read it, with keywords in place of flags."""

import re
from dataclasses import Field, fields
from functools import cache
from typing import Any

from estimation.options.assessment import Output
from estimation.options.base import Group, flag_of
from estimation.options.commands import COMMANDS

# A user's text in quotes, which is left alone; or a flag, with the word that may be its value.
_MENTION = re.compile(
    r"(?<![\w'])'[^']*'|(?<![\w-])(?P<flag>--[A-Za-z][a-z0-9-]*)"
    r"(?: (?P<value>'[^']*=[^']*'|[.,](?= |$|\.)|[^\s(']*[^\s.,;:()`']))?"
)
_PROSE = re.compile(
    r"and|or|to|for|is|had|may|can|must|would|once|names|needs|picks|says|takes|gives|does|settles|acts|fits"
)


@cache
def _by_flag() -> dict[str, list[Field[Any]]]:
    found: dict[str, list[Field[Any]]] = {}
    groups: list[type[Group]] = [Output, *(group for command in COMMANDS.values() for group in command.groups)]
    for group in groups:
        for declared in fields(group):
            found.setdefault(flag_of(declared), []).append(declared)
    return found


def _literal(word: str) -> str:
    """A number or a placeholder as it is, and anything else as a string."""
    return word if re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?|[A-Z]{3,}", word) and word != "." else f'"{word}"'


def _is_value(word: str, declarations: list[Field[Any]]) -> bool:
    if _PROSE.fullmatch(word):
        return False
    if "=" in word or word.isupper():
        return True
    for declared in declarations:
        try:
            declared.metadata["convert"](word)
        except ValueError:
            continue
        return declared.name != "out"
    return False


def _rephrased(mention: re.Match[str]) -> str:
    declarations, word = _by_flag().get(mention["flag"]), mention["value"]
    if not declarations:
        return mention[0]
    name, default = declarations[0].name, declarations[0].metadata["default"]
    rest = "" if word is None else f" {word}"
    if mention.start() == 0 and mention.string.startswith(":", mention.end("flag")):
        return name
    if isinstance(default, bool):
        return f"{name}={not default}{rest}"
    if word is None or not _is_value(word, declarations):
        return f"`{name}`{rest}"
    if isinstance(default, dict) and "=" in word:
        key, value = word.strip("'").split("=", 1)
        return f'{name}={{"{key}": {_literal(value)}}}'
    return f"{name}={_literal(word)}"


def in_keywords(message: str) -> str:
    """`--method mcmc` becomes `method="mcmc"`, `--fix r=0.4` becomes `fix={"r": 0.4}`, and so on."""
    return re.sub(r"\} (fix|priors)=\{", ", ", _MENTION.sub(_rephrased, message))
