"""From whatever the user names as a source to a table or a catch-effort record."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from estimation.data import CatchEffort, guess
from estimation.errors import InputError, quoted
from estimation.inputs import limits
from estimation.inputs.aspic.record import from_aspic, looks_like_aspic
from estimation.inputs.catches.leeway import NO_LEEWAY, Leeway
from estimation.inputs.catches.parts import SERIES_ROLES, Part, whole_table
from estimation.inputs.catches.reading import from_parts
from estimation.inputs.examples import example_path
from estimation.inputs.files import decode, read_bytes
from estimation.inputs.grid import Grid, frame_of
from estimation.inputs.layout import as_grid, grid_of, read_table
from estimation.inputs.several import files_in, role_in_name
from estimation.inputs.stocks.long_table import split, stock_column
from estimation.inputs.stocks.many import Stocks
from estimation.inputs.stocks.ram import from_ram, is_ram
from estimation.inputs.stocks.sag import from_sag, is_sag
from estimation.inputs.stocks.stocksmart import from_stocksmart, is_stocksmart
from estimation.inputs.table import Table
from estimation.inputs.workbooks.sheets import is_workbook
from estimation.options.reading import Format, Picks


class _File(NamedTuple):
    """One of several tables, with its name and the role that the name suggests."""

    grid: Grid
    name: str
    role: str


def _legible(name: str) -> str:
    """A file's name as text. Bytes that the locale could not decode are tried as UTF-8."""
    try:
        return name.encode(errors="surrogateescape").decode(errors="replace")
    except UnicodeError:
        return name.encode(errors="replace").decode()


def locate(source: Any) -> tuple[Any, str]:
    """A path or a DataFrame, and the name that its data go by."""
    if isinstance(source, str) and source.startswith("example:"):
        return example_path(source.removeprefix("example:")), source.removeprefix("example:")
    if isinstance(source, str | os.PathLike):
        return Path(source), _legible(Path(source).stem)
    if isinstance(source, Mapping):
        return frame_of(source), "data"
    if not hasattr(source, "itertuples"):
        kind = type(source).__name__
        raise InputError(f"The source must be a path, 'example:NAME', a DataFrame or a dict of arrays, not a {kind}.")
    return source, "simulated data" if getattr(source, "attrs", {}).get("simulated") else "data"


def named_table(source: Any, options: Format) -> tuple[Table, str]:
    """A source's table, and its name."""
    place, name = locate(source)
    return read_table(place, options), options.name or name


def read_stocks(source: Any, picks: Picks) -> tuple[Stocks, str]:
    """The stocks of a long table or an export, and its name. A table that names no stock is one."""
    place, name = locate(source)
    found, title = _contents(_File(as_grid(place, picks), "", ""), picks), picks.name or name
    if isinstance(found, Stocks):
        return found, title
    if picks.stock or picks.stocks:
        raise _no_stock_column(found.table)
    note = "There is no stock column, so this is one stock."
    return Stocks(found.table.source, {title: lambda: [found]}, picks, [note]), title


def read_catch_effort(source: Any, picks: Picks, leeway: Leeway = NO_LEEWAY) -> CatchEffort:
    """One stock from a table, several tables, a folder of them, an export or an ASPIC file."""
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("The list of sources is empty.")
    places, names = zip(*map(locate, sources), strict=True)
    place, name = places[0], " + ".join(dict.fromkeys(names))
    if len(places) > 1 or _is_folder(place):
        files, notes = _files(places, names, picks)
        name = _legible(place.resolve().name) if len(places) == 1 else name
        return _joined(files, name, picks, leeway, notes)
    if not isinstance(place, Path):
        return _joined([_File(as_grid(place, picks), "", "")], name, picks, leeway)
    content, file = read_bytes(place), _legible(place.name)
    if not is_workbook(content):
        text = decode(content, file, picks.encoding)[0]
        if place.suffix.lower() in (".inp", ".a7inp") or looks_like_aspic(text):
            return from_aspic(text, file, picks)
    return _joined(_sheets(content, file, picks), name, picks, leeway)


def _is_folder(place: Any) -> bool:
    return isinstance(place, Path) and os.path.isdir(place)  # noqa: PTH112 (Path.is_dir raises on too long a name)


def _files(places: Sequence[Any], names: Sequence[str], picks: Picks) -> tuple[list[_File], list[str]]:
    """The tables of some files, folders and DataFrames."""
    entries: list[tuple[Any, str, str]] = []
    notes = []
    for number, (place, name) in enumerate(zip(places, names, strict=True), 1):
        if _is_folder(place):
            roles, passed = files_in(place)
            entries += [(path, _legible(path.stem), role) for path, role in roles.items()]
            notes += passed
        elif isinstance(place, Path):
            entries.append((place, name, role_in_name(name)))
        else:
            entries.append((place, f"table {number}", ""))
    limits.check("The sources", len(entries), limits.FILES, "files")
    paths = [place.resolve() for place, _, _ in entries if isinstance(place, Path) and os.path.exists(place)]  # noqa: PTH110
    if len(set(paths)) < len(paths):
        raise InputError(f"{quoted(max(paths, key=paths.count).name)} is named twice. Give each file once.")
    counts, files = Counter(name for _, name, _ in entries), []
    for number, (place, name, role) in enumerate(entries, 1):
        grid = as_grid(place, picks)
        if counts[name] > 1 or not isinstance(place, Path):
            name = name if counts[name] == 1 else f"{name} {number}"
            grid.source = f"{grid.source} ({name})"
        files.append(_File(grid, name if len(entries) > 1 else "", role if len(entries) > 1 else ""))
    return files, notes


def _sheets(content: bytes, source: str, picks: Picks) -> list[_File]:
    """A file's one table, or the sheets of a workbook that has the catch on one and the indices on others."""
    grid = grid_of(content, source, picks)
    roles = {sheet: role for sheet in grid.data_sheets[: limits.FILES] if (role := role_in_name(sheet))}
    if "catch" not in roles.values() or not {"index", "effort"} & set(roles.values()) or _is_enough(grid, picks):
        return [_File(grid, "", "")]
    files = []
    for sheet, role in roles.items():
        own = grid_of(content, source, replace(picks, sheet=sheet))
        files.append(_File(replace(own, source=f"{source}, sheet {quoted(sheet)}"), sheet, role))
    if others := [quoted(sheet) for sheet in grid.data_sheets if sheet not in roles]:
        files[0].grid.notes.append(guess("chosen_sheet", f"These sheets are not read: {', '.join(others)}."))
    return files


def _is_enough(grid: Grid, picks: Picks) -> bool:
    """Whether one table has both a catch and something to fit."""
    roles = {one.role for one in read_table(grid, picks).headers}
    return "catch" in roles and bool(roles & {"index", "effort"})


def _contents(file: _File, picks: Picks) -> Stocks | Part:
    """A table's stocks, or the table itself if it does not name any."""
    if is_stocksmart(file.grid):
        return from_stocksmart(file.grid, picks)
    table = read_table(file.grid, replace(picks, sheet=None) if file.name else picks)
    if is_sag(table):
        return from_sag(table, picks)
    if is_ram(table):
        return from_ram(table, picks)
    year = picks.year if picks.year and (not file.name or table.matching(picks.year)) else None
    whole = whole_table(table, year, file.role, file.name)
    if file.name and not file.role:
        _as_indices_if_unnamed(whole, picks)
    column, wanted = stock_column(table, picks)
    return whole if column is None else split(whole, column, wanted, picks)


def _as_indices_if_unnamed(part: Part, picks: Picks) -> None:
    """One of several tables holds indices if neither its name nor its headers say what it holds."""
    table = part.table
    if any(one.role in (*SERIES_ROLES, "covariate") or one.hint == "catch" for one in table.headers):
        return
    if any(table.matching(pick) for pick in (*picks.catch, picks.effort, picks.covariate) if pick):
        return
    part.role = "index"
    if not picks.index and not any(one.hint == "index" for one in table.headers):
        message = f"Nothing says what {table.source} holds, and its columns are read as indices; --index picks them."
        table.notes.append(guess("chosen_column", message))


def _joined(files: list[_File], name: str, picks: Picks, leeway: Leeway, notes: Sequence[str] = ()) -> CatchEffort:
    contents = [_contents(file, picks) for file in files]
    parts = [one for one in contents if isinstance(one, Part)]
    stocks = [one for one in contents if isinstance(one, Stocks)]
    if picks.year and not stocks and not any(part.table.matching(picks.year) for part in parts):
        parts[0].table.find(picks.year, "--year")
    if picks.sheet is not None and all(file.grid.separator or file.grid.has_header for file in files):
        raise InputError("None of these files is a workbook, so --sheet does not apply.")
    if not stocks:
        if picks.stock or picks.stocks:
            raise _no_stock_column(parts[0].table)
        data = from_parts(parts, name, picks, leeway)
    else:
        names = [one.only() for one in stocks]
        if len({stock.casefold() for stock in names}) > 1:
            raise InputError(f"These files are about different stocks: {', '.join(map(quoted, names))}.")
        parts += [part for one, stock in zip(stocks[1:], names[1:], strict=True) for part in one.parts[stock]()]
        data = stocks[0].record(names[0], leeway, parts)
    return replace(data, notes=(*data.notes, *notes))


def _no_stock_column(table: Table) -> InputError:
    return InputError(
        f"{table.source}: no stock column was recognised among {table.inventory()}. Pick it with --stock."
    )
