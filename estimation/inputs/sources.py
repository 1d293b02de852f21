"""From whatever the user names as a source to a table or a catch-effort record."""

import os
from pathlib import Path
from typing import Any

from estimation.data import CatchEffort
from estimation.errors import InputError
from estimation.inputs.aspic import from_aspic, looks_like_aspic
from estimation.inputs.catch_table import from_table
from estimation.inputs.examples import example_path
from estimation.inputs.files import decode, read_bytes
from estimation.inputs.jabba import from_folder
from estimation.inputs.layout import grid_of, read_table
from estimation.inputs.stocks import only_stock, split
from estimation.inputs.table import Table
from estimation.inputs.workbook import is_workbook
from estimation.options.reading import Format, Picks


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
    if not hasattr(source, "itertuples"):
        raise InputError(f"The source must be a path, 'example:NAME' or a DataFrame, not a {type(source).__name__}.")
    return source, "simulated data" if getattr(source, "attrs", {}).get("simulated") else "data"


def named_table(source: Any, options: Format) -> tuple[Table, str]:
    """A source's table, and its name."""
    place, name = locate(source)
    return read_table(place, options), options.name or name


def read_catch_effort(source: Any, picks: Picks, catch_may_lack: bool = False) -> CatchEffort:
    """One stock from a table, an ASPIC file or a JABBA folder."""
    place, name = locate(source)
    if isinstance(place, Path):
        if os.path.isdir(place):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
            return from_folder(place, picks)
        content, file = read_bytes(place), _legible(place.name)
        if not is_workbook(content):
            text = decode(content, file, picks.encoding)[0]
            if place.suffix.lower() in (".inp", ".a7inp") or looks_like_aspic(text):
                return from_aspic(text, file, picks)
        place = grid_of(content, file, picks)
    table = read_table(place, picks)
    stocks = split(table, picks)
    return (
        stocks.record(only_stock(stocks), catch_may_lack) if stocks else from_table(table, name, picks, catch_may_lack)
    )
