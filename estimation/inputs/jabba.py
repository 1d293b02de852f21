"""A folder of JABBA tables: catch, cpue and, optionally, se."""

from pathlib import Path

from estimation.data import CatchEffort
from estimation.errors import InputError, listed, quoted
from estimation.inputs.cells import is_number
from estimation.inputs.layout import read_table
from estimation.inputs.table import Table
from estimation.inputs.yearly import Series, Stockpile, assemble
from estimation.options.reading import Picks


def from_folder(folder: Path, picks: Picks) -> CatchEffort:
    """The record in a JABBA folder."""
    for flag in ("effort", "stock", "stocks", "covariate"):
        if getattr(picks, flag):
            raise InputError(f"--{flag} does not apply to a folder of JABBA tables.")
    notes: list[str] = []
    catches = _columns(folder, "catch", picks, picks.catch, notes)
    indices = _columns(folder, "cpue", picks, (), notes if not picks.index else [])
    errors = [] if picks.se == ("none",) else _columns(folder, "se", picks, (), notes)
    paired = _paired(indices, errors, notes)
    if picks.index:
        indices = _columns(folder, "cpue", picks, picks.index, notes)
    if picks.se and picks.se != ("none",):
        chosen = _columns(folder, "se", picks, picks.se, [])
        if len(chosen) != len(indices):
            raise InputError(f"--se: give one for each of the {len(indices)} indices, in their order.")
        paired = {index.name: error for index, error in zip(indices, chosen, strict=True)}
    elif paired is None:
        raise InputError(
            f"{errors[0].source} has {len(errors)} columns for {len(indices)} indices, and their names do not match. "
            "Name each as its index, pick them with --index and --se, or use --se none."
        )
    pile = Stockpile(folder.name, catches, notes=notes)
    pile.indices = [(index, {"se": paired[index.name]} if index.name in paired else {}) for index in indices]
    if errors and (bare := [quoted(index.name) for index in indices if index.name not in paired]):
        notes.append(f"{errors[0].source} has no column for {listed(bare)}, so sigma alone applies there.")
    return assemble(pile, folder.resolve().name, picks)


def _table(folder: Path, prefix: str, picks: Picks) -> Table | None:
    files = sorted(
        path for path in folder.iterdir() if path.name.lower().startswith(prefix) and path.suffix.lower() == ".csv"
    )
    if prefix == "se":
        files = [path for path in files if not path.name.lower().startswith(("selex", "select", "series", "settings"))]
    if len(files) > 1:
        raise InputError(
            f"{folder.name}: the {prefix} table could be {listed((path.name for path in files), 'or')}. Keep one in "
            "the folder."
        )
    if not files and prefix != "se":
        raise InputError(
            f"{quoted(folder)} has no {prefix}*.csv. A folder must hold JABBA's tables: catch, cpue and, optionally, "
            "se."
        )
    return read_table(files[0], picks) if files else None


def _columns(folder: Path, prefix: str, picks: Picks, wanted: tuple[str, ...], notes: list[str]) -> list[Series]:
    table = _table(folder, prefix, picks)
    if table is None:
        return []
    row_names = not table.headers[0].text and table.rows[0][0] in ("1", 1.0) and len(table.headers) > 2
    named = [i for i, one in enumerate(table.headers) if one.role == "year" and len(one.words) == 1]
    year = table.find(picks.year, "--year") if picks.year else named[0] if len(named) == 1 else int(row_names)
    table, times = table.dated(year, picks.years)
    flag = "--index" if prefix == "cpue" else f"--{prefix}"
    others = [i for i in range(int(row_names), len(table.headers)) if i != year and _is_series(table, i, year)]
    columns = [table.find(pick, flag) for pick in wanted] or others
    if not columns:
        raise InputError(f"{table.source} has nothing beside its years.")
    series = [Series.of(table, column, times) for column in columns]
    notes += table.account({"year": [year], flag[2:]: columns})
    return series


def _is_series(table: Table, column: int, year: int) -> bool:
    """Remarks are none, nor is a nameless column before the years. An empty one with a name keeps its place."""
    named = bool(table.headers[column].text)
    if not table.holds_anything(column):
        return named
    return (named or column > year) and any(map(is_number, table.cells(column)))


def _paired(indices: list[Series], errors: list[Series], notes: list[str]) -> dict[str, Series] | None:
    """Each index's errors: by name where the names agree, else by position, else None."""
    by_name = {error.name.lower(): error for error in errors}
    if by_name.keys() <= {index.name.lower() for index in indices} and len(by_name) == len(errors):
        return {index.name: by_name[index.name.lower()] for index in indices if index.name.lower() in by_name}
    displaced = any(
        by_name.get(index.name.lower(), error) is not error for index, error in zip(indices, errors, strict=False)
    )
    if len(errors) != len(indices) or displaced:
        return None
    notes.append(f"The columns of {errors[0].source} are matched to the indices by position, as their names differ.")
    return {index.name: error for index, error in zip(indices, errors, strict=True)}
