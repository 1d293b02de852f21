"""Yearly series from any format, checked and lined up into one record."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from estimation.data import YEARLY_MEAN, Array, CatchEffort, Index
from estimation.errors import InputError, listed, quoted
from estimation.inputs import limits
from estimation.inputs.table import Table
from estimation.options.reading import Picks


@dataclass(frozen=True)
class Series:
    """Values by year, each of which knows the cell it came from."""

    name: str
    times: Array
    values: Array
    source: str
    label: str
    rows: list[int]
    unit: str = ""

    @classmethod
    def of(cls, table: Table, column: int, times: Array, name: str | None = None) -> "Series":
        """A table's column."""
        heading = table.headers[column]
        name = name or heading.name or f"column {column + 1}"
        return cls(name, times, table.values(column), table.source, table.label(column), table.numbers, heading.unit)

    @property
    def years(self) -> NDArray[np.int64]:
        """The calendar year of each value."""
        return np.floor(self.times).astype(np.int64)

    def where(self, i: int) -> str:
        """A value's cell."""
        return f"{self.source}, row {self.rows[i]}, {self.label}"

    def refuse(self, bad: NDArray[np.bool_], cause: str) -> None:
        """Refuse the first bad value. `cause` may use {value} and {year}."""
        for i in np.flatnonzero(bad)[:1]:
            value = "a blank" if np.isnan(self.values[i]) else f"{self.values[i]:g}"
            raise InputError(f"{self.where(i)}: {cause.format(value=value, year=self.years[i])}")

    def on(self, years: NDArray[np.int64], values: Array | None = None) -> Array:
        """The values in these consecutive years, NaN where there is none."""
        seen = np.flatnonzero(np.isfinite(self.values))
        order = seen[np.argsort(self.years[seen], kind="stable")]
        for i in np.flatnonzero(np.diff(self.years[order]) == 0)[:1]:
            raise InputError(
                f"{self.where(order[i + 1])}: the year {self.years[order[i]]} is repeated (row {self.rows[order[i]]} "
                "has it too). Give each year once."
            )
        inside = seen[(self.years[seen] >= years[0]) & (self.years[seen] <= years[-1])]
        aligned = np.full(len(years), np.nan)
        aligned[self.years[inside] - years[0]] = (self.values if values is None else values)[inside]
        return aligned


@dataclass
class Stockpile:
    """The series of one stock, before they are lined up. `extras` holds an index's se, timing, weight and effort."""

    source: str
    catches: list[Series]
    indices: list[tuple[Series, dict[str, Series]]] = field(default_factory=list)
    effort: Series | None = None
    covariates: list[Series] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cv_columns: set[str] = field(default_factory=set)  # The labels of errors that are headed as CVs.


def assemble(pile: Stockpile, name: str, picks: Picks, catch_may_lack: bool = False) -> CatchEffort:
    """Validate and align. With `catch_may_lack`, effort may stand in for a year's catch."""
    limits.check(pile.source, len(pile.indices), limits.INDICES, "indices")
    notes = list(pile.notes)
    years, catch, effort = _removals(pile, notes, catch_may_lack)
    indices = [_index(series, extras, years, pile, picks, notes) for series, extras in pile.indices]
    for index in indices:
        if not np.isfinite(index.values).any():
            notes.append(f"The index {quoted(index.name)} has no values in these years, and is left out.")
    indices = [index for index in indices if np.isfinite(index.values).any()]
    if not indices and pile.effort is not None and effort is not None:
        indices = [Index("cpue", _cpue(pile.effort, years, catch, effort, picks, notes))]
    if not indices or not np.isfinite(indices[0].values).any():
        raise InputError(
            f"{pile.source}: there is no index or effort for the years of catch, {years[0]} to {years[-1]}."
        )
    names = [index.name for index in indices]
    if len(set(names)) < len(names):
        raise InputError(
            f"{pile.source}: two indices are called {quoted(max(names, key=names.count))}. Rename one, or pick with "
            "--index."
        )
    units = {"catch": picks.unit or pile.catches[0].unit, "effort": pile.effort.unit if pile.effort else ""}
    units |= {f"index:{series.name}": series.unit for series, _ in pile.indices}
    return CatchEffort(
        name=picks.name or name,
        notes=tuple(dict.fromkeys(notes)),
        units={key: unit for key, unit in units.items() if unit},
        years=years,
        catch=catch,
        effort=effort,
        indices=tuple(indices),
        covariates={series.name: _covariate(series, years) for series in pile.covariates},
    )


def _removals(pile: Stockpile, notes: list[str], catch_may_lack: bool) -> tuple[NDArray[np.int64], Array, Array | None]:
    """The years from the first catch to the last, with the total catch and the effort."""
    for series in pile.catches:
        series.refuse(series.values < 0, "a catch cannot be negative ({value} in {year}). Write 0 for no fishing.")
    if pile.effort:
        pile.effort.refuse(
            pile.effort.values < 0, "effort cannot be negative ({value} in {year}). Leave an unknown effort blank."
        )
    first = pile.catches[0]
    drivers = pile.catches + ([pile.effort] if pile.effort and catch_may_lack else [])
    known = np.concatenate([series.years[np.isfinite(series.values)] for series in drivers])
    if not any((series.values > 0).any() for series in pile.catches):
        raise InputError(
            f"{first.source}, {first.label}: there is no catch above 0, so the stock's size cannot be estimated."
        )
    years = np.arange(known.min(), known.max() + 1)
    for year in np.setdiff1d(years, known)[:1]:
        first.refuse(
            first.years == year, "the catch of {year} is missing. Fill it in, write 0 for no fishing, or use --years."
        )
        raise InputError(
            f"{first.where(int(np.argmin(np.where(first.years > year, first.years, np.inf))))}: the year {year} is "
            "missing before this row. Add it, with a catch of 0 if there was no fishing, or use --years."
        )
    limits.check(pile.source, len(years), limits.YEARS, "years")
    fleets = np.array([series.on(years) for series in pile.catches])
    if len(fleets) > 1:
        blanks = " A blank beside another column's catch counts as 0." if np.isnan(fleets).any() else ""
        notes.append(
            f"The catch is the sum of {listed(quoted(series.name) for series in pile.catches)}. If these are rival "
            f"histories and not fleets, pick one with --catch.{blanks}"
        )
    outside = np.setdiff1d(first.years, years)
    if len(outside):
        notes.append(f"Left out {listed(outside, most=6)}, with no catch, at the ends of the series.")
    catch = np.where(np.isnan(fleets).all(axis=0), np.nan, np.nansum(fleets, axis=0))
    return years, catch, pile.effort.on(years) if pile.effort else None


def _index(
    series: Series, extras: dict[str, Series], years: NDArray[np.int64], pile: Stockpile, picks: Picks, notes: list[str]
) -> Index:
    name, bad = quoted(series.name), series.values <= 0
    if not picks.drop_nonpositive:
        series.refuse(bad, "an index must be above 0, not {value} ({year}). Leave it blank, or use --drop-nonpositive.")
    if bad.any():
        notes.append(f"Dropped {name} in {listed(series.years[bad])}, where it is 0 or less.")
        series = replace(series, values=np.where(bad, np.nan, series.values))
    values = series.on(years)
    outside = np.setdiff1d(series.years[np.isfinite(series.values)], years)
    if len(outside):
        notes.append(f"{name} is not used in {listed(outside, most=6)}, outside the years of catch.")
    for role, extra in extras.items():
        if role == "timing":
            wrong = (extra.values > 1) | ((extra.values < 0) & (extra.values != YEARLY_MEAN))
            extra.refuse(wrong, "a timing is a fraction of the year, or -1 for its mean, and not {value}.")
        else:
            extra.refuse(
                (extra.values < 0) & np.isin(extra.years, years[np.isfinite(values)]),
                f"the {role} cannot be negative ({{value}}).",
            )
    parts = {role: extra.on(years) for role, extra in extras.items()}
    fractions = series.on(years, np.round(series.times % 1, 9))
    if "timing" not in parts and np.nansum(fractions) > 0:
        parts["timing"] = fractions
    if "weight" in parts:
        parts["weight"] = np.nan_to_num(parts["weight"], nan=1.0)
    if "se" in parts:
        scale = picks.se_scale or ("cv" if extras["se"].label in pile.cv_columns else "")
        parts["se"] = _log_errors(
            extras["se"], np.where(np.isfinite(values), parts["se"], np.nan), values, scale, notes
        )
        lacking = years[np.isfinite(values) & np.isnan(parts["se"])]
        if len(lacking):
            notes.append(f"{name} has no standard error in {listed(lacking, most=6)}, so sigma alone applies there.")
    return Index(series.name, values, **parts)


def _log_errors(series: Series, errors: Array, values: Array, scale: str, notes: list[str]) -> Array:
    """Standard errors on the log scale."""
    if not np.isfinite(errors).any():
        return errors
    if scale != "natural" and np.nanmedian(errors) > 1.5:
        raise InputError(
            f"{series.source}, {series.label}: errors around {np.nanmedian(errors):.3g} are too large to be CVs or "
            "on the log scale. If they are in the index's units give --se-scale natural; divide percentages by 100."
        )
    if scale in ("", "log"):
        notes.append("Standard errors are taken to be on the log scale; --se-scale says otherwise.")
        return errors
    notes.append(
        f"Errors given as {'CVs' if scale == 'cv' else 'standard errors of the index'} were put on the log scale."
    )
    return np.asarray(np.sqrt(np.log1p((errors if scale == "cv" else errors / values) ** 2)))


def _cpue(
    series: Series, years: NDArray[np.int64], catch: Array, effort: Array, picks: Picks, notes: list[str]
) -> Array:
    lopsided = years[((catch == 0) & (effort > 0)) | ((catch > 0) & (effort == 0))]
    if not picks.drop_nonpositive:
        series.refuse(
            np.isin(series.years, lopsided),
            "one of catch and effort is 0 in {year} and the other is not, so CPUE is 0 or infinite. Leave the effort "
            "blank, or use --drop-nonpositive.",
        )
    notes.append("There is no index, so CPUE is catch / effort.")
    if len(lopsided):
        notes.append(f"Dropped the CPUE of {listed(lopsided)}, where catch or effort is 0.")
    if np.isnan(effort).any():
        notes.append(f"There is no effort, and so no CPUE, in {listed(years[np.isnan(effort)])}.")
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((catch > 0) & (effort > 0), catch / effort, np.nan)


def _covariate(series: Series, years: NDArray[np.int64]) -> Array:
    values = series.on(years)
    series.refuse(
        np.isin(series.years, years[np.isnan(values)]),
        "the covariate is missing in {year}. Fill it in, or use --years.",
    )
    if not np.ptp(values) > 0:
        raise InputError(f"{series.source}, {series.label}: a covariate must have a value in every year, and vary.")
    return values
