"""Long tables and tables of quarters, cut into parts that each hold one series."""

import re
from dataclasses import replace

import numpy as np

from estimation.errors import AmbiguousInput, RawRecords, Way, listed, printable, quoted
from estimation.inputs import limits
from estimation.inputs.catches.evidence import is_whole, parts_of_total
from estimation.inputs.catches.parts import SERIES_ROLES, TablePart
from estimation.inputs.cells import Cell, is_number
from estimation.inputs.doubts import Doubt
from estimation.inputs.headers import Header, header
from estimation.inputs.ledger import on_groups
from estimation.inputs.numbers import numbers_in
from estimation.inputs.table import Table
from estimation.inputs.vocabulary import AREAS, FILLER, GEARS, HINTS, LABELS, ROLES, TOTAL, VALUES, WATERS
from estimation.options.reading import Picks
from estimation.wording import Option

_VAGUE_LABELS = {"name", "type"}  # These name series only where the years repeat.
_SPICT_CATCH = "1"
_SPICT_EFFORT = "999"


def unstacked(part: TablePart, picks: Picks) -> list[TablePart]:
    """A part for each series of a long table. A wide table is one part, and its quarters across the top another."""
    values = [i for i, one in part.headings.items() if one.words and set(one.words) - FILLER in [{w} for w in VALUES]]
    value = values[0] if len(values) == 1 else None
    label = _label(part, value, picks)
    if label is None or label == value:
        return _with_quarters_down(part, picks)
    groups = _groups(part, label)
    part = replace(part, keys=part.keys | {"series names": [label]})
    headings = {i: one for i, one in part.headings.items() if i != label}
    shared = [i for i in _shared(part, headings) if i != value] if len(groups) > 1 else []
    if value is None and len(groups) > 1:
        part = _divided(part, label, shared, list(groups), picks)
    own = {i: one for i, one in headings.items() if i not in shared}
    parts = [_series(part, own, label, value, name, rows, bool(shared)) for name, rows in groups.items()]
    return ([_once_a_time(part, shared)] if shared else []) + parts


def _divided(part: TablePart, label: int, shared: list[int], names: list[str], picks: Picks) -> TablePart:
    """The part, if its groups have catches of their own. Gears add up, but areas may be stocks."""
    table = part.table
    words = set(part.headings[label].words)
    catches = [i for i, one in part.headings.items() if "catch" in (one.role, one.hint) and i != part.time]
    if not catches or part.role == "index" or not part.repeats_years or set(picks.catch) & set(names):
        return part
    groups = f"{table.source}: {table.label(label)} divides the rows among {listed(map(quoted, names), most=6)}"
    if set(catches) <= set(shared):
        if words & (GEARS | AREAS):
            cause = f"{groups}, and each has the same catch. If those are shares of it, give each a column."
            table.notes.append(Doubt("chosen_rows", cause, "count each year's catch once"))
        return part
    if not words & GEARS:
        ways = [Way({"confirm": ["summed_catch"]}, "If they are parts of one stock")] if words & AREAS else []
        if words & WATERS:
            ways = list(on_groups(table, label).ways)
        cause = f"{groups}. If they are separate stocks, pick one with {Option('stock')}."
        table.notes.append(Doubt("summed_catch", cause, f"add up the catches over {table.label(label)}", tuple(ways)))
    return replace(part, is_a_share=True)


def splitting_columns(part: TablePart) -> list[int]:
    """The columns, other than measurements, that tell the rows of one year apart."""
    found = []
    partitions = set()
    for column, heading in part.headings.items():
        cells = part.table.cells(column)
        measured = heading.subject or set(heading.words) & VALUES or heading.qualifier == "stdevfac"
        measured = measured and not (set(heading.words) <= LABELS and _holds_codes(part, column))
        if column in (part.time, part.span) or (measured and any(map(is_number, cells[:500]))):
            continue
        codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        partition = tuple(codes[cell] for cell in cells)
        years = np.nan_to_num(part.years)
        splits = len(set(zip(years, cells, strict=True))) > len(set(years))
        if splits and len(codes) <= len(cells) / 2 and partition not in partitions:
            found.append(column)
            partitions.add(partition)
    return found


def _label(part: TablePart, value: int | None, picks: Picks) -> int | None:
    """The column that names each row's series."""
    table = part.table
    has_catch = any("catch" in (one.role, one.hint) for one in part.headings.values())
    known = LABELS if has_catch else LABELS | {"source"}  # Beside a catch, a source is a citation.
    named = [i for i, one in part.headings.items() if set(one.words) & known and i != part.time]
    named = [i for i in named if set(part.headings[i].words) <= known | FILLER | {"id", "code", "nombre", "nom"}]
    named = [i for i in named if table.content(i) == "text" or _holds_codes(part, i)]
    if part.repeats_years:
        period = part.period and part.period[0]
        splitting = [i for i in splitting_columns(part) if i != period]
        is_a_detail = splitting and part.headings[splitting[0]].qualifier in ("month", "quarter", "day")
        if len(splitting) == 1 and (value is not None or splitting[0] in named or not is_a_detail):
            return splitting[0] if value is not None or splitting[0] in named else _only_label(part, splitting)
        if splitting:
            return _only_label(part, named)
    for column in named:
        names = {cell for cell, year in zip(table.cells(column), part.years, strict=True) if year == year} - {""}
        if value is not None and names:
            return column
        indices = [i for i, one in part.headings.items() if "index" in (one.role, one.hint, part.role) and i != column]
        has_index = any(table.holds_numbers(i) and i != part.time for i in indices)
        is_vague = _VAGUE_LABELS & set(part.headings[column].words)
        is_picked = any(table.matching(pick) for pick in picks.index)
        if 1 < len(names) <= len(table.rows) / 4 and has_index and not (is_vague or is_picked):
            table.notes.append(
                f"The index is read as {len(names)} series, one for each name in {table.label(column)}. If it is one "
                f"series, pick its column with {Option('index')}."
            )
            return column
    return None


def _holds_codes(part: TablePart, column: int) -> bool:
    """Whether a column holds a few whole numbers. One that is headed as an index does so only beside its values."""
    has_values = any(set(one.words) & VALUES for one in part.headings.values())
    if part.headings[column].role and not has_values:
        return False
    return part.table.holds_anything(column) and is_whole(part.glance(column))


def _only_label(part: TablePart, named: list[int]) -> int | None:
    """Among several columns that split the years, the one that leaves each series one row for each time."""
    dated = np.isfinite(part.times)
    for column in named:
        cells = [cell for cell, kept in zip(part.table.cells(column), dated, strict=True) if kept]
        if len(set(zip(cells, part.times[dated], strict=True))) == len(cells) and len(set(cells)) > 1:
            return column
    return None


def _groups(part: TablePart, label: int) -> dict[str, list[int]]:
    """The rows of each series. Those with no time and no name, such as footnotes, go with the first."""
    groups: dict[str, list[int]] = {}
    strays: list[int] = []
    names = [printable(part.table.text(row, label)).strip() for row in range(len(part.table.rows))]
    names = [re.sub(r"^(\d+)\.0+$", r"\1", name) for name in names]
    dated = {name for name, year in zip(names, part.years, strict=True) if year == year}
    for row, name in enumerate(names):
        (groups.setdefault(name, []) if name in dated else strays).append(row)
    limits.check(part.table.source, len(groups), 2 * limits.INDICES + 2, "series")
    for rows in list(groups.values())[:1]:
        rows[:] = sorted(rows + strays)
    return groups


def _shared(part: TablePart, headings: dict[int, Header]) -> list[int]:
    """The columns that are the same in all the rows of a time. Indices may never meet, so one must be repeated."""
    shared = []
    for column, heading in headings.items():
        role = heading.role or heading.hint
        if column != part.time and (role in ("catch", "effort", "covariate") or role == "index" and heading.is_measure):
            cells = [pair for pair in zip(part.times, part.glance(column), strict=True) if np.isfinite(sum(pair))]
            pairs = set(cells)
            if len(pairs) == len({time for time, _ in pairs}) > 0 and (
                role != "index" or len(cells) > 1.5 * len(pairs)
            ):
                shared.append(column)
    return shared


def _once_a_time(part: TablePart, shared: list[int]) -> TablePart:
    """The shared columns, with each time's value in its first row only."""
    rows = [list(row) for row in part.table.rows]
    repeated = False
    for column in shared:
        seen = set()
        for row, time in zip(rows, part.times, strict=True):
            if is_number(row[column]):
                repeated = repeated or time in seen
                row[column] = "" if time in seen else row[column]
                seen.add(time)
    notes = ["What is the same in all of a year's rows, such as the catch, is counted once."] if repeated else []
    table = replace(part.table, rows=rows, notes=part.table.notes + notes)
    clock = [part.time, part.span, part.period and part.period[0]]
    headings = {i: one for i, one in part.headings.items() if i in shared or i in clock}
    return replace(part, table=table, headings=headings, whole=part.origin)


def _series(
    part: TablePart,
    headings: dict[int, Header],
    label: int,
    value: int | None,
    name: str,
    rows: list[int],
    beside: bool,
) -> TablePart:
    """One series' part, whose measurements take its name. `beside` says that the catch has a column of its own."""
    if value is not None:
        heading = _heading_of_values(part, label, name, beside)
        unit = heading.unit or headings[value].unit
        headings = {i: one for i, one in headings.items() if one.role not in SERIES_ROLES or one.qualifier}
        return replace(part.with_rows(rows, name, headings | {value: heading._replace(unit=unit)}), value=value)
    measures = [
        i
        for i, one in headings.items()
        if i != part.time and not one.qualifier and (one.role or one.hint or part.role) in SERIES_ROLES
    ]
    measures = [i for i in measures if part.table.holds_numbers(i)]
    roles = [headings[i].role or headings[i].hint for i in measures]
    renamed = {
        i: headings[i]._replace(name=name if roles.count(role) == 1 else f"{headings[i].name} {name}")
        for i, role in zip(measures, roles, strict=True)
        if name
    }
    return replace(part.with_rows(rows, name, headings | renamed), value=measures[0] if len(measures) == 1 else None)


def _heading_of_values(part: TablePart, label: int, name: str, beside: bool) -> Header:
    """What a series' name says of it, or else what the layout does."""
    heading = header(name)
    over = part.headings[label]
    if over.words == ("fleet",) and part.span is not None and name.isdecimal():  # SPiCT's data file.
        role = {_SPICT_CATCH: "catch", _SPICT_EFFORT: "effort"}.get(name, "index")
        return Header(name, name, "", (), role, explicit=True)
    if heading.role in (*SERIES_ROLES, "covariate") or heading.explicit or not heading.is_measure:
        return heading
    if name.startswith("-") and name[1:].isdecimal():  # As Stock Synthesis marks what it does not fit.
        return heading._replace(qualifier="derived", words=("fitted",))
    observations = part.span is not None or over.role == "index" or beside
    return heading._replace(role=part.role or ("index" if observations else ""), qualifier="")


def _with_quarters_down(part: TablePart, picks: Picks) -> list[TablePart]:
    """The part, and another that holds its columns Q1 to Q4 as one catch by quarter, if that is what they are."""
    table = part.table
    quarters = _quarter_columns(part)
    if not quarters or picks.catch or part.role not in ("", "catch") or part.repeats_years:
        return [part]
    others = {i: one for i, one in part.headings.items() if i not in quarters}
    totals = [
        i
        for i, one in others.items()
        if one.words and (one.role == "catch" and one.is_exact or set(one.words) <= TOTAL)
    ]
    complete = np.isfinite([part.glance(i) for i in quarters]).all(axis=0)
    for total in totals:
        given = part.glance(total)
        adds_up = parts_of_total(given, [part.glance(i) for i in quarters])
        if not adds_up and others[total].role:
            return [part]  # The quarters are of something else.
        if (np.isfinite(given + part.years) & ~complete).any() or not adds_up:
            cause = f"{table.source}: the quarters do not all add up to {table.label(total)}. Correct one or the other."
            table.notes += [] if adds_up else [Doubt("chosen_column", cause, f"read {table.label(total)} as the catch")]
            return [replace(part, headings=others | {total: others[total]._replace(role="catch")})]
    dated = np.flatnonzero(np.isfinite(part.years)).tolist()
    values = [numbers_in(table.keeping(dated), column) for column in quarters]
    rows: list[list[Cell]] = [
        [float(part.years[row] + quarter / 4), "" if np.isnan(values[quarter][i]) else float(values[quarter][i])]
        for i, row in enumerate(dated)
        for quarter in range(4)
    ]
    first = table.headers[quarters[0]]
    last = table.headers[quarters[-1]]
    heading = Header(f"{first.text} to {last.text}", "catch", first.unit, ("catch",), "catch")
    numbers = [table.numbers[row] for row in dated for _ in range(4)]
    down = Table(table.source, [header("time"), heading], rows, numbers, labels={1: f"columns {quoted(heading.text)}"})
    keys = part.keys | {"year": [part.time], "catch": quarters, "its total": totals}
    return [
        replace(part, headings={i: one for i, one in others.items() if i not in totals}, keys=keys),
        TablePart(down, dict(enumerate(down.headers)), 0, "catch", part.file, whole=part.origin),
    ]


def _quarter_columns(part: TablePart) -> list[int]:
    """The columns Q1 to Q4, in order, if all four are there and say no more than that they are catches."""
    found: dict[str, int] = {}
    for column, heading in part.headings.items():
        rest = " ".join(word for word in heading.words if word not in ROLES["catch"] | HINTS["catch"])
        if quarter := re.fullmatch(r"(?:q|t|qtr|quarter|trim|trimestre) ([1-4])", rest):
            found[quarter[1]] = column
    return [found[number] for number in "1234"] if len(found) == 4 else []


def refuse_many_rows(part: TablePart, column: int) -> None:
    """If a series has several values at one time, say why, where the table shows why."""
    table = part.table
    dated = np.flatnonzero(np.isfinite(part.times))
    times = part.times[np.isfinite(part.times + part.glance(column))]
    if len(set(times)) == len(times):
        return
    numbers = [table.numbers[row] for row in dated]
    restarts = np.flatnonzero((np.diff(part.times[dated]) < 0) & (np.diff(numbers) > 1))
    if len(restarts) and not table.series and len(set(part.times[dated[: restarts[0] + 1]])) > restarts[0] > 2:
        rows = f"{numbers[0]}:{numbers[restarts[0]]}"
        raise AmbiguousInput(
            f"{table.source} holds {len(restarts) + 1} tables, one under another: the years start again in row "
            f"{numbers[restarts[0] + 1]}. Pick one with {Option('rows')}, as {Option('rows', rows)} for the first. "
            "The header may fit only that one.",
            rows=rows,
        )
    splitting = splitting_columns(part)
    if set(splitting) - {part.period and part.period[0]}:
        most = np.unique(part.years[dated], return_counts=True)[1].max()
        names = listed(table.headers[column].text or table.label(column) for column in splitting)
        raise RawRecords(
            f"{table.source}: there are many rows a year (up to {most}), by {names}. A production model needs one. "
            f"If these are separate stocks, name the column with {Option('stock')}."
        )
