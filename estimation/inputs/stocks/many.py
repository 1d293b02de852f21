"""The stocks of a file, each of which is only validated when it is asked for."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import TypeVar

from estimation.data import CatchEffort
from estimation.errors import AmbiguousInput, DataError, InputError, Way, listed, quoted, suggestion
from estimation.inputs.catches.may_be_missing import NOTHING_MISSING, MayBeMissing
from estimation.inputs.catches.parts import TablePart
from estimation.inputs.catches.reading import from_parts
from estimation.inputs.ledger import MOST_OFFERED
from estimation.inputs.stocks.cmsy import Details, details_of, read_details
from estimation.inputs.table import Table
from estimation.options.reading import Picks
from estimation.wording import Option

Held = TypeVar("Held")

_MOST_TRIED = 30  # Stocks that are tried in search of one to offer.


@dataclass(frozen=True)
class Stocks:
    """`parts` gives each stock's share of the file, and `notes` says how the file was split."""

    source: str
    parts: Mapping[str, Callable[[], list[TablePart]]]
    picks: Picks
    notes: list[str]
    column: str = ""  # The label of the one that names them.

    @cached_property
    def details(self) -> Table | None:
        """CMSY's stock table, if one is named."""
        return read_details(self.picks)

    def record(self, name: str, may_be_missing: MayBeMissing = NOTHING_MISSING) -> CatchEffort:
        """One stock's data, inside its window and with its priors as options."""
        window, options, notes, uses_index = (
            details_of(self.details, name, self.picks.cmsy_priors) if self.details else Details((None, None), {}, [])
        )
        years = tuple(_overlap(window, span) for span in self.picks.years or [(None, None)])
        years = tuple(span for span in years if None in span or span[0] <= span[1]) or years  # type: ignore[operator]
        data = from_parts(self.parts[name](), name, replace(self.picks, years=years), may_be_missing)
        if not (uses_index or may_be_missing.no_index):
            raise DataError(
                f"{name}: its btype or force.cmsy says that no index is to be fitted. Add "
                f"{Option('cmsy_priors', True)}, to run it on the catch and those priors alone."
            )
        if not uses_index:
            data = replace(data, indices=(), observed=tuple(one for one in data.observed if one.role != "index"))
        return replace(data, remarks=(*data.remarks, *notes), options=options)

    def only(self) -> str:
        """The name of the one stock that a single fit needs."""
        names = list(self.parts)
        column = [pick for pick in self.picks.stock if pick not in names][:1]
        if len(names) > 1:
            raise AmbiguousInput(
                f"{self.source} holds {len(names)} stocks{self.column and f' in {self.column}'}: "
                f"{listed(map(quoted, names), most=4)}. Pick one with "
                f"{Option('stock', 'NAME')}, or fit them all with `estimation batch`.",
                *(Way({"stock": [*column, name]}, f"For {quoted(name)}") for name in self._likeliest()),
            )
        return names[0]

    def _likeliest(self) -> list[str]:
        """All of a few stocks. Of many, the first that can be read."""
        for name in islice(self.parts, _MOST_TRIED) if len(self.parts) > MOST_OFFERED else ():
            with suppress(InputError):
                self.record(name)
                return [name]
        return list(islice(self.parts, MOST_OFFERED))


def _overlap(*spans: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    lows, highs = ([end for end in ends if end is not None] for ends in zip(*spans, strict=True))
    return max(lows, default=None), min(highs, default=None)


def chosen(
    stocks: Mapping[str, Held], wanted: Sequence[str], aliases: Mapping[str, str], source: str
) -> dict[str, Held]:
    """The stocks that `stock` names, by name or by another name that the file has for them; or else all."""
    if not stocks:
        raise DataError(f"{source}: no row has both a stock and a year.")
    known = {**aliases, **{name: name for name in stocks}}
    folded = {" ".join(name.casefold().split()): stock for name, stock in known.items()}
    names = [known.get(pick) or folded.get(" ".join(pick.casefold().split())) for pick in wanted]
    for pick, name in zip(wanted, names, strict=True):
        if name is None:
            raise DataError(f"{source} has no stock {quoted(pick)}. {suggestion(pick, stocks)}")
    return {name: stocks[name] for name in names or stocks if name is not None}
