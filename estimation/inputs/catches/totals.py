"""Columns that hold the same fish twice: totals beside their parts, and versions of one index."""

from collections.abc import Sequence

import numpy as np

from estimation.errors import Unsettled
from estimation.inputs.catches import evidence
from estimation.inputs.catches.columns import Column, labels, pick_of
from estimation.inputs.catches.kinds import added_words, names_a_series
from estimation.inputs.vocabulary import DISCARDS, STANDARDISED, VERSIONS

_WHOLE_CATCH = {"catch", "catches", "captura", "capturas", "capture", "captures", "ct"}
_FOLLOWS = 0.5  # A doubtful column is an index if its logarithm is this closely correlated with an index's.
_MOST_SAMPLES = 5_000
_MOST_TOTALS = 8  # The largest few columns are tried as totals.


def is_unknown(column: Column) -> bool:
    """Whether a column holds numbers of which nothing is known."""
    named = column.heading.role or column.kind or column.picked
    return not column.role and not named and column.holds_numbers


def _parts(total: Column, others: Sequence[Column]) -> list[Column]:
    others = [one for one in others if one is not total]
    if len(others) < 2:
        return []
    return [others[i] for i in evidence.parts_of_total(total.values, [one.in_rows_of(total) for one in others])]


def _by_size(columns: Sequence[Column]) -> list[Column]:
    return sorted(columns, key=lambda one: float(np.nansum(one.values)))[-_MOST_TOTALS:]


def without_parts(found: list[Column], columns: Sequence[Column], notes: list[str]) -> list[Column]:
    """The candidates, less those that another is the sum of."""
    unknown = [one for one in columns if is_unknown(one)]
    kept = list(found)
    for total in _by_size(found) if len(found) > 1 else ():
        parts = _parts(total, [*kept, *unknown]) or _parts(total, [*found, *unknown])
        if total in kept and any(one in kept for one in parts):
            kept = [one for one in kept if one not in parts]
            text = f"{total.label} is the sum of {labels(parts)}, and is read in their place."
            notes.append(total.note(text) if _is_plainly_the_total(total, parts) else total.caution(text))
    return kept


def _is_plainly_the_total(total: Column, parts: list[Column]) -> bool:
    """It is not where a part is itself headed 'catch', nor where surveys could as well be fitted one by one."""
    if total.role == "index":
        return total.heading.is_exact and not total.says_total
    return not any(
        one.words and one.words <= _WHOLE_CATCH and not one.part.table.groups and not one.part.table.series
        for one in parts
    )


def refuse_twice(picked: list[Column], columns: Sequence[Column], flag: str) -> None:
    """Refuse picks that hold a total and any of its parts."""
    pool = [one for one in columns if one in picked or is_unknown(one) or (one.role == picked[0].role and not one.kind)]
    for total in _by_size(picked) if len(picked) > 1 else ():
        parts = _parts(total, picked) or _parts(total, pool)
        if any(one in picked for one in parts):
            raise Unsettled(
                f"{total.part.table.source}: {total.label} is the sum of {labels(parts)}, so {flag} would count the "
                "same fish twice. Pick the total or its parts.",
                **{flag[2:]: [pick_of(one, columns) for one in picked if one not in parts]},
            )


def on_discards(catches: list[Column], columns: Sequence[Column]) -> list[str]:
    """A caution if the table has removals that the catch leaves out."""
    unknown = [one for one in columns if is_unknown(one) and (one.values > 0).any()]
    for total in [one for one in unknown if one.says_total]:
        if any(one in catches for one in _parts(total, [*catches, *unknown])):
            return [total.caution(f"the catch is {labels(catches)}, a part of {total.label}; --catch picks columns.")]
    discards = [one for one in unknown if one.words & DISCARDS]
    if not discards or any(one.words & _WHOLE_CATCH or one.says_total for one in catches):
        return []
    text = f"the catch is {labels(catches)}, without {labels(discards, 'or')}. Repeat --catch to add them up."
    return [catches[0].caution(text)]


def distinct_indices(found: list[Column], has_effort: bool, notes: list[str]) -> list[Column]:
    """The indices, less versions and parts of another, and less doubtful ones that behave like no index."""
    if all(one.heading.explicit for one in found):
        return found
    found = _one_version(found, notes)
    found = without_parts(found, found, notes)
    sure = [one for one in found if not one.doubtful]
    for i, column in enumerate(sure):
        if (copied := _copied(column, sure[:i])) and not column.heading.explicit:
            text = (
                f"{column.label} is proportional to {copied.label}, and both are fitted. If they are the same "
                "observations, pick one with --index."
            )
            notes.append(column.caution(text))
        elif _may_be_a_count(column, sure):
            notes.append(
                column.caution(f"{column.label} is fitted, though it may be a sample size; --index picks the indices.")
            )
    return [one for one in found if one in sure or _behaves_as_an_index(one, sure, has_effort, notes)]


def _may_be_a_count(column: Column, indices: Sequence[Column]) -> bool:
    """Small whole numbers under a word that is not known, which follow none of the measured indices."""
    if column.heading.explicit or column.part.table.series or names_a_series(added_words(column)):
        return False
    measured = [one for one in indices if not evidence.is_whole(one.values)]
    if not measured or column in measured or not evidence.lie_in(column.values, 0, _MOST_SAMPLES):
        return False
    return all((evidence.log_correlation(column.values, one.in_rows_of(column)) or 1) < _FOLLOWS for one in measured)


def _copied(column: Column, others: Sequence[Column]) -> Column | None:
    return next((one for one in others if evidence.is_copy(column.values, one.in_rows_of(column))), None)


def _behaves_as_an_index(column: Column, sure: Sequence[Column], has_effort: bool, notes: list[str]) -> bool:
    """Whether a doubtful column follows an index without being a copy of it. Either way it is a guess."""
    if copied := _copied(column, sure):
        notes.append(column.note(f"{column.label} is {copied.label} in other units, and is not fitted twice."))
        return False
    follows = [evidence.log_correlation(column.values, one.in_rows_of(column)) or 0 for one in sure]
    fitted = max(follows) > _FOLLOWS if sure else not has_effort
    what = (
        "fitted as an index, though it may only qualify one"
        if fitted
        else "not fitted, as it seems only to qualify an index"
    )
    notes.append(column.caution(f"{column.label} is {what}; --index picks the indices."))
    return fitted


def _one_version(found: list[Column], notes: list[str]) -> list[Column]:
    """Of cpue, cpue_nominal and cpue_smoothed, the plain one is read, or else the standardised one."""
    groups: dict[object, list[Column]] = {}
    for column in found:
        words = frozenset(column.heading.words) - VERSIONS - {"standard"}
        groups.setdefault(column if column.heading.explicit else (column.part, words), []).append(column)
    dropped = []
    for group in groups.values():
        versions = {one: VERSIONS & set(one.heading.words) for one in group}
        if len(group) < 2 or not any(versions.values()):
            continue
        chosen = min(group, key=lambda one: (bool(versions[one]), not versions[one] & STANDARDISED))
        others = [one for one in group if one is not chosen]
        dropped += others
        text = (
            f"{chosen.label} is fitted without {labels(others, 'or')}, as another version of it; --index picks others."
        )
        copies = all(evidence.is_copy(one.values, chosen.values) for one in others)
        notes.append(chosen.note(text) if copies else chosen.caution(text))
    return [one for one in found if one not in dropped]
