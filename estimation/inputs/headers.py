"""What a column's header says about it."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

from estimation.errors import printable
from estimation.inputs import vocabulary
from estimation.inputs.vocabulary import ERRORS, FILLER, HINTS, QUALIFIERS, ROLES, TOTAL

_RATE = re.compile(r"(catch|captur|landing|prise|yield)\w*[\W_]*(/ *(effort|esf)|(per|por|par|rate)(\b|_))")
_EXPLICIT = re.compile(r"(index|se|stdevfac|timing|weight|effort|covariate):(\S.*)", re.DOTALL)
_LIMITS = {  # Percentiles and the like, as a side and a level.
    r"l([89]\d)": r"lower \1",
    r"u([89]\d)": r"upper \1",
    r"[qpx]?(2[._]5|0?\.?025)": "lower 95",
    r"[qpx]?(97[._]5|0?\.?975)": "upper 95",
    r"[qp]05|5 ?%": "lower 90",
    r"[qp]95": "upper 90",
}
_JOINABLE = "survey|index|indice|cpue|lpue|catch|landings|effort|captura|discards|year"
_COHORT = re.compile(
    r"(?i)year[\W_]*class|class?e?[\W_]*(d.?age|an+u(al|elle)|de[\W_]*(edad|idade))|spawn\w*[\W_]*y(ea)?r"
)
_PER_TIME = r"(y|yr|years?|a|an|ano|annee|annum|ar|jahr|season|temporada|saison)\b"
_KNOWN = frozenset().union(*ROLES.values(), vocabulary.WHOLE_WORDS)


class Header(NamedTuple):
    """A header taken apart."""

    text: str
    name: str
    unit: str
    words: tuple[str, ...]
    role: str = ""  # What the column is about, as in "index" for both cpue and cpue_se.
    hint: str = ""  # The role that a header with none suggests.
    qualifier: str = ""  # What it says of its subject, if it is not the subject itself.
    explicit: bool = False  # Written as ROLE:NAME, in which case the name is taken as it stands.
    is_rate: bool = False
    level: float | None = None  # Of a confidence limit, where an export states it.

    @property
    def subject(self) -> str:
        """The role, the hint or the kind of error: whatever shows that this is a header."""
        return "se" if self.qualifier in ERRORS else self.role or self.hint

    @property
    def is_exact(self) -> bool:
        """Whether the header is a role's word and no more, as in 'Total catch (t)'."""
        plain = ROLES.get(self.role, frozenset()) | HINTS["catch"] | TOTAL | FILLER
        return self.explicit or (bool(self.role) and set(self.words) <= plain)

    @property
    def is_measure(self) -> bool:
        """Whether the words leave it open that this is its subject, and no error of it or function of it."""
        return self.qualifier not in (*ERRORS, "derived", "timing", "weight")


@lru_cache(maxsize=4096)
def header(text: str) -> Header:
    """Read a header."""
    text = printable(text).strip()
    if explicit := _EXPLICIT.fullmatch(text):
        kind, name = explicit.groups()
        role, qualifier = (kind, "") if kind in ("index", "covariate") else ("", kind)
        return Header(text, name, "", (), role, qualifier=qualifier, explicit=True)
    text = " ".join(text[:300].split())
    bracketed = re.fullmatch(r"(.+?) ?[(\[]([^()\[\]]*)[)\]]", text)
    name, unit = (bracketed[1], bracketed[2].strip()) if bracketed else (text, "")
    if qualifier_of(_words(unit), False) in (*ERRORS, *vocabulary.LIMITS) and not _is_rate(unit):
        name, unit = (text, "") if unit.lower() != "min" else (name, unit)  # As in "CPUE (se)".
    words = _words(name)
    is_rate = bool(_RATE.search(" ".join(words)) or _RATE.search(name.lower()) or _is_rate(name))
    role = _role(words, is_rate or _is_rate(unit))
    if role in ("", "year") and ROLES["cohort"] & set(_words(unit)):  # As in "Year (brood)".
        role = "cohort"
        words = words + _words(unit)
    hint = "" if role else _first(HINTS, words)
    if (hint in ("catch", "effort") or not role and words[:1] == ("t",)) and (is_rate or _is_rate(unit)):
        hint = "index"
    others = [word for word in words if word not in ROLES.get(role, ()) and word not in HINTS.get(hint, ())]
    return Header(text, name, unit, words, role, hint, qualifier_of(others, is_rate), is_rate=is_rate)


def qualifier_of(words: Collection[str], is_rate: bool) -> str:
    """The kind of companion that these words make of a column. In a rate, 'n' and 'haul' are only its units."""
    kind = _first(QUALIFIERS, words)
    if kind not in ERRORS and {"log", "ln"} & set(words):
        return "derived"
    if {"day", "dia", "jour"} & set(words) and ROLES["year"] & set(words) and not is_rate:
        return "day"
    return "" if is_rate and kind in ("count", "circumstance", "month", "quarter") else kind


def _first(kinds: Mapping[str, frozenset[str]], words: Collection[str]) -> str:
    return next((kind for kind, known in kinds.items() if not known.isdisjoint(words)), "")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKD", text.replace("’", " ")).encode("ascii", "ignore").decode()


def _words(name: str) -> tuple[str, ...]:
    plain = _COHORT.sub(" yearclass ", re.sub(r"(?i)(?<![a-z])([sc])\.([edv])\b\.?", r"\1\2", _plain(name)))
    plain = re.sub(r"(?i)(catch|harvest|landings?)[\W_]*(limit|target|cap)s?\b", "quota", plain)
    for short, words in _LIMITS.items():
        plain = re.sub(rf"(?i)(?<![a-z\d])(?:{short})(?![a-z\d])", words, plain)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z]{2,}$)", " ", plain)
    found = re.findall(r"[a-z]+|\d+", spaced.lower() if spaced.isupper() else spaced, re.IGNORECASE)
    kept = [word for word in found[:-1] if word not in vocabulary.PARTICLES] + found[-1:]  # catch_DE is Germany's.
    return tuple(part for word in kept for part in _unjoined(word.lower()))


def _unjoined(word: str) -> list[str]:
    """'surveyfall' is two words."""
    if word in vocabulary.SPICT:
        return vocabulary.SPICT[word].split()
    if word[0] == "n" and word[1:] in QUALIFIERS["circumstance"] | HINTS["effort"]:
        return ["n", word[1:]]
    joined = re.fullmatch(rf"({_JOINABLE})([a-z]{{2,}}|n)|([a-z]{{2,}}|n)({_JOINABLE})", word)
    return [part for part in joined.groups() if part] if joined and word not in _KNOWN else [word]


def _role(words: tuple[str, ...], is_rate: bool) -> str:
    role = _first(ROLES, words)
    if role in ("catch", "effort", "year") and "year" in words[1:] and set(words) & {"per", "by"}:
        return "" if role == "year" else role
    if role in ("catch", "effort") and is_rate and ROLES["catch"] & set(words):
        return "index"
    about = set(words) & ROLES["index"]
    if role == "index" and not is_rate and about <= {"index", "indice"} and ROLES["effort"] & set(words):
        return "effort"  # An index of effort.
    return role


def _is_rate(unit: str) -> bool:
    """Whether a unit is per something other than a year."""
    return bool(re.search(rf"(/|\bper\b|_per_) *(?!{_PER_TIME})\w", _plain(unit).lower()))
