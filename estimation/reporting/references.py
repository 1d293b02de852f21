"""The publications that a report cites."""

import tomllib
from functools import cache
from pathlib import Path


@cache
def entries() -> dict[str, str]:
    """Each in Markdown, by its authors and year as a sentence has them."""
    return tomllib.loads(Path(__file__).with_name("references.toml").read_text(encoding="utf-8"))


class Citations:
    """Gives the text of each citation, and remembers which were made."""

    def __init__(self) -> None:
        self._made: dict[str, str] = {}

    def __call__(self, *keys: str) -> str:
        self._made |= {key: entries()[key] for key in keys}
        return f"({'; '.join(keys)})"

    def listed(self) -> list[str]:
        """In alphabetical order, as plain text."""
        return sorted((entry.partition(" †")[0].replace("*", "") for entry in self._made.values()), key=str.lower)
