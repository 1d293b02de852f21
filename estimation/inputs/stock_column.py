"""Which column of a table names its stocks."""

from estimation.inputs.cells import is_number
from estimation.inputs.selection import is_same
from estimation.inputs.table import Table, shown
from estimation.inputs.vocabulary import ROLES
from estimation.options.reading import Format
from estimation.wording import Option

_STOCK_WORDS = ROLES["stock"] | {"id", "name", "code", "key", "label"}


def stock_column(table: Table, picks: Format) -> tuple[int | None, list[str]]:
    """The column of stocks, and the stocks that `stock` names. It may name the column too."""
    found = [i for i in table.with_role("stock") if set(table.headers[i].words) <= _STOCK_WORDS]
    found = [i for i in found if "stock" in table.headers[i].words] or found
    present = {shown(cell) for column in found for cell in table.cells(column)}
    columns = [pick for pick in picks.stock if pick not in present and table.matching(pick)][:1]
    wanted = [pick for pick in picks.stock if pick not in columns]
    if columns:
        return table.find(columns[0], Option("stock")), wanted
    if wanted:
        holding = [i for i in (*found, *range(len(table.headers))) if _holds(table, i, wanted[0])]
        return next((i for i in holding if i in found or not is_number(wanted[0])), found[0] if found else None), wanted
    if found and table.holds_numbers(found[0]) and len(set(table.cells(found[0]))) > max(2, 0.5 * len(table.rows)):
        return None, []  # A measurement, such as stock size.
    return (found[0] if found else None), []


def _holds(table: Table, column: int, name: str) -> bool:
    return any(is_same(cell, name) for cell in set(table.cells(column)))
