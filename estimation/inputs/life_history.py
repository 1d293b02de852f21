"""A life history as a TOML file, or as a table of names and values."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from estimation.errors import DataError, quoted
from estimation.inputs.cells import Cell, is_missing, is_number, readings
from estimation.inputs.runfile import beside, read_toml
from estimation.inputs.sources import as_grid
from estimation.inputs.table import shown
from estimation.options.life_history import KEYS, LISTS, SAVED_FITS
from estimation.options.reading import Format

_TEXTS = (*SAVED_FITS, "group")
_SPELLINGS = {"loo": "l_inf", "woo": "w_inf", "tmax": "max_age", "amax": "max_age", "h": "steepness", "lm": "l50"}


def _bare(text: str) -> str:
    return re.sub(r"\(.*?\)|[\W_]", "", text.replace("∞", "inf")).lower()


def key_of(written: Any) -> str:
    """An input's name as we have it, whatever its case, its punctuation and any unit in brackets."""
    known = {_bare(key): key for key in KEYS} | _SPELLINGS
    return known.get(_bare(str(written)), str(written))


def by_key(given: Mapping[Any, Any], source: str) -> dict[str, Any]:
    """Inputs under our names."""
    found = {key_of(name): value for name, value in given.items()}
    if len(found) < len(given):
        keys = [*map(key_of, given)]
        raise DataError(f"{source} gives {max(keys, key=keys.count)} twice.")
    return found


def read_life_history(path: Path) -> dict[str, Any]:
    """The inputs as they were written, with the path of any saved fit completed."""
    given = by_key(read_toml(path) if path.suffix.lower() == ".toml" else _from_table(path), path.name)
    return given | {name: beside(path, str(given[name])) for name in SAVED_FITS if name in given}


def _is_a_header(row: Sequence[Cell]) -> bool:
    """The name of a folder or of a group may be that of an input too, as in `group,M`."""
    keys = [key for key in map(key_of, row) if key in KEYS]
    return len(keys) > (2 if keys and keys[0] in _TEXTS else 1)


def _name_first(row: Sequence[Cell]) -> list[Cell]:
    """The cells that are filled. A name may stand after its value."""
    cells = [cell for cell in row if not is_missing(cell)]
    is_after = key_of(cells[-1]) in KEYS and (is_number(cells[0]) or re.match(r"\w+\(\s*-?\d", shown(cells[0])))
    return [cells[-1], *cells[:-1]] if is_after else cells


def _from_table(path: Path) -> dict[str, Any]:
    rows = [row for row in as_grid(path, Format()).rows if not all(map(is_missing, row))]
    across = next((i for i, row in enumerate(rows) if _is_a_header(row)), None)
    if across is not None:
        if len(rows) != across + 2:
            raise DataError(f"{path.name}: under a header of names, give one row of values.")
        rows = [list(pair) for pair in zip(rows[across], rows[across + 1], strict=False)]
    given = {}
    for name, *cells in map(_name_first, rows):
        if cells and (key_of(name) in KEYS or is_number(cells[0])):  # Any other row is a title or a header.
            if shown(name) in given:
                raise DataError(f"{path.name} gives {quoted(name)} twice.")
            given[shown(name)] = _value(key_of(name), cells, path.name)
    if not given:
        raise DataError(f"{path.name} is no life history. Give a row for each input, with its name and its value.")
    return given


def _value(key: str, cells: list[Cell], source: str) -> Any:
    """A prior that was not in quotes has been split at its comma."""
    if "(" in shown(cells[0]):
        whole = ",".join(map(shown, cells))
        return whole[: whole.find(")") + 1 or None]
    if key in _TEXTS:
        return shown(cells[0])
    numbers = [_number(cell, key, source) for cell in cells if is_number(cell)]
    if key in LISTS:
        return numbers or shown(cells[0])
    if len(numbers) > 1:
        raise DataError(f"{source}: {key} has {len(numbers)} numbers. Give its uncertainty as in lognormal(0.2, 0.3).")
    return numbers[0] if is_number(cells[0]) else shown(cells[0])


def _number(cell: Cell, key: str, source: str) -> float | None:
    with_point, with_comma = readings(cell)
    if "," in shown(cell) and None not in (with_point, with_comma) and with_point != with_comma:
        raise DataError(f"{source}: for {key}, {quoted(cell)} could be {with_point:g} or {with_comma:g}. Use a point.")
    return with_comma if with_point is None else with_point
