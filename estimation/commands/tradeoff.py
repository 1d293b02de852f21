"""`tradeoff`."""

from typing import Any

from estimation.advice.tradeoff import trade_off
from estimation.commands.support.known_stock import one_stock, population_of
from estimation.commands.support.request import request_for
from estimation.commands.support.saved_parameters import result_from
from estimation.options.simulation import Rules
from estimation.result import Findings


def tradeoff(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.tradeoff`."""
    request = request_for("tradeoff", source, options, follow_folders=False)
    rules = Rules.take(request.options)
    rows, sample, curve, given = one_stock(request, rules.level)
    notes = ["All values are at equilibrium, in a constant environment."]
    parts = trade_off(population_of(curve, sample.values), sample, rules)
    return result_from("tradeoff", rows, given.as_dict() | rules.as_dict(), notes, **parts)
