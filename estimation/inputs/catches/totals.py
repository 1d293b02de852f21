"""Columns that hold the same fish twice: totals beside their parts, and versions of one index."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from estimation.errors import AmbiguousInput
from estimation.inputs.catches import evidence
from estimation.inputs.catches.columns import Column, labels, pick_of
from estimation.inputs.catches.kinds import added_words, names_a_series
from estimation.inputs.doubts import Note
from estimation.inputs.headers import header
from estimation.inputs.vocabulary import (
    FLEETS,
    HISTORIES,
    MASS,
    QUALIFIERS,
    REMOVALS,
    SERIES,
    STANDARDISED,
    TOTAL,
    VERSIONS,
)
from estimation.notes import flaw
from estimation.wording import Option

_WHOLE_CATCH = {"catch", "catches", "captura", "capturas", "capture", "captures", "ct"}
_MOST_TOTALS = 8  # The largest few columns are tried as totals.
_MOST_SAMPLES = 5_000
_NUMBERS = QUALIFIERS["count"] | {
    "ind",
    "individuals",
    "fish",
    "abundance",
    "abundancia",
    "abondance",
    "millions",
    "thousands",
}


def is_unknown(column: Column) -> bool:
    """Whether a column holds numbers of which nothing is known."""
    named = column.heading.role or column.kind or column.picked
    return not column.role and not named and column.holds_numbers


def parts_of(total: Column, others: Sequence[Column]) -> list[Column]:
    """Those of some columns that add up to another."""
    others = [one for one in others if one is not total]
    if len(others) < 2:
        return []
    return [others[i] for i in evidence.parts_of_total(total.values, [one.in_rows_of(total) for one in others])]


def _by_size(columns: Sequence[Column]) -> list[Column]:
    return sorted(columns, key=lambda one: float(np.nansum(one.values)))[-_MOST_TOTALS:]


def without_parts(found: list[Column], columns: Sequence[Column], notes: list[Note]) -> list[Column]:
    """The candidates, less those that another is the sum of."""
    unknown = [one for one in columns if is_unknown(one) and one not in found]
    kept = list(found)
    for total in _by_size(found):
        parts = parts_of(total, [*kept, *unknown]) or parts_of(total, [*found, *unknown])
        is_a_share = total.part.is_a_share and not TOTAL & set(header(total.part.table.series).words)
        if total in kept and parts and is_a_share:
            text = (
                f"{total.label} is the sum of {labels(parts)}. If it is their total, leave it out with "
                f"{Option('where')}."
            )
            notes += [total.doubt(text, "add it to them", code="summed_catch")] if total.role == "catch" else []
        elif total in kept and parts:
            kept = [one for one in kept if one not in parts]
            total.addends = parts
            for part in parts:
                part.why = f"a part of {total.label}"
            if any(one.words and one.words <= _WHOLE_CATCH for one in parts) and not _is_under_a_name(parts[0]):
                text = (
                    f"{total.label} is the sum of {labels(parts)}, and either could be the catch; {Option('catch')} "
                    "picks."
                )
                notes.append(total.doubt(text, f"read {total.label} as the catch"))
    return kept


def _is_under_a_name(column: Column) -> bool:
    return bool(column.part.table.groups or column.part.table.series)


def refuse_twice(picked: list[Column], columns: Sequence[Column], option: Option) -> None:
    """Refuse picks that hold a total and any of its parts."""
    pool = [one for one in columns if one in picked or is_unknown(one) or (one.role == picked[0].role and not one.kind)]
    for total in _by_size(picked) if len(picked) > 1 else ():
        parts = parts_of(total, picked) or parts_of(total, pool)
        if any(one in picked for one in parts):
            raise AmbiguousInput(
                f"{total.part.table.source}: {total.label} is the sum of {labels(parts)}, so {option} would count the "
                "same fish twice. Pick the total or its parts.",
                **{option.name: [pick_of(one, columns) for one in picked if one not in parts]},
            )


def are_named_as_fleets(columns: Sequence[Column]) -> bool:
    """Whether each column's header names a gear, an area or a kind of fishery."""
    return all(one.tag & (SERIES | FLEETS | REMOVALS) for one in columns)


def may_be_rivals(catches: Sequence[Column]) -> bool:
    """Whether columns may be other accounts of one catch: by their words, their units, or values that they share."""
    if len({one.heading.unit.lower() for one in catches} - {""}) > 1 or any(one.words & HISTORIES for one in catches):
        return True
    if are_named_as_fleets(catches):
        return False
    for first, second in combinations(catches[:30], 2):
        other = second.in_rows_of(first)
        is_equal = (first.values == other) & (other > np.nanmax(other, initial=0) / 10)
        if evidence.is_copy(first.values, other) or is_equal.sum() > max(3, (other > 0).sum() / 3):
            return True
    return any(_unit_words(one) & _NUMBERS for one in catches) and any(_unit_words(one) & MASS for one in catches)


def _unit_words(column: Column) -> set[str]:
    return {*column.heading.words, *header(column.heading.unit).words}


def distinct_indices(found: list[Column], notes: list[Note]) -> list[Column]:
    """The indices, less versions and parts of another, and less those that may only qualify one."""
    if all(one.heading.explicit for one in found):
        return found
    found = without_parts(_in_weight(_one_version(found, notes)), found, notes)
    sure = [one for one in found if not one.doubtful and not _may_be_a_count(one, found)]
    kept: list[Column] = []
    for column in sure + [one for one in found if one not in sure]:
        copied = next((one for one in kept if evidence.is_copy(column.values, one.in_rows_of(column))), None)
        is_named = column.heading.explicit or column.part.table.series or column.part.role == "index"
        if copied and not (is_named or column.tag and names_a_series(column.tag)):
            column.why = f"it is {copied.label} in other units"
        elif column in sure or len(found) == 1:
            kept.append(column)
            if copied and not column.heading.explicit:
                text = f"{column.label} is in proportion to {copied.label}, so the two are not independent."
                notes.append(flaw("chosen_column", column.note(text)))
    return [one for one in found if one in kept]


def _may_be_a_count(column: Column, indices: Sequence[Column]) -> bool:
    """Small whole numbers under a word that is not known, which follow none of the measured indices."""
    if column.heading.explicit or column.part.table.series or names_a_series(added_words(column)):
        return False
    measured = [one for one in indices if not evidence.is_whole(one.values)]
    if not measured or column in measured or not evidence.lie_in(column.values, 0, _MOST_SAMPLES):
        return False
    return all((evidence.log_correlation(column.values, one.in_rows_of(column)) or 1) < 0.5 for one in measured)


def _in_weight(found: list[Column]) -> list[Column]:
    """A survey that is given in weight and in numbers is fitted in weight, which is what the model follows."""
    for one, other in combinations(found, 2):
        for weight, number in ((one, other), (other, one)):
            in_weight = _unit_words(weight)
            in_numbers = _unit_words(number)
            is_one_survey = (in_weight ^ in_numbers) - {"per", "index"} <= MASS | _NUMBERS
            is_alike = weight.part.origin is number.part.origin and weight.part.table.series == number.part.table.series
            if is_one_survey and is_alike and in_weight & MASS and in_numbers & _NUMBERS and not in_numbers & MASS:
                number.why = f"it is {weight.label} in numbers"
    return [one for one in found if not one.why.endswith("in numbers")]


def _one_version(found: list[Column], notes: list[Note]) -> list[Column]:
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
        for other in others:
            other.why = f"another version of {chosen.label}"
        rivals = [one for one in others if not evidence.is_copy(one.values, chosen.values)]
        is_usual = not versions[chosen] or versions[chosen] & STANDARDISED
        if any(not is_usual or versions[one] & (STANDARDISED | {"old", "previous"}) for one in rivals):
            text = f"{labels(group)} may be versions of one index, or separate ones. Pick with {Option('index')}."
            notes.append(chosen.doubt(text, f"fit {chosen.label} alone"))
    return [one for one in found if one not in dropped]
