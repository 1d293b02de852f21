"""Levels of a stock as people write them: 0.2K, 1Bmsy or 0.75Fmsy."""

import re
from typing import Any, NamedTuple

from estimation.errors import listed, quoted
from estimation.options.values import Converter, number

K = "K"
B_MSY = "Bmsy"
F_MSY = "Fmsy"
_SPELLINGS = {"": B_MSY, "bmsy": B_MSY, "k": K, "b0": K, "fmsy": F_MSY}
_LEVEL = re.compile(r"(?P<share>[\d.]*(?:e-?\d+)?)(?P<percent>%?)\*?(?P<of>[a-z]\w*)?")


class Level(NamedTuple):
    """A share of a reference point."""

    share: float
    of: str = B_MSY

    def __str__(self) -> str:
        return f"{self.share:g}{self.of}"

    @property
    def in_words(self) -> str:
        """As a report has it."""
        name = self.of.replace("msy", "_msy")
        return name if self.share == 1 else f"{self.share:g} {name}"


def level(*references: str) -> Converter:
    """A share of one of these. A bare number is a share of B_msy."""

    def convert(value: Any) -> Level:
        match = _LEVEL.fullmatch(re.sub(r"[\s_]", "", str(value).lower()))
        of = _SPELLINGS.get(match["of"] or "") if match else None
        if not match or of is None or of not in references or not (match["share"] or match["of"]):
            examples = listed((f"0.5{one}" for one in references), "or")
            raise ValueError(f"{quoted(value)} is not a level such as {examples}.")
        share = number(0)(match["share"] or 1) / (100 if match["percent"] else 1)
        if share > 1 and of == K:
            raise ValueError(f"{quoted(value)} is above K. A fifth of K is written 0.2K.")
        return Level(share, of)

    return convert


biomass_level = level(K, B_MSY)


def threshold(value: Any) -> float | str:
    """A level as settings hold it: a number for a share of B_msy, and text for one of K."""
    found = biomass_level(value)
    return float(found.share) if found.of == B_MSY else str(found)
