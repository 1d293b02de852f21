"""Spawners and recruits."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.data import Rows
from estimation.errors import DataError, Way
from estimation.inputs import limits
from estimation.inputs.cells import is_missing, when
from estimation.inputs.dating import dated, named_years, unnamed_years, year_column
from estimation.inputs.doubts import Doubt, Note
from estimation.inputs.ledger import HEADED, PICKED, Ledger
from estimation.inputs.numbers import glance_at, numbers_in
from estimation.inputs.selection import without_asides, without_summaries
from estimation.inputs.series import Series
from estimation.inputs.slips import outliers_in, slips_in
from estimation.inputs.sources import opened
from estimation.inputs.table import Table
from estimation.inputs.vocabulary import words_in
from estimation.options.reading import RecruitPicks
from estimation.wording import Option

_SPAWNERS = words_in(
    "spawner spawners spawn spawning spwn spn sp escapement esc ssb stock parents s reproductores "
    "reprodutores geniteurs"
)
_RECRUITS = words_in(
    "recruit recruits recruitment return returns rec recs recr r reclutas reclutamiento recrutas recrues"
)
_PER_SPAWNER = re.compile(
    r"(?i)(r|rec\w*|returns?)[ _.]*(/|per|por|par)[ _.]*(s|ssb|sp|spawn\w*|reprod\w*|g.nit\w*)\b|rps$"
)
_AT_AGE = re.compile(r"(?i)(?:age|âge|edad|idade)[\W_]*(\d\d?)|\b(\d\d?)[\W_]*(?:y|an)|^r(?:ec[a-z]*)?[\W_]*(\d\d?)$")


def read_recruits(source: Any, picks: RecruitPicks, lag_is_given: bool = False) -> Rows:
    """Spawners, recruits and covariates, by year if the table has years."""
    ledger, name = opened(source, picks)
    covariates = ledger.covariates(picks.covariate)
    ratios = [i for i in ledger.free if _is_per_spawner(ledger.table, i) and not picks.recruits]
    for column in ratios:
        ledger.enter(column, "unused", "worked out from other columns")
    times = [i for i in ledger.free if ledger.table.headers[i].role in ("year", "cohort")]
    for column in times:
        ledger.enter(column, "unused", "another time")
    spawners = ledger.need("spawners", _SPAWNERS, picks.spawners)
    recruits = ledger.claim("recruits", _RECRUITS, picks.recruits)
    if recruits is None:
        recruits = ledger.table.only([i for i in ratios if ledger.table.headers[i].is_measure], Option("recruits"))
    if recruits is None:
        raise ledger.table.lacks("recruits")
    year = _year_of(spawners, ledger.table, picks)
    if year in (spawners, recruits):
        if picks.year or picks.years:
            raise DataError(f"{ledger.table.source}: {ledger.table.label(year or 0)} cannot also be the year.")
        year = None
    values = _rows(ledger, year, spawners, recruits, picks)
    table = ledger.table
    units = {role: _unit(table, column) for role, column in (("spawners", spawners), ("recruits", recruits))}
    if _is_per_spawner(table, recruits):
        ledger.enter(recruits, "recruits", "it is per spawner, and is multiplied by them")
        values["recruits"], units["recruits"] = values["recruits"] * values["spawners"], units["spawners"]
    elif not lag_is_given:
        table.notes += _on_a_lag(table, year, recruits, picks)
    values |= {f"covariate:{table.headers[i].name}": numbers_in(table, i) for i in covariates}
    order = np.argsort(values.get("year", np.zeros(len(table.rows))), kind="stable")
    time = "" if year is None else f"{values['year'].min()} to {values['year'].max()}"
    return Rows(
        name=name,
        units={role: unit for role, unit in units.items() if unit},
        values={key: one[order] for key, one in values.items()},
        **ledger.closed("", lambda column: f"{Option('covariate')} would use it", time),
    )


def _is_per_spawner(table: Table, column: int) -> bool:
    return bool(_PER_SPAWNER.search(table.headers[column].text))


def _unit(table: Table, column: int) -> str:
    heading = table.headers[column]
    unit = _AT_AGE.sub("", heading.unit).strip(" ,;+") if "age" in heading.unit.lower() else heading.unit
    return unit or ("biomass" if {"ssb", "biomass"} & set(heading.words) else "")


def _year_of(column: int, table: Table, picks: RecruitPicks) -> int | None:
    """A column's year: the brood year, or else the year. Of tables side by side, it is the nearest on the left."""
    if picks.year:
        return year_column(table, picks.year)
    broods = [i for i in table.with_role("cohort") if table.holds_numbers(i)]
    found = broods or named_years(table)
    if not found:
        return year_column(table, None) if picks.years else unnamed_years(table) if column else None
    alike = [i for i in found if table.headers[i].words == table.headers[found[0]].words]
    if len(alike) > 1:
        return max((i for i in alike if i < column), default=alike[0])
    return table.only(broods, Option("year")) if broods else year_column(table, None)


def _rows(ledger: Ledger, year: int | None, spawners: int, recruits: int, picks: RecruitPicks) -> dict[str, Any]:
    """The columns, once the ledger's table is cut to the rows of data."""
    table = ledger.table
    values = {}
    if year is None:
        ledger.table = table = without_summaries(without_asides(table, spawners))
        ledger.refuse_groups(None)
    else:
        ledger.enter(year, "year", PICKED if picks.year else HEADED)
        own = [i for i, row in enumerate(table.rows) if not all(is_missing(row[j]) for j in (year, spawners, recruits))]
        ledger.table, times = dated(table.keeping(own, "of other columns alone"), year, picks.years)
        values["year"] = np.floor(times).astype(int)
        ledger.refuse_groups(values["year"].tolist())
        table = ledger.table
    limits.check(table.source, len(table.rows), limits.SAMPLES, "rows")
    for role, column in (("spawners", spawners), ("recruits", recruits)):
        series = Series.of(table, column, values["year"].astype(float) if "year" in values else None)
        series.refuse(series.values <= 0, f"{role} must be above 0, not {{value}}. Leave an unknown value blank.")
        if "year" in values:
            series.refuse_repeats(series.years)
        table.notes += slips_in(series, can_collapse=True) if "year" in values else outliers_in(series)
        values[role] = series.values
    return values


def _on_a_lag(table: Table, year: int | None, recruits: int, picks: RecruitPicks) -> list[Note]:
    """A doubt if the recruits have an age or years of their own, and the rows are not said to be broods."""
    own = _year_of(recruits, table, replace(picks, years=None))
    if year is not None and own is not None and own != year:
        pairs = [(when(row[own]), when(row[year])) for row in table.rows]
        if {first.year - second.year for first, second in pairs if first and second} != {0}:
            cause = (
                f"{table.source}: the recruits have other years, in {table.label(own)}, than the spawners. Put each "
                f"brood in one row, or give both one column of years and {Option('lag')}."
            )
            return [Doubt("joined_times", cause, "pair the recruits with the spawners of their row")]
    if year is not None and table.headers[year].role == "cohort":
        return []
    stated = _AT_AGE.search(table.headers[recruits].text)
    ages = [glance_at(table, i) for i in table.with_role("age") if i != recruits]
    found = [int(stated[stated.lastindex or 0])] if stated else [one[0] for one in ages if np.ptp(one) == 0]
    if not found or not 0 < found[0] <= 100:
        return []
    lag = int(found[0])
    cause = (
        f"{table.source}: the recruits in {table.label(recruits)} are of age {lag}, so they come from the spawners of "
        f"{lag} years before: give {Option('lag', lag)}. If each row is a brood already, give {Option('lag', 0)}."
    )
    way = Way({"lag": lag}, "If each row is one calendar year")
    return [Doubt("joined_times", cause, "pair the recruits with the spawners of their row", (way,))]
