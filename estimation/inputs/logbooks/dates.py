"""Years and months, from a column of years, of months or of dates."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from estimation.errors import AmbiguousInput, DataError, Way
from estimation.inputs.cells import is_year, month_of, readings, when
from estimation.wording import Option

_BY_NUMBERS = re.compile(r"(\d\d?)[-/. ](\d\d?)[-/. ]\d{4}\b")
_PACKED = re.compile(r"((?:18|19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)?")
_SERIALS = (10_000, 80_000)  # A spreadsheet's days, from 1927 on.
_SERIALS_BEGIN = date(1899, 12, 30)


class Times(NamedTuple):
    """Of each distinct cell. 0 is unknown."""

    years: list[int]
    months: list[int]
    is_unsure: bool  # Whether the months are unknown because they could be the days.


def _year_and_month(text: str, order: str | None) -> tuple[int, int]:
    number = readings(text)[0]
    if packed := _PACKED.fullmatch(text):
        return int(packed[1]), int(packed[2])
    if number and _SERIALS[0] < number < _SERIALS[1]:
        day = _SERIALS_BEGIN + timedelta(number)
        return day.year, day.month
    moment = when(text)
    if moment is None or not is_year(text):
        return 0, int(number) if number and number in range(1, 13) else month_of(text)
    if parts := _BY_NUMBERS.match(text):
        return moment.year, int(parts[1 if order == "month-first" else 2]) if order else 0
    named = next(filter(None, map(month_of, re.findall(r"[^\W\d]+", text))), 0)
    return moment.year, named or (moment.month if moment.form == "date" else 0)


def times_of(texts: list[str], order: str | None, label: str) -> Times:
    """Any date with a number above 12 shows the order of day and month for all."""
    pairs = [(int(parts[1]), int(parts[2])) for parts in map(_BY_NUMBERS.match, texts) if parts]
    shown = {name for pair in pairs for name, day in zip(("day-first", "month-first"), pair, strict=True) if day > 12}
    if len(shown | {order} - {None}) > 1:
        raise DataError(f"{label} has dates that are not all {order or 'day-first, and not all month-first'}.")
    order = order or next(iter(shown), None)
    found = [_year_and_month(text, order) for text in texts]
    return Times([year for year, _ in found], [month for _, month in found], bool(pairs) and not order)


def unsure_order(label: str) -> AmbiguousInput:
    """The refusal of dates whose months are needed."""
    return AmbiguousInput(
        f"{label}: the dates could be day-first or month-first. Say which with {Option('dates')}.",
        *(Way({"dates": order}, f"If they are {order}") for order in ("day-first", "month-first")),
    )
