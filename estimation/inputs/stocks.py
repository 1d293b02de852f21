"""Long tables of many stocks, and CMSY's table of their windows and priors."""

import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from estimation.data import CatchEffort
from estimation.errors import InputError, listed, quoted, suggestion
from estimation.inputs.catch_table import from_table
from estimation.inputs.cells import is_missing, is_number, when
from estimation.inputs.layout import read_table
from estimation.inputs.roles import with_role, year_column
from estimation.inputs.table import Table, shown
from estimation.options.reading import Format, Picks

_STOCK_WORDS = {
    "stock",
    "stocks",
    "stockid",
    "stockname",
    "species",
    "especie",
    "espece",
    "id",
    "name",
    "code",
    "key",
    "label",
}


@dataclass(frozen=True)
class Stocks:
    """A long table, split by stock. Each stock is only validated when it is asked for."""

    table: Table
    column: int
    rows: dict[str, list[int]]
    picks: Picks
    details: Table | None  # CMSY's stock table.
    notes: dict[str, list[str]]  # By stock.

    def record(self, name: str, catch_may_lack: bool = False) -> CatchEffort:
        """One stock's data, inside its window and with its priors as options."""
        window, priors, notes = _details(self.details, name) if self.details else ((None, None), {}, [])
        asked = self.picks.years or (None, None)
        low, high = (
            pick((end for end in ends if end is not None), default=None)
            for pick, ends in zip((max, min), zip(window, asked, strict=True), strict=True)
        )
        picks = replace(self.picks, years=(low, high), year=str(year_column(self.table, self.picks.year) + 1))
        data = from_table(self.table.keeping(self.rows[name]), name, picks, catch_may_lack, self.column)
        return replace(
            data, notes=(*data.notes, *self.notes.get(name, ()), *notes), options={"priors": priors} if priors else {}
        )


def split(table: Table, picks: Picks) -> Stocks | None:
    """The table's stocks, or those of them that --stock names. None if it has no stock column."""
    found = [i for i in with_role(table, "stock") if set(table.headers[i].words) <= _STOCK_WORDS]
    found = [i for i in found if "stock" in table.headers[i].words] or found
    present = {shown(cell) for column in found for cell in table.cells(column)}
    columns = [pick for pick in picks.stock if pick not in present and table.matching(pick)][:1]
    wanted = [pick for pick in picks.stock if pick not in columns]
    if columns:
        found = [table.find(columns[0], "--stock")]
    if not found:
        if wanted or picks.stocks:
            raise InputError(
                f"{table.source}: no stock column was recognised among {table.inventory()}. Pick it with --stock."
            )
        return None
    column, year = found[0], year_column(table, picks.year)
    rows: dict[str, list[int]] = {}
    for i, row in enumerate(table.rows):
        name = shown(row[column])
        if name and (name in rows or when(row[year]) or (sum(map(is_number, row)) and "total" not in name.lower())):
            rows.setdefault(name, []).append(i)
        elif not name and when(row[year]):
            raise InputError(f"{table.where(i, column)}: the stock is missing. Name it in every row.")
    if not columns and len(rows) > 2 and len(rows) > 0.8 * len(table.rows):
        return None  # A measurement, such as stock size.
    rows, notes = _respelt(rows, [moment and moment.year for moment in map(when, table.cells(year))])
    for name in wanted:
        if name not in rows:
            raise InputError(f"{table.source} has no stock {quoted(name)}. {suggestion(name, rows)}")
    if not rows:
        raise InputError(f"{table.source}: no row has both a stock and a year.")
    details = read_table(Path(picks.stocks), Format(encoding=picks.encoding)) if picks.stocks else None
    if details and not details.matching("stock"):
        raise InputError(f"{details.source}: there is no column 'Stock' among {details.inventory()}.")
    return Stocks(table, column, {name: rows[name] for name in wanted or rows}, picks, details, notes)


def _respelt(rows: dict[str, list[int]], years: list[int | None]) -> tuple[dict[str, list[int]], dict[str, list[str]]]:
    """Join a name that is typed in several ways, unless two of them have a year in common and so are two stocks."""
    ways: dict[str, list[str]] = {}
    for name in rows:  # Inner punctuation counts, unlike in a header: cod.27.1 is not cod.2.71.
        ways.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), []).append(name)
    rows, notes = dict(rows), {}
    for names in ways.values():
        seen = [year for name in names for year in {years[i] for i in rows[name]}]
        if len(names) > 1 and len(set(seen)) == len(seen):
            usual = max(names, key=lambda name: len(rows[name]))
            others = [name for name in names if name != usual]
            rows[usual] = sorted(rows[usual] + [i for name in others for i in rows.pop(name)])
            notes[usual] = [f"The rows of {listed(map(quoted, others))} are read as {quoted(usual)}."]
    return rows, notes


def only_stock(stocks: Stocks) -> str:
    """The name of the one stock that a single fit needs."""
    if len(stocks.rows) > 1:
        raise InputError(
            f"{stocks.table.source} holds {len(stocks.rows)} stocks: {listed(map(quoted, stocks.rows), most=4)}. "
            "Pick one with --stock NAME, or fit them all with `estimation batch`."
        )
    return next(iter(stocks.rows))


def _details(table: Table, name: str) -> tuple[tuple[float | None, float | None], dict[str, str], list[str]]:
    """A stock's window of years and its priors, with notes."""
    rows = [i for i, cell in enumerate(table.cells(table.find("stock", "--stocks"))) if shown(cell) == name]
    if not rows:
        return (None, None), {}, [f"{table.source} has no row for this stock, so the defaults apply."]
    if len(rows) > 1:
        raise InputError(
            f"{table.source}: {quoted(name)} is in rows {listed(table.numbers[i] for i in rows)}. Give it once."
        )
    mine = replace(table.keeping(rows), decimal=table.decimal or ("." if table.separator == "," else None))

    def number(heading: str) -> float | None:
        value = mine.values(mine.find(heading, "--stocks"))[0] if mine.matching(heading) else np.nan
        return None if np.isnan(value) else float(value)

    priors = {}
    for column in mine.matching("resilience")[:1]:
        if not is_missing(mine.rows[0][column]):
            priors["r"] = f"resilience({shown(mine.rows[0][column])})"
    for parameter, prefix in (("r", "r"), ("b1_k", "stb")):
        low, high = number(f"{prefix}.low"), number(f"{prefix}.hi")
        if low is not None and high is not None:
            priors[parameter] = f"range({low:.12g}, {high:.12g})"
        elif (low, high) != (None, None):
            raise InputError(
                f"{table.source}, row {mine.numbers[0]}: {prefix}.low and {prefix}.hi go together, and one is missing."
            )
    window = number("startyear"), number("endyear")
    taken = [f"the {end} year" for end, year in zip(("first", "last"), window, strict=True) if year is not None]
    taken += [f"the prior on {parameter}" for parameter in priors]
    return window, priors, [f"Row {mine.numbers[0]} of {table.source} gives {listed(taken) or 'no years or priors'}."]
