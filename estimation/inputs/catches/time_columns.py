"""Every series has its own time: which time column is whose."""

from collections.abc import Sequence

from estimation.inputs.catches.columns import Column, labels
from estimation.inputs.catches.companions import owners_by_name
from estimation.inputs.cells import When, is_missing, when
from estimation.inputs.doubts import Note
from estimation.inputs.vocabulary import FILLER, TIME_WORDS
from estimation.wording import Option


def set_clocks(columns: Sequence[Column], used: Sequence[Column], year_is_picked: bool, notes: list[Note]) -> None:
    """Give each second time column to its series: by name, or by its place among the columns."""
    for time in [one for one in columns if one.kind == "time"]:
        series = [one for one in columns if one.part is time.part and one.role and not one.kind]
        owners = owners_by_name(time, series)
        if not _differs(time):
            continue
        if len(owners) > 1 and time.heading.role != "catch":
            owners = _by_place(time, owners, columns) or owners
        if not owners and not year_is_picked and len(set(_years(time))) > 1:
            owners = _guessed(time, [one for one in series if one in used], columns, notes)
        for owner in owners:
            owner.clock = owner.clock or time


def _moments(time: Column) -> list[When | None]:
    return [when(cell) for cell in time.part.table.cells(time.at)]


def _years(time: Column) -> list[int]:
    return [moment.year for moment in _moments(time) if moment]


def _differs(time: Column) -> bool:
    """Whether a time column says anything that the main one does not. The season 1989-90 is the year 1989."""

    def instant(moment: When | None) -> tuple[int, float, int] | None:
        return moment and (moment.year, moment.fraction, moment.month if moment.form == "date" else 0)

    pairs = zip(_moments(time), time.part.moments, strict=True)
    return any(own and instant(own) != instant(main) for own, main in pairs)


def has_the_same_years(time: Column) -> bool:
    """Whether a time column only says when in each row's year it is."""
    pairs = zip(_moments(time), time.part.moments, strict=True)
    return all(main is not None and own.year == main.year for own, main in pairs if own)


def _by_place(time: Column, series: Sequence[Column], columns: Sequence[Column]) -> list[Column]:
    """The series between a time column and the next. If the first time follows its series, so do the others."""
    part = time.part
    places = sorted([part.time, *(one.at for one in columns if one.part is part and one.kind == "time")])
    before = max((at for at in places if at < time.at), default=-1)
    after = min((at for at in places if at > time.at), default=len(part.table.headers))
    left = [one for one in series if before < one.at < time.at]
    right = [one for one in series if time.at < one.at < after]
    follows = any(one.part is part and one.role and not one.kind and one.at < places[0] for one in columns)
    return (left or right) if follows else (right or left)


def _guessed(time: Column, series: list[Column], columns: Sequence[Column], notes: list[Note]) -> list[Column]:
    """The series of a time column that names none. It moves a series to other years only on good evidence."""
    part = time.part
    same_years = has_the_same_years(time)
    of_an_index = time.heading.role == "index"
    indices = [one for one in series if one.role == "index"]
    owners = _by_place(time, indices if same_years or of_an_index else series, columns)
    words = {word for word in time.words if not word.isdecimal()}
    between = any(part.time < one.at < time.at for one in series)
    side_by_side = words <= TIME_WORDS and between and all(one.at > time.at for one in owners)
    if owners and side_by_side and words == set(part.headings[part.time].words) - FILLER:
        return owners
    adds_fractions = same_years and words <= TIME_WORDS and not any(one and one.form for one in _moments(time))
    if owners and (side_by_side or of_an_index or adds_fractions or _has_the_rows_of(time, owners)):
        if not same_years and not _has_the_rows_of(time, owners):
            text = f"{time.label} may be the time of {labels(owners)}; {Option('year')} gives all series one time."
            notes.append(time.doubt(text, f"date {labels(owners)} by {time.label}", code="joined_times"))
        return owners
    pairs = zip(_moments(time), part.moments, strict=True)
    if len({own.year - main.year for own, main in pairs if own and main}) > 1:
        main = part.table.label(part.time)
        text = (
            f"the years in {time.label} are not those in {main}. Name it after its series, or pick with "
            f"{Option('year')}."
        )
        notes.append(time.doubt(text, f"date every series by {main}", code="joined_times"))
    return []


def _has_the_rows_of(time: Column, series: list[Column]) -> bool:
    """Whether a time column is filled where these series are, and the main one is not."""
    filled = [moment is not None for moment in _moments(time)]
    if filled == [moment is not None for moment in time.part.moments]:
        return False
    return all(filled == [not is_missing(cell) for cell in time.part.table.cells(one.at)] for one in series)
