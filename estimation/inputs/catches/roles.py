"""Which columns are the catch, the effort and the indices. Nothing is counted twice."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from estimation.data import guess
from estimation.errors import InputError, Unsettled, listed, quoted
from estimation.inputs import limits
from estimation.inputs.catches.columns import Column, find, labels, pick_of
from estimation.inputs.catches.companions import attach, attach_limits
from estimation.inputs.catches.evidence import is_copy
from estimation.inputs.catches.kinds import classify, inventory
from estimation.inputs.catches.leeway import Leeway
from estimation.inputs.catches.parts import described
from estimation.inputs.catches.totals import distinct_indices, is_unknown, on_discards, refuse_twice, without_parts
from estimation.inputs.vocabulary import BIOLOGY, HINTS, ROLES
from estimation.options.reading import Picks


@dataclass
class Roles:
    """The series that are read. More than one effort, or a catch that is not `settled`, is a question for the user."""

    catches: list[Column]
    efforts: list[Column]
    indices: list[Column]
    covariates: list[Column]
    settled: bool

    @property
    def used(self) -> list[Column]:
        """All of them."""
        return [*self.catches, *self.efforts, *self.indices, *self.covariates]


def assign(columns: Sequence[Column], picks: Picks, leeway: Leeway, notes: list[str]) -> Roles:
    """Settle the roles, or say in one message everything that the user must pick."""
    picked = _honour_picks(columns, picks)
    classify(columns)
    named = picked["index"] or [one for one in columns if one.role == "index" and one.kind in ("", "a constant")]
    limits.check(_source(columns), len(named), limits.INDICES, "indices")
    attach_limits(columns)
    catches, settled = _catches(columns, picked["catch"], notes)
    effort_notes: list[str] = []
    efforts = picked["effort"] or _efforts(columns, catches, effort_notes)
    indices = picked["index"] or _indices(columns, bool(efforts), notes)
    if leeway.effort_for_catch or not indices:
        notes += effort_notes + _on_one_fleets_effort(catches, efforts, columns)
    elif len(efforts) > 1:
        efforts = []
    covariates = picked["covariate"] or _candidates(columns, "covariate")
    roles = Roles(catches, efforts, indices, covariates, settled)
    if not settled or len(efforts) > 1 or len(covariates) > 1 or not (efforts or indices or leeway.no_index):
        _refuse(columns, roles)
    attach(columns, roles.used, picks, notes)
    return roles


def _source(columns: Sequence[Column]) -> str:
    return described([column.part for column in columns])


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
                raise InputError(f"{_source(columns)}: {column.label} is picked for two roles.")
            column.picked = True
            column.role, column.kind = ("", "se") if role == "se" else (role, "")
    return picked


def _candidates(columns: Sequence[Column], role: str, hinted: bool = False) -> list[Column]:
    return [one for one in columns if one.role == role and one.hinted == hinted and not one.kind and not one.picked]


def _catches(columns: Sequence[Column], picked: list[Column], notes: list[str]) -> tuple[list[Column], bool]:
    """The columns to add up, and whether they are settled."""
    if picked:
        refuse_twice(picked, columns, "--catch")
        if len(picked) > 1:
            notes.append(f"The catch is the sum of {_names(picked)}.")
        return picked, True
    found = _candidates(columns, "catch")
    found = [one for one in found if one.part.role == "catch"] or found  # A survey's file has the survey's catch.
    found = found or _candidates(columns, "catch", hinted=True)
    if not found:
        found = [one for one in columns if one.role == "catch" and one.kind in ("count", "circumstance")]
        for column in found:
            column.kind = ""
    found = _exact(without_parts(found, columns, notes), "--catch", notes)
    if len(found) > 1 and len({id(one.part.origin) for one in found}) == 1 and found[0].part.role == "catch":
        message = (
            f"The catch is the sum of {_names(found)}, as fleets. If they are rival histories, pick one with --catch."
        )
        notes.append(guess("summed_catch", message))
    elif len(found) != 1:
        return found, False
    notes += on_discards(found, columns)
    return found, True


def _names(columns: Sequence[Column]) -> str:
    return listed(quoted(column.name) for column in columns)


def _exact(found: list[Column], flag: str, notes: list[str]) -> list[Column]:
    """An exact name wins, with a caution, since the others may be what the user wants or may belong with it."""
    exact = [one for one in found if one.heading.is_exact or (one.says_total and not one.words)]
    if len(found) < 2 or len(exact) != 1:
        return found
    others = [one for one in found if one is not exact[0]]
    text = f"the {flag[2:]} is {exact[0].label}, without {labels(others, 'or')}; {flag} picks columns."
    notes.append(exact[0].caution(text))
    return exact


def _efforts(columns: Sequence[Column], catches: list[Column], notes: list[str]) -> list[Column]:
    """Effort beside a catch that is not the stock's, as in a survey's file, is not the stock's either."""
    sampled = {
        id(one.part.origin) for one in _candidates(columns, "catch") if one.part.role == "index" and one not in catches
    }
    found = [one for one in _candidates(columns, "effort") if id(one.part.origin) not in sampled]
    found = found or [one for one in _candidates(columns, "effort", hinted=True) if one.part.role != "index"]
    return _exact(without_parts(found, columns, notes), "--effort", notes)


def _on_one_fleets_effort(catches: list[Column], efforts: list[Column], columns: Sequence[Column]) -> list[str]:
    others = [one for one in _candidates(columns, "effort") if one not in efforts and not one.says_total]
    whole_catch = len(catches) > 1 or any(one.heading.is_exact and not one.part.table.series for one in catches)
    if not (whole_catch and others and len(efforts) == 1) or not efforts[0].words - ROLES["effort"] - HINTS["effort"]:
        return []
    message = (
        f"The catch is the whole stock's, and the effort is {efforts[0].label} alone. If that is one fleet's, give "
        "that fleet's CPUE as an index in its place."
    )
    return [guess("chosen_column", message)]


def _indices(columns: Sequence[Column], has_effort: bool, notes: list[str]) -> list[Column]:
    """Those that are named as indices; else, with no effort, those that are hinted at; else whatever comes nearest."""
    found = _candidates(columns, "index")
    if not has_effort and not any(not one.doubtful for one in found):
        found = _candidates(columns, "index", hinted=True) + found
    found = distinct_indices(found, has_effort, notes) if found or has_effort else _nearest(columns, notes)
    notes += _on_unused(columns, found)
    return found


def _nearest(columns: Sequence[Column], notes: list[str]) -> list[Column]:
    """With nothing else to fit, a column that is only named like an index is taken as one."""
    for column in columns:
        if column.role == "index" and column.kind in ("a constant", "months", "anomalies", "count", "circumstance"):
            notes.append(
                column.caution(f"the index is {column.label}, for want of another. It does not look like one.")
            )
            column.kind = ""
            return [column]
    return []


def _on_unused(columns: Sequence[Column], indices: list[Column]) -> list[str]:
    """What is said of columns that are named as indices and are none, and of a long table's unknown series."""
    notes: list[str] = []
    for column in columns:
        is_unknown_series = column.at == column.part.value and not column.kind and (column.hinted or not column.role)
        if column.role == "index" and column.kind in ("a constant", "months", "anomalies", "years"):
            text = f"{column.label} holds {column.kind}, and so is no index; --index picks it all the same."
            notes.append(column.caution(text) if column.kind in ("months", "anomalies") else column.note(text))
        elif is_unknown_series and column not in indices and column.role in ("", "index"):
            notes.append(column.caution(f"{column.label} is not used; --index picks indices by name."))
    return notes


def _refuse(columns: Sequence[Column], roles: Roles) -> NoReturn:
    """Say what is unclear and what each column seems to be, with the likeliest picks as the remedy."""
    doubts: list[str] = []
    remedy: dict[str, object] = {}
    unknown = [one for one in columns if is_unknown(one) and (one.values > 0).any() and not (one.values < 0).any()]
    lacks_index = not roles.efforts and not roles.indices
    index = _likeliest_index(unknown) if lacks_index else None
    if not roles.catches:
        doubts.append("the catch column is unclear (pick it with --catch)")
        fleets = [one for one in unknown if one is not index and not one.words & BIOLOGY]
        fleets = [one for one in fleets if one.says_total][:1] or without_parts(fleets, fleets, [])
        remedy |= {"catch": [pick_of(one, columns) for one in fleets]} if fleets else {}
    elif not roles.settled:
        doubts.append(f"the catch could be {labels(roles.catches, 'or')} (pick with --catch, repeated to add fleets)")
        remedy["catch"] = [pick_of(one, columns) for one in _likeliest_catches(roles.catches)]
    for flag, found in (("effort", roles.efforts), ("covariate", roles.covariates)):
        if len(found) > 1:
            doubts.append(f"the {flag} could be {labels(found, 'or')} (pick with --{flag})")
            remedy[flag] = pick_of(found[0], columns)
    if lacks_index:
        doubts.append("there is no index or effort (if one is there, pick it with --index or --effort)")
        remedy |= {"index": [pick_of(index, columns)]} if index else {}
    cause = f"{_source(columns)}: {', and '.join(doubts)}. It has {inventory(columns)}."
    raise Unsettled(cause, **remedy) if remedy else InputError(cause)


def _likeliest_catches(found: list[Column]) -> list[Column]:
    """One catch in two units is the first; of rival names for the whole catch, the largest; and fleets, all."""
    if all(is_copy(one.in_rows_of(found[0]), found[0].values) for one in found[1:]) and found[0].heading.is_exact:
        return found[:1]
    whole = [one for one in found if one.heading.is_exact and not one.part.table.series and one.part.role != "catch"]
    return [max(found, key=lambda one: np.nansum(one.values))] if len(whole) > 1 else found


def _likeliest_index(unknown: list[Column]) -> Column | None:
    """A biomass, or else the last column that is not plainly something else."""
    biomass = [one for one in unknown if one.words & {"ssb", "tsb"}]
    others = [one for one in unknown if not one.words & BIOLOGY and not one.says_total]
    return next(iter(biomass + others[::-1]), None)
