"""The keyword `out`, which every command takes."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from estimation.result import Result

Function = TypeVar("Function", bound=Callable[..., Result])


def saving(function: Function) -> Function:
    """Give a command the keyword `out`. The folder is checked before the work starts, and written after it."""

    @functools.wraps(function)
    def command(*sources: Any, out: str | os.PathLike[str] | None = None, **options: Any) -> Result:
        if out is None:
            return function(*sources, **options)
        from estimation.reporting.safe_write import check_destination

        check_destination(Path(out))
        result = function(*sources, **options)
        result.save(out)
        return result

    return cast(Function, command)
