"""A result as the source of a command: its data and settings, as its saved folder would give them."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from estimation.commands.support.request import Request, request_for
from estimation.errors import InputError
from estimation.options.values import at_home
from estimation.reporting.folder import load, run_files
from estimation.result import Findings


def saved_result(source: Any, command: str) -> Findings:
    """A result, or the one in a folder that is named by itself or by its run file."""
    if isinstance(source, Findings):
        return source
    if not isinstance(source, str | Path):
        raise InputError(f"{command} takes a saved assessment: a result, or the folder in which it was saved.")
    path = at_home(source)
    return load(path.parent if path.name == "run.toml" else path)


@contextmanager
def run_file_of(result: Findings) -> Iterator[Path]:
    """A run file beside its data, for the time of the block."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in run_files(result).items():
            Path(folder, name).write_bytes(text.encode(errors="replace"))
        yield Path(folder, "run.toml")


@contextmanager
def request_of(command: str, source: Any, options: Mapping[str, Any]) -> Iterator[Request]:
    """The request for any source. The data of a result can be read only within the block."""
    if isinstance(source, Findings):
        with run_file_of(source) as run_file:
            yield request_for(command, run_file, options)
    else:
        yield request_for(command, source, options)


def own_curves(source: Any) -> dict[str, Any]:
    """The option that gives a result's growth curves again, if any is the user's. A run file has only their names."""
    if not isinstance(source, Findings):
        return {}
    curves = {name: curve for one in (source, *source.models.values()) for name, curve in one._curves.items()}
    if not curves or "model" not in source.settings:
        return {}
    names = source.settings["model"]
    return {"model": curves[names] if isinstance(names, str) else [curves.get(name, name) for name in names]}
