"""Ending a refusal with a call that has been tried, and that reads the data."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from estimation.commands.request import Request
from estimation.errors import InputError, Settled, Unsettled

Read = TypeVar("Read")

MOST_STEPS = 8  # Refusals in a row that are followed up. Each costs one more reading of the file.


def remedied(request: Request, read: Callable[[Request], Read]) -> Read:
    """What `read` gives. If it refuses, follow the options that each refusal offers until some get past them all."""
    try:
        return read(request)
    except Unsettled as refusal:
        cause, remedy = str(refusal), _with(request, {}, refusal.remedy)
    for _ in range(MOST_STEPS):
        try:
            read(replace(request, given=request.given | remedy))
        except Unsettled as refusal:
            before, remedy = remedy, _with(request, remedy, refusal.remedy)
            if remedy == before:
                break
        except InputError:
            break
        else:
            raise Settled(cause, _call(request, remedy), **remedy)
    raise InputError(cause)


def _with(request: Request, remedy: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    """Marks for missing values add up. Any other option takes the place of what it was."""
    if "missing" not in more:
        return remedy | more
    known = (request.options | remedy).get("missing", [])
    marks = [*(known if isinstance(known, list | tuple) else [known]), *more["missing"]]
    return remedy | more | {"missing": list(dict.fromkeys(marks))}


def _call(request: Request, remedy: dict[str, Any]) -> str:
    def written(value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(written, value))}]"
        if hasattr(value, "itertuples") or (isinstance(value, Mapping) and value is request.named):
            return "data"
        return repr(os.fspath(value) if isinstance(value, os.PathLike) else value)

    keywords = [f"{name}={written(value)}" for name, value in (request.given | remedy).items()]
    return f"estimation.{request.command}({', '.join([written(request.named), *keywords])})"
