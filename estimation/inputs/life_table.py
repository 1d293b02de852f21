"""Life tables: survival and fecundity by age."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.data import Rows
from estimation.errors import AmbiguousInput, DataError, quoted
from estimation.inputs import limits
from estimation.inputs.doubts import Doubt
from estimation.inputs.headers import header
from estimation.inputs.ledger import Ledger
from estimation.inputs.numbers import numbers_in
from estimation.inputs.selection import without_asides
from estimation.inputs.series import Series
from estimation.inputs.slips import slips_in
from estimation.inputs.sources import opened
from estimation.inputs.table import shown
from estimation.inputs.vocabulary import ROLES, words_in
from estimation.options.reading import Format
from estimation.wording import Option

_WORDS = {
    "M": words_in("m mortality mortalidad mortalidade mortalite"),
    "beta": words_in("beta β"),
    "length": words_in("length len talla longitud comprimento longueur taille"),
    "mature": words_in("mature maturity mat pmat pmature propmat madurez maturidade maturite"),
    "fecundity": words_in("fecundity eggs fecundidad fecundidade fecondite"),
    "weight": words_in("weight wt mass peso poids"),
}
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "inch": 25.4, "inches": 25.4}
_SHORTEST = 130  # Millimetres. Lengths with no unit that all fall short of this are probably in another.


def _maturity(ledger: Ledger, column: int, given: Array) -> Array:
    if given.max() > 1 or "%" in ledger.table.headers[column].text:
        ledger.table.notes.append("Maturity is read as a percentage.")
        return given / 100
    return given


def read_schedule(source: Any) -> tuple[Array, Array, Array]:
    """Ages, survivorship from the first age, and female offspring per female.

    The table has `age`, `fecundity` (or mx), and either `survivorship` (or lx) or a mortality rate (M or Z). Where it
    has `maturity`, the fecundity is a mature female's.
    """
    ledger, _ = opened(source, Format())
    age = ledger.need("age", ROLES["age"])
    ledger.table = table = without_asides(ledger.table, age)

    def column(role: str, *words: str) -> tuple[int, Series] | None:
        exact = [i for i in ledger.free if table.headers[i].text.lower() in words]
        found = ledger.enter(exact[0], role) if exact else ledger.claim(role, words)
        if found is None:
            return None
        series = Series.of(table, found)
        series.refuse(~(series.values >= 0), "a life table needs a number of 0 or more here, not {value}.")
        return found, series

    ages = numbers_in(table, age)
    per_female = column("fecundity", "mx", "m(x)", "m_x")  # Which allows for maturity already.
    fecundity = per_female or column("fecundity", *_WORDS["fecundity"])
    survivorship = column("survivorship", "survivorship", "lx", "l(x)", "l_x")
    mortality = survivorship or column("mortality", "z") or column("mortality", *_WORDS["M"])
    if fecundity is None or mortality is None or len(ages) < 1 or not (np.diff(ages) > 0).all() or not ages[0] >= 0:
        raise DataError(f"{table.source}: a life table needs rising ages, fecundity, and survivorship or mortality.")
    offspring = fecundity[1].values
    given = mortality[1]
    if not per_female and (mature := column("maturity", *_WORDS["mature"])):
        offspring = offspring * _maturity(ledger, mature[0], mature[1].values)
    known = {word for words in _WORDS.values() for word in words}
    try:
        ledger.closed("part of the schedule", lambda i: "not needed" if known & set(table.headers[i].words) else "")
    except AmbiguousInput as doubt:  # A prior takes no options for reading.
        raise DataError(f"{str(doubt).partition(' To ')[0]} Rename it or take it out.") from None
    alive = given.values if survivorship else np.exp(-np.r_[0, np.cumsum(given.values[:-1] * np.diff(ages))])
    given.refuse(
        (alive > 1) | (np.diff(alive, prepend=1) > 0), "survivorship is a share that falls with age, and not {value}."
    )
    if not (alive * offspring)[ages > 0].any() or (alive * offspring)[ages == 0].sum() >= 1:
        raise DataError(f"{table.source}: the fish must breed at some age above 0, for r to exist.")
    return ages, alive, offspring


def read_stages(source: Any, picks: Format, weigh_by: tuple[float, ...] | None = None) -> Rows:
    """Clark's table: any row for the eggs, then consecutive ages, with M, beta, length, mature, fecundity and weight.

    The last age may be a plus group, as 6+. `weigh_by` is the A and B that give grams from millimetres, where the user
    has not said how to weigh the fish.
    """
    ledger, name = opened(source, picks)
    age = ledger.need("age", ROLES["age"])
    columns = {key: ledger.claim(key, words) for key, words in _WORDS.items() if weigh_by or key != "weight"}
    has_eggs = any(shown(cell).lower().startswith("egg") for cell in ledger.table.cells(age))
    for key in ("M", "length", "fecundity" if has_eggs or columns["fecundity"] is not None else "mature"):
        if columns[key] is None:
            raise DataError(
                f"{ledger.table.source}: a life table needs a column {quoted(key)}. It has {ledger.table.inventory()}."
            )
    ledger.table = table = without_asides(ledger.table, columns["M"] or 0)
    ledger.refuse_groups(table.cells(age))
    values: dict[str, Any] = {"age": _stages(ledger, age, has_eggs)}
    for key, column in columns.items():
        if column is not None:
            values[key] = _by_stage(ledger, key, column, has_eggs)
        elif key in ("beta", "mature"):
            values[key] = np.full(len(table.rows), 0.0 if key == "beta" else 1.0)
    if values["beta"].any() and not has_eggs:
        raise DataError(f"{table.source}: with a beta above 0, the first row must be the eggs, with the age 'egg'.")
    length = table.headers[columns["length"] or 0]
    unit = next((word for word in (*header(length.unit).words, *length.words) if word in _MILLIMETRES), "")
    if weigh_by and "weight" not in values and unit not in ("", "mm"):
        values["weight"] = weigh_by[0] * (_MILLIMETRES[unit] * values["length"]) ** weigh_by[1]
    elif weigh_by and "weight" not in values and not unit and values["length"].max() < _SHORTEST:
        cause = (
            f"{table.source}: the lengths are short for millimetres. Put their unit in the header, as in "
            f"'length (cm)', or give {Option('length_weight')}."
        )
        table.notes.append(Doubt("odd_value", cause, "take the lengths as millimetres"))
    units = {key: table.headers[i].unit for key in ("length", "weight") if (i := columns.get(key)) is not None}

    def judge(column: int) -> str:
        return (
            f"{Option('length_weight')} gives the weights"
            if set(table.headers[column].words) & {*_WORDS["weight"]}
            else ""
        )

    closed = ledger.closed("part of the life table under a header that is not known", judge)
    return Rows(name=name, units={key: unit for key, unit in units.items() if unit}, values=values, **closed)


def _stages(ledger: Ledger, age: int, has_eggs: bool) -> Any:
    """The names of the rows: any egg, and then each age."""
    table = ledger.table
    if len(table.rows) < 2 + has_eggs or (has_eggs and not table.text(0, age).lower().startswith("egg")):
        raise DataError(
            f"{table.source}: the first row must be the eggs, if there are any, and there must be two ages or more."
        )
    limits.check(table.source, len(table.rows), limits.AGES, "ages")
    fish = table.keeping(range(has_eggs, len(table.rows)))
    plus = re.fullmatch(r"(\d+)\s*\+", fish.text(len(fish.rows) - 1, age))
    if plus:
        last = [plus[1] if column == age else cell for column, cell in enumerate(fish.rows[-1])]
        fish = replace(fish, rows=[*fish.rows[:-1], last])
    ages = Series.of(fish, age)
    ages.refuse(
        ages.values != np.arange(len(fish.rows)) + np.clip(np.round(ages.values[0]), 0, 1),
        "ages must be consecutive from 0 or 1, and not {value}.",
    )
    names = np.array([*["egg"] * has_eggs, *(f"{one:g}" for one in ages.values)], dtype=object)
    names[-1] += "+" if plus else ""
    return names


def _by_stage(ledger: Ledger, key: str, column: int, has_eggs: bool) -> Array:
    """A column's values. A blank is 0 in the eggs' row, but for M, and anywhere for beta."""
    series = Series.of(ledger.table, column)
    given = series.values.copy()
    is_egg = np.arange(len(given)) < has_eggs
    given[np.isnan(given) & (is_egg & (key != "M") | (key == "beta"))] = 0.0
    most = 100 if key == "mature" else np.inf
    series.refuse(~(given >= 0) | (given > most), f"{key} must be a number of 0 or more, not {{value}}.")
    if key == "length":
        series.refuse(np.diff(given, prepend=-1) <= 0, "lengths must rise with age, and {value} does not.")
    if key == "weight":
        series.refuse((given == 0) & ~is_egg, "a weight must be above 0, not {value}.")
    if key in ("length", "weight", "fecundity"):
        ledger.table.notes += slips_in(series, can_collapse=True)
    return _maturity(ledger, column, given) if key == "mature" else given
