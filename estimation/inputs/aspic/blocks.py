"""The blocks of data in an ASPIC file, under ASPIC's rules on zeros and missing values."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.data import YEARLY_MEAN
from estimation.errors import listed, quoted
from estimation.inputs.aspic.lines import Lines, is_value
from estimation.inputs.aspic.settings import Settings
from estimation.inputs.dating import inside, whole_span
from estimation.inputs.doubts import Note
from estimation.inputs.series import Series
from estimation.options.reading import Picks
from estimation.wording import Option

_TIMING = {"CC": YEARLY_MEAN, "CE": YEARLY_MEAN} | {
    kind + digit: timing for kind in "IB" for digit, timing in (("0", 0.0), ("1", YEARLY_MEAN), ("2", 1.0))
}


class Block(NamedTuple):
    """One series, with its catch if it is a fishery's."""

    kind: str
    series: Series
    catch: Series | None


def read_blocks(lines: Lines, settings: Settings, picks: Picks, notes: list[Note]) -> list[Block]:
    """Every series. Their weights are scaled to a mean of 1, in which a weight of 0 counts."""
    mean = float(np.mean(settings.weights))
    if not mean > 0:
        raise lines.fail("every series has a weight of 0, so there is nothing to fit")
    blocks: list[Block] = []
    for number, weight in enumerate(settings.weights, 1):
        name = lines.title("a series' title") or f"series {number}"
        if any(name == block.series.name for block in blocks):
            name += f" {number}"
        kind = lines.keyword(lines.words("the series' type", 1)[0], "the series' type", _TIMING)
        table, numbers = _rows(lines, name, settings.years, 2 + (kind[0] == "C") + settings.weighted, picks)
        index = Series(name, table[:, 0], table[:, 1], lines.source, f"series {quoted(name)}", numbers)
        companions = {"timing": np.full(len(table), _TIMING[kind])}
        catch = index.holding(table[:, 2]) if kind[0] == "C" else None
        if catch is not None:
            values, companions["effort"] = _fishery(kind, index, catch, picks, notes)
            index = index.holding(values)
        if settings.weighted or weight != mean:
            by_row = np.nan_to_num(table[:, -1]) if settings.weighted else np.ones(len(table))
            companions["weight"] = weight / mean * by_row
        index = replace(index, companions={key: index.holding(values) for key, values in companions.items()})
        blocks.append(Block(kind, index, catch))
    return blocks


def _rows(lines: Lines, name: str, count: int, width: int, picks: Picks) -> tuple[Array, list[int]]:
    """A block's rows inside the chosen years, and their line numbers. A negative value is missing."""
    rows = []
    numbers = []
    for _ in range(count):
        row = lines.values(f"a year of {quoted(name)}", width)
        if not (row[0].is_integer() and 0 <= row[0] < 10_000):
            raise lines.fail(f"{row[0]:g} is not a year")
        if inside(whole_span(picks.years), row[0]):
            rows.append(row)
            numbers.append(lines.number)
    if not rows:
        raise lines.fail("no row is left inside the chosen years")
    table = np.array(rows)
    marks = [lines.value(mark, str(Option("missing"))) for mark in picks.missing if is_value(mark)]
    table[:, 1:][(table[:, 1:] < 0) | np.isin(table[:, 1:], marks)] = np.nan
    return table, numbers


def _fishery(kind: str, given: Series, catch: Series, picks: Picks, notes: list[Note]) -> tuple[Array, Array]:
    """A fishery's CPUE and effort, from the one of them that is given. With no catch there is no CPUE to fit."""
    zero = given.values == 0
    if kind == "CC":
        faults = {"a CPUE of 0": zero}
    else:
        faults = {
            "a catch with no effort": zero & (catch.values > 0),
            "effort with no catch": (given.values > 0) & (catch.values == 0),
        }
    for fault, rows in faults.items():
        if not picks.drop_nonpositive:
            given.refuse(
                rows,
                f"{{year}} has {fault}, which ASPIC refuses too. Write a negative number for an unknown value, or use "
                f"{Option('drop_nonpositive', True)}.",
                drop_nonpositive=True,
            )
        if rows.any():
            notes.append(f"Dropped the CPUE of {quoted(given.name)} in {listed(given.years[rows])}, for {fault}.")
    positive = np.where(zero, np.nan, given.values)
    if kind == "CE":
        cpue = np.where(catch.values > 0, catch.values / positive, np.nan)
        return cpue, np.where(catch.values == 0, np.nan_to_num(given.values), given.values)
    if (idle := (catch.values == 0) & (positive > 0)).any():
        notes.append(f"As in ASPIC, {quoted(given.name)} is not fitted in {listed(given.years[idle])}, with no catch.")
    return np.where(catch.values == 0, np.nan, positive), np.where(catch.values == 0, 0.0, catch.values / positive)
