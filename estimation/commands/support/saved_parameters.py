"""Parameters from a saved fit or a table, for the commands that calculate from them.

Either way they become a table of the estimate and the draws, which is saved with the result so that it reruns anywhere.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from estimation.advice.sample import Sample
from estimation.arrays import Array
from estimation.caveats import Caveat, Severity, caveat
from estimation.data import Rows, remarks_in
from estimation.errors import InputError, listed, quoted
from estimation.inputs.parameter_table import read_parameters
from estimation.inputs.sources import is_folder
from estimation.notes import SIMULATED, Remark, has_code
from estimation.options.reading import Format
from estimation.options.values import at_home
from estimation.reporting.folder import load
from estimation.result import Findings

MOST_DRAWS = 1000

Extractor = Callable[[Findings, Mapping[str, Any]], dict[str, Any]]


def saved_fit(source: Any) -> Findings | None:
    """The result that a source is or names, if it does."""
    if isinstance(source, Findings):
        return source
    named = isinstance(source, str | os.PathLike) and (is_folder(at_home(source)) or Path(source).name == "result.json")
    return load(at_home(source)) if named else None


def rows_of_fit(fit: Findings, commands: Sequence[str], extract: Extractor, shuffle: int = 0) -> Rows:
    """A fit's estimate, under least squares, and its draws. `extract` picks the columns from either."""
    name = fit.input["name"]
    if fit.command not in commands:
        raise InputError(
            f"{quoted(name)} is a result of {fit.command}, and one of {listed(commands, 'or')} is needed. To repeat "
            "a run, name its run.toml."
        )
    if fit.models:
        raise InputError(f"{quoted(name)} holds several models. Save a fit of the one that you want.")
    if not fit.draws:
        raise InputError(f"{quoted(name)} has no draws: its fit failed, or its draws.nc is missing.")
    if fit.verdict == "unreliable":
        cause = next(one["message"] for one in fit.warnings if one["severity"] == "unreliable")
        raise InputError(f"The fit of {quoted(name)} is unreliable, so nothing is calculated from it. {cause}")
    scalars = {key: values.ravel() for key, values in fit.draws.items() if values.ndim == 2}
    # Fits made with one seed share their random numbers, and must not pass that on as a correlation.
    rows = np.random.default_rng(shuffle).permutation(len(next(iter(scalars.values()))))[:MOST_DRAWS]
    point = fit.settings["method"] != "mcmc"
    centre = {key: row["estimate"] for key, row in fit.estimates.items()}
    if "shock_sd" in fit.diagnostics:  # Least squares' total error.
        centre["sigma_process"] = fit.diagnostics["shock_sd"]
    lead = {key: [value] if point else [] for key, value in centre.items()}
    columns = extract(
        fit, {key: np.array([*lead[key], *values[rows]], float) for key, values in scalars.items() if key in lead}
    )
    roles = np.array((["estimate"] if point else []) + ["draw"] * len(rows), dtype=object)
    values = {"role": roles, "verdict": np.full(len(roles), fit.verdict, dtype=object)}
    values |= {key: np.broadcast_to(column, len(roles)) for key, column in columns.items()}
    notes: list[Remark] = [
        f"From the {fit.settings['model']} fit of {quoted(name)}, with {len(rows)} {fit.diagnostics['draws_from']} "
        "draws."
    ]
    notes += [remark for remark in remarks_in(fit.input) if has_code(remark, SIMULATED)]
    notes += [f"That fit warned: {one['message']}" for one in fit.warnings]
    return Rows(name=name, remarks=tuple(notes), units=fit.input.get("units", {}), values=values)


def saved_parameters(
    source: Any, names: Sequence[str], picks: Format, commands: Sequence[str], extract: Extractor, shuffle: int = 0
) -> Rows:
    """The parameters in a saved fit or in a table."""
    fit = saved_fit(source)
    return rows_of_fit(fit, commands, extract, shuffle) if fit else read_parameters(source, names, picks)


def sample_of(rows: Rows | None, values: Mapping[str, Any], level: float, keep: Any = slice(None)) -> Sample:
    """Columns or single values as a sample, with the roles of the rows `keep`."""
    roles = (
        ["estimate"]
        if rows is None
        else list(rows.values.get("role", np.full(len(next(iter(rows.values.values()))), "estimate"))[keep])
    )
    if "estimate" in roles[1:]:
        raise InputError(
            "A stock has several rows of values. Give one, or mark those after the first as `draw` in a column `role`."
        )
    columns: dict[str, Array] = {
        name: np.broadcast_to(value, len(roles)).astype(float) for name, value in values.items()
    }
    return Sample(columns, roles[0] == "estimate", level)


def inherited_doubt(rows: Rows | None) -> list[Caveat]:
    """A calculation is no better than the fit that it starts from."""
    verdicts: tuple[Severity, ...] = ("unreliable", "caution")
    for verdict in verdicts:
        if rows is not None and verdict in rows.values.get("verdict", ()):
            message = f"These values come from a fit whose verdict is {verdict}; the notes give its warnings."
            return [caveat("source_fit", verdict, message)]
    return []


def result_from(
    command: str,
    rows: Rows | None,
    settings: dict[str, Any],
    assumptions: list[str],
    **parts: Any,
) -> Findings:
    """A result that keeps its parameter table as its data."""
    described = {"name": "given values", "notes": [], "units": {}} if rows is None else rows.describe()
    files = parts.pop("files", {}) | ({} if rows is None else {"data.csv": rows.to_csv()})
    parts["warnings"] = [*(rows.caveats() if rows else ()), *inherited_doubt(rows), *parts.get("warnings", ())]
    return Findings(
        command=command, settings=settings, input=described | {"assumptions": assumptions}, _files=files, **parts
    )
