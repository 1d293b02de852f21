"""Which columns of a catch table are the year, the catch, the effort, the indices and their errors."""

import re
from dataclasses import dataclass, field

from estimation.errors import InputError, listed
from estimation.inputs import limits
from estimation.inputs.cells import is_missing, is_number, readings, when
from estimation.inputs.table import Table
from estimation.options.reading import Picks


@dataclass
class Roles:
    """Column numbers, from 0. `indices` maps each index to its se, timing, weight and effort columns."""

    catches: list[int]
    effort: int | None
    indices: dict[int, dict[str, int]]
    covariates: list[int] = field(default_factory=list)

    def used(self) -> dict[str, list[int | None]]:
        """The columns by role, for the account of what was read."""
        used: dict[str, list[int | None]] = {
            "catch": [*self.catches],
            "effort": [self.effort],
            "index": [*self.indices],
        }
        for extras in self.indices.values():
            for role, column in extras.items():
                used.setdefault(role, []).append(column)
        return used | {"covariate": [*self.covariates]}


def with_role(table: Table, role: str, taken: set[int] | None = None) -> list[int]:
    """The filled columns whose headers name a role, or failing that hint at it."""
    free = [i for i in range(len(table.headers)) if i not in (taken or ())]
    named = [i for i in free if table.headers[i].role == role and not (role == "effort" and table.headers[i].explicit)]
    found = [i for i in named if table.holds_anything(i)]
    return found or [i for i in free if table.headers[i].hint == role and table.holds_anything(i)]


def year_column(table: Table, pick: str | None) -> int:
    """The year column: the one picked, the one so named, or the first that is full of years."""
    if pick is not None:
        return table.find(pick, "--year")

    def years(column: int) -> list[int]:
        return [moment.year for moment in map(when, table.cells(column)[:200]) if moment]

    found = [column for column in with_role(table, "year") if years(column)]
    if not found:
        unnamed = [i for i, one in enumerate(table.headers[:3]) if not one.role and not one.hint]
        found = [i for i in unnamed if sum(1700 < year < 2200 for year in years(i)) > 0.7 * min(len(table.rows), 200)][
            :1
        ]
    if len({tuple(years(column)) for column in found}) == 1:
        return found[0]
    return table.need(table.only(found, "--year"), "--year")


def index_name(table: Table, column: int) -> str:
    """An index is called by its header, less its unit and a leading 'index_'."""
    heading = table.headers[column]
    return heading.name if heading.explicit else re.sub(r"(?i)^index_(?=.)", "", heading.name) or f"column {column + 1}"


def _counts_rows(table: Table, column: int) -> bool:
    """Whether a column is the row number that pandas writes under the heading 'index'."""
    values = [readings(cell)[0] for cell in table.cells(column)]
    return len(values) > 2 and values in (list(range(len(values))), list(range(1, len(values) + 1)))


def assign(table: Table, year: int, picks: Picks) -> Roles:
    """Settle the roles, or say in one message everything that the user must pick."""
    catches = [table.find(pick, "--catch") for pick in picks.catch]
    efforts = [table.find(picks.effort, "--effort")] if picks.effort else []
    indices = [table.find(pick, "--index") for pick in picks.index]
    errors = [None if pick.lower() == "none" else table.find(pick, "--se") for pick in picks.se]
    covariates = [table.find(picks.covariate, "--covariate")] if picks.covariate else with_role(table, "covariate")
    table.only(covariates, "--covariate")
    picked = [year, *catches, *efforts, *indices, *covariates]
    if len(set(picked)) < len(picked):
        raise InputError(f"{table.source}: {table.label(max(picked, key=picked.count))} is picked for two roles.")
    taken = {*picked, *(column for column in errors if column is not None)}

    catches, efforts = catches or with_role(table, "catch", taken), efforts or with_role(table, "effort", taken)
    if not indices:
        indices = [i for i in with_role(table, "index", taken) if not (i == 0 and _counts_rows(table, i))]
        indices = [i for i in indices if _mostly_numbers(table, i) and not (efforts and table.headers[i].hint)]
    limits.check(table.source, len(indices), limits.INDICES, "indices")
    doubts = []
    if not catches:
        doubts.append("the catch column is unclear (pick it with --catch)")
    elif len(catches) > 1 and not picks.catch:
        doubts.append(
            f"the catch could be {listed(map(table.label, catches), 'or')} (pick with --catch, repeated to add fleets)"
        )
    if len(efforts) > 1:
        doubts.append(f"the effort could be {listed(map(table.label, efforts), 'or')} (pick with --effort)")
    if not efforts and not indices:
        doubts.append("there is no index or effort (if one is there, pick it with --index or --effort)")
    if doubts:
        inventory = f" It has {table.inventory()}." if not catches or not (efforts or indices) else ""
        raise InputError(f"{table.source}: {', and '.join(doubts)}.{inventory}")

    roles = Roles(catches, efforts[0] if efforts else None, {index: {} for index in indices}, covariates)
    if errors and len(errors) != len(indices) and errors != [None]:
        raise InputError(f"--se: give one for each of the {len(indices)} indices, in their order; 'none' skips one.")
    for index, error in zip(indices, errors, strict=False):
        if error is not None:
            roles.indices[index]["se"] = error
    for column, heading in enumerate(table.headers):
        wanted = heading.role in ("se", "timing") or (heading.explicit and heading.role in ("weight", "effort"))
        if wanted and column not in taken and not (errors and heading.role == "se") and table.holds_anything(column):
            _attach(table, column, roles)
    return roles


def _mostly_numbers(table: Table, column: int) -> bool:
    """A column headed 'survey' may hold the surveys' names."""
    cells = [cell for cell in table.cells(column)[:500] if not is_missing(cell)]
    return 2 * sum(map(is_number, cells)) >= len(cells)


def _attach(table: Table, column: int, roles: Roles) -> None:
    """Give an error or timing column to its index: by name, or as the only index or the one just left of it."""
    heading = table.headers[column]
    everyone = sorted({*roles.indices, *with_role(table, "index")})
    if heading.explicit:
        owners = [i for i in everyone if index_name(table, i) == heading.name]
    else:
        owners = [i for i in everyone if table.headers[i].tag == heading.tag]
        if not owners and {"catch", "effort", "landings"} & set(heading.words):
            return
        if len(owners) != 1:
            bare = not heading.tag or heading.tag.isdecimal()
            owners = everyone if len(everyone) == 1 and bare else [i for i in everyone if i == column - 1 and bare]
    if (len(owners) != 1 and roles.indices and heading.role == "se") or any(
        heading.role in roles.indices.get(i, ()) for i in owners
    ):
        raise InputError(
            f"{table.source}: it is unclear which index {table.label(column)} belongs to. Give --se once for each "
            "index, or --se none."
        )
    if len(owners) == 1 and owners[0] in roles.indices:
        roles.indices[owners[0]][heading.role] = column
