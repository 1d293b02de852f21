"""Life tables: survival and fecundity by age."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.data import Array, Rows
from estimation.errors import InputError, quoted
from estimation.inputs import limits
from estimation.inputs.dating import without_asides
from estimation.inputs.numbers import numbers_in
from estimation.inputs.series import Series
from estimation.inputs.sources import named_table
from estimation.options.reading import Format

_STAGE_COLUMNS = {
    "M": "m mortality",
    "beta": "beta β",
    "length": "length",
    "mature": "mature maturity",
    "fecundity": "fecundity eggs",
}


def read_schedule(source: Any) -> tuple[Array, Array, Array]:
    """Ages, survivorship from the first age, and female offspring per female.

    The table has `age`, `fecundity` (or mx), and either `survivorship` (or lx) or a mortality rate (M or Z).
    """
    table, _ = named_table(source, Format())
    age = table.need(table.of_role(None, "age"), "--age")
    table = without_asides(table, age)

    def column(*names: str) -> Series | None:
        found = [i for i, one in enumerate(table.headers) if {one.text.lower(), one.name.lower()} & set(names)]
        if not found:
            return None
        series = Series.of(table, found[0], np.zeros(len(table.rows)))
        series.refuse(~(series.values >= 0), "a life table needs a number of 0 or more here, not {value}.")
        return series

    ages = numbers_in(table, age)
    fecundity = column("fecundity", "mx", "m(x)", "m_x")
    survivorship, mortality = column("survivorship", "lx", "l(x)", "l_x"), column("mortality", "z", "m")
    given = survivorship or mortality
    if fecundity is None or given is None or len(ages) < 1 or not (np.diff(ages) > 0).all() or not ages[0] >= 0:
        raise InputError(f"{table.source}: a life table needs rising ages, fecundity, and survivorship or mortality.")
    alive = given.values if survivorship else np.exp(-np.r_[0, np.cumsum(given.values[:-1] * np.diff(ages))])
    given.refuse(
        (alive > 1) | (np.diff(alive, prepend=1) > 0), "survivorship is a share that falls with age, and not {value}."
    )
    if not (alive * fecundity.values)[ages > 0].any() or (alive * fecundity.values)[ages == 0].sum() >= 1:
        raise InputError(f"{table.source}: the fish must breed at some age above 0, for r to exist.")
    return ages, alive, fecundity.values


def read_stages(source: Any, picks: Format) -> Rows:
    """Clark's table: a row for the eggs, then consecutive ages, with M, beta, length, mature and fecundity.

    The last age may be a plus group, as 6+.
    """
    table, name = named_table(source, picks)
    age = table.need(table.of_role(None, "age"), "--age")
    table = without_asides(table, next(iter(table.matching("M") + table.matching("mortality")), age))
    if len(table.rows) < 3 or not table.text(0, age).lower().startswith("egg"):
        raise InputError(
            f"{table.source}: the first row must be the eggs, with the age 'egg', and two ages or more must follow."
        )
    limits.check(table.source, len(table.rows), limits.AGES, "ages")
    fish = table.keeping(range(1, len(table.rows)))
    plus = re.fullmatch(r"(\d+)\s*\+", fish.text(len(fish.rows) - 1, age))
    if plus:
        last = [plus[1] if column == age else cell for column, cell in enumerate(fish.rows[-1])]
        fish = replace(fish, rows=[*fish.rows[:-1], last])
    ages = Series.of(fish, age, np.zeros(len(fish.rows)))
    ages.refuse(
        ages.values != np.arange(len(fish.rows)) + np.clip(np.round(ages.values[0]), 0, 1),
        "ages must be consecutive from 0 or 1, and not {value}.",
    )
    values: dict[str, Any] = {"age": np.array(["egg", *(f"{one:g}" for one in ages.values)], dtype=object)}
    values["age"][-1] += "+" if plus else ""
    used = {"age": [age]}
    units: dict[str, str] = {}
    for key, words in _STAGE_COLUMNS.items():
        bearing = [i for i, one in enumerate(table.headers) if set(words.split()) & {one.name.lower(), *one.words}]
        measures = [i for i in bearing if table.headers[i].is_measure]
        found = sorted(measures, key=lambda i: len(table.headers[i].words))[:1]
        if not found and key not in ("beta", "mature"):
            raise InputError(f"{table.source}: a life table needs a column {quoted(key)}. It has {table.inventory()}.")
        used[key] = found
        series = Series.of(table, found[0], np.zeros(len(table.rows))) if found else None
        given = np.full(len(table.rows), 0.0 if key == "beta" else 1.0) if series is None else series.values.copy()
        given[np.isnan(given) & ((np.arange(len(given)) == 0) & (key != "M") | (key == "beta"))] = 0.0
        if series is not None:
            series.refuse(
                ~(given >= 0) | (given > (100 if key == "mature" else np.inf)),
                f"{key} must be a number of 0 or more, not {{value}}.",
            )
            series.refuse(
                (np.diff(given, prepend=-1) <= 0) & (key == "length"),
                "lengths must rise with age, and {value} does not.",
            )
            units |= {"length": series.unit} if key == "length" and series.unit else {}
            if key == "mature" and (given.max() > 1 or "%" in table.headers[found[0]].text):
                given /= 100
                table.notes.append("Maturity is read as a percentage.")
        values[key] = given
    return Rows(name=name, notes=tuple(table.account(used)), units=units, values=values)
