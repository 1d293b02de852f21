"""The year and the month of each record of a logbook."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from estimation.errors import DataError, OptionError
from estimation.inputs.logbooks.dates import times_of, unsure_order
from estimation.inputs.logbooks.record import Mask
from estimation.inputs.logbooks.roles import Roles
from estimation.inputs.logbooks.values import Codes, levels_of
from estimation.inputs.table import Table
from estimation.notes import CodedNote, Remark
from estimation.options.logbooks import RecordPicks
from estimation.wording import Option

_MOST_UNCOVERED = 0.25  # The share of the other years' records that lie in the months which a year lacks.


def years_and_months(
    frame: pd.DataFrame, top: Table, roles: Roles, picks: RecordPicks, notes: list[Remark]
) -> tuple[Codes, Codes]:
    """Each record's year and month, or 0. A fishing year is named for the year in which it starts."""
    found = []
    for column in (roles.time,) if roles.month is None else (roles.time, roles.month):
        levels = levels_of(frame[column], picks.missing)
        times = times_of(list(levels.names), picks.dates, top.label(column))
        found.append((levels.each(times.years, 0), levels.each(times.months, 0), times.is_unsure))
        if column == roles.time and len(unread := frame.index[(levels.codes >= 0) & (found[0][0] == 0)]):
            raise DataError(
                f"{top.source}, row {unread[0]}, {top.label(column)}: this is no year, nor a date whose year has four "
                "digits. Correct it, or leave it blank."
            )
    year = found[0][0].astype(np.int32)
    month = np.max([months for _, months, _ in found], axis=0).astype(np.int32)
    is_unsure = any(unsure for _, _, unsure in found) and not month.any()
    if is_unsure and (picks.season_starts or roles.are_proposed):
        raise unsure_order(top.source)
    if picks.season_starts:
        if not month.any():
            raise OptionError(f"{Option('season_starts')} needs a column of dates or of months.")
        year = np.where((year > 0) & (month > 0), year - (month < picks.season_starts), 0).astype(np.int32)
        notes.append(f"A fishing year begins in month {picks.season_starts}, and is named for the year of that month.")
    return year, month


def is_within(year: Codes, picks: RecordPicks) -> Mask:
    """Whether each record is of the years that are asked for."""
    spans = picks.years or ((None, None),)
    return np.asarray(np.any([(year >= (low or 0)) & (year <= (high or np.inf)) for low, high in spans], axis=0))


def part_years(year: Codes, month: Codes) -> Iterator[Remark]:
    """Records may begin or end in the middle of a year."""
    for end in dict.fromkeys((year.min(), year.max())):
        others = month[(year != end) & (month > 0)]
        own = np.unique(month[year == end])
        if len(others) and np.mean(~np.isin(others, own)) > _MOST_UNCOVERED:
            message = f"The records of {end} lack months in which others have many, so its catch may be a part year's."
            yield CodedNote("part_year", f"{message} {Option('years')} leaves it out.", is_caution=True)
