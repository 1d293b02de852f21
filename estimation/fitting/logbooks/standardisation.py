"""A logbook's yearly catch and its indices, as a result that holds no record."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.errors import OptionError, listed, quoted
from estimation.fitting.draws import stacked
from estimation.fitting.logbooks import checks
from estimation.fitting.logbooks.families import FAMILIES, Fit, Sample, suited_to
from estimation.fitting.logbooks.influence import influence_tables, means_by, steps
from estimation.fitting.logbooks.secrecy import LEAST_VESSELS, may_be_shown
from estimation.fitting.logbooks.selection import Selection, TooFew, selected
from estimation.inputs import limits
from estimation.inputs.logbooks.record import Logbook, Mask
from estimation.notes import CONFIDENTIAL_FILE
from estimation.options.logbooks import Standardisation
from estimation.progress import counted
from estimation.result import Columns, Findings
from estimation.wording import Option

_FAR_CATCH = 100
_IN_SERIES = ("index", "se", "nominal", "records")


class Index(NamedTuple):
    """One group's."""

    tables: dict[str, Columns]
    model: dict[str, Any]
    warnings: list[Caveat]
    notes: list[str]


def _family(sample: Sample, fits: dict[str, Fit], asked: str | None) -> tuple[str, str]:
    """With the reason for it."""
    if asked:
        return asked, "as asked"
    if sample.are_counts:
        return "negative-binomial", "since the catches are small whole numbers"
    scores = {name: (not fit.is_converged, fit.aic) for name, fit in fits.items() if np.isfinite(fit.aic)}
    return min(scores, key=scores.__getitem__), "which has the least AIC"


def _yearly(selection: Selection, sample: Sample, fit: Fit, level: float) -> Columns:
    year = sample.design.year
    vessel = None if selection.book.vessel is None else selection.book.vessel[selection.is_used]
    hidden = np.where(may_be_shown(year, sample.design.years, vessel), 0, np.nan)
    reach = np.minimum(ndtri((1 + level) / 2) * fit.se, 100)
    return {
        "year": selection.years,
        "index": np.exp(fit.logs),
        "index_lower": np.exp(fit.logs - reach),
        "index_upper": np.exp(fit.logs + reach),
        "se": fit.se,
        "nominal": np.bincount(year, sample.catch) / np.bincount(year, sample.effort) + hidden,
        "records": np.bincount(year) + hidden,
        "zeros": means_by(year, 1.0 - sample.is_positive) + hidden,
    }


def _index(book: Logbook, records: Mask, options: Standardisation) -> Index:
    selection, sample = selected(book, records, options.core)
    if options.family == "negative-binomial" and (sample.catch % 1).any():
        raise OptionError(f"{Option('family', options.family)} needs catches that are whole numbers.")
    names = dict.fromkeys([*suited_to(sample), *filter(None, [options.family])])
    fits = {name: FAMILIES[name](sample) for name in counted(list(names), "Families")}
    family, reason = _family(sample, fits, options.family)
    fit = fits[family]
    tests = stacked(list(checks.interactions(selection, sample, fit)))
    rivals = [
        {"family": name, "year": selection.years, "index": np.exp(one.logs), "se": one.se}
        for name, one in fits.items()
        if one.is_converged
    ]
    tables = {
        "indices": _yearly(selection, sample, fit, options.level),
        "families": stacked(rivals),
        "steps": steps(selection, sample, family, fit),
        **influence_tables(selection, sample, fit),
        "residual_quantiles": checks.residual_quantiles(fit),
        "interactions": tests,
        "left_out": stacked([{"reason": why, "records": count} for why, count in (+selection.left_out).items()]),
    }
    model = {"family": family, "reason": reason, "terms": [term.name for term in selection.terms], **fit.parameters}
    model |= {"records": len(sample.catch), "aic": {name: one.aic for name, one in fits.items()}}
    return Index(tables, model, [*selection.warnings, *checks.caveats(sample, fits, family, tests)], selection.notes)


def _indices(book: Logbook, options: Standardisation, rest: list[Columns], warnings: list[Caveat]) -> dict[str, Index]:
    """By group. `rest` gains the counts of the records that are in none."""
    if book.groups is None:
        return {"": _index(book, np.ones(len(book.year), bool), options)}
    codes, names = book.groups
    limits.check(book.name, len(names), limits.INDICES, "indices")
    found = {}
    reasons = {"with no group": int(np.count_nonzero(codes < 0)), "of a group that gives no index": 0}
    for code, name in enumerate(names):
        records = codes == code
        try:
            if not may_be_shown(0 * codes[records], 1, None if book.vessel is None else book.vessel[records]).all():
                raise TooFew(f"It has fewer than {LEAST_VESSELS} vessels.")
            found[name] = _index(book, records, options)
        except TooFew as error:
            reasons["of a group that gives no index"] += int(np.count_nonzero(records))
            warnings.append(caveat("no_index_of_group", "note", f"{quoted(name)} has no index. {error.cause}"))
    if not found:
        raise TooFew(f"No group gives an index. Leave out {Option('by')}.")
    rest += [{"group": "", "reason": why, "records": count} for why, count in reasons.items() if count]
    return found


def _catches(book: Logbook, years: Array) -> tuple[Array, Mask]:
    """Each year's, which is unknown if it has no record of one; and whether it may be shown."""
    year = book.year - years[0]
    is_known = np.isfinite(book.catch)
    totals = np.bincount(year[is_known], book.catch[is_known], len(years)).astype(float)
    totals[np.bincount(year[is_known], minlength=len(years)) == 0] = np.nan
    caught = book.catch > 0
    return totals, may_be_shown(year[caught], len(years), None if book.vessel is None else book.vessel[caught])


def _of_the_catch(book: Logbook, years: Array, catches: Array, is_shown: Mask) -> Iterator[Caveat]:
    if blank := np.count_nonzero(np.isnan(book.catch)):
        yield caveat("catch_missing", "caution", f"{blank:,} records give no catch, so the totals may be too low.")
    if len(far := np.unique(book.year[book.catch > _FAR_CATCH * np.quantile(book.catch[book.catch > 0], 0.99)])):
        message = (
            f"In {listed(far)}, a record's catch is over {_FAR_CATCH} times the 99th percentile. Check it for a slip."
        )
        yield caveat("odd_value", "caution", message)
    if np.isnan(catches).any():
        message = f"There are no records in {listed(years[np.isnan(catches)])}. Give a fit the catch in another file."
        yield caveat("years_missing", "caution", message)
    if not is_shown.all():
        message = (
            f"The catch of {listed(years[~is_shown])} is from fewer than {LEAST_VESSELS} vessels, and is withheld. An "
            f"assessment finds it in {CONFIDENTIAL_FILE}. Do not send that file on."
        )
        yield caveat("confidential_catch", "note", message)


def standardised(book: Logbook, options: Standardisation) -> Findings:
    """The series has a row for every year from the first to the last."""
    years = np.arange(book.year.min(), book.year.max() + 1)
    catches, is_shown = _catches(book, years)
    warnings = book.caveats()
    parts: dict[str, list[Columns]] = {"indices": [], "left_out": []}
    indices = _indices(book, options, parts["left_out"], warnings)
    warnings += _of_the_catch(book, years, catches, is_shown)
    series: Columns = {"year": years, "catch": np.where(is_shown, catches, np.nan)}
    notes = []
    for group, index in indices.items():
        yearly = pd.DataFrame(index.tables["indices"]).set_index("year").reindex(years)
        series |= {name + (group and f".{group}"): yearly[name].to_numpy() for name in _IN_SERIES}
        prefix = group and f"{group}: "
        warnings += [one | {"message": prefix + one["message"]} for one in index.warnings]
        notes += [prefix + note for note in index.notes]
        for name, table in index.tables.items():
            if size := len(next(iter(table.values()), ())):
                parts.setdefault(name, []).append({"group": [group] * size} | table)
    secret = pd.DataFrame({"year": years, "catch": catches})[~is_shown].to_csv(index=False, lineterminator="\n")
    heading = f"# CONFIDENTIAL: each of these catches is from fewer than {LEAST_VESSELS} vessels.\n"
    return Findings(
        command="standardise",
        settings=options.as_dict() | dict(book.picks),
        input=book.describe() | {"assumptions": [*notes, *_assumptions(book)]},
        warnings=warnings,
        series=series,
        tables={name: stacked(tables) for name, tables in parts.items() if tables},
        diagnostics={"models": {group: index.model for group, index in indices.items()}},
        _files={} if is_shown.all() else {CONFIDENTIAL_FILE: heading + secret},
    )


def _assumptions(book: Logbook) -> Iterator[str]:
    yield (
        "The catch is that of every record, whether or not it is in the index. If the logbooks are a sample, give the "
        "assessment the whole catch in another file."
    )
    yield (
        "The errors leave out yearly changes in catchability, so an assessment estimates a further one. No term can "
        "show a gain in skill or gear that all vessels share."
    )
    if book.vessel is None:
        yield f"No column names the vessel, so totals are checked only for three records. {Option('vessel')} names one."
