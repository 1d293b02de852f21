"""Validated input records. The readers build them; everything after the readers can trust them."""

import csv
import hashlib
import io
import re
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.notes import CodedNote, Remark
from estimation.reading import TableReading
from estimation.wording import as_flags

YEARLY_MEAN = -1.0  # The timing of an index that follows the year's mean biomass.
MOST_YEARS_AHEAD = 3  # Of the last catch, up to which an index is fitted. The catch of each has to be assumed.


_OF_A_FLEET = re.compile("[cl]pue", re.IGNORECASE)
_OF_A_SURVEY = re.compile("survey|biomass|acoustic|crucero|cruzeiro|campa[gñn]", re.IGNORECASE)
_SAME_SIZE = 0.25  # The mean log ratio within which an index is in the units of catch / effort.
_SAME_COURSE = 0.05  # The sd of that ratio within which it is catch / effort, rounded or in other units.


def as_text_cell(cell: Any) -> Any:
    """A CSV cell that no spreadsheet will run as a formula: such text gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """What all data sets share: a name, and an account of how they were read."""

    name: str
    remarks: tuple[Remark, ...] = ()
    reading: tuple[TableReading, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)  # Settings that came with the data, as in an ASPIC file.

    @property
    def notes(self) -> tuple[str, ...]:
        """The remarks as text."""
        return tuple(as_flags(str(remark)) for remark in self.remarks)

    @property
    def _coded(self) -> list[CodedNote]:
        return [remark for remark in self.remarks if isinstance(remark, CodedNote)]

    def columns(self) -> dict[str, Any]:
        """The data as named columns that read back as the same record."""
        raise NotImplementedError

    def to_csv(self) -> str:
        """The columns as CSV text, at full precision."""
        columns = self.columns()
        buffer = io.StringIO()
        writer = csv.writer(buffer, lineterminator="\n")
        writer.writerow(columns)
        for row in zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True):
            writer.writerow("" if cell != cell else as_text_cell(cell) for cell in row)
        return buffer.getvalue()

    def describe(self) -> dict[str, Any]:
        """The `input` part of a result. The hash is of the data as read, so it ignores the file's format."""
        digest = hashlib.sha256(self.to_csv().encode()).hexdigest()
        described = {
            "name": self.name,
            "sha256": digest,
            "notes": list(self.notes),
            "units": dict(self.units),
            "reading": [asdict(table) for table in self.reading],
        }
        codes = {
            "cautions": {as_flags(note.text): note.code for note in self._coded if note.is_caution},
            "note_codes": {as_flags(note.text): note.code for note in self._coded if not note.is_caution},
        }
        return described | {key: found for key, found in codes.items() if found}

    def caveats(self) -> list[Caveat]:
        """The cautions among the notes, as a result's warnings."""
        return [caveat(note.code, "caution", note.text) for note in self._coded if note.is_caution]

    def confirming(self, codes: Collection[str]) -> Self:
        """The record with these cautions reduced to plain notes."""
        accepted: dict[Remark, Remark] = {
            note: note.confirmed() for note in self._coded if note.is_caution and note.code in codes
        }
        return replace(self, remarks=tuple(accepted.get(remark, remark) for remark in self.remarks))

    def in_shorter_steps(self) -> Self:
        """The record without the notes that hold only where time goes by years."""
        yearly = {note for note in self._coded if note.is_for_yearly_fits}
        return replace(self, remarks=tuple(remark for remark in self.remarks if remark not in yearly))


def remarks_in(described: Mapping[str, Any]) -> tuple[Remark, ...]:
    """The remarks of a record, from what its `describe` gave."""
    cautions = described.get("cautions", {})
    codes = {**described.get("note_codes", {}), **cautions}
    texts = map(str, described.get("notes", ()))
    return tuple(CodedNote(str(codes[text]), text, text in cautions) if text in codes else text for text in texts)


@dataclass(frozen=True, eq=False)
class Index:
    """An abundance index on the catch's years, NaN where it was not observed."""

    name: str
    values: Array
    se: Array | None = None  # On the log scale.
    timing: Array | None = None  # A fraction of the year or YEARLY_MEAN; NaN leaves it to the dynamics.
    weight: Array | None = None
    effort: Array | None = None  # Present where the index is the CPUE of one fleet among several.
    stdevfac: Array | None = None  # Multiplies the sd of each value's error.


@dataclass(frozen=True, eq=False)
class Observed:
    """A series at its own times, before it is brought to years."""

    role: str  # catch, effort, index or covariate.
    name: str
    time: Array  # The start of an interval, or an instant.
    interval: Array  # In years. It is 0 for an instant, and NaN for an index of which only the year is known.
    value: Array
    se: Array | None = None  # On the log scale.
    stdevfac: Array | None = None

    @property
    def heading(self) -> str:
        """What a saved table calls the series."""
        return self.role if self.role in ("catch", "effort") else f"{self.role}:{self.name}"

    def in_year(self, year: float) -> dict[str, float]:
        """An index's geometric mean in one year, with its timing and the errors of a mean, by `Index`'s names."""
        own = np.floor(self.time) == year
        timing = np.where(self.interval[own] == 1, YEARLY_MEAN, np.round(self.time[own] - year, 8))
        found = {"timing": np.nan if np.isnan(self.interval[own]).any() else timing.mean()}
        found["values"] = np.exp(np.log(self.value[own]).mean()) if own.sum() > 1 else self.value[own][0]
        for kind in ("se", "stdevfac"):
            if getattr(self, kind) is not None:
                found[kind] = np.linalg.norm(getattr(self, kind)[own]) / own.sum()
        return found

    @property
    def is_yearly(self) -> bool:
        """Whether no year has two values, and no total covers less than a year."""
        partial = self.role != "index" and (self.interval < 1).any()
        return len(set(np.floor(self.time))) == len(self.time) and not partial


def _is_called_cpue(index: Index) -> bool:
    return bool(_OF_A_FLEET.search(index.name)) and not _OF_A_SURVEY.search(index.name)


class Share(NamedTuple):
    """A fleet's or the discards' part of the catch."""

    name: str
    share: float  # Of the last years' catch.
    is_discarded: bool
    first_year: int = 0
    catches: tuple[float, ...] = ()  # Of each year from that one on.


@dataclass(frozen=True, eq=False, kw_only=True)
class CatchEffort(Record):
    """A stock's catch in consecutive years, with its indices and its effort if known."""

    years: NDArray[np.int64]
    catch: Array
    indices: tuple[Index, ...]
    effort: Array | None = None
    covariates: Mapping[str, Array] = field(default_factory=dict)
    observed: tuple[Observed, ...] = ()  # The same series as they were read, which may be by quarter.
    shares: tuple[Share, ...] = ()  # Where the catch was read in parts.
    picks: Mapping[str, Any] = field(default_factory=dict)  # Options of the reading that would suit next year's file.
    as_recorded: "CatchEffort | None" = None  # Where the catch has been multiplied. It is what is saved.

    def describe(self) -> dict[str, Any]:
        more = {"shares": [one._asdict() for one in self.shares], "picks": dict(self.picks)}
        return super().describe() | {key: value for key, value in more.items() if value}

    @property
    def reported_share(self) -> float:
        """The recorded catch over the multiplied one, in the last year that has any."""
        if self.as_recorded is None:
            return 1.0
        last = np.flatnonzero(self.as_recorded.catch > 0)[-1]
        return float(self.as_recorded.catch[last] / self.catch[last])

    def columns(self) -> dict[str, Any]:
        if self.as_recorded is not None:
            return self.as_recorded.columns()
        by_fleet = any(index.weight is not None or index.effort is not None for index in self.indices)
        if by_fleet or all(one.is_yearly for one in self.observed):
            return self.spanning(*self.index_years).yearly_columns()
        return self._by_observation()

    def effort_scale(self, index: Index) -> float | None:
        """An index over catch / effort, if it is plainly the fleet's catch per effort. None for a survey.

        With no effort to go by, that is 1 unless the index is called a survey or a biomass.
        """
        if index.effort is not None:
            return 1.0
        if self.effort is None:
            return None if _OF_A_SURVEY.search(index.name) else 1.0
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.log(index.values * self.effort / self.catch)
        ratios = ratios[np.isfinite(ratios)]
        if len(ratios) < 3:
            return None
        is_same_size = abs(ratios.mean()) < _SAME_SIZE and not _OF_A_SURVEY.search(index.name)
        if is_same_size:
            return 1.0
        return float(np.exp(ratios.mean())) if _is_called_cpue(index) or ratios.std() < _SAME_COURSE else None

    def is_of_a_fleet(self, index: Index) -> bool:
        """Whether an index is known to come from the fishery, and so has no value when that is closed."""
        has_effort = self.effort is not None or index.effort is not None
        return _is_called_cpue(index) or (has_effort and self.effort_scale(index) is not None)

    def spanning(self, first: int, last: int) -> "CatchEffort":
        """The record over more years, in which there is no catch and each index has whatever was read of it."""
        years = np.arange(first, last + 1)
        more = (self.years[0] - first, last - self.years[-1])

        def padded(values: Array | None, fill: float = np.nan) -> Any:
            return None if values is None else np.pad(np.asarray(values, float), more, constant_values=fill)

        indices = []
        read = {one.name: one for one in self.observed if one.role == "index"}
        for index in self.indices:
            parts = {kind: padded(getattr(index, kind)) for kind in ("values", "se", "timing", "effort", "stdevfac")}
            if index.name in read:
                for year in np.setdiff1d(np.intersect1d(np.floor(read[index.name].time), years), self.years):
                    for kind, value in read[index.name].in_year(year).items():
                        if parts[kind] is None and np.isfinite(value):
                            parts[kind] = np.full(len(years), np.nan)
                        if parts[kind] is not None:
                            parts[kind][int(year) - first] = value
            indices.append(Index(index.name, weight=padded(index.weight, 1.0), **parts))
        covariates = {name: padded(values) for name, values in self.covariates.items()}
        return replace(
            self,
            years=years,
            catch=padded(self.catch),
            effort=padded(self.effort),
            indices=tuple(indices),
            covariates=covariates,
        )

    @property
    def index_years(self) -> tuple[int, int]:
        """The first and the last year with a catch or with an index value that a fit can use."""
        times = np.concatenate([self.years, *(one.time for one in self.observed if one.role == "index")])
        return int(np.floor(times.min())), int(np.floor(times[times < self.years[-1] + MOST_YEARS_AHEAD + 1].max()))

    def yearly_columns(self) -> dict[str, Any]:
        """The series with a row for each year."""
        columns: dict[str, Any] = {"year": self.years, "catch": self.catch}
        if self.effort is not None:
            columns["effort"] = self.effort
        for series in self.observed:
            for kind in ("se", "stdevfac") if series.role in ("catch", "effort") and series.is_yearly else ():
                if getattr(series, kind) is not None:
                    by_year = dict(zip(np.floor(series.time), getattr(series, kind), strict=True))
                    columns[f"{series.role}_{kind}"] = [by_year.get(year, np.nan) for year in self.years]
        for index in self.indices:
            columns[f"index:{index.name}"] = index.values
            for kind in ("se", "timing", "weight", "effort", "stdevfac"):
                if getattr(index, kind) is not None:
                    columns[f"{kind}:{index.name}"] = getattr(index, kind)
        return columns | {f"covariate:{name}": values for name, values in self.covariates.items()}

    def _by_observation(self) -> dict[str, Any]:
        columns: dict[str, Any] = {"series": [one.heading for one in self.observed for _ in one.time]}
        for name in ("time", "interval", "value", "stdevfac", "se"):
            given = [(getattr(one, name), len(one.time)) for one in self.observed]
            columns[name] = np.concatenate([np.full(size, np.nan) if part is None else part for part, size in given])
        return columns

    def __repr__(self) -> str:
        names = ", ".join(index.name for index in self.indices)
        return f"<{self.name}: catch from {self.years[0]} to {self.years[-1]}; indices: {names}>"


@dataclass(frozen=True, eq=False, kw_only=True)
class AbundanceAtAge(Record):
    """Counts by cohort (rows) and consecutive age (columns), NaN where there is none."""

    cohorts: NDArray[np.int64]
    ages: NDArray[np.int64]
    counts: Array
    cv: Array | None = None  # Of each count.
    covariates: Mapping[str, Array] = field(default_factory=dict)  # Each acts on the year that follows its count.

    def columns(self) -> dict[str, Any]:
        seen = np.nonzero(np.isfinite(self.counts))
        columns = {"cohort": self.cohorts[seen[0]], "age": self.ages[seen[1]], "count": self.counts[seen]}
        if self.cv is not None:
            columns["cv"] = self.cv[seen]
        return columns | {f"covariate:{name}": values[seen] for name, values in self.covariates.items()}


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows(Record):
    """Complete rows of a few named columns: spawners and recruits, sizes at age, a life table or a list of stocks."""

    values: Mapping[str, NDArray[Any]]

    def columns(self) -> dict[str, Any]:
        return dict(self.values)
