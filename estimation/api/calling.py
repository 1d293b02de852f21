"""What makes a command a Python function: its keywords, `progress`, and refusals that end with a call to paste."""

import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, get_args

from estimation.api.result import Result
from estimation.commands.execute import execute
from estimation.errors import ErrorWithFix, NotSaved, OptionError, RawRecords
from estimation.options.commands import function_of
from estimation.progress import watched
from estimation.wording import Option

Function = TypeVar("Function", bound=Callable[..., Any])


def spelt_out(function: Function) -> Function:
    """Show ``**options: Unpack[...]`` as the keywords that it stands for. A misspelt one still gets a suggestion."""
    signature = inspect.signature(function)
    *named, options = signature.parameters.values()
    (typed,) = get_args(options.annotation)
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in typed.__annotations__.items()
    ]
    function.__signature__ = signature.replace(parameters=[*named, *keywords])  # type: ignore[attr-defined]
    return function


def call(command: str, source: Any, keywords: Mapping[str, Any]) -> Result:
    """Run a command."""
    options = dict(keywords)
    progress = options.pop("progress", None)
    if progress is not None and not callable(progress):
        raise OptionError(f"{Option('progress')} must be a function of a title, what is done and the total.")
    work = partial(execute, command, source, _with_whole_results(options))
    try:
        with offering_calls(command, source, options):
            return Result._of(work() if progress is None else watched(work, progress, command))
    except NotSaved as error:
        error.result = Result._of(error.result)
        raise


class _UsersRule:
    """A user's harvest rule, whose record gives a `Result` for the fit."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function
        self.__name__ = getattr(function, "__name__", type(function).__name__)

    def __call__(self, known: Any) -> Any:
        return self._function(replace(known, fit=lambda: Result._of(known.fit())))


def _with_whole_results(options: dict[str, Any]) -> dict[str, Any]:
    rules = options.get("rule")
    if callable(rules):
        rules = [rules]
    if not isinstance(rules, list | tuple):
        return options
    return options | {"rule": [_UsersRule(rule) if callable(rule) else rule for rule in rules]}


@contextmanager
def offering_calls(command: str, source: Any, options: Mapping[str, Any]) -> Iterator[None]:
    """Write out each way on from a refusal as a call."""
    try:
        yield
    except RawRecords as error:
        earlier, records = (f"{_written(source[0])}, ", source[1]) if command == "update" else ("", source)
        error.calls = [f"index = {_call('standardise', records, {})}", f"estimation.{command}({earlier}index)"]
        raise
    except ErrorWithFix as error:
        given = {name: value for name, value in options.items() if value is not None}
        error.calls = [_call(command, source, given | way.options) for way in error.ways]
        raise


def _call(command: str, source: Any, options: Mapping[str, Any]) -> str:
    sources = source if command == "update" else [source]
    named = ["data" if isinstance(one, Mapping) else _written(one) for one in sources]
    keywords = [f"{name}={_written(value)}" for name, value in options.items()]
    return f"estimation.{function_of(command)}({', '.join([*named, *keywords])})"


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if hasattr(value, "itertuples"):
        return "data"
    if isinstance(value, Result):
        return "result"
    return repr(os.fspath(value) if isinstance(value, os.PathLike) else value)
