"""What a column's header says about it, in English, Spanish, Portuguese or French."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from estimation.errors import printable

# The first role with a word in the header wins, so "catch per unit effort" is an index and "cpue se" an error.
_WORDS = {
    "other": "lower upper lci uci lcl ucl low high min max pred predicted fitted residual cumulative prior",
    "se": "se cv sd stderr stdev logse logsd error erreur erro",
    "timing": "timing",
    "index": "cpue lpue cpua index indices indice survey surveys bt obsi",
    "effort": "effort esfuerzo esforco obse",
    "catch": "catch catches landings landing landed yield removals harvest ct obsc captura capturas desembarque "
    "desembarques desembarco desembarcos capture captures prise prises debarquement debarquements",
    "cohort": "cohort cohorte coorte yearclass brood",
    "year": "year years yr yy ano anio anos annee annees timec",
    "age": "age ages edad idade otoage",
    "stock": "stock stocks stockid stockname species especie espece",
}
# Words that decide only where no column has one of the role's words above.
_HINTS = {
    "index": "abundance abundancia abondance biomass biomasa biomassa biomasse",
    "effort": "days hours hooks trips sets boats dias horas jours heures viajes viagens anzuelos",
    "catch": "tonnes tons toneladas mt kg",
    "year": "date time season fecha data temporada saison safra",
}
_RATE = re.compile(r"(catch|captur|landing|prise|yield)\w*[\W_]*(/ *(effort|esf)|(per|por|par|rate)(\b|_))")
_EXPLICIT = re.compile(r"(index|se|timing|weight|effort|covariate):(\S.*)", re.DOTALL)


class Header(NamedTuple):
    """A header taken apart. `tag` is what tells it from others of its role."""

    text: str
    name: str
    unit: str
    words: tuple[str, ...]
    role: str = ""
    hint: str = ""
    tag: str = ""
    explicit: bool = False  # Written as ROLE:NAME, in which case the name is taken as it stands.


@lru_cache(maxsize=4096)
def header(text: str) -> Header:
    """Read a header."""
    text = printable(text).strip()
    if explicit := _EXPLICIT.fullmatch(text):
        return Header(text, explicit[2], "", (), explicit[1], tag=explicit[2], explicit=True)
    text = " ".join(text[:300].split())
    bracketed = re.fullmatch(r"(.+?) ?[(\[]([^()\[\]]*)[)\]]", text)
    name, unit = (bracketed[1], bracketed[2].strip()) if bracketed else (text, "")
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = re.sub(r"(?i)\b(year[ _]class)", "yearclass", re.sub(r"(?i)\bs\.e\.?", "se", plain))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z]{2,}$)", " ", plain).lower()
    words = tuple(re.findall(r"[a-z]+|\d+", spaced))
    role = next((role for role, known in _WORDS.items() if set(known.split()) & set(words)), "")
    if role in ("catch", "effort", "year") and "year" in words[1:] and set(words) & {"per", "by"}:
        role = role if role != "year" else ""
    elif role in ("catch", "effort") and (_RATE.search(spaced) or (role == "catch" and _is_rate(unit))):
        role = "index"
    if role != "se" and words[:1] in (("log",), ("ln",)):
        role = "other"
    hint = "" if role else next((role for role, known in _HINTS.items() if set(known.split()) & set(words)), "")
    if hint in ("catch", "effort") and (_is_rate(name) or _is_rate(unit)):
        hint = "index"
    general = {*_WORDS["se"].split(), "log", "standard", "std", "timing", "index", "indice", "cpue"}
    return Header(text, name, unit, words, role, hint, " ".join(word for word in words if word not in general))


def _is_rate(unit: str) -> bool:
    """Whether a unit is per something other than a year."""
    return bool(re.search(r"(/|\bper\b|_per_) *(?!y(ea)?r?\b|an(o|nee)?\b|a\b)\w", unit.lower()))
