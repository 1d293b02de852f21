"""One stock's catch, effort and indices from a table, wide or long."""

from collections import Counter
from dataclasses import replace

import numpy as np

from estimation.data import Array, CatchEffort
from estimation.errors import InputError, listed, printable, quoted
from estimation.inputs import limits
from estimation.inputs.cells import is_missing, is_number
from estimation.inputs.headers import header
from estimation.inputs.roles import Roles, assign, index_name, year_column
from estimation.inputs.table import Table, shown
from estimation.inputs.yearly import Series, Stockpile, assemble
from estimation.options.reading import Picks

_VALUE_WORDS = {"value", "values", "valor", "valeur", "obs", "amount"}
_SERIES_WORDS = {
    "series",
    "variable",
    "name",
    "type",
    "index",
    "survey",
    "fleet",
    "serie",
    "indice",
    "quantity",
    "measure",
}


def from_table(
    table: Table, name: str, picks: Picks, catch_may_lack: bool = False, stock: int | None = None
) -> CatchEffort:
    """The record in a table that holds one stock, whose name may fill the column `stock`."""
    year = year_column(table, picks.year)
    table, times = table.dated(year, picks.years)
    most = max(Counter(np.floor(times)).values())
    limits.check(table.source, len(times) // most, limits.YEARS, "years")
    value = [i for i, one in enumerate(table.headers) if one.words and set(one.words) <= _VALUE_WORDS]
    labels = _label_columns(table, year, times) if most > 1 else []
    if len(value) == 1 and len(labels) == 1 and not any(one.role == "catch" for one in table.headers):
        pile, used = _stacked(table, times, labels[0], value[0], picks)
    else:
        if len(value) == 1 and len(labels) == 1 and not picks.index:
            picks = replace(picks, index=(str(value[0] + 1),))
        roles = assign(table, year, picks)
        pile, used = _wide(table, times, roles), roles.used()
        if labels and _repeats(pile):
            pile = _by_label(table, pile, labels, most)
            used["series names"] = [labels[0]]
    pile.notes = table.account({"year": [year], "stock": [stock], **used}) + pile.notes
    return assemble(pile, name, picks, catch_may_lack)


def _wide(table: Table, times: Array, roles: Roles) -> Stockpile:
    pile = Stockpile(table.source, [Series.of(table, column, times) for column in roles.catches])
    if roles.effort is not None:
        pile.effort = Series.of(table, roles.effort, times)
    for column, extras in roles.indices.items():
        series = Series.of(table, column, times, index_name(table, column))
        pile.indices.append((series, {role: Series.of(table, extra, times) for role, extra in extras.items()}))
    pile.covariates = [Series.of(table, column, times) for column in roles.covariates]
    pile.cv_columns = {table.label(i) for i, one in enumerate(table.headers) if "cv" in one.words}
    return pile


def _repeats(pile: Stockpile) -> bool:
    """Whether any series has two values in a year."""
    every = (series.years[np.isfinite(series.values)] for series in (*pile.catches, *(one for one, _ in pile.indices)))
    return any(len(set(years)) < len(years) for years in every)


def _label_columns(table: Table, year: int, times: Array) -> list[int]:
    """The columns, other than measurements, that tell the rows of one year apart."""
    labels, partitions = [], set()
    for column, heading in enumerate(table.headers):
        cells = table.cells(column)
        filled = [cell for cell in cells[:500] if not is_missing(cell)]
        measured = heading.role or heading.hint or set(heading.words) & _VALUE_WORDS
        if column == year or not filled or (measured and any(map(is_number, filled))):
            continue
        codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        partition = tuple(codes[cell] for cell in cells)
        splits = len(set(zip(np.floor(times), cells, strict=True))) > len(set(np.floor(times)))
        if splits and len(codes) <= len(cells) / 2 and partition not in partitions:
            labels.append(column)
            partitions.add(partition)
    return labels


def _groups(table: Table, label: int) -> dict[str, np.ndarray]:
    names = np.array([printable(shown(cell)).strip() for cell in table.cells(label)], dtype=object)
    distinct = list(dict.fromkeys(names))
    limits.check(table.source, len(distinct), limits.INDICES + 2, "series")
    return {name: names == name for name in distinct}


def _part(series: Series, rows: np.ndarray, name: str) -> Series:
    return replace(series, name=name, values=np.where(rows, series.values, np.nan))


def _stacked(
    table: Table, times: Array, label: int, value: int, picks: Picks
) -> tuple[Stockpile, dict[str, list[int | None]]]:
    """A table of year, series name and value, and perhaps an error. Options pick among the series' names."""
    error = table.only([i for i, one in enumerate(table.headers) if one.role == "se"], "--se")
    error = None if picks.se == ("none",) else error
    values, groups = Series.of(table, value, times), _groups(table, label)
    for pick in (*picks.catch, *picks.index, *filter(None, [picks.effort, picks.covariate])):
        if pick not in groups:
            raise InputError(
                f"{table.source}: {table.label(label)} has no series {quoted(pick)}. It has "
                f"{listed(map(quoted, groups))}."
            )

    def named(role: str, picked: tuple[str, ...]) -> list[str]:
        return list(picked) or [name for name in groups if header(name).role == role]

    catches, efforts = named("catch", picks.catch), named("effort", (picks.effort,) if picks.effort else ())
    for flag, found in (("--catch", catches), ("--effort", efforts)):
        if (len(found) > 1 and not (flag == "--catch" and picks.catch)) or not catches:
            raise InputError(
                f"{table.source}: among the series {listed(map(quoted, groups))}, pick the {flag[2:]} with {flag}."
            )
    others = [name for name in groups if name not in (*catches, *efforts, picks.covariate)]
    indices = list(picks.index) or [name for name in others if header(name).role == "index"]
    if any(header(name).role == "se" for name in others) or not (indices or efforts):
        raise InputError(
            f"{table.source}: pick the indices among {listed(map(quoted, others)) or 'no series'} with --index. Their "
            "errors belong in a column of their own."
        )
    pile = Stockpile(table.source, [_part(values, groups[name], name) for name in catches])
    pile.effort = _part(values, groups[efforts[0]], efforts[0]) if efforts else None
    pile.covariates = [_part(values, groups[picks.covariate], picks.covariate)] if picks.covariate else []
    for name in indices:
        errors = _part(Series.of(table, error, times), groups[name], name) if error is not None else None
        given = {"se": errors} if errors is not None and np.isfinite(errors.values).any() else {}
        pile.indices.append((_part(values, groups[name], name), given))
    if error is not None and "cv" in table.headers[error].words:
        pile.cv_columns.add(table.label(error))
    pile.notes.append(f"The catch is the series {listed(map(quoted, catches))}.")
    if unused := [quoted(name) for name in others if name not in indices]:
        pile.notes.append(f"Not used: the series {listed(unused)}. --index picks indices by name.")
    return pile, {"series names": [label], "values": [value], "se": [error]}


def _by_label(table: Table, pile: Stockpile, labels: list[int], most: int) -> Stockpile:
    """A table with a row for each year and index, in which the catch is repeated or given once."""
    catch = pile.catches[0]
    seen = np.isfinite(catch.values)
    once = np.unique(np.column_stack([catch.years, catch.values])[seen], axis=0, return_index=True)[1]
    agree = len(once) == len(set(catch.years[seen]))
    named = set(table.headers[labels[0]].words) & _SERIES_WORDS
    if len(labels) > 1 or not (agree and named) or len(pile.indices) != 1 or len(pile.catches) > 1 or pile.effort:
        names = listed(table.headers[column].text or table.label(column) for column in labels)
        raise InputError(
            f"{table.source}: there are many rows a year (up to {most}), by {names}. A production model needs one: add "
            "up the catch and standardise the CPUE first. If these are separate stocks, name the column with --stock."
        )
    first = np.isin(np.arange(len(seen)), np.flatnonzero(seen)[once])
    series, extras = pile.indices[0]
    indices = [
        (_part(series, rows, name or series.name), {role: _part(extra, rows, name) for role, extra in extras.items()})
        for name, rows in _groups(table, labels[0]).items()
    ]
    covariates = [_part(one, first, one.name) for one in pile.covariates]
    notes = ["The catch is the same in all of a year's rows, and is counted once."]
    return replace(pile, catches=[_part(catch, first, catch.name)], indices=indices, covariates=covariates, notes=notes)
