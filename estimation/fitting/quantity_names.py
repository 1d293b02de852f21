"""Quantities as a warning should name them: in words, and then by the name that options take."""

from collections.abc import Iterable

from estimation.errors import listed

_WORDS = {
    "r": "the growth rate",
    "K": "the unfished stock size",
    "q": "catchability",
    "m": "the curve's shape",
    "b1_k": "the first year's depletion",
    "msy": "the sustainable catch",
    "b_bmsy": "stock size against its target",
    "f_fmsy": "fishing against its limit",
    "sigma_process": "the stock's chance variation",
    "sigma_catch": "the error in the catch",
}


def in_words(names: Iterable[str], last: str = "and") -> str:
    """Some quantities, joined as in a sentence. A long list is clearer as names alone."""
    names = list(names)
    return listed((f"{_WORDS[name]} ({name})" if name in _WORDS and len(names) < 4 else name for name in names), last)
