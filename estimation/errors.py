"""The one error that users see, and the phrases its messages share."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple


class InputError(ValueError):
    """A file or an option cannot be used. The message names the cause and what settles it."""

    _with_flags = ""  # The message as it was raised, before its flags were put as keywords.


class Way(NamedTuple):
    """Options that would get past a refusal, as keywords, and what they take the data to mean."""

    options: dict[str, Any]
    meaning: str = ""  # As in "If it is an index".


class AmbiguousInput(InputError):
    """A refusal with the ways on that the values support. They have yet to be tried."""

    def __init__(self, cause: str, *ways: Way, **options: Any) -> None:
        super().__init__(cause)
        self.ways = [*ways, *([Way(options)] if options else [])]


class ErrorWithFix(InputError):
    """A refusal that ends with ways on which have been tried. `calls` has each as Python."""

    def __init__(self, cause: str, ways: Sequence[Way] = (), calls: Sequence[str] = ()) -> None:
        super().__init__(cause, ways, calls)
        self.ways, self.calls = ways, calls

    def __str__(self) -> str:
        return self.ending_with(self.args[0], self.calls)

    def ending_with(self, cause: str, calls: Sequence[str]) -> str:
        """The message, with the cause and the calls as its reader would write them. An empty call is left out."""
        lines = [printable(cause)]
        for way, call in zip(self.ways, calls, strict=True):
            lead = f"{way.meaning}:" if way.meaning else "This would read it. Check that it says what you mean:"
            lines += [printable(lead), printable(call)] if call else []
        return "\n".join(lines)


class NotSaved(InputError):
    """The work is done, and `result` holds it, but it is not in the folder that was asked for."""

    def __init__(self, cause: str, result: Any = None) -> None:
        super().__init__(cause)
        self.result = result


def listed(items: Iterable[object], last: str = "and", most: int = 12) -> str:
    """Join items as in a sentence, cutting a long list short."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def quoted(text: object) -> str:
    """Quote a user's text for a message, at a readable length."""
    words = " ".join(str(text).split())
    return f"'{words if len(words) <= 70 else words[:67] + '...'}'"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower()[:200], by_lower_case, n=1)
    if nearest:
        return f"Did you mean {quoted(by_lower_case[nearest[0]])}?"
    return f"Choose from {listed(by_lower_case.values(), 'or', most=20)}."


def printable(text: str) -> str:
    """Text without control characters, which could steer a terminal or spoil a file."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]", " ", text)


def figure(value: float) -> str:
    """A number for a message: four digits, and no exponent unless it is tiny or huge."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def with_flags(error: InputError) -> str:
    """An error's cause for the command line."""
    return error._with_flags or str(error.args[0])


def rephrase(error: InputError, change: Callable[[str], str]) -> None:
    """Change an error's cause for a Python caller."""
    error._with_flags = with_flags(error)
    error.args = (change(error._with_flags), *error.args[1:])
