"""Which series each error, limit and time of year belongs to."""

from collections.abc import Sequence

from estimation.errors import DataError, InputError, OptionError, listed, quoted
from estimation.inputs.catches import evidence
from estimation.inputs.catches.columns import ROLE_WORDS, Column, find, labels
from estimation.inputs.catches.parts import SERIES_ROLES
from estimation.inputs.doubts import Note
from estimation.inputs.vocabulary import ERRORS, LIMITS, QUALIFYING, TIMES
from estimation.options.reading import Picks
from estimation.wording import Option

_SPREADS = ("se", "cv", "variance")


def attach_limits(columns: Sequence[Column]) -> None:
    """A limit belongs to the series that it lies beside. One that has none may be a series, as survey_lower_bay is."""
    for column in [one for one in columns if one.kind in LIMITS]:
        series = _series_beside(column, columns)
        named = owners_by_name(column, series)
        owners = named if column.heading.explicit else [one for one in named or series if _bounds(column, one)]
        owners = [one for one in owners if column.kind not in one.companions]
        if owners:
            min(owners, key=lambda one: _distance(column, one)).companions[column.kind] = column
        elif (column.role or column.part.role in SERIES_ROLES) and not column.heading.explicit:
            column.role = column.role or column.part.role
            column.kind = ""
            column.doubtful = True


def _bounds(limit: Column, series: Column) -> bool:
    values = limit.in_rows_of(series)
    pair = (values, series.values) if limit.kind == "lower" else (series.values, values)
    follows = evidence.log_correlation(values, series.values)
    return evidence.lies_below(*pair) and (limit.base is series or follows is None or follows > 0.5)


def _distance(limit: Column, series: Column) -> float:
    return (
        1 - (evidence.log_correlation(limit.in_rows_of(series), series.values) or 0) + 1e-6 * abs(limit.at - series.at)
    )


def _series_beside(column: Column, columns: Sequence[Column]) -> list[Column]:
    """The series that a column could belong to: those of its part, or of its long table if it is a series there."""
    part = column.part
    if column.at == part.value:
        near = [one for one in columns if one.part.origin is part.origin and one.at == one.part.value]
    else:
        near = [one for one in columns if one.part is part]
    return [one for one in near if one is not column and one.role and one.kind in ("", "a constant", "empty")]


def owners_by_name(column: Column, series: Sequence[Column]) -> list[Column]:
    """The series that a companion's header names: se_north and year.index1 name index_north and index1."""
    if column.heading.explicit:
        return [one for one in series if one.role == "index" and one.name == column.heading.name]
    role = column.heading.role if column.heading.role in ("catch", "effort") else None
    tag = column.words - QUALIFYING - ROLE_WORDS
    for wanted in (tag, {word for word in tag if not word.isdecimal()}):
        found = [one for one in series if wanted and wanted <= one.words and role in (None, one.role)]
        found = [one for one in found if one.words & column.words & ROLE_WORDS] or found
        if found:
            shortest = min(len(one.words) for one in found)
            return [one for one in found if len(one.words) == shortest]
    if column.base is not None:
        return [column.base]
    return [one for one in series if one.words & column.words & ROLE_WORDS or one.role == role]


def attach(columns: Sequence[Column], used: Sequence[Column], picks: Picks, notes: list[Note]) -> None:
    """Give the series in use their errors and times of year. `se` settles the errors alone."""
    indices = [one for one in used if one.role == "index"]
    if picks.se:
        for index in indices:
            index.companions.clear()
        _attach_picked(columns, indices, picks.se)
    else:
        _attach_file_of_errors(columns, indices, notes)
    for column in columns:
        wanted = column.kind in (*ERRORS, *TIMES, "weight", "effort") and column.part.role not in ERRORS
        if wanted and not column.picked:
            owners = _owners(column, columns, used, notes if column.kind in TIMES or not picks.se else None)
            for owner in owners:
                if owner in used and not (picks.se and column.kind in ERRORS and owner.role == "index"):
                    _give(owner, column)
    for index in indices:
        if any(kind in index.companions for kind in _SPREADS):
            index.companions = {kind: one for kind, one in index.companions.items() if kind not in LIMITS}


def _owners(
    column: Column, columns: Sequence[Column], used: Sequence[Column], notes: list[Note] | None
) -> list[Column]:
    """By name; else the only index of its table, or the one to its left. With no `notes`, nothing is guessed."""
    series = _series_beside(column, columns)
    series = [one for one in series if one in used or not one.hinted or one is column.base]
    named = owners_by_name(column, series)
    if len(named) == 1 or column.heading.explicit or (named and column.kind in TIMES):
        return named
    if column.part.value is not None and column.at != column.part.value:
        return [one for one in series if one.at == column.part.value]
    indices = named or [one for one in series if one.role == "index"]
    if column.heading.role in ("catch", "effort") or notes is None:
        return []
    if not indices:
        return series if len(series) == 1 and column.kind in ERRORS else []
    is_bare = not {word for word in column.words - QUALIFYING - ROLE_WORDS if not word.isdecimal()}
    if column.kind in TIMES:
        return _timed(column, series, indices, notes) if is_bare else []
    left = [one for one in series if one.at < column.at]
    owners = indices if len(indices) == 1 else [one for one in left[-1:] if one in indices]
    if not is_bare or not owners:
        if not any(one in used for one in indices):
            return []
        raise _unclear(column)
    alike = [one for one in columns if one.part is column.part and one.kind == column.kind]
    after_the_catch = bool(left) and left[-1].role != "index" and column.at < owners[0].at
    if owners[0] in used and (len(alike) < len(indices) or after_the_catch):
        text = f"{column.label} may be the error of {owners[0].label} or of another series; {Option('se')} says which."
        notes.append(column.doubt(text, f"read {column.label} as the error of {owners[0].label}"))
    return owners


def _timed(column: Column, series: list[Column], indices: list[Column], notes: list[Note]) -> list[Column]:
    """The indices that a time of year with no name times. Beside a catch, a bare month may be the catch's."""
    if len(indices) == 1 and (column.kind == "timing" or len(series) == 1):
        return indices
    if column.kind == "timing" and (left := [one for one in indices if one.at == column.at - 1]):
        return left
    if column.heading.role != "index" and any(one.role == "catch" for one in series):
        return []
    if len(indices) > 1:
        text = f"{column.label} may time any of {labels(indices)}. Name it after its index, or give {Option('timing')}."
        notes.append(column.doubt(text, f"time them all by {column.label}", code="joined_times"))
    return indices


def _give(owner: Column, column: Column) -> None:
    if column.kind not in owner.companions:
        owner.companions[column.kind] = column
    elif column.kind in ERRORS and owner.role == "index":
        raise _unclear(column)


def _unclear(column: Column) -> InputError:
    return DataError(
        f"{column.part.table.source}: it is unclear which index {column.label} belongs to. Give {Option('se')} once "
        f"for each index, or {Option('se', 'none')}."
    )


def _attach_picked(columns: Sequence[Column], indices: list[Column], picks: tuple[str, ...]) -> None:
    """One pick for each index in order, or one column that serves each series of a long table."""
    found = [[] if pick.lower() == "none" else find(columns, pick, "se") for pick in picks]
    if not any(found):
        return
    if len(found) == 1 and len(found[0]) > 1:
        found *= len(indices)
    if len(found) != len(indices):
        raise OptionError(
            f"{Option('se')}: give one for each of the {len(indices)} indices, in their order; 'none' skips one."
        )
    for index, choices in zip(indices, found, strict=True):
        for column in [one for one in choices if one.part is index.part] or choices[:1]:
            index.companions[column.heading.qualifier if column.heading.qualifier in _SPREADS else "se"] = column


def _attach_file_of_errors(columns: Sequence[Column], used: list[Column], notes: list[Note]) -> None:
    """JABBA's table of errors is matched to its table of indices by name, or else by position."""
    errors = [one for one in columns if one.part.role in ERRORS and one.kind in ERRORS]
    if not errors:
        return
    source = errors[0].part.table.source
    indices = [
        one for one in columns if one.role == "index" and one.kind != "text" and one.heading.is_measure or one in used
    ]
    by_name = {one.name.lower(): one for one in errors}
    if len(by_name) == len(errors) and by_name.keys() <= {one.name.lower() for one in indices}:
        pairs = [(index, by_name[index.name.lower()]) for index in indices if index.name.lower() in by_name]
    else:
        pairs = list(zip(indices, errors, strict=False))
        if len(errors) != len(indices) or any(by_name.get(index.name.lower(), one) is not one for index, one in pairs):
            raise DataError(
                f"{source} has {len(errors)} columns for {len(indices)} indices, and their names do not match. Name "
                f"each as its index, pick them with {Option('index')} and {Option('se')}, or use "
                f"{Option('se', 'none')}."
            )
        note = f"The columns of {source} are matched to the indices by position, as their names differ."
        notes.append(note)
    for index, error in pairs:
        index.companions[error.kind] = error
    if bare := [quoted(index.name) for index in used if errors[0].kind not in index.companions]:
        notes.append(f"{source} has no column for {listed(bare)}.")
