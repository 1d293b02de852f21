"""`mixed`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from estimation.advice.mixed import mixed_fishery
from estimation.advice.sample import Sample
from estimation.commands.support.known_stock import curve_and_shapes, population_of, stock_rows
from estimation.commands.support.request import each_source, request_for
from estimation.commands.support.saved_parameters import result_from, sample_of, saved_fit
from estimation.data import Rows
from estimation.errors import InputError, listed, quoted
from estimation.inputs import limits
from estimation.options.commands import FITS
from estimation.options.fitting import MODELS
from estimation.options.reading import Format
from estimation.options.simulation import Mixed
from estimation.result import Findings


def mixed(sources: Sequence[Any], options: dict[str, Any]) -> Findings:
    """See `estimation.mixed`."""
    given = each_source(sources)
    if not given:
        raise InputError("mixed needs a table of stocks, or saved fits.")
    request = request_for("mixed", given[0], options, follow_folders=False)
    chosen = Mixed.take(request.options)
    picks = Format.take(request.reading)
    tables = [stock_rows(_with_effort(one), picks, shuffle=i) for i, one in enumerate([request.source, *given[1:]])]
    rows = request.labelled(_joined(tables))
    names = list(dict.fromkeys(rows.values["stock"]))
    limits.check(rows.name, len(names), limits.INDICES, "stocks")
    samples = {}
    curves = {}
    for name in names:
        mine = rows.values["stock"] == name
        values = {key: column[mine] for key, column in rows.values.items()}
        curves[name], shapes = curve_and_shapes(values)
        samples[name] = sample_of(rows, {key: values[key] for key in ("r", "K", "q")} | shapes, chosen.level, mine)
    notes = [
        "The stocks do not interact, and all values are at equilibrium.",
        "Every q must be per unit of the same effort, and every K in the same unit.",
        f"The safe effort keeps every stock above {chosen.min_biomass:g} K, and collapse is below "
        f"{chosen.collapse:g} K.",
    ]
    if any(one.uncertain for one in samples.values()):
        notes.append(
            f"The safe effort, and that of no extinction, hold in {chosen.level:.0%} of the draws. "
            "The fits' errors are taken as independent. An effort's interval is of where the best lies; the others "
            "are of what the estimated effort leads to."
        )
    samples = _aligned(samples)
    stocks = {name: population_of(curves[name], one.values) for name, one in samples.items()}
    return result_from("mixed", rows, chosen.as_dict(), notes, **mixed_fishery(stocks, samples[names[0]], chosen))


def _with_effort(source: Any) -> Any:
    """A source, or the fit that it names. A fit's q is per unit of effort only if its data had some."""
    fit = saved_fit(source)
    if fit and fit.command in FITS and not ("effort" in fit.series and "e_msy" in fit.estimates):
        raise InputError(
            f"{quoted(fit.input['name'])} was not fitted to a fleet's effort, so its q is not per unit of the effort "
            "that the stocks share. Fit it to catch and effort, or give a table of r, K and q."
        )
    return fit or source


def _joined(tables: list[Rows]) -> Rows:
    """One table of all the sources' stocks."""
    parts: list[dict[str, Any]] = []
    for number, table in enumerate(tables, 1):
        values = table.values
        if missing := [name for name in ("r", "K", "q") if name not in values]:
            raise InputError(f"{table.name}: a mixed fishery needs {listed(missing)} for every stock.")
        taken = {name for part in parts for name in part["stock"]}
        names = [
            f"{name} {number}" if name in taken else name
            for name in values.get("stock", [table.name] * len(values["r"]))
        ]
        columns = {
            "stock": np.array(names, dtype=object),
            "role": values.get("role", "estimate"),
            "verdict": values.get("verdict", "ok"),
        }
        columns |= {name: values[name] for name in ("r", "K", "q")}
        columns = {name: np.broadcast_to(column, len(names)) for name, column in columns.items()}
        for name in dict.fromkeys(names):
            mine = np.asarray(columns["stock"] == name)
            curve, shapes = curve_and_shapes({key: column[mine] for key, column in values.items()})
            part = {key: column[mine] for key, column in columns.items()} | shapes
            part["model"] = np.array([curve], dtype=object)
            parts.append({key: np.broadcast_to(column, mine.sum()) for key, column in part.items()})
    units = {table.units["catch"] for table in tables if "catch" in table.units}
    if len(units) > 1:
        raise InputError(
            f"The stocks are in different units, {listed(map(quoted, sorted(units)))}, so their yields cannot be added."
        )
    headings = dict.fromkeys(name for part in parts for name in part)
    if all(part["model"][0] in MODELS for part in parts):  # m and g then say which.
        del headings["model"]
    return Rows(
        name=listed(dict.fromkeys(table.name for table in tables)),
        remarks=tuple(remark for table in tables for remark in table.remarks),
        reading=tuple(one for table in tables for one in table.reading),
        units={"catch": units.pop()} if units else {},
        values={
            name: np.concatenate([part.get(name, np.full(len(part["r"]), np.nan)) for part in parts])
            for name in headings
        },
    )


def _aligned(samples: dict[str, Sample]) -> dict[str, Sample]:
    """Samples with the same rows: a point only if all have one, and as many draws as the longest."""
    point = all(one.has_point for one in samples.values())
    count = max(one.size - one.has_point for one in samples.values())
    return {
        name: Sample(
            {
                key: np.r_[values[: int(point)], np.resize(one.draws(values), count)]
                for key, values in one.values.items()
            },
            point,
            one.level,
        )
        for name, one in samples.items()
    }
