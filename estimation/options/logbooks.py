"""Options of `standardise`."""

from dataclasses import dataclass

from estimation.options.base import Group, option
from estimation.options.reading import Format, Spans
from estimation.options.values import choice, number, several, spans, text, whole

FAMILIES = ("lognormal", "delta-lognormal", "delta-gamma", "tweedie", "negative-binomial")
NO_COLUMN = "none"


@dataclass(frozen=True)
class Standardisation(Group):
    """The model"""

    level: float = option(0.95, number(0, 1, strict=True), "P", "the intervals' level")
    family: str | None = option(None, choice(*FAMILIES), "NAME", ", ".join(FAMILIES), usual="by the data")
    core: tuple[float, ...] = option(
        (), several(whole(1, 10**6), commas=True), "YEARS,RECORDS", "use vessels with so many years of so many records"
    )


@dataclass(frozen=True)
class RecordPicks(Format):
    """Reading the records (columns by name or 1-based number; `where` leaves the catch whole)"""

    year: str | None = option(None, text, "COLUMN", "the year, or the date")
    catch: tuple[str, ...] = option((), several(text), "COLUMN", "the catch; repeat to add up columns")
    effort: str | None = option(None, text, "COLUMN", "the effort; 'none' if each record is one unit of it")
    factor: tuple[str, ...] = option(
        (), several(text), "COLUMN", "a term with a level for each value; repeatable, or 'none'", usual="by the headers"
    )
    smooth: tuple[str, ...] = option((), several(text), "COLUMN", "a term that is a curve of a number; repeatable")
    vessel: str | None = option(None, text, "COLUMN", "a factor whose levels are never shown; 'none' for no such term")
    by: str | None = option(None, text, "COLUMN", "make an index for each value, such as each gear")
    years: Spans | None = option(None, spans, "A:B,C:", "use these years only")
    season_starts: int | None = option(None, whole(1, 12), "MONTH", "the first month of a fishing year")
    dates: str | None = option(None, choice("day-first", "month-first"), "ORDER", "day-first or month-first")
    repeats: str | None = option(
        None, choice("keep", "drop"), "WHAT", "keep or drop the rows that are the same as an earlier one"
    )
    unit: str | None = option(None, text, "TEXT", "the unit of catch, for labels (default: from the header)")
