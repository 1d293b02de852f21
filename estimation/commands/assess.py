"""`assess`."""

from typing import Any

from estimation.commands.support.grid_cells import axes_asked_for
from estimation.commands.support.planning import assessed_in_full, plan_of, scenarios_of
from estimation.commands.support.problems import data_of
from estimation.commands.support.request import request_for
from estimation.result import Findings


def assess(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.assess`."""
    request = request_for("assess", source, options)
    axes_asked_for(request)  # A fault in a grid is told before any in the data.
    plan = plan_of(request, data_of(request))
    return assessed_in_full(plan, scenarios_of(plan))
