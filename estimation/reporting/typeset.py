"""Plain text as HTML with subscripts, and plain equations set as mathematics. All else in the text is escaped."""

import re

from markupsafe import Markup, escape

_SUBSCRIPTED = re.compile(r"(?<![\w.])([BFESu])_(msy|max)(?!\w)")
_SYMBOLS = {
    "sigma": "σ",
    "rho": "ρ",
    "b1_k": "(<var>B</var>/<var>K</var>)<sub>1</sub>",
    "structural_b": "<var>δ</var><sub>B</sub>",
    "structural_msy": "<var>δ</var><sub>MSY</sub>",
}
_PRODUCTS = ("qE", "qB", "gY", "dK", "dB", "dt")
_TOKENS = re.compile(
    r"(?P<of>\b(?:[BCEIqr]|qE|se))\((?P<time>t(?: ?\+ ?[1h])?)\)|\^\((?P<power>[^()]*)\)|&#?\w+;|[^\W²]+"
)


def subscripted(text: str) -> Markup:
    """Text in which B_msy and its kin have real subscripts."""
    return Markup(_SUBSCRIPTED.sub(lambda found: f"{found[1]}<sub>{_index(found[2])}</sub>", str(escape(text))))


def _index(word: str) -> str:
    return word.upper() if word == "msy" else word


def _symbol(word: str) -> str:
    stem, _, index = word.partition("_")
    if stem in ("sigma", "rho"):
        return f"<var>{_SYMBOLS[stem]}</var>" + (f"<sub>{index}</sub>" if index else "")
    if word in _PRODUCTS or (len(word) == 1 and word.isalpha() and word not in "aA"):
        return f"<var>{word}</var>"
    return _SYMBOLS.get(word, word)


def _token(found: re.Match[str]) -> str:
    if found["of"]:
        return f"{_symbol(found['of'])}<sub>{_TOKENS.sub(_token, found['time'].replace(' ', ''))}</sub>"
    if found["power"]:
        return f"<sup>{_TOKENS.sub(_token, found['power'].replace(' ', ''))}</sup>"
    return _symbol(found[0])


def equation(text: str) -> Markup:
    """One line of a model, with variables in italics, Greek letters, and years and powers off the line."""
    if re.search("[<>&]", text):  # No equation of ours has these, and a user's is shown as it was written.
        return escape(text)
    return Markup(_TOKENS.sub(_token, str(escape(text))))
