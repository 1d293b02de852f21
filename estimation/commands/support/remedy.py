"""Ending a refusal with calls that have been tried."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from estimation.commands.support.request import Request
from estimation.errors import AmbiguousInput, DataError, ErrorWithFix, InputError, Way
from estimation.options.values import several, text, values_by_name
from estimation.progress import Inner, listener, listening

Read = TypeVar("Read")

MOST_STEPS = 6  # Refusals in a row that are followed up. Each costs one more reading of the file.
_ADDING_UP = ("missing", "confirm", "where")


def remedied(
    request: Request, read: Callable[[Request], Read], use: Callable[[Request, Read], object] | None = None
) -> Read:
    """What `read` gives. If it refuses, the refusal ends with those of its ways on that work.

    A way works if `read` gets through under it, and then `use`, which is as much of the command as could still refuse.
    """
    try:
        return read(request)
    except AmbiguousInput as refusal:
        cause = refusal.cause
        ways = refusal.ways
    with listening(Inner(listener(), silent=True)):
        tried = [Way(options, way.meaning) for way in ways if (options := _followed(request, way, read, use))]
    if tried:
        raise ErrorWithFix(cause, tried)
    raise DataError(cause)


def _followed(
    request: Request, way: Way, read: Callable[[Request], Read], use: Callable[[Request, Read], object] | None
) -> dict[str, Any]:
    """A way's options, with those of each later refusal that has one way on; or none, if that leads nowhere."""
    options = _with(request, {}, way.options)
    for _ in range(MOST_STEPS):
        trial = replace(request, given=request.given | options)
        try:
            data = read(trial)
            if use:
                use(trial, data)
        except AmbiguousInput as refusal:
            if len(refusal.ways) != 1 or _with(request, options, refusal.ways[0].options) == options:
                break
            options = _with(request, options, refusal.ways[0].options)
        except InputError:
            break
        else:
            return options
    return {}


def _with(request: Request, options: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    """Marks, confirmations and filters add up. Any other option takes the place of what it was."""
    merged = options | more
    for name in set(_ADDING_UP) & more.keys():
        known = (request.options | options).get(name, [])
        if isinstance(known, Mapping):
            known = [f"{key}={value}" for key, values in values_by_name(known).items() for value in values]
        merged[name] = list(dict.fromkeys([*several(text)(known), *more[name]]))
    return merged
