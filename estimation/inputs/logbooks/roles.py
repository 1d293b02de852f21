"""What each column of a logbook is, from its header."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from estimation.errors import OptionError
from estimation.inputs.stock_column import stock_column
from estimation.inputs.table import Table
from estimation.inputs.vocabulary import AREAS, GEARS, HINTS, MASS, ROLES, words_in
from estimation.options.logbooks import NO_COLUMN, RecordPicks
from estimation.wording import Option

_VESSELS = words_in(
    "vessel vesselid vesselname boat boatid ship cfr imo mmsi callsign barco buque embarcacion embarcacao navire bateau"
)
_PEOPLE = words_in("skipper captain master owner fisher fisherman licence license permit registration pescador patron")
_OF_A_VESSEL = words_in("length loa power kw hp tonnage gt grt size class type days hours speed")
_DATES = words_in("date datetime fecha data datum")
_EFFORTS = HINTS["effort"] | words_in("duration swept soak traps pots hauls tows hrs minutes")
_DEPTHS = words_in("depth profundidad profundidade profondeur")
_POSITIONS = words_in("lat latitude lon long longitude")
# The kinds of factor that are proposed, in the order in which they enter.
FACTORS = {
    "month": words_in("month mon mes mois"),
    "season": words_in("season quarter qtr trimestre"),
    "area": AREAS | words_in("stratum strata rectangle square ground grid block band site location basin"),
    "gear": GEARS | words_in("method target"),
}


@dataclass(frozen=True)
class Roles:
    """Columns by their place."""

    time: int
    month: int | None
    catches: tuple[int, ...]
    effort: int | None
    vessel: int | None  # Whether or not it is a term.
    factors: tuple[int, ...]
    smooths: tuple[int, ...]
    are_proposed: bool
    by: int | None
    filters: dict[int, tuple[str, ...]]
    stocks: dict[int, list[str]]

    @property
    def numeric(self) -> list[int]:
        """Those that are read as numbers."""
        return [column for column in (*self.catches, self.effort, *self.smooths) if column is not None]

    @property
    def named(self) -> list[int]:
        """Those that are read as names."""
        columns = (self.time, self.month, self.vessel, self.by, *self.factors, *self.filters, *self.stocks)
        return list(dict.fromkeys(column for column in columns if column is not None))


def _headed(table: Table, words: Iterable[str], but: Iterable[int | None] = ()) -> list[int]:
    return [i for i, one in enumerate(table.headers) if set(words) & set(one.words) and i not in but]


def kind_of(table: Table, column: int) -> str:
    """A key of `FACTORS`; `private` for what names a vessel or a person; or else nothing."""
    words = set(table.headers[column].words)
    if words & (_VESSELS | _PEOPLE) and not words & _OF_A_VESSEL:
        return "private"
    return next((kind for kind, known in FACTORS.items() if words & known), "")


def _one(table: Table, name: str, pick: str | None, *candidates: list[int]) -> int:
    column = table.find(pick, Option(name)) if pick else table.only(next(filter(None, candidates), []), Option(name))
    if column is None:
        raise table.lacks(name)
    return column


def _proposed(table: Table, taken: set[int | None]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Factors and smooths. A position is a smooth only where no factor gives the area."""
    free = [column for column in range(len(table.headers)) if column not in taken]
    kinds = [kind_of(table, column) for column in free]
    wanted = [kind for kind in FACTORS if kind != "season" or "month" not in kinds]
    factors = [column for kind in wanted for column, own in zip(free, kinds, strict=True) if own == kind]
    smooths = []
    for words, is_covered in ((_DEPTHS, set(_headed(table, _DEPTHS)) & set(factors)), (_POSITIONS, "area" in kinds)):
        found = [] if is_covered else [column for column in _headed(table, words) if column in free]
        smooths += [column for column in found if table.holds_numbers(column)][: 1 if words is _DEPTHS else 2]
    return tuple(factors), tuple(smooths)


def _found(table: Table, name: str, picks: Iterable[str]) -> Iterator[int]:
    return (table.find(pick, Option(name)) for pick in picks if pick.lower() != NO_COLUMN)


def roles_of(table: Table, picks: RecordPicks) -> Roles:
    """What is picked, and the rest by the headers. A catch per effort is neither a catch nor a term."""
    rates = [i for i, one in enumerate(table.headers) if one.role == "index" or one.is_rate]
    numbers = [i for i in range(len(table.headers)) if table.content(i) != "text" and i not in rates]

    def measures(words: Iterable[str], *but: int) -> list[int]:
        return [column for column in _headed(table, words, but) if column in numbers]

    time = _one(
        table, "year", picks.year, _headed(table, ROLES["year"], _headed(table, {"built"})), _headed(table, _DATES)
    )
    catches = tuple(_found(table, "catch", picks.catch))
    catches = catches or (_one(table, "catch", None, measures(ROLES["catch"], time), measures(MASS, time)),)
    effort = None
    if (picks.effort or "").lower() != NO_COLUMN:
        effort = _one(table, "effort", picks.effort, measures(ROLES["effort"]), measures(_EFFORTS, time, *catches))
    private = [column for column in range(len(table.headers)) if kind_of(table, column) == "private"]
    vessels = [column for column in _headed(table, _VESSELS) if column in private]
    vessel = next(iter([*_found(table, "vessel", filter(None, [picks.vessel])), *vessels, *private]), None)
    by = table.find(picks.by, Option("by")) if picks.by else None
    if by is not None and by in (vessel, *private):
        raise OptionError(f"{Option('by')}: an index for each vessel or person would show them.")
    column, wanted = stock_column(table, picks)
    if picks.stock and column is None:
        raise table.lacks("stock")
    taken = {time, *catches, effort, by}
    factors = tuple(dict.fromkeys(_found(table, "factor", picks.factor)))
    smooths = tuple(dict.fromkeys(_found(table, "smooth", picks.smooth)))
    if clash := [one for one in (*factors, *smooths) if one in (*taken, *rates) or one in set(factors) & set(smooths)]:
        raise OptionError(f"{table.label(clash[0])} cannot be a term: it has another part, or is a catch per effort.")
    are_proposed = not (picks.factor or picks.smooth)
    if are_proposed:
        factors, smooths = _proposed(table, {*taken, *rates, vessel, column})
    if vessel is not None and (picks.vessel or are_proposed) and (picks.vessel or "").lower() != NO_COLUMN:
        factors = (*(one for one in factors if one != vessel), vessel)
    months = [*_headed(table, FACTORS["month"], taken), *_headed(table, _DATES, taken)]
    filters = {table.find(name, Option("where")): values for name, values in picks.where.items()}
    stocks = {} if column is None else {column: list(wanted)}
    return Roles(
        time, next(iter(months), None), catches, effort, vessel, factors, smooths, are_proposed, by, filters, stocks
    )
