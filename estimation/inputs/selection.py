"""Which rows of a table are data: those that `where` keeps, less totals, means and footnotes."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from estimation.errors import DataError, listed, quoted
from estimation.inputs.cells import Cell, is_datum, is_missing, is_number, is_year, readings
from estimation.inputs.numbers import glance_at
from estimation.inputs.table import Table, shown
from estimation.wording import Option

_SUMMARY_WORDS = (
    r"(grand |sub-? ?)?(total|totals|totale|totales|totaux|totalt|sum|suma|summa|summe|soma|somme|mean|average|avg|"
    r"median|media|média|mediana|médiane|moyenne|promedio|mittel|mittelwert|medel)"
)
_SPREAD_WORDS = r"s\.?[de]\.?|st(an)?d(ard)?\.? ?(dev|deviation|err|error)?\.?|cv|variance|m[ií]n(imum)?|m[aá]x(imum)?"
_BEGINS_A_SUMMARY = re.compile(rf"\W*({_SUMMARY_WORDS}|{_SPREAD_WORDS})(?![^\W_])", re.IGNORECASE)
_IS_A_SUMMARY = re.compile(rf"\W*({_SUMMARY_WORDS}\b.*|({_SPREAD_WORDS}|n|count|range)\W*)", re.IGNORECASE)
_MOST_SUMMARIES = 0.25  # A label on more of the rows than this is a group's, as SE may be the south-east's.
_LEAST_SUMMED = 4


def is_same(cell: Cell, wanted: str) -> bool:
    """Whether a cell holds a value that the user typed, in any letter case. 2 is 2.0 too."""
    same_number = is_number(wanted) and readings(cell)[0] == readings(wanted)[0] is not None
    return same_number or shown(cell).casefold() == wanted.strip().casefold()


def where(table: Table, wanted: Mapping[str, Sequence[str]]) -> Table:
    """The rows that have, in each of these columns, one of its values."""
    for heading, values in wanted.items():
        cells = table.cells(table.find(heading, Option("where")))
        distinct = dict.fromkeys(cells)
        kept = set()
        for value in values:
            found = {cell for cell in distinct if is_same(cell, value)}
            if not found:
                held = listed(quoted(shown(cell)) for cell in distinct)
                raise DataError(f"{table.source}: {quoted(heading)} is never {quoted(value)}. It holds {held}.")
            kept |= found
        why = f"where {quoted(heading)} is not {listed(map(quoted, values), 'or')}"
        table = table.keeping([i for i, cell in enumerate(cells) if cell in kept], why)
    return table


def without_asides(table: Table, key: int) -> Table:
    """The table without footnotes, repeated headers, and totals or means that have no number in the column `key`."""
    header_row = [one.text for one in table.headers]
    keys = {cell for cell in set(table.cells(key)) if is_datum(cell)}
    keyless = {i for i, row in enumerate(table.rows) if row[key] not in keys}
    worded = {i for i in keyless if not any(map(is_number, table.rows[i])) or table.rows[i] == header_row}
    summaries = {i for i in keyless - worded if any(_BEGINS_A_SUMMARY.match(shown(one)) for one in table.rows[i])}
    last = len(table.rows) - 1
    if table.rows and _closes_the_table(table, last in keyless):
        summaries.add(last)
    below = _under_the_table(table, key, keyless) - worded - summaries
    return table.without({"of text": worded, "of totals or means": summaries - worded, "under the table": below})


def _closes_the_table(table: Table, is_keyless: bool) -> bool:
    """Whether the last row is a total: by its first cell, or by its numbers."""
    first = table.rows[-1][0]
    if _BEGINS_A_SUMMARY.fullmatch(shown(first)) and table.cells(0).count(first) == 1:
        return True
    return is_keyless and any(_summarises(table, len(table.rows) - 1, np.nansum))


def _summarises(table: Table, row: int, statistic: Callable[..., float]) -> list[bool]:
    """For each number in a row, whether it is this statistic of the numbers above it."""
    found = []
    for column in [i for i, cell in enumerate(table.rows[row]) if is_number(cell)]:
        *above, own = glance_at(table, column)[: row + 1]
        digits = len(f"{own:.10g}".partition(".")[2])
        tolerance = max(1e-4 * abs(own), 0.51 * 10.0**-digits)
        is_enough = np.isfinite(above).sum() >= _LEAST_SUMMED
        found.append(is_enough and abs(statistic(above) - own) <= tolerance)
    return found


def _under_the_table(table: Table, key: int, keyless: set[int]) -> set[int]:
    """The rows after the last year: from the first that a word heads, or that an empty row sets apart."""
    calendar = set(filter(is_year, set(table.cells(key))))
    years = [i for i, row in enumerate(table.rows) if row[key] in calendar]
    after = range(years[-1] + 1, len(table.rows)) if len(years) >= _LEAST_SUMMED else range(0)
    for i in after:
        label = shown(table.rows[i][key])
        is_headed = i in keyless and not is_missing(label) and not re.search(r"\d\d|^#", label)
        is_apart = table.numbers[i] > table.numbers[i - 1] + 1 and not table.series and not re.search(r"\d{3}", label)
        if (is_headed and not _looks_like_a_year_s_row(table, i, years[-1])) or is_apart:
            return set(range(i, len(table.rows)))
    return set()


def _looks_like_a_year_s_row(table: Table, row: int, last: int) -> bool:
    """A row such as 'current, 80, 6.4' straight after the last year may be one more year."""
    filled = [[is_number(cell) for cell in table.rows[i]] for i in (row, last)]
    return row == last + 1 and table.numbers[row] == table.numbers[last] + 1 and sum(filled[0]) == sum(filled[1]) - 1


def without_summaries(table: Table) -> Table:
    """A table with no years, less the rows that are labelled as a mean or the like, or that close it as one."""
    found: set[int] = set()
    for column in range(len(table.headers)):
        cells = table.cells(column)
        labels = {cell for cell in set(cells) if isinstance(cell, str) and _IS_A_SUMMARY.fullmatch(cell)}
        for label in labels:
            rows = [i for i, cell in enumerate(cells) if cell == label]
            is_alone = all(j + 1 != k for j, k in zip(rows, rows[1:], strict=False))  # A group's rows come together.
            if len(rows) <= _MOST_SUMMARIES * len(cells) and (_BEGINS_A_SUMMARY.match(label) or len(rows) == 1):
                found |= set(rows) if is_alone and len(rows) < 30 else set()
    for row in range(max(len(table.rows) - 3, 2 * _LEAST_SUMMED), len(table.rows)):
        for statistic in (np.nansum, np.nanmean) if _stands_out(table, row) else ():
            matches = _summarises(table, row, statistic)
            found |= set(range(row, len(table.rows))) if len(matches) > 1 and all(matches) else set()
    return table.without({"of totals or means": found})


def _stands_out(table: Table, row: int) -> bool:
    """Whether a row has a blank, a fraction or a number far above, where the rows before it have none."""
    for column, cell in enumerate(table.rows[row]):
        before = [readings(one[column])[0] for one in table.rows[max(row - 50, 0) : row]]
        own = readings(cell)[0]
        numbers = [one for one in before if one is not None]
        if is_missing(cell) and not any(is_missing(one[column]) for one in table.rows[max(row - 50, 0) : row]):
            return True
        if own and numbers and (own > 3 * max(numbers) or own % 1 and not any(one % 1 for one in numbers)):
            return True
    return False
