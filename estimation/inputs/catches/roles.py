"""Which columns are the catch, the effort and the indices. Nothing is counted twice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.errors import DataError, listed, quoted
from estimation.inputs import limits
from estimation.inputs.catches.columns import Column, find, labels
from estimation.inputs.catches.companions import attach_limits
from estimation.inputs.catches.evidence import is_copy
from estimation.inputs.catches.kinds import classify
from estimation.inputs.catches.parts import described
from estimation.inputs.catches.totals import (
    are_named_as_fleets,
    distinct_indices,
    is_unknown,
    may_be_rivals,
    parts_of,
    refuse_twice,
    without_parts,
)
from estimation.inputs.doubts import Doubt, Note
from estimation.inputs.exports import on_model_output
from estimation.inputs.ledger import PICKED
from estimation.inputs.vocabulary import SAMPLED, YOUNG
from estimation.options.reading import Picks
from estimation.wording import Option


@dataclass
class Roles:
    """The series that are read. More than one effort, or a catch that is not `settled`, is a question for the user."""

    catches: list[Column]
    efforts: list[Column]
    fleets: list[tuple[Column, Column]]  # Each one's own catch and effort.
    indices: list[Column]
    covariates: list[Column]
    settled: bool

    @property
    def used(self) -> list[Column]:
        """All of them."""
        paired = [column for pair in self.fleets for column in pair]
        return list(dict.fromkeys([*self.catches, *self.efforts, *paired, *self.indices, *self.covariates]))


def assign(columns: Sequence[Column], picks: Picks, effort_drives: bool, notes: list[Note]) -> Roles:
    """The roles that the picks, the headers and the values give."""
    picked = _honour_picks(columns, picks)
    classify(columns)
    named = picked["index"] or [one for one in columns if one.role == "index" and one.kind in ("", "a constant")]
    limits.check(described([one.part for one in columns]), len(named), limits.INDICES, "indices")
    attach_limits(columns)
    catches, settled = _catches(columns, picked["catch"], notes)
    efforts = picked["effort"] or _efforts(columns, notes)
    indices = picked["index"] or _indices(columns, catches, bool(efforts), notes)
    has_its_cpue = picked["index"] or any(one.words & {"cpue", "lpue", "pue"} or one.heading.is_rate for one in indices)
    is_needed = effort_drives or picked["effort"] or not has_its_cpue
    fleets = _fleets(efforts, catches, columns)
    if not is_needed and (fleets or len(efforts) > 1):
        for effort in efforts:
            effort.why = "the indices are given"
        efforts = []
        fleets = []
    elif fleets:
        efforts = []
    elif len(efforts) == 1 and is_needed:
        notes += _on_one_fleet_s_effort(efforts[0], catches, columns)
    covariates = picked["covariate"] or _candidates(columns, "covariate")
    return Roles(catches, efforts, fleets, indices, covariates, settled)


def _honour_picks(columns: Sequence[Column], picks: Picks) -> dict[str, list[Column]]:
    """Mark the columns that options name, so that nothing else claims them."""
    wanted = {
        "catch": picks.catch,
        "effort": (picks.effort,) if picks.effort else (),
        "index": picks.index,
        "covariate": (picks.covariate,) if picks.covariate else (),
        "se": tuple(dict.fromkeys(pick for pick in picks.se if pick.lower() != "none")),
    }
    picked = {role: [one for pick in names for one in find(columns, pick, role)] for role, names in wanted.items()}
    for role, found in picked.items():
        for column in found:
            if column.picked:
                raise DataError(f"{column.part.table.source}: {column.label} is picked for two roles.")
            column.picked = True
            column.why = PICKED
            column.role, column.kind = ("", "se") if role == "se" else (role, "")
    return picked


def _candidates(columns: Sequence[Column], role: str, hinted: bool = False) -> list[Column]:
    return [one for one in columns if one.role == role and one.hinted == hinted and not one.kind and not one.picked]


def _catches(columns: Sequence[Column], picked: list[Column], notes: list[Note]) -> tuple[list[Column], bool]:
    """The columns to add up, and whether they are settled."""
    if picked:
        refuse_twice(picked, columns, Option("catch"))
        for part in parts_of(picked[0], [one for one in columns if is_unknown(one)]) if len(picked) == 1 else ():
            part.why = f"a part of {picked[0].label}"
        units = {one.heading.unit.lower() for one in picked} - {""}
        if len(units) > 1:
            text = f"{labels(picked)} are in different units, and cannot be added up. Put them in one."
            notes.append(picked[0].doubt(text, "add them up as they stand", code="summed_catch"))
        return _summed(picked, notes), True
    found = [one for one in _candidates(columns, "catch") if not _is_a_survey_s(one, columns)]
    found = found or _candidates(columns, "catch", hinted=True)
    if not found:
        found = [one for one in columns if one.role == "catch" and one.kind == "count"]
        for column in found:
            column.kind = ""
    found = _exact(without_parts(found, columns, notes))
    if len(found) < 2:
        return found, bool(found)
    if all(one.part.is_a_share and one.at == found[0].at for one in found):
        return _summed(found, notes), True
    is_a_file_of_catches = len({id(one.part.origin) for one in found}) == 1 and found[0].part.role == "catch"
    if is_a_file_of_catches:
        notes += _on_a_file_of_catches(found, columns)
        return _summed(found, notes), True
    efforts = {one.tag for one in columns if one.role == "effort"}
    are_fleets = are_named_as_fleets(found) or all(one.tag and one.tag in efforts for one in found)
    return (_summed(found, notes), True) if are_fleets and not may_be_rivals(found) else (found, False)


def _is_a_survey_s(column: Column, columns: Sequence[Column]) -> bool:
    """A survey's file has the survey's own catch and effort, which are not the stock's."""
    if column.part.role == "index" and any(one.role == "catch" and one.part.role != "index" for one in columns):
        beside = [one for one in columns if one.part.origin is column.part.origin]
        if any(one.heading.role == "catch" for one in beside):
            column.why = "the survey's own"
    return column.why == "the survey's own"


def _summed(catches: list[Column], notes: list[Note]) -> list[Column]:
    if len(catches) > 1:
        notes.append(f"The catch is the sum of {listed(quoted(one.name) for one in catches)}.")
    return catches


def _on_a_file_of_catches(found: list[Column], columns: Sequence[Column]) -> list[Note]:
    """Its columns are fleets, unless they may be rival histories, or stocks that each have their own index."""
    others = {one.name for one in columns if one.role in ("index", "effort") and not one.kind}
    if may_be_rivals(found):
        text = f"{labels(found)} may be rival histories of one catch. Pick one with {Option('catch')}."
    elif others == {one.name for one in found} and not are_named_as_fleets(found):
        text = (
            f"{labels(found)} may be separate stocks. Pick one with {Option('stock')}, or fit each with `estimation "
            "batch`."
        )
    else:
        return []
    return [found[0].doubt(text, "add up those columns as fleets", code="summed_catch")]


def _exact(found: list[Column]) -> list[Column]:
    """An exact name wins. What is left over must then be accounted for."""
    exact = [one for one in found if one.heading.is_exact or (one.says_total and not one.words)]
    return exact if len(exact) == 1 else found


def _efforts(columns: Sequence[Column], notes: list[Note]) -> list[Column]:
    found = [one for one in _candidates(columns, "effort") if not _is_a_survey_s(one, columns)]
    found = found or [one for one in _candidates(columns, "effort", hinted=True) if one.part.role != "index"]
    return _exact(without_parts(found, columns, notes))


def _fleets(efforts: list[Column], catches: list[Column], columns: Sequence[Column]) -> list[tuple[Column, Column]]:
    """Each effort with the catch that bears its name, if that is a part of the whole."""
    pairs = []
    shares = [one for one in columns if (one in catches and len(catches) > 1) or one.why.startswith("a part of")]
    shares += [one for one in columns if one.role == "catch" and one.tag and one.tag <= SAMPLED and one not in catches]
    for effort in efforts:
        by_name = [one for one in shares if one.role != "effort" and one.tag and one.tag == effort.tag]
        found = [one for one in shares if one.part is effort.part and one.part.is_a_share and one.role == "catch"]
        if len(found := found or by_name) != 1:
            return []
        pairs.append((found[0], effort))
    return pairs if len({catch for catch, _ in pairs}) == len(pairs) else []


def _on_one_fleet_s_effort(effort: Column, catches: list[Column], columns: Sequence[Column]) -> list[Doubt]:
    others = [one for one in columns if one.role == "effort" and not one.kind and one.tag and one is not effort]
    has_fleets = len(catches) > 1 or any(one.why.startswith("a part of") and one.role != "effort" for one in columns)
    is_the_whole = len(catches) > 1 or not any(one.tag for one in catches)
    if not effort.tag or effort.says_total or not is_the_whole or not (has_fleets or others):
        return []
    if effort.part.role == "effort" and not has_fleets:
        return []
    text = (
        f"the catch is the whole stock's, and {effort.label} may be one fleet's effort. Give that fleet's catch the "
        "same name, or give its CPUE as an index."
    )
    return [effort.doubt(text, f"divide the whole catch by {effort.label}")]


def _indices(columns: Sequence[Column], catches: list[Column], has_effort: bool, notes: list[Note]) -> list[Column]:
    """Those that are named as indices; else, with no effort, those that are hinted at or that have limits."""
    found = _candidates(columns, "index")
    if not has_effort and not any(not one.doubtful for one in found):
        found = _candidates(columns, "index", hinted=True) + found
    following = [one for one in found if not one.heading.explicit and follows_the_catch(one, catches)]
    for column in following if has_effort or len(following) < len(found) else ():
        column.why = "it is in proportion to the catch"
        found.remove(column)
    for column in [one for one in found if not one.heading.explicit and _is_of_young_fish(one)]:
        column.why = "it counts young fish, and not the stock that is fished"
        found.remove(column)
    found = distinct_indices(found, notes)
    for column in [one for one in found if one.words <= {"ssb", "tsb"} and one.words]:
        notes += on_model_output(column.name, "")
    if not found and not has_effort:
        unknown = [one for one in columns if is_unknown(one) and not one.why]
        if len(unknown) == 1 and sum(one.kind in ("lower", "upper") for one in columns) == 2:
            found = _with_limits(unknown[0], columns)
    return found


def _is_of_young_fish(column: Column) -> bool:
    is_of_one_age = {word for word in column.words if word.isdecimal()} == {"0"} and "+" not in column.heading.text
    return bool(column.words & YOUNG) or ("age" in column.words and is_of_one_age)


def _with_limits(column: Column, columns: Sequence[Column]) -> list[Column]:
    """The column as an index, if the table's two limits are its own."""
    column.role = "index"
    attach_limits(columns)
    if len(column.companions) == 2:
        column.why = "it has limits, and there is no other index"
        return [column]
    column.role = ""
    column.companions = {}
    return []


def follows_the_catch(column: Column, catches: Sequence[Column]) -> bool:
    """Whether a column is one of the catches, or their sum, times a constant."""
    each = [one.in_rows_of(column) for one in catches]
    return bool(each) and any(is_copy(column.values, one) for one in (np.nansum(each, axis=0), *each[:30]))
