"""An ASPIC file's lines, read one at a time. What follows the values that a line needs is ignored."""

import math
import re
from collections.abc import Collection

from estimation.errors import DataError, InputError, listed, quoted
from estimation.inputs import limits

_UNSUPPORTED = {
    "IRF": "iterative reweighting (IRF) is not supported. Change it to FIT; the Python keyword pool_sigma=False, or "
    "the same line in a run.toml, then gives each series its own sigma, which is what reweighting estimates",
}


class Lines:
    """With `comments`, as in ASPIC 7, a line that starts with # is passed over."""

    def __init__(self, text: str, source: str, comments: bool = False) -> None:
        limits.check(source, text.count("\n"), limits.ROWS, "rows")
        numbered = ((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())
        self._lines = (one for one in numbered if not (comments and one[1].lstrip().startswith("#")))
        self.source = source
        self.number = 0
        self.line = ""

    def fail(self, cause: str) -> InputError:
        """An error in the present line."""
        return DataError(f"{self.source}, line {max(self.number, 1)}: {cause}.")

    def words(self, what: str, count: int) -> list[str]:
        """The next line's words, of which there must be `count`."""
        try:
            self.number, self.line = next(self._lines)
        except StopIteration:
            raise self.fail(f"the file ends here, before {what}") from None
        words = ["".join(parts) for parts in re.findall(r'"([^"]*)"|\'([^\']*)\'|([^\s,]+)', self.line[:20_000])]
        if len(words) < count:
            raise self.fail(f"{what} needs {count} values, and there are {len(words)}")
        return words

    def value(self, word: str, what: str, least: float = -math.inf) -> float:
        """A number as Fortran writes it."""
        if not is_value(word):
            raise self.fail(f"{quoted(word)} is not a usable number, and {what} is expected here")
        value = float(word.lower().replace("d", "e"))
        if value < least:
            raise self.fail(f"{what} cannot be {word}")
        return value

    def values(self, what: str, count: int = 1, least: float = -math.inf) -> list[float]:
        """The next line's first numbers."""
        return [self.value(word, what, least) for word in self.words(what, count)[:count]]

    def keyword(self, word: str, what: str, known: Collection[str]) -> str:
        """One of ASPIC's words, in capitals."""
        word = word.upper()
        if word in _UNSUPPORTED or word not in known:
            raise self.fail(_UNSUPPORTED.get(word) or f"{what} is {quoted(word)}, and must be {listed(known, 'or')}")
        return word

    def title(self, what: str) -> str:
        """The next line as a name."""
        words = self.words(what, 0)
        in_quotes = words and self.line.lstrip()[0] in "\"'"
        return " ".join((words[0] if in_quotes else self.line.partition("#")[0]).split())[:200]


def is_value(word: str) -> bool:
    """Whether a word is a number of a usable size."""
    return bool(re.fullmatch(r"[+-]?(\d{1,25}\.?\d{0,25}|\.\d{1,25})([deDE][+-]?0*[12]?\d)?", word, re.ASCII))
