"""One stock's record from the parts of its tables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.data import CatchEffort, guess
from estimation.errors import InputError, listed, quoted
from estimation.inputs import limits
from estimation.inputs.catches.clocks import set_clocks
from estimation.inputs.catches.columns import Column, columns_of
from estimation.inputs.catches.extraction import Reader
from estimation.inputs.catches.leeway import NO_LEEWAY, Leeway
from estimation.inputs.catches.parts import Part, described, whole_table
from estimation.inputs.catches.record import Stockpile, assemble
from estimation.inputs.catches.roles import Roles, assign
from estimation.inputs.catches.unstacking import unstacked
from estimation.inputs.dating import inside
from estimation.inputs.series import Series
from estimation.inputs.table import Table
from estimation.options.reading import Picks


def from_table(table: Table, name: str, picks: Picks, leeway: Leeway = NO_LEEWAY) -> CatchEffort:
    """The record in a table that holds one stock."""
    return from_parts([whole_table(table, picks.year)], name, picks, leeway)


def from_parts(wholes: Sequence[Part], name: str, picks: Picks, leeway: Leeway = NO_LEEWAY) -> CatchEffort:
    """The record in some tables about one stock."""
    for part in wholes:
        if not np.isfinite(part.years).any():
            raise InputError(f"{part.table.source}: no row has a year in {part.table.label(part.time)}.")
        limits.check(part.table.source, _count_of_years(part, picks), limits.YEARS, "years")
    parts = [part for whole in wholes for part in unstacked(whole, picks)]
    columns = columns_of(parts)
    if not columns:
        raise InputError(f"{described(parts)} has nothing beside its years.")
    notes: list[str] = []
    roles = assign(columns, picks, leeway, notes)
    set_clocks(columns, roles.used, picks.year is not None, notes)
    reader = Reader(picks.years, columns)
    pile = Stockpile(
        source=described(parts),
        catches=_named_apart(roles.catches, reader),
        indices=_named_apart(roles.indices, reader),
        effort=reader.series(roles.efforts[0]) if roles.efforts else None,
        covariates=[reader.series(column) for column in roles.covariates],
        is_settled=bool(picks.index and not picks.effort) or any(one.heading.explicit for one in roles.indices),
    )
    pile.notes = _account(parts, roles) + [note for part in parts for note in part.table.notes] + reader.notes + notes
    return assemble(pile, name, picks, leeway)


def _count_of_years(part: Part, picks: Picks) -> int:
    return len({one.year for one in part.moments if one and inside(picks.years, one.year)})


def _named_apart(columns: list[Column], reader: Reader) -> list[Series]:
    """The columns as series. Those of one name are told apart by their files' names, or by their units."""
    counts = Counter(column.name for column in columns)
    series = []
    for column in columns:
        name, file = column.name, column.part.file
        if counts[name] > 1 and file:
            name = file if column.heading.is_exact else f"{file} {name}"
        elif counts[name] > 1:
            name = column.heading.text or name
        series.append(replace(reader.series(column), name=name))
    return series


def _account(parts: Sequence[Part], roles: Roles) -> list[str]:
    """For each table, which columns were read as what, and which were not used."""
    notes = []
    by_role = {"catch": roles.catches, "effort": roles.efforts, "index": roles.indices, "covariate": roles.covariates}
    for origin in {id(part.origin): part.origin for part in parts}.values():
        own = [part for part in parts if part.origin is origin and not part.table.labels]
        used: dict[str, list[int | None]] = {"year": [own[0].time]}
        used |= {"period": [part.period[0] for part in own if part.period], "interval": [own[0].span]}
        used |= {key: [*columns] for part in own for key, columns in part.keys.items()}
        for role, columns in by_role.items():
            for column in columns:
                details = {role: column, f"time of {quoted(column.name)}": column.clock}
                details |= {kind: one for kind, one in column.companions.items() if role == "index"}
                details |= {
                    f"{role} {kind}": one
                    for kind, one in column.companions.items()
                    if role != "index" and kind in ("se", "cv", "stdevfac")
                }
                for key, one in details.items():
                    if one is not None and one.part in own:
                        used.setdefault(key, []).append(one.at)
        notes.append(origin.account(used)[0])
        for role, columns in by_role.items():
            if names := [quoted(one.part.table.series) for one in columns if one.part in own and one.part.table.series]:
                notes.append(f"The {role} is the series {listed(names)}.")
        read = [other for one in roles.used for other in (one, *one.companions.values())]
        if own[0].file and own[0].role not in ("se", "cv") and not any(one.part.origin is origin for one in read):
            notes.append(guess("chosen_column", f"Nothing in {origin.source} is used."))
    return notes
