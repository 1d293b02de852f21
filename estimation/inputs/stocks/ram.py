"""The RAM Legacy database: long, with a row for each series and year, or wide, with a column for each series."""

import re
from collections.abc import Collection
from functools import partial

from estimation.errors import DataError, listed, quoted, suggestion
from estimation.inputs.catches.parts import TablePart
from estimation.inputs.exports import OF_OTHERS, column_named, on_model_output, read_as
from estimation.inputs.numbers import glance_at
from estimation.inputs.stocks.long_table import rows_by_stock
from estimation.inputs.stocks.many import Stocks, chosen
from estimation.inputs.table import Table
from estimation.options.reading import Picks
from estimation.wording import Option

# Series in order of preference. A long table's names go on with a unit, as in TC-MT.
_CATCHES = ("TCbest", "TC", "TL")
_OBSERVED = ("CPUE", "survB")
_MODELLED = ("TBbest", "TB", "SSB", "TN")


def is_ram(table: Table) -> bool:
    """Whether a table has the columns of either layout."""

    def has(*names: str) -> bool:
        return column_named(table, *names) is not None

    return has("stockid") and ((has("tsid") and has("tsyear") and has("tsvalue")) or (has("year") and has(*_CATCHES)))


def from_ram(table: Table, picks: Picks) -> Stocks:
    """Each stock's latest assessment. `stock` may give its stocklong or an assessid too."""
    stock, label, *others = (column_named(table, name) for name in ("stockid", "tsid", "assessid", "stocklong"))
    assessments: dict[str, dict[str, list[int]]] = {}
    aliases: dict[str, str] = {}
    for name, rows in rows_by_stock(table, stock or 0, _year(table, picks), label)[0].items():
        for row in rows:
            assessment, long_name = ("" if i is None else table.text(row, i) for i in others)
            assessments.setdefault(name, {}).setdefault(assessment, []).append(row)
            aliases |= {assessment: name, long_name: name}
    wanted = [pick for pick in picks.stock if pick.lower() != "stockid"]
    parts = {
        name: partial(_parts, table, own, wanted, picks)
        for name, own in chosen(assessments, wanted, aliases, table.source).items()
    }
    return Stocks(table.source, parts, picks, [f"{table.source}: a RAM Legacy table, with {len(parts)} stocks."])


def _year(table: Table, picks: Picks) -> int:
    return table.find(picks.year or ("year" if column_named(table, "tsyear") is None else "tsyear"), Option("year"))


def _parts(export: Table, assessments: dict[str, list[int]], wanted: list[str], picks: Picks) -> list[TablePart]:
    key = max(assessments, key=lambda key: (key in wanted, max(re.findall(r"\b\d{4}\b", key), default="")))
    table = export.keeping(assessments[key], OF_OTHERS)
    if len(assessments) > 1:
        table.notes.append(
            f"This is the assessment {quoted(key)}, of {len(assessments)}; {Option('stock')} takes an assessid too."
        )
    label = column_named(table, "tsid")
    value = column_named(table, "tsvalue")
    year = _year(table, picks)
    keys = {"stock": table.matching("stockid")}
    if label is None or value is None:
        filled = {one.text: i for i, one in enumerate(table.headers) if i != year and (glance_at(table, i) > 0).any()}
        roles = _roles(table, filled, picks)
        headings = {filled[name]: read_as(role, name) for name, role in roles.items()}
        headings |= {i: table.headers[i] for pick in picks.se for i in table.matching(pick)}
        return [TablePart(table, {year: table.headers[year], **headings}, year, keys=keys)]
    series: dict[str, list[int]] = {}
    for row in range(len(table.rows)):
        series.setdefault(table.text(row, label), []).append(row)
    present = [name for name, rows in series.items() if (glance_at(table.keeping(rows), value) > 0).any()]
    roles = _roles(table, present, picks)
    whole = TablePart(table, {}, year, value=value, keys=keys | {"series names": [label]})
    return [
        whole.with_rows(
            series[name], name, {year: table.headers[year], value: read_as(role, name, name.partition("-")[2])}
        )
        for name, role in roles.items()
    ]


def _roles(table: Table, names: Collection[str], picks: Picks) -> dict[str, str]:
    """The role of each series that is read."""

    def first(kinds: Collection[str]) -> list[str]:
        return [name for kind in kinds for name in names if name.partition("-")[0].lower() == kind.lower()][:1]

    def picked(wanted: Collection[str | None]) -> list[str]:
        found = []
        for pick in filter(None, wanted):
            if not (matches := [pick] if pick in names else first([pick])):
                raise DataError(f"{table.source}: this stock has no series {quoted(pick)}. {suggestion(pick, names)}")
            found += matches
        return found

    catches = picked(picks.catch) or first(_CATCHES)
    efforts = picked([picks.effort]) or first(["EFFORT"])
    indices = picked(picks.index) or [name for kind in _OBSERVED for name in first([kind])]
    indices = indices or ([] if efforts else first(_MODELLED))
    if not catches or not (indices or efforts):
        raise DataError(
            f"{table.source}: a fit needs {listed(_CATCHES, 'or')}, and an index, an effort or a biomass. This stock "
            f"has {listed(map(quoted, names)) or 'no series'}."
        )
    for name in indices:
        table.notes += [] if name.lower().startswith(("cpue", "surv")) else on_model_output(name, "")
    by_role = {"catch": catches, "effort": efforts, "index": indices, "covariate": picked([picks.covariate])}
    return {name: role for role, found in by_role.items() for name in found}
