"""What one cell means: a number in some notation, a year, or nothing."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

Cell = str | float

UNCALCULATED = "a formula with no saved value"  # What such a cell of a workbook is read as.

_MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "--", "–", "—", ".", "nd", "n.d.", "s/d"]
)
_PLAIN = re.compile(r"[+-]?(\d{1,40}(\.\d{0,60})?|\.\d{1,60})([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}((,\d\d){0,5}(,\d{3})|(,\d{3}){1,9})(\.\d*)?", re.ASCII)
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ '’]\d{3}){1,9}([.,]\d*)?", re.ASCII)
_SWAPPED = str.maketrans(".,", ",.")
_VARIANTS = str.maketrans(
    "\u2212\xa0\u202f\u2009０１２３４５６７８９．（）", "-   0123456789.()", "\u200b\u200e\u200f\u2060\ufeff"
)

_SEASON = re.compile(r"(?:FY ?)?(\d{4})(?: ?[-/–_] ?(\d{4}|\d\d?))?(\*+|年度?|년| [^\d]*)?", re.ASCII | re.IGNORECASE)
_QUARTER = re.compile(r"(\d{4})[ _./-]?[QT]([1-4])|[QT]([1-4])[ _./-]?(\d{4})", re.ASCII | re.IGNORECASE)
_TIME = r"(?:[ T]\d\d?:\d\d.*)?"
_DATE = re.compile(
    rf"(\d{{4}})[-/.](\d\d?)[-/.]\d\d?{_TIME}|(?:\d\d?[-/. ]+(?:\d\d?|[^\W\d]{{3,10}})|[^\W\d]{{3,10}}\.?(?: "
    rf"\d\d?)?)[-/., ]+(\d{{4}}){_TIME}"
)
_BEFORE_A_YEAR = ("year", "año", "ano", "année", "season", "spring", "summer", "autumn", "fall", "winter")
_MONTHS = (
    "january enero janeiro janvier", "february febrero fevereiro fevrier", "march marzo marco mars",
    "april abril avril", "mayo maio", "june junio junho juin", "july julio julho juillet", "august agosto aout",
    "september septiembre setembro septembre", "october octubre outubro octobre",
    "november noviembre novembro novembre", "december diciembre dezembro decembre",
)  # fmt: skip


def cleaned(text: str) -> str:
    """A cell's text without padding, invisible characters or look-alike digits and signs."""
    return (text if text.isascii() else text.translate(_VARIANTS)).strip()


@lru_cache(maxsize=4096)
def spelling(text: str) -> str:
    """What a name has in common with other ways of typing it: its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold()) or text


def is_missing(cell: Cell) -> bool:
    """Whether a cell is blank, or one of the usual ways of writing that."""
    return cell.lower() in _MISSING if isinstance(cell, str) else math.isnan(cell)


def _with_point(text: str) -> float | None:
    if _PLAIN.fullmatch(text):
        return float(text)
    return float(text.replace(",", "")) if _GROUPED.fullmatch(text) else None


@lru_cache(maxsize=4096)
def readings(cell: Cell) -> tuple[float | None, float | None]:
    """A cell's value if the decimal mark is a point, and if it is a comma. None where it would be no number."""
    if not isinstance(cell, str):
        return cell, cell
    text = cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")
    if _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    return _with_point(text), _with_point(text.translate(_SWAPPED))


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number in any notation."""
    return not is_missing(cell) and readings(cell) != (None, None)


class When(NamedTuple):
    """A year, how far into it, and the form it was written in if that was not a plain number."""

    year: int
    fraction: float = 0.0
    form: str = ""
    month: int = 0  # Of a date whose month is beyond doubt.


@lru_cache(maxsize=4096)
def when(cell: Cell) -> When | None:
    """Read 1989, 1990.8, the season 1989-90, the quarter 1989Q2, or a date."""
    if is_missing(cell):
        return None
    values = [value for value in readings(cell) if value is not None and 0 <= value < 10_000]
    if values:
        value = max(values) if 1000 <= max(values) < 3000 else min(values)  # "1,989" is a year, not a fraction.
        return When(int(value), round(value % 1, 9))
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    if quarter := _QUARTER.fullmatch(cell):
        return When(int(quarter[1] or quarter[4]), (int(quarter[2] or quarter[3]) - 1) / 4, "quarter")
    if season := _SEASON.fullmatch(cell):
        year = int(season[1])
        end = season[2]
        month = int(end) if end and 1 <= int(end) <= 12 else 0
        if end is None or int(end) in (year + 1, (year + 1) % 10 ** len(end)):
            return When(year, form="season" if end else "", month=month)
        return When(year, form="date", month=month) if month else None
    date = _DATE.fullmatch(cell)
    word = cell.split()[0]
    if not date or (word.isalpha() and not month_of(word) and word.lower() not in _BEFORE_A_YEAR):  # As 'TAC 2020'.
        return None
    month = int(date[2] or 0)
    return When(int(date[1] or date[3]), form="date", month=month if month <= 12 else 0)


def is_fault(cell: Cell) -> bool:
    """Whether a cell holds a spreadsheet's error where a number should be."""
    return isinstance(cell, str) and (cell == UNCALCULATED or bool(re.fullmatch(r"#[A-Z/0¡]+[!?]", cell)))


def is_datum(cell: Cell) -> bool:
    """Whether a cell is a number or a time."""
    return is_number(cell) or when(cell) is not None


def is_year(cell: Cell) -> bool:
    """Whether a cell could be a time in the calendar."""
    moment = when(cell)
    return moment is not None and 1700 < moment.year < 2200


def month_of(text: str) -> int:
    """The number of a month that is named, in full or in short, or else 0."""
    name = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().rstrip(".")
    known = (any(full.startswith(name) for full in names.split()) for names in _MONTHS)
    return next((number for number, found in enumerate(known, 1) if found), 0) if len(name) > 2 else 0
