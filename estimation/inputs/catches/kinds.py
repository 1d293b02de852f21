"""What each column seems to be, from every word of its header and from its values."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from estimation.inputs.catches import evidence
from estimation.inputs.catches.columns import Column
from estimation.inputs.catches.parts import SERIES_ROLES, is_time_of_a_series, period_number
from estimation.inputs.headers import qualifier_of
from estimation.inputs.vocabulary import (
    BIOLOGY,
    COMPASS,
    ERRORS,
    ESTIMATE,
    FLEETS,
    HINTS,
    LIMITS,
    QUALIFIERS,
    QUALIFYING,
    REMOVALS,
    ROLES,
    SERIES,
    SETTING,
    TIME_WORDS,
    TIMES,
    VALUES,
    VERSIONS,
)

_RANGES = {"month": (1, 12.999), "quarter": (1, 4), "day": (1, 366)}
_MOST_LISTED = 30
_AS_A_LIMIT = 0.7  # Limits follow their series at least this closely, on the log scale.
_SEEMS = {
    "se": "an error", "cv": "an error", "variance": "an error", "stdevfac": "a factor on an error",
    "lower": "a limit", "upper": "a limit", "time": "a time", "timing": "a time of year", "month": "a month",
    "quarter": "a quarter", "day": "a day of the year", "count": "a sample size", "circumstance": "a circumstance",
    "derived": "a derived value", "weight": "a weight", "catch": "a catch", "index": "an index",
    "covariate": "a covariate", "setting": "the weather, the place, a price or a quota", "anomalies": "it goes below 0",
    "years": "it holds years", "a constant": "it does not vary", "months": "a few small whole numbers",
}  # fmt: skip


def classify(columns: Sequence[Column]) -> None:
    """Give each column its role and its kind. Shorter headers go first, since longer ones may add to them."""
    for column in columns:
        if not column.picked:
            column.role, column.hinted = _role(column)
    done: list[Column] = []
    for column in sorted(columns, key=lambda one: len(one.words - ESTIMATE)):
        if not column.picked:
            column.base = _base(column, done)
            column.kind = _kind(column, columns)
            if not (column.kind or column.role) and column.heading.qualifier and column.part.role in SERIES_ROLES:
                column.role = column.part.role  # Its values belie its header, as those of 'N' do if it is the north.
        if column.words and not column.kind:
            done.append(column)
    _find_unnamed_limits(columns)
    _find_indices_by_their_errors(columns)
    for column in columns:
        if column.role == "index" and not (column.kind or column.picked or column.heading.explicit):
            kind = evidence.no_abundance(column.values, column.part.times)
            column.kind = "time" if kind == "years" and column.base else kind
            column.doubtful = column.doubtful or (column.base is not None and not names_a_series(added_words(column)))


def seems(column: Column) -> str:
    """What a column seems to be, in words."""
    return _SEEMS.get(column.kind or column.role, column.kind or column.role)


def _find_indices_by_their_errors(columns: Sequence[Column]) -> None:
    """A column of which nothing is known but that it has standard errors, as Bac has seBac, is an index."""
    for error in [one for one in columns if one.kind in ERRORS]:
        base = error.base
        if base and not (base.role or base.kind or base.words & (REMOVALS | BIOLOGY | {"rec", "length", "weight"})):
            base.role = "index"
            base.why = f"{error.label} holds its errors"


def inventory(columns: Sequence[Column]) -> str:
    """The columns, with what each seems to be."""
    first = columns[0].part
    entries = [f"{first.origin.label(first.time)}: the year"]
    for one in columns:
        is_blank = not one.heading.text and one.content == "empty"
        is_repeated = one.part.table.series and not one.role and one.at != one.part.value
        if not (is_blank or is_repeated):
            entries.append(f"{one.label}: {seems(one) or 'numbers with no known role'}")
    if len(entries) > _MOST_LISTED:
        entries[_MOST_LISTED:] = [f"and {len(entries) - _MOST_LISTED} more"]
    return "; ".join(entries)


def added_words(column: Column) -> frozenset[str]:
    """What a header says beyond its base's, or beyond its role."""
    if column.base is not None:
        return column.words - column.base.words
    heading = column.heading
    return column.words - ROLES.get(heading.role, frozenset()) - HINTS.get(heading.hint, frozenset())


def _role(column: Column) -> tuple[str, bool]:
    """The role, and whether it is only hinted at. A file's name speaks for columns that do not."""
    heading = column.heading
    default = column.part.role
    if default in ERRORS:
        return "", False
    if heading.role in (*SERIES_ROLES, "covariate"):
        return heading.role, False
    overruled = (
        heading.hint in SERIES_ROLES and heading.hint != default and (default, heading.hint) != ("index", "catch")
    )
    is_named = heading.text or (column.at > column.part.time and column.content != "empty")
    if default and is_named and not (overruled or heading.explicit) and heading.role != "stock":
        only_qualifies = column.words and {word for word in column.words if not word.isdecimal()} <= QUALIFYING
        if not (only_qualifies and heading.qualifier) or column.words <= VALUES:
            return default, False
    return (heading.hint, True) if heading.hint in SERIES_ROLES else ("", False)


def _base(column: Column, shorter: Sequence[Column]) -> Column | None:
    """The series with the longest header that this one's holds, as cpue is to cpue_n."""
    part = column.part
    stacked = column.at == part.value
    found = [
        one
        for one in shorter
        if (one.words - ESTIMATE or one.words) < column.words
        and (one.part is part or (stacked and one.at == one.part.value and one.part.origin is part.origin))
        and one.holds_numbers
        and (one.role or not column.role)
        and (one.role == column.role or not column.role or not one.hinted)
    ]
    return max(found, key=lambda one: (len(one.words), -abs(one.at - column.at)), default=None)


def _kind(column: Column, columns: Sequence[Column]) -> str:
    heading = column.heading
    table = column.part.table
    if column.part.role in ERRORS:
        return column.part.role if column.holds_numbers or (heading.text and column.content == "empty") else "text"
    if column.content == "empty":
        return "empty"
    if heading.explicit:
        return heading.qualifier
    if table.counts_rows(column.at):
        return "row numbers"
    if _is_time(column):
        return "time"
    if column.words & SETTING and not column.words & {"cpue", "lpue"} and column.holds_numbers:
        return "setting"
    kind = _named_kind(column, columns)
    if kind in TIMES or "time" in column.words:
        kind = _time_of_year(column, kind)
    if not column.holds_numbers and kind not in TIMES:
        return "" if heading.is_exact and column.role != "index" else "text"  # An exact one is refused by its cell.
    return _circumstance(column, kind) if kind in ("count", "circumstance") else kind


def _is_time(column: Column) -> bool:
    heading = column.heading
    if column.at == column.part.value:
        return False
    if heading.role in SERIES_ROLES:
        return is_time_of_a_series(column.part.table, column.at, heading)
    return bool(column.words & TIME_WORDS) and heading.is_measure and column.content == "years"


def _named_kind(column: Column, columns: Sequence[Column]) -> str:
    """The kind that the words give, if they stand up."""
    words = added_words(column)
    heading = column.heading
    is_rate = heading.is_rate and not (column.base and column.base.heading.is_rate)
    if column.base is None and "se" in words:
        rest = column.words - COMPASS
        if any(one.words - COMPASS == rest and one.words & COMPASS - {"se"} for one in columns):
            words -= {"se"}  # South-east.
    kind = qualifier_of(words, is_rate)
    if not kind and column.role == "index" and words & HINTS["effort"] and not is_rate:
        return "circumstance"
    if column.part.role and heading.role not in SERIES_ROLES and column.role and column.base is None:
        # In a file of series, CV_LL is Cabo Verde's longline unless LL is there too.
        tag = column.words - QUALIFYING
        plain = [one for one in columns if one.part is column.part and not one.heading.qualifier]
        return kind if tag and any(tag <= one.words for one in plain) else ""
    return kind


def _time_of_year(column: Column, kind: str) -> str:
    """A month holds months: IBTS_quarter1 is an index."""
    if kind not in _RANGES:
        in_a_year = column.role == "index" and kind == "circumstance" and evidence.lie_in(column.values, 0, 1)
        return "timing" if in_a_year else kind
    numbers = np.array([period_number(cell) for cell in column.part.table.cells(column.at)])
    numbered = any(word.isdecimal() for word in added_words(column)) and not evidence.is_whole(numbers)
    return kind if evidence.lie_in(numbers, *_RANGES[kind]) and not numbered else ""


def _circumstance(column: Column, kind: str) -> str:
    """survey_depth is no series, but cpue_small_vessels is one, and cpue_n may be in numbers of fish."""
    words = {word for word in added_words(column) if not word.isdecimal()}
    if not column.role:
        return "" if kind == "count" and not evidence.is_whole(column.values) else kind
    if not words <= QUALIFYING | VERSIONS or (column.role == "effort" and column.base is None):
        column.doubtful = column.role == "index" and column.base is None and not words & SERIES
        return ""
    counted = words <= QUALIFIERS["count"]
    whole = evidence.is_whole(column.values)
    may_be_units = column.role == "index" and (counted or words & HINTS["effort"])
    if may_be_units and (not whole or (counted and column.base is None)):
        column.doubtful = whole
        return ""
    return kind


def names_a_series(words: frozenset[str]) -> bool:
    """Whether words such as 'north', '2' or 'b' tell one series from another."""
    known = SERIES | VERSIONS | QUALIFIERS["quarter"] | ROLES["index"]
    return all(
        word in known or (word.isdecimal() and len(word) < 2) or (len(word) == 1 and word != "n") for word in words
    )


def _find_unnamed_limits(columns: Sequence[Column]) -> None:
    """Two columns that add to a series' header, follow it, and lie one on each side of it are its limits."""
    added = [one for one in columns if one.base and not one.kind and not names_a_series(added_words(one))]
    added = [one for one in added if FLEETS.isdisjoint(added_words(one))]  # A gear's catch lies below the total too.
    for low, high in permutations(added[:40], 2):
        base = low.base
        if base is None or base is not high.base or low.kind or high.kind:
            continue
        below = low.in_rows_of(base)
        above = high.in_rows_of(base)
        follow = all((evidence.log_correlation(one, base.values) or 0) > _AS_A_LIMIT for one in (below, above))
        if follow and evidence.lies_below(below, base.values) and evidence.lies_below(base.values, above):
            low.kind, high.kind = LIMITS
