"""One stock's record from the parts of its tables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.data import CatchEffort
from estimation.errors import DataError
from estimation.inputs import limits
from estimation.inputs.catches.account import account
from estimation.inputs.catches.columns import Column, columns_of
from estimation.inputs.catches.companions import attach
from estimation.inputs.catches.extraction import Reader
from estimation.inputs.catches.leftovers import on_leftovers, refuse
from estimation.inputs.catches.may_be_missing import NOTHING_MISSING, MayBeMissing
from estimation.inputs.catches.parts import TablePart, described
from estimation.inputs.catches.record import Stockpile, assemble
from estimation.inputs.catches.roles import assign
from estimation.inputs.catches.time_columns import set_clocks
from estimation.inputs.catches.unstacking import refuse_many_rows, unstacked
from estimation.inputs.dating import inside, whole_span
from estimation.inputs.doubts import Note, settled
from estimation.inputs.ledger import on_units
from estimation.inputs.series import Series
from estimation.options.reading import Picks


def from_parts(
    wholes: Sequence[TablePart], name: str, picks: Picks, may_be_missing: MayBeMissing = NOTHING_MISSING
) -> CatchEffort:
    """The record in some tables about one stock."""
    for part in wholes:
        if not np.isfinite(part.years).any():
            raise DataError(f"{part.table.source}: no row has a year in {part.table.label(part.time)}.")
        limits.check(part.table.source, _count_of_years(part, picks), limits.YEARS, "years")
    parts = [part for whole in wholes for part in unstacked(whole, picks)]
    columns = columns_of(parts)
    if not columns:
        raise DataError(f"{described(parts)} has nothing beside its years.")
    notes: list[Note] = [note for part in parts for note in part.table.notes]
    roles = assign(columns, picks, may_be_missing.effort_for_catch, notes)
    lacks_index = not (roles.efforts or roles.fleets or roles.indices or may_be_missing.no_index)
    if not roles.settled or len(roles.efforts) > 1 or len(roles.covariates) > 1 or lacks_index:
        refuse(columns, roles, picks, lacks_index)
    attach(columns, roles.used, picks, notes)
    set_clocks(columns, roles.used, picks.year is not None, notes)
    for column in roles.used:
        if not column.clock or column.part.repeats_years:
            refuse_many_rows(column.part, column.at)
        notes += on_units(column.part.table, column.part.headings)
    notes += on_leftovers(columns, roles, picks)
    settled(notes, picks.confirm)  # What the columns are is asked before anything about their values.
    reader = Reader(whole_span(picks.years), columns)
    pile = Stockpile(
        source=described(parts),
        catches=_named_apart(roles.catches, reader),
        indices=_named_apart(roles.indices, reader),
        effort=reader.series(roles.efforts[0]) if roles.efforts else None,
        fleets={_fleet(catch): (reader.series(catch), reader.series(effort)) for catch, effort in roles.fleets},
        covariates=[reader.series(column) for column in roles.covariates],
        is_settled=bool(picks.index and not picks.effort) or any(one.heading.explicit for one in roles.indices),
    )
    if len(roles.catches) == 1:
        total = roles.catches[0]
        pile.addends = [
            Series(one.name, total.part.years, one.in_rows_of(total), pile.source, one.label, [])
            for one in total.addends
        ]
    pile.reading = account(parts, columns, roles, reader, picks)
    if unused := len({id(part.origin) for part in parts}) - len(pile.reading):
        notes.append(f"Tables in which nothing is used: {unused}.")
    pile.notes = notes + reader.notes
    return assemble(pile, name, picks, may_be_missing)


def _count_of_years(part: TablePart, picks: Picks) -> int:
    return len({one.year for one in part.moments if one and inside(picks.years, one.year)})


def _fleet(catch: Column) -> str:
    words = [word for word in catch.heading.words if word in catch.tag]
    return catch.part.table.series or " ".join(words) or catch.name


def _named_apart(columns: list[Column], reader: Reader) -> list[Series]:
    """The columns as series. Those of one name are told apart by their files' names, or by their units."""
    counts = Counter(column.name for column in columns)
    series = []
    for column in columns:
        name = column.name
        file = column.part.file
        if counts[name] > 1 and file:
            name = file if column.heading.is_exact else f"{file} {name}"
        elif counts[name] > 1:
            name = column.heading.text or name
        series.append(replace(reader.series(column), name=name))
    return series
