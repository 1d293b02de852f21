"""What the regressions share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from estimation.commands.support.remedy import remedied
from estimation.commands.support.request import Request, request_for
from estimation.commands.support.settings import inference
from estimation.fitting.withholding import withheld
from estimation.options.commands import COMMANDS
from estimation.result import Findings


def regression(command: str, source: Any, options: Mapping[str, Any], read: Any, fit: Any) -> Findings:
    """Read by one function, and fit by another."""
    request = request_for(command, source, options)
    kind: Any
    kind, picks = COMMANDS[command].groups

    def read_for(one: Request) -> Any:
        further = {"lag_is_given": "lag" in one.options} if command == "recruitment" else {}
        return read(one.source, picks.take(one.reading), **further)

    def try_fit(one: Request, data: Any) -> Findings:
        quickly = {"method": "ls", "interval": "wald", "replicates": 100}
        return cast(Findings, fit(data, replace(inference(one, kind, data)[0], **quickly)))

    data = request.labelled(remedied(request, read_for, try_fit))
    settings, notes = inference(request, kind, data)
    result = withheld(fit(data, settings))
    return replace(result, input={**result.input, "assumptions": [*result.input["assumptions"], *notes]})


def closed_form(command: str, source: Any, options: Mapping[str, Any], read: Any, fit: Any) -> Findings:
    """The same for an estimator that has no method to choose."""
    request = request_for(command, source, options)
    kind, picks = COMMANDS[command].groups
    data = remedied(
        request,
        lambda one: read(one.source, picks.take(one.reading)),
        lambda one, rows: fit(rows, kind.take(one.options)),
    )
    return cast(Findings, fit(request.labelled(data), kind.take(request.options)))
