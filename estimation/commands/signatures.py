"""What makes a command a Python function: a signature that lists its keywords, and errors that name them."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_args

from estimation.errors import InputError, rephrase
from estimation.options.phrasing import in_keywords

Function = TypeVar("Function", bound=Callable[..., Any])


def naming_keywords(function: Function) -> Function:
    """Put the flags in a function's errors as keywords."""

    @functools.wraps(function)
    def called(*arguments: Any, **options: Any) -> Any:
        try:
            return function(*arguments, **options)
        except InputError as error:
            rephrase(error, in_keywords)
            raise

    return cast(Function, called)


def spelt_out(function: Function) -> Function:
    """Show ``**options: Unpack[...]`` as the keywords that it stands for. A misspelt one still gets a suggestion."""
    signature = inspect.signature(function)
    *named, options = signature.parameters.values()
    (typed,) = get_args(options.annotation)
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in typed.__annotations__.items()
    ]
    function = naming_keywords(function)
    function.__signature__ = signature.replace(parameters=[*named, *keywords])  # type: ignore[attr-defined]
    return function
