"""Sizes at age."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.data import Rows
from estimation.errors import DataError, Way
from estimation.inputs import limits
from estimation.inputs.ages import ages_in_headers
from estimation.inputs.cells import is_missing
from estimation.inputs.dating import dated, inside, on_overlong_rows, year_column
from estimation.inputs.doubts import Doubt, Note
from estimation.inputs.headers import header
from estimation.inputs.ledger import HEADED, PICKED, Ledger, groups_in, harmless, on_groups
from estimation.inputs.selection import without_asides, without_summaries
from estimation.inputs.series import Series
from estimation.inputs.slips import outliers_in, slips_at_age
from estimation.inputs.sources import opened
from estimation.inputs.table import Table, shown
from estimation.inputs.vocabulary import QUALIFIERS, ROLES, SEX, TIME_WORDS, words_in
from estimation.options.reading import FishPicks, SizePicks
from estimation.wording import Option

MEASURES = {
    "length": words_in("length lengths len tl fl sl size talla longitud comprimento longueur taille"),
    "weight": words_in("weight weights wt mass peso poids"),
}
_PER_YEAR = {
    12.0: "month months mo mon mth mths mes meses mois",
    365.25 / 7: "week weeks wk wks semana semanas semaine semaines",
    365.25: "day days d dph dia dias jour jours",
}
AGE_UNITS = [word for words in _PER_YEAR.values() for word in words.split()]
_OLDEST = 210  # Years. Rockfish reach 205.
FREQUENCY = QUALIFIERS["count"] | {"freq", "frequency", "frecuencia", "frequencia", "frequence", "effectif"}
_GROUPS_DIFFER = 0.001  # The p-value below which groups that nothing names are not pooled without asking.
_LEAST_DIFFERENCE = 0.025  # The sd of their mean log size at age, below which it does not matter.


def read_sizes(source: Any, picks: SizePicks) -> Rows:
    """Each fish's age, its length or weight, and its group."""
    if picks.length and picks.weight:
        raise DataError(f"Give {Option('length')} or {Option('weight')}, not both.")
    ledger, name = fish_of(source, picks)
    if not picks.age and len(across := ages_in_headers(ledger.table)) > 1:
        measure, ages, sizes = _across(ledger, across, name)
    else:
        measure, ages, sizes = _down(ledger, picks)
    table = ledger.table
    rows = np.resize(np.arange(len(ledger.table.rows)), len(ages))
    sizes.refuse(sizes.values <= 0, f"a {measure} must be above 0, not {{value}}. Leave an unknown value blank.")
    values: dict[str, Any] = {"age": ages, measure: sizes.values}
    whole = np.isfinite(ages + sizes.values)
    if (groups := groups_of(ledger, picks)) is not None:
        values["group"] = groups[rows]
        whole &= values["group"] != ""
    chosen = np.isin(ages, [age for age in np.unique(ages).tolist() if inside(picks.ages and (picks.ages,), age)])
    if len(rows) == len(table.rows):
        ledger.table = table.without(
            {"with a blank": np.flatnonzero(~whole), "outside the chosen ages": np.flatnonzero(whole & ~chosen)}
        )
    values = {key: one[whole & chosen] for key, one in values.items()}
    for group in set(values.get("group", [None])):
        own = whole & chosen & (True if groups is None else groups[rows] == group)
        ledger.table.notes += slips_at_age(sizes.holding(np.where(own, sizes.values, np.nan)), ages, measure)
    if len(rows) == len(table.rows):
        ledger.table.notes += _on_other_columns(ledger, values, measure, picks)
    units = {"measure": measure} | ({"size": sizes.unit} if sizes.unit else {})
    return Rows(
        name=name, units=units, values=values, **ledger.closed("", lambda column: f"no part of {measure} at age")
    )


def fish_of(source: Any, picks: FishPicks) -> tuple[Ledger, str]:
    """A table of fish in the years that are wanted, and its name."""
    ledger, name = opened(source, picks)
    if picks.years:
        year = ledger.enter(year_column(ledger.table, None), "year")
        ledger.table, _ = dated(ledger.table, year, picks.years)
    return ledger, name


def ages_in(ledger: Ledger, age: int) -> Array:
    """A column of ages, in years."""
    table = ledger.table
    ages = Series.of(table, age)
    ages.refuse((ages.values < 0) | (ages.values > 1e5), "{value} is not an age.")
    table.notes += outliers_in(ages, 4) + on_overlong_rows(table)
    heading = table.headers[age]
    for count, words in _PER_YEAR.items():
        if {*heading.words, *header(heading.unit).words} & set(words.split()):
            ledger.enter(age, "age", f"its header; it is in {words.split()[1]}, and is turned into years")
            return ages.values / count
    seen = ages.values[ages.seen]
    if len(seen) and (np.median(seen) > _OLDEST / 2 or (not (seen % 12).any() and len(set(seen)) > 3)):
        cause = (
            f"{table.source}: the ages in {table.label(age)} run to {seen.max():g}, and do not look like years. Put "
            "their unit in the header, as in 'age (months)' or 'age (days)'."
        )
        table.notes.append(Doubt("odd_value", cause, "take the ages as years"))
    return ages.values


def _down(ledger: Ledger, picks: SizePicks) -> tuple[str, Array, Series]:
    """The measure, the ages in years and the sizes, from a row for each fish."""
    age = ledger.claim("age", ROLES["age"], picks.age, AGE_UNITS)
    if age is None:
        raise DataError(
            f"{ledger.table.source}: growth needs the age of each fish, and no age column was recognised among "
            f"{ledger.table.inventory()}. If one is there, pick it with {Option('age')}."
        )
    size = None if picks.weight else ledger.claim("length", MEASURES["length"], picks.length)
    measure = "weight" if size is None else "length"
    size = ledger.claim("weight", MEASURES["weight"], picks.weight) if size is None else size
    if size is None:
        raise ledger.table.lacks("length")
    ledger.table = table = without_summaries(without_asides(ledger.table, age))
    return measure, ages_in(ledger, age), Series.of(table, size)


def _across(ledger: Ledger, across: dict[int, int], name: str) -> tuple[str, Array, Series]:
    """The same from a column for each age. The file's name or a header says what is measured."""
    ledger.table = table = without_summaries(without_asides(ledger.table, next(iter(across))))
    words = {word for text in (name, table.source, *(one.text for one in table.headers)) for word in header(text).words}
    measures = [measure for measure, known in MEASURES.items() if words & set(known)]
    if len(measures) != 1:
        raise DataError(
            f"{table.source}: the ages run across the top, and nothing says what the values are. Put 'length' or "
            "'weight' in the first header or in the file's name."
        )
    columns = [Series.of(table, ledger.enter(i, measures[0], "its header is an age")) for i in across]
    sizes = np.concatenate([one.values for one in columns])
    stacked = replace(columns[0], values=sizes, times=np.zeros(len(sizes)), rows=table.numbers * len(across))
    return measures[0], np.repeat([*map(float, across.values())], len(table.rows)), replace(stacked, label="by age")


def groups_of(ledger: Ledger, picks: FishPicks) -> Any:
    """Each row's group, which is empty if it has none: as `group` says, or by its stock and its sex."""
    table = ledger.table
    if picks.group and picks.group.lower() == "none" and not table.matching(picks.group):
        return None
    if picks.group or table.matching("group"):
        columns = [
            ledger.enter(
                table.find(picks.group or "group", Option("group")), "group", PICKED if picks.group else HEADED
            )
        ]
    else:
        named = [i for i, one in enumerate(table.headers) if set(one.words) & (SEX | ROLES["stock"])]
        columns = [ledger.enter(i, "group", "its header; each has a curve") for i in named if groups_in(table, i)]
    if not columns:
        return None
    blank = "" if picks.group else "unknown"
    names = [" ".join(row) for row in zip(*(_names(table, column, blank) for column in columns), strict=True)]
    limits.check(table.source, len(set(names)), limits.INDICES, "groups")
    return np.array(names, dtype=object)


def _names(table: Table, column: int, blank: str) -> list[str]:
    """A column's names, each in its commonest spelling: 'Male' is 'male'."""
    given = [blank if is_missing(row[column]) else table.text(i, column) for i, row in enumerate(table.rows)]
    spelling = {text.lower().rstrip("."): text for text, _ in Counter(given).most_common()[::-1]}
    return [spelling[text.lower().rstrip(".")] for text in given]


def _on_other_columns(ledger: Ledger, values: dict[str, Any], measure: str, picks: SizePicks) -> list[Note]:
    """Doubts on a column that counts the fish of each row, or whose groups differ in size at age."""
    table = ledger.table
    doubts = list[Note]()
    for column in ledger.free:
        words = set(table.headers[column].words)
        rows = len(table.rows)
        is_a_count = words and words <= FREQUENCY | {"fish"} and 1 < len(set(table.cells(column))) < 0.9 * rows
        if is_a_count and len(set(values["age"])) < rows / 2:
            cause = f"{table.source}: {table.label(column)} may count the fish of each row. Give each fish its own row."
            doubts.append(Doubt("chosen_column", cause, "count each row as one fish"))
        is_a_detail = table.content(column) != "text" and (harmless(table, column) or table.content(column) == "years")
        is_of_the_fish = words & {
            *TIME_WORDS,
            *QUALIFIERS["month"],
            *ROLES["age"],
            "maturity",
            "mature",
            "stage",
            "mat",
        }
        could_group = not (picks.group or is_a_detail or is_of_the_fish) and groups_in(table, column)
        if could_group and _differ(values, measure, [shown(cell).casefold() for cell in table.cells(column)]):
            doubt = on_groups(
                table, column, f" They differ in size at age, and {Option('group')} fits a curve to each."
            )
            doubts.append(replace(doubt, ways=(Way({"group": table.pick(column)}, "For a curve for each"),)))
    return doubts


def _differ(values: dict[str, Any], measure: str, groups: list[str]) -> bool:
    """Whether groups differ in log size among fish of one age, by a one-way analysis of variance."""
    import pandas as pd
    from scipy.special import fdtrc

    logs = pd.Series(np.log(values[measure]))
    peers = logs.groupby([np.floor(values["age"]), values.get("group", np.zeros(len(logs)))])
    residuals = logs - peers.transform("mean")
    means = residuals.groupby(np.array(groups)).transform("mean")
    between = float((means**2).mean())
    within = float(((residuals - means) ** 2).mean())
    degrees = len(set(groups)) - 1, len(logs) - peers.ngroups - len(set(groups)) + 1
    if degrees[1] < 1 or between < _LEAST_DIFFERENCE**2:
        return False
    return bool(fdtrc(*degrees, between / degrees[0] / max(within / degrees[1], 1e-300)) < _GROUPS_DIFFER)
