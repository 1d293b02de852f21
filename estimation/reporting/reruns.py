"""A saved result is replaced only by a rerun of the same command on the same stock."""

import csv
import io
import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NoReturn

from estimation.errors import FolderError, quoted
from estimation.wording import Option

_LEAST_SHARED = 0.3  # Of the values. Two files of one name are about one stock if they share this many.
_FROM_FITS = ("simulate", "tradeoff", "mixed", "ypr")  # Their data are a fit's draws, which each refit changes.


def _saved(folder: Path) -> dict[str, Any]:
    """What a folder's result.json says. A damaged one has nothing left to lose."""
    try:
        document = json.loads((folder / "result.json").read_bytes())
        return document if isinstance(document["input"]["name"], str) else {}
    except (OSError, ValueError, RecursionError, LookupError, TypeError):
        return {}


def _refuse(folder: Path, saved: Mapping[str, Any], other: str) -> NoReturn:
    raise FolderError(
        f"{quoted(folder)} holds the `{saved.get('command')}` of {quoted(saved['input']['name'])}, and this is "
        f"{other}, so it is left alone. Give another {Option('out')}, or delete that folder first."
    )


def check_command(folder: Path, command: str) -> None:
    """Refuse a folder that holds another command's result."""
    saved = _saved(folder)
    if saved and saved.get("command") != command:
        _refuse(folder, saved, f"`{command}`")


def check_stock(folder: Path, command: str, described: Mapping[str, Any], data: str) -> None:
    """Refuse a folder that holds another stock's result. `described` is a result's `input`, and `data` its table."""
    saved = _saved(folder)
    if not saved or described.get("sha256", "") == saved["input"].get("sha256"):
        return
    if "study" in described:
        if described["study"] != saved.get("settings", {}).get("study"):
            _refuse(folder, saved, "another study")
    elif described["name"] != saved["input"]["name"]:
        _refuse(folder, saved, f"about {quoted(described['name'])}")
    elif command not in _FROM_FITS and (folder / "data.csv").is_file():
        old = _values((folder / "data.csv").read_text(encoding="utf-8", errors="replace"))
        new = _values(data)
        if len(old & new) < _LEAST_SHARED * min(len(old), len(new)):
            _refuse(folder, saved, "about other data of that name")


def _values(table: str) -> set[tuple[str, str]]:
    """Each value of a saved table that varies much, with the year or the age of its row."""
    header, *rows = list(csv.reader(io.StringIO(table))) or [[]]
    key = header.index("time") if "time" in header else 0
    columns = list(zip(*rows, strict=False))
    varying = [column for i, column in enumerate(columns) if i != key and len(set(column) - {""}) > 3]
    return {pair for column in varying for pair in zip(columns[key], column, strict=True) if pair[1]}


def check_batch(folder: Path, title: str, stocks: Collection[str]) -> None:
    """Refuse a folder that holds the batch of another table, with none of these stocks."""
    saved = _saved(folder)
    shared = set(stocks) & set(saved.get("tables", {}).get("summary", {}).get("stock", ()))
    if saved.get("command") == "batch" and saved["input"]["name"] != title and not shared:
        _refuse(folder, saved, f"about {quoted(title)}")
