"""The records and the terms from which an index can be made, and an account of the rest."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from estimation.caveats import Caveat, caveat
from estimation.errors import DataError, OptionError, listed, quoted
from estimation.fitting.logbooks.design import Design
from estimation.fitting.logbooks.families import Sample
from estimation.inputs import limits
from estimation.inputs.logbooks.record import Logbook, Mask, Term
from estimation.inputs.logbooks.values import Codes
from estimation.wording import Option

_MOST_BLANK = 0.2  # The share of the records that a proposed term may lack.
_LEAST_A_LEVEL = 3  # Records of a year, and on average of a proposed factor's level.
_FAR_EFFORT = 30  # Times beyond the central 90% of a gear's efforts.
_LEAST_SPARE = 5  # Positive records, beyond the number of coefficients.


class TooFew(DataError):
    """The records give no index."""


@dataclass
class Selection:
    """It narrows step by step."""

    book: Logbook
    is_used: Mask
    terms: list[Term]
    left_out: Counter[str] = field(default_factory=Counter)
    warnings: list[Caveat] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def keep(self, records: Mask, or_else: str) -> int:
        """The others are counted under a reason."""
        count = int(np.count_nonzero(self.is_used & ~records))
        self.left_out[or_else] += count
        self.is_used = self.is_used & records
        return count

    @property
    def years(self) -> Codes:
        """Those that have an index."""
        return np.unique(self.book.year[self.is_used])

    def design(self) -> Design:
        """Of the records that are used."""
        year = np.searchsorted(self.years, self.book.year[self.is_used])
        return Design.of(year, [term.of(self.is_used) for term in self.terms])


def selected(book: Logbook, records: Mask, core: tuple[float, ...]) -> tuple[Selection, Sample]:
    """From some of a logbook's records. A proposed term that year cannot be told from is left out."""
    terms = list(book.terms)
    warnings: list[Caveat] = []
    while True:
        selection = Selection(book, records, terms, warnings=list(warnings))
        _narrow(selection, core)
        design = selection.design()
        positive = design.rows(book.catch[selection.is_used] > 0)
        if (kept := positive.estimable()) is not None:
            break
        term = next(one for count, one in enumerate(selection.terms, 1) if positive.estimable(count) is None)
        cause = f"Year cannot be told from {quoted(term.name)}: some years share none of its levels with the rest."
        if not term.is_proposed:
            raise TooFew(f"{cause} Leave that term out, or pick years that are linked with {Option('years')}.")
        message = f"{cause} So it is no term, and any difference between its levels is in the index."
        warnings.append(caveat("confounded", "caution", message))
        terms = [one for one in terms if one is not term]
    if len(positive.year) < len(kept) + _LEAST_SPARE:
        raise TooFew(f"{len(positive.year):,} records with a catch are too few for {len(kept):,} coefficients.")
    return selection, Sample(design.columns(kept), book.catch[selection.is_used], book.effort[selection.is_used])


def _narrow(selection: Selection, core: tuple[float, ...]) -> None:
    book = selection.book
    selection.keep(book.is_wanted, "outside the filter")
    selection.keep(np.isfinite(book.catch), "with no catch given")
    selection.keep(book.effort > 0, "with no effort, or one of 0 or less")
    if far := selection.keep(_is_usual(selection), "with an impossible effort"):
        message = (
            f"{far:,} records have an effort {_FAR_EFFORT} times beyond the usual range, and are not in the index."
        )
        selection.warnings.append(caveat("impossible_effort", "caution", message))
    if core:
        selection.keep(_is_core(selection, core), "outside the core fleet")
    selection.terms = list(_usable(selection))
    limits.check(book.name, sum(len(term.levels) for term in selection.terms), limits.LEVELS, "levels of factors")
    for term in selection.terms:
        selection.keep(term.is_known, f"with no {term.name}")
    year = book.year - book.year.min()
    sizes = np.bincount(year, selection.is_used)
    selection.keep(sizes[year] >= _LEAST_A_LEVEL, f"in a year of under {_LEAST_A_LEVEL} records")
    years = selection.years
    selection.keep(_has_catch(selection, year), "in a year of nothing but zeros")
    if len(empty := np.setdiff1d(years, selection.years)):
        message = (
            f"Every record of {listed(empty)} is a zero, so there is no index then. The stock may have been very low."
        )
        selection.warnings.append(caveat("only_zeros", "caution", message))
    for term in (one for one in selection.terms if not one.is_smooth):
        selection.keep(_has_catch(selection, term.values), f"at a level of {term.name} that never caught any")
    if len(selection.years) < 2:
        reasons = listed(f"{count:,} {why}" for why, count in (+selection.left_out).items())
        raise TooFew(
            "An index needs a catch and an effort in two years or more." + (reasons and f" Left out: {reasons}.")
        )


def _has_catch(selection: Selection, codes: Codes) -> Mask:
    positive = codes[selection.is_used & (selection.book.catch > 0)]
    return np.asarray(np.bincount(positive, minlength=max(codes.max(), 0) + 1)[codes] > 0)


def _is_usual(selection: Selection) -> Mask:
    """Gears may count their effort in different units."""
    efforts = pd.Series(np.where(selection.is_used, selection.book.effort, np.nan))
    gears = [term.values for term in selection.book.terms if term.kind == "gear"]
    by_gear = efforts.groupby(gears or np.zeros(len(efforts), np.int8))
    low, high = (by_gear.transform("quantile", share) for share in (0.05, 0.95))
    return np.asarray(efforts.between(low / _FAR_EFFORT**2, high * _FAR_EFFORT))


def _is_core(selection: Selection, core: tuple[float, ...]) -> Mask:
    book = selection.book
    if book.vessel is None or len(core) != 2:
        raise OptionError(f"{Option('core')} takes two numbers, YEARS,RECORDS, and needs {Option('vessel')}.")
    records = pd.DataFrame({"vessel": book.vessel, "year": book.year})[selection.is_used & (book.vessel >= 0)]
    years = (records.value_counts() >= core[1]).groupby("vessel").sum()
    return np.isin(book.vessel, years.index[years >= core[0]])


def _usable(selection: Selection) -> Iterator[Term]:
    for term in selection.terms:
        own = term.of(selection.is_used)
        count = len(pd.unique(own.values[own.is_known]))
        if count < 2:
            continue
        if term.is_proposed and np.mean(~own.is_known) > _MOST_BLANK:
            selection.notes.append(f"{quoted(term.name)} is no term, since too many records lack it.")
        elif term.is_proposed and not term.is_smooth and count * _LEAST_A_LEVEL > len(own.values):
            selection.notes.append(f"{quoted(term.name)} is no term, since its levels have too few records.")
        else:
            yield term
