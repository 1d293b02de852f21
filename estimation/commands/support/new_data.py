"""This year's data, read as last year's run read its own."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.caveats import Caveat, caveat
from estimation.checks.identity import is_a_revision, shared_logs
from estimation.commands.support.problems import data_of
from estimation.commands.support.request import Request
from estimation.data import CatchEffort
from estimation.errors import DataError, ErrorWithFix, InputError, listed, quoted
from estimation.notes import CodedNote, has_code
from estimation.options.reading import Picks, spans_as_text
from estimation.splicing import keeping_indices, renaming_index, with_indices_of
from estimation.wording import Option

LEFT_OUT = "new_index_left_out"


def _inherited_picks(old: CatchEffort, given: dict[str, Any]) -> dict[str, Any]:
    """Last year's, with no end to the years, and beginning where they did."""
    picks = Picks.take(old.picks)
    *earlier, (low, _) = picks.years or ((None, None),)
    spans = [*earlier, (low, None)]
    spans[0] = (float(old.years[0]), spans[0][1])
    inherited = picks.lasting() | {"years": spans_as_text(tuple(spans))}
    if "index" in given:
        inherited.pop("se", None)  # There is one for each index.
    return inherited


def read_new(request: Request, old: CatchEffort) -> tuple[Request, CatchEffort]:
    """The data, and the request that read them. A file that lacks the columns once picked is read as any other is."""
    picks = _inherited_picks(old, request.given)
    asked = replace(request, inherited=request.inherited | picks)
    try:
        new = data_of(replace(asked, command="read"), claims_folder=False)
    except ErrorWithFix:
        raise
    except InputError:
        asked = replace(request, inherited=request.inherited | {"years": picks["years"]})
        new = data_of(replace(asked, command="read"), claims_folder=False)
    sources = " ".join(table.source for table in old.reading)
    is_named = old.reading and not all(part in sources for part in old.name.split(" + "))  # And not after its file.
    name = old.name if is_named and "name" not in request.given else new.name
    return asked, replace(new, name=name, units={**old.units, **new.units})


def refuse_earlier_end(old: CatchEffort, new: CatchEffort) -> None:
    """An update cannot go back in time."""
    if new.years[-1] < old.years[-1]:
        raise DataError(
            f"The new catch ends in {new.years[-1]}, and the saved run's in {old.years[-1]}. Give the whole series, "
            "and not the revised years alone."
        )


def _under_old_names(old: CatchEffort, new: CatchEffort) -> CatchEffort:
    """An index whose column has been renamed is known by its values."""
    names = {index.name for index in old.indices}
    for lost in (index for index in old.indices if index.name not in {one.name for one in new.indices}):
        strangers = [one for one in new.indices if one.name not in names]
        alike = [one for one in strangers if is_a_revision(*shared_logs(old.years, lost.values, new.years, one.values))]
        if len(alike) == 1:
            note = f"{quoted(alike[0].name)} is taken to be the index that was called {quoted(lost.name)}."
            new = replace(renaming_index(new, alike[0].name, lost.name), remarks=(*new.remarks, note))
    return new


def as_accepted(old: CatchEffort, new: CatchEffort, is_picked: bool) -> CatchEffort:
    """The new data with last year's indices, in their order. Others stay if they are picked, or all there is."""
    new = _under_old_names(old, new)
    present = [index.name for index in new.indices]
    names = [index.name for index in old.indices if index.name in present]
    strangers = [name for name in present if name not in names]
    if is_picked or not names:
        names += strangers
    elif strangers:
        note = (
            f"The saved run had no {listed(map(quoted, strangers))}, and nor has this. {Option('index')} picks others."
        )
        return replace(keeping_indices(new, names), remarks=(*new.remarks, CodedNote(LEFT_OUT, note)))
    return new if names == present else with_indices_of(new, [(new, name, np.inf) for name in names])


def data_caveats(old: CatchEffort, new: CatchEffort, is_picked: bool) -> Iterator[Caveat]:
    """On indices that only one of the two has."""
    lost = [quoted(one.name) for one in old.indices if one.name not in [index.name for index in new.indices]]
    if lost and not is_picked:
        message = f"The new data lack {listed(lost)}, which the saved run was fitted to."
        yield caveat("index_lost", "caution", message)
    for remark in new.remarks:
        if has_code(remark, LEFT_OUT):
            yield caveat("index_left_out", "caution", str(remark))
