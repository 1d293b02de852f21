"""Keeping a confidential catch out of a fit's result."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from estimation.caveats import caveat
from estimation.errors import listed
from estimation.notes import CONFIDENTIAL
from estimation.result import Findings

_HEADING = "# CONFIDENTIAL: some of these catches are from fewer than three vessels.\n"
# The columns that hold a catch, or that give it when multiplied by the biomass.
_REVEALING = ("catch", "fitted_catch", "landings", "yield", "f", "effort", "production", "surplus")


def _reveals_catch(column: str) -> bool:
    return column.removesuffix("_lower").removesuffix("_upper") in _REVEALING or column.startswith("catch")


def _without_years(table: Mapping[str, Any], years: Collection[int]) -> dict[str, Any]:
    rows = [year is not None and int(year) in years for year in table.get("year", ())]
    return {
        name: [None if is_hidden else value for value, is_hidden in zip(values, rows, strict=True)]
        if any(rows) and _reveals_catch(name)
        else values
        for name, values in table.items()
    }


def _without_values(value: Any, secrets: Collection[float]) -> Any:
    """Advice takes the last catches for the years before it, and for the last advice."""
    if isinstance(value, Mapping):
        return {name: _without_values(one, secrets) for name, one in value.items()}
    if isinstance(value, tuple | list):
        return [_without_values(one, secrets) for one in value]
    return None if isinstance(value, float) and any(math.isclose(value, one) for one in secrets) else value


def concealed(result: Findings) -> Findings:
    """The catch and the F of such years are null. The data that rerun the fit are marked."""
    codes = (code.partition("@") for code in result.input.get("note_codes", {}).values())
    years = {int(year) for code, _, year in codes if code == CONFIDENTIAL and year.isdecimal()}
    if not years:
        return result
    message = (
        f"The catch of {listed(sorted(years))} is from fewer than three vessels. It is fitted, and is left out of the "
        "yearly tables and figures, with its F. The status still shows its rough size. Do not send on data.csv or "
        "draws.nc."
    )
    yearly = zip(result.series.get("year", ()), result.series.get("catch", ()), strict=False)
    secrets = [catch for year, catch in yearly if year in years and catch]
    advice = _without_values(result.advice, secrets)
    tables = {name: _without_years(table, years) for name, table in result.tables.items()}
    if advice != _without_values(result.advice, ()):
        if interim := advice.get("interim"):
            interim["is_withheld"] = interim["catches"] != list(result.advice["interim"]["catches"])
        if "projections" in tables:
            tables["projections"] = _without_values(tables["projections"], secrets)
        message += " The advice and the catch options are multiples of the last catch, and so are confidential too."
    warnings = [one for one in result.warnings if one["code"] != CONFIDENTIAL]
    return replace(
        result,
        warnings=[*warnings, caveat("confidential_catch", "note", message)],
        series=_without_years(result.series, years),
        tables=tables,
        advice=advice,
        models={name: concealed(model) for name, model in result.models.items()},
        _files={
            name: _HEADING + text.removeprefix(_HEADING) if name == "data.csv" else text
            for name, text in result._files.items()
        },
    )
