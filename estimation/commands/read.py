"""`read`."""

from dataclasses import replace
from typing import Any

from estimation.commands.support.problems import data_of
from estimation.commands.support.request import request_for
from estimation.data import CatchEffort
from estimation.options.base import refuse_unknown
from estimation.options.fitting import Production
from estimation.options.reading import Picks


def read(source: Any, options: dict[str, Any]) -> CatchEffort:
    """See `estimation.read`."""
    refuse_unknown(options, (Picks,), "read")
    request = request_for("fit", source, options)
    data = data_of(replace(request, command="read"))
    return replace(
        data, options={**data.options, **{k: v for k, v in request.inherited.items() if k in Production.names()}}
    )
