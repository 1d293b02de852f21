"""The columns that are wanted of all a logbook's tables, as one frame."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from estimation.errors import AmbiguousInput, DataError, Way, quoted
from estimation.inputs import limits
from estimation.inputs.cells import is_datum, is_missing, spelling
from estimation.inputs.grid import as_cell
from estimation.inputs.logbooks.roles import Roles
from estimation.inputs.logbooks.sheets import Sheet
from estimation.inputs.logbooks.values import decimal_mark, numbers_of, refusal_of
from estimation.inputs.table import Table, shown
from estimation.inputs.vocabulary import TOTAL
from estimation.options.logbooks import RecordPicks
from estimation.wording import Option

_BEYOND_CHANCE = 10  # Times the number of repeats that chance would give.
_TOTAL = re.compile(r"(sub|grand)?[ -]?totale?s?:?", re.IGNORECASE)
_FEW = 0.005  # Of the records with a catch. So few repeats change nothing that is shown.


def gathered(sheets: Sequence[Sheet], roles: Roles, picks: RecordPicks, skipped: Counter[str]) -> pd.DataFrame:
    """Columns of names by their place, and of numbers by ~place. `rest` is a hash of all but the catch."""
    first = sheets[0].top
    parts = []
    for sheet in sheets:
        order = _order(sheet.top, first)
        mark = None
        for whole in sheet.chunks():
            chunk = _records(whole[order].set_axis(range(len(order)), axis=1), first, roles, skipped)
            mark = mark or decimal_mark(sheet.top, [chunk[column] for column in roles.numeric], picks.decimal)
            part = pd.DataFrame({column: _as_texts(chunk[column]) for column in roles.named}, index=chunk.index)
            for column in roles.numeric:
                part[~column], is_bad = numbers_of(chunk[column], mark, picks.missing)
                if is_bad.any():
                    raise refusal_of(sheet.top, order[column], chunk[column][is_bad])
            part["rest"] = pd.util.hash_pandas_object(chunk.drop(columns=list(roles.catches)), index=False)
            parts.append(part)
            limits.check(first.source, sum(map(len, parts)), limits.RECORDS, "records")
    frame = pd.concat([part.drop(columns=roles.named) for part in parts])
    for column in roles.named:
        frame[column] = union_categoricals([part[column] for part in parts])
    return frame


def _order(table: Table, first: Table) -> list[int]:
    """Where a table has each of the first one's columns."""
    own, wanted = ([spelling(heading.text) for heading in one.headers] for one in (table, first))
    if own == wanted:
        return list(range(len(own)))
    if absent := [heading.text for heading in first.headers if spelling(heading.text) not in own]:
        raise DataError(f"{table.source} has no column {quoted(absent[0])}, as {first.source} has.")
    return [own.index(name) for name in wanted]


def _as_texts(column: pd.Series) -> pd.Categorical:
    codes, distinct = pd.factorize(column)
    places, texts = pd.factorize(np.array([*(shown(as_cell(one)) for one in distinct), ""], object))
    return pd.Categorical.from_codes(places[codes], pd.Index(texts, dtype=object))


def _records(chunk: pd.DataFrame, top: Table, roles: Roles, skipped: Counter[str]) -> pd.DataFrame:
    """Without the rows that are empty, a comment, a total or the header again."""
    times = _as_texts(chunk[roles.time])
    undated = chunk[np.array([not is_datum(text) for text in times.categories])[times.codes]]
    asides = [number for number, *row in undated.itertuples(name=None) if _is_aside(row, top, roles)]
    for column in roles.named:  # A year's subtotal has its year.
        texts = _as_texts(chunk[column])
        if totals := [text for text in texts.categories if _TOTAL.fullmatch(text)]:
            asides += chunk.index[texts.isin(totals)].difference(asides).tolist()
    skipped["that are empty, comments or totals"] += len(asides)
    return chunk.drop(index=asides) if asides else chunk


def _is_aside(row: Sequence[object], top: Table, roles: Roles) -> bool:
    cells = ["" if pd.isna(one) else shown(as_cell(one)) for one in row]
    filled = [cell for cell in cells if not is_missing(cell)]
    if len(filled) < 2 or cells[roles.time] == top.headers[roles.time].text:
        return True
    return filled[0].startswith("# ") or bool(TOTAL & set(filled[0].lower().replace(":", " ").split()))


def without_repeats(frame: pd.DataFrame, catch: pd.Series, source: str, choice: str | None) -> tuple[pd.DataFrame, int]:
    """Two trips can be alike by chance. That is judged by the rows that are alike in all but their catch."""
    keys = pd.DataFrame({"rest": frame["rest"].to_numpy(), "catch": catch.to_numpy()})
    is_repeat = keys.duplicated().to_numpy()
    is_positive = keys["catch"].to_numpy() > 0
    if choice is None and (count := np.count_nonzero(is_repeat & is_positive)):
        others = keys[is_positive & ~is_repeat]
        sizes = others["rest"].value_counts().to_numpy()
        same_catch = (others["catch"].value_counts(normalize=True) ** 2).sum()
        by_chance = same_catch * (sizes @ (sizes - 1)) / 2
        is_doubled = keys.duplicated(keep=False).all()
        if is_doubled or count > max(_BEYOND_CHANCE * by_chance, _FEW * len(others)):
            raise AmbiguousInput(
                f"{source}: {np.count_nonzero(is_repeat):,} rows are repeated, in every column, such as row "
                f"{frame.index[is_repeat & is_positive][0]}. They may have been entered twice. Say which with "
                f"{Option('repeats')}.",
                Way({"repeats": "drop"}, "If they were"),
                Way({"repeats": "keep"}, "If each is a record of its own"),
            )
    return frame[~is_repeat] if choice == "drop" else frame, int(is_repeat.sum())
