"""The errors that users see, and the phrases that their messages share."""

import difflib
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from estimation.wording import MARKS, Option, as_keywords, options_in


class InputError(ValueError):
    """A file or an option cannot be used. The message names the cause and what settles it.

    Its `code` says which kind of fault it is: ``bad_option``, ``bad_data``, ``ambiguous_input``, ``too_large``,
    ``bad_folder``, ``not_saved``, or ``invalid_input`` for any other. Its `remedies` are the options that the message
    names, each with a `name`, and a `value` where one is suggested.
    """

    code = "invalid_input"

    @property
    def cause(self) -> str:
        """The message before any front end has worded it. Build other messages from this."""
        return str(self.args[0])

    @property
    def remedies(self) -> list[Option]:
        """The options that the message names."""
        return options_in(self.cause)

    def __str__(self) -> str:
        return as_keywords(self.cause)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"


class OptionError(InputError):
    """An option has a value that cannot be used, or does not go with the others or with the data."""

    code = "bad_option"


class DataError(InputError):
    """A table cannot be read."""

    code = "bad_data"


class TooLarge(DataError):
    """Input is past a stated limit."""

    code = "too_large"


class FolderError(InputError):
    """A folder cannot be opened as a result, or must not be written to."""

    code = "bad_folder"


class Way(NamedTuple):
    """Options that would get past a refusal, as keywords, and what they take the data to mean."""

    options: dict[str, Any]
    meaning: str = ""  # As in "If it is an index".


class AmbiguousInput(DataError):
    """A refusal with the ways on that the values support. They have yet to be tried."""

    code = "ambiguous_input"

    def __init__(self, cause: str, *ways: Way, **options: Any) -> None:
        super().__init__(cause)
        self.ways = [*ways, Way(options)] if options else list(ways)


class ErrorWithFix(DataError):
    """A refusal with ways on that have been tried. A front end writes each out as a call."""

    code = AmbiguousInput.code

    def __init__(self, cause: str, ways: Sequence[Way] = ()) -> None:
        super().__init__(cause)
        self.ways = ways
        self.calls: Sequence[str] = [""] * len(ways)  # In Python.

    def __str__(self) -> str:
        return self.ending_with(as_keywords(self.cause), self.calls)

    def ending_with(self, cause: str, calls: Sequence[str]) -> str:
        """The message, with the cause and the calls as its reader would write them. An empty call is left out."""
        lines = [printable(cause)]
        for way, call in zip(self.ways, calls, strict=True):
            lead = f"{way.meaning}:" if way.meaning else "This would read it. Check that it says what you mean:"
            if call:
                lines += [printable(lead), printable(call)]
        return "\n".join(lines)


class RawRecords(ErrorWithFix):
    """The refusal of a logbook by a command that needs yearly data. Its ways are two commands, to be run in turn."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            cause, [Way({}, "If it is a logbook, first make an index of it"), Way({}, "And then use that")]
        )


class NotSaved(FolderError):
    """The work is done, and `result` holds it, but it is not in the folder that was asked for."""

    code = "not_saved"

    def __init__(self, cause: str, result: Any = None) -> None:
        super().__init__(cause)
        self.result = result


class Cancelled(Exception):
    """The call's `progress` function returned False, so the work was stopped and its result was not saved.

    Examples
    --------
    >>> try:
    ...     estimation.fit("example:albacore", progress=lambda title, done, total: False)
    ... except estimation.Cancelled as error:
    ...     print(error)
    fit was cancelled.
    """


def listed(items: Iterable[object], last: str = "and", most: int = 12) -> str:
    """Join items as in a sentence, cutting a long list short."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def quoted(text: object) -> str:
    """Quote a user's text for a message, at a readable length."""
    words = " ".join(re.sub(f"[{MARKS}]", "", str(text)).split())
    return f"'{words if len(words) <= 70 else words[:67] + '...'}'"


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that this may be a misspelling of."""
    by_lower_case = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word.lower()[:200], by_lower_case, n=1)
    return by_lower_case[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    known = list({name.lower(): name for name in known}.values())
    if match := nearest(word, known):
        return f"Did you mean {quoted(match)}?"
    return f"Choose from {listed(known, 'or', most=20)}."


def printable(text: str) -> str:
    """Text without control characters, which could steer a terminal or spoil a file."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]", " ", text)


def figure(value: float) -> str:
    """A number for a message: four digits, and no exponent unless it is tiny or huge."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"
