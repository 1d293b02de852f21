"""Spawners and recruits, and sizes at age."""

from collections import Counter
from typing import Any

import numpy as np

from estimation.data import Array, Rows
from estimation.errors import InputError, listed, quoted
from estimation.inputs import limits
from estimation.inputs.cells import is_missing
from estimation.inputs.dating import dated, inside, without_asides, year_column
from estimation.inputs.numbers import numbers_in
from estimation.inputs.series import Series
from estimation.inputs.sources import named_table
from estimation.inputs.table import Table, shown
from estimation.options.reading import RecruitPicks, SizePicks

_SPAWNERS = "spawner spawners spawn spawning escapement ssb stock parents s reproductores reprodutores geniteurs"
_RECRUITS = "recruit recruits recruitment return returns rec r reclutas reclutamiento recrutas recrues"
_LENGTH = "length len tl fl sl size talla longitud comprimento longueur taille"
_WEIGHT = "weight wt mass peso poids"


def _positive(table: Table, column: int, what: str) -> Array:
    series = Series.of(table, column, np.zeros(len(table.rows)))
    series.refuse(series.values <= 0, f"{what} must be above 0, not {{value}}. Leave an unknown value blank.")
    table.notes += series.odd_marks()
    return series.values


def _units(table: Table, **columns: int) -> dict[str, str]:
    return {name: table.headers[column].unit for name, column in columns.items() if table.headers[column].unit}


def read_recruits(source: Any, picks: RecruitPicks) -> Rows:
    """Spawners, recruits and covariates, by year if the table has years."""
    table, name = named_table(source, picks)
    cohorts = table.with_role("cohort")
    year = (
        year_column(table, picks.year)
        if picks.year or picks.years or table.with_role("year")
        else table.only(cohorts, "--year")
    )
    spawners = table.need(table.choose(picks.spawners, "--spawners", _SPAWNERS, [year]), "--spawners", [year])
    taken = [year, spawners]
    recruits = table.need(table.choose(picks.recruits, "--recruits", _RECRUITS, taken), "--recruits", taken)
    covariates = [table.find(pick, "--covariate") for pick in picks.covariate] or table.with_role("covariate")
    values: dict[str, Any] = {}
    if year is None:
        table = without_asides(table, spawners)
    else:
        table, times = dated(table, year, picks.years)
        values["year"] = np.floor(times).astype(int)
        Series.of(table, spawners, times).on(values["year"][:1])  # Refuses a repeated year.
        Series.of(table, recruits, times).on(values["year"][:1])
    limits.check(table.source, len(table.rows), limits.SAMPLES, "rows")
    values |= {"spawners": _positive(table, spawners, "spawners"), "recruits": _positive(table, recruits, "recruits")}
    values |= {f"covariate:{table.headers[i].name}": numbers_in(table, i) for i in covariates}
    order = np.argsort(values.get("year", np.zeros(len(table.rows))), kind="stable")
    notes = table.account({"year": [year], "spawners": [spawners], "recruits": [recruits], "covariate": covariates})
    units = _units(table, spawners=spawners, recruits=recruits)
    for role, column in (("spawners", spawners), ("recruits", recruits)):
        if {"ssb", "biomass"} & set(table.headers[column].words):
            units.setdefault(role, "biomass")
    return Rows(
        name=name,
        notes=tuple(notes),
        units=units,
        values={key: one[order] for key, one in values.items()},
    )


def read_sizes(source: Any, picks: SizePicks) -> Rows:
    """Each fish's age, its length or weight, and its group."""
    table, name = named_table(source, picks)
    if picks.length and picks.weight:
        raise InputError("Give --length or --weight, not both.")
    age = table.need(table.of_role(picks.age, "age"), "--age")
    length = None if picks.weight else table.choose(picks.length, "--length", _LENGTH, [age])
    measure = "length" if length is not None else "weight"
    size = table.need(
        length if length is not None else table.choose(picks.weight, "--weight", _WEIGHT, [age]), "--length", [age]
    )
    group = table.find(picks.group, "--group") if picks.group else next(iter(table.matching("group")), None)
    table = without_asides(table, age)
    for heading, wanted in picks.where.items():
        cells = [shown(cell) for cell in table.cells(table.find(heading, "--where"))]
        rows = [i for i, cell in enumerate(cells) if cell.lower() == wanted.lower()]
        if not rows:
            raise InputError(
                f"{table.source}: {quoted(heading)} is never {quoted(wanted)}. It holds "
                f"{listed(map(quoted, dict.fromkeys(cells)))}."
            )
        table = table.keeping(rows)
        table.notes.append(f"Only the {len(rows)} rows where {quoted(heading)} is {quoted(wanted)} are used.")
    ages = Series.of(table, age, np.zeros(len(table.rows)))
    ages.refuse((ages.values < 0) | (ages.values > 1e5), "{value} is not an age.")
    table.notes += ages.odd_marks()
    values: dict[str, Any] = {"age": ages.values, measure: _positive(table, size, f"a {measure}")}
    whole = np.isfinite(ages.values + values[measure])
    if group is not None:
        given = [table.text(i, group) for i in range(len(table.rows))]
        rarest_first = Counter(given).most_common()[::-1]
        spelling = {text.lower().rstrip("."): text for text, _ in rarest_first}  # 'Male' is 'male'.
        values["group"] = np.array([spelling[text.lower().rstrip(".")] for text in given], dtype=object)
        whole &= np.array([not is_missing(cell) for cell in table.cells(group)], bool)
        limits.check(table.source, len(set(values["group"])), limits.INDICES, "groups")
    chosen = np.array([inside(picks.ages, age) for age in ages.values.tolist()], bool)
    for rows_left, why in ((~whole, "with a blank"), (whole & ~chosen, "outside the chosen ages")):
        if rows_left.any():
            table.notes.append(f"Left out {rows_left.sum()} rows {why}.")
    notes = table.account({"age": [age], measure: [size], "group": [group]})
    units = _units(table, size=size) | {"measure": measure}
    return Rows(
        name=name, notes=tuple(notes), units=units, values={key: one[whole & chosen] for key, one in values.items()}
    )
