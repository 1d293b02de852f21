"""Signatures that list a function's keywords, for `help` and notebooks."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, get_args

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
