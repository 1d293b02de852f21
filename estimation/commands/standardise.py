"""`standardise`."""

from dataclasses import replace
from typing import Any

from estimation.commands.support.remedy import remedied
from estimation.commands.support.request import each_source, request_for
from estimation.errors import InputError
from estimation.fitting.logbooks.standardisation import standardised
from estimation.inputs.logbooks.reading import read_logbook
from estimation.inputs.runfile import find_run_file
from estimation.options.logbooks import RecordPicks, Standardisation
from estimation.result import Findings


def standardise(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.standardise`."""
    first, *others = each_source([source]) or [None]
    request = request_for("standardise", first, options)
    tables = others if others and find_run_file(first) else [*each_source([request.source]), *others]
    if tables[0] is None:
        raise InputError("A saved standardisation holds no records. Name the logbook's file after it.")
    book = remedied(
        replace(request, source=tables), lambda one: read_logbook(one.source, RecordPicks.take(one.options))
    )
    return standardised(request.labelled(book), Standardisation.take(request.options))
