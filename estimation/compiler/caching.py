"""The decorator for compiled kernels."""

import io
import pickletools
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from estimation.progress import listener

Function = TypeVar("Function", bound=Callable[..., Any])

_FUNCTIONS = 100  # About how many the largest kernel reaches.


_NOTICE = (
    "Compiling the numerical kernels for this kind of model. That takes about 20 seconds, and they are kept for later "
    "runs."
)


class _CompileNotice(event.Listener):
    """Says once that compiling has begun, and counts a kernel's functions as they are done."""

    told = False
    depth = 0
    done = 0

    def on_start(self, started: Any) -> None:
        self.depth += 1
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith("estimation."):
            self.told = True
            listener().note(_NOTICE)

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        self.done = self.done + 1 if self.depth else 0
        if self.told:
            listener().advance("Compiling", min(self.done / _FUNCTIONS, 0.99) if self.depth else 1, 1)


event.register("numba:compile", _CompileNotice())


def cached(function: Function, **options: Any) -> Function:
    """Compile a function when it is first called, and keep the machine code on disk where anything is writable."""
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
        files = list(Path(dispatcher.stats.cache_path).glob(f"*.{function.__qualname__}-*.nb[ic]"))
        for path in files if any(map(_is_damaged, files)) else ():
            path.unlink(missing_ok=True)
    except (RuntimeError, UnicodeError, OSError):  # Nowhere is writable, or the locale cannot spell the path.
        dispatcher = numba.njit(**options)(function)
    return cast(Function, dispatcher)


def _is_damaged(path: Path) -> bool:
    """Whether a file of Numba's cache is cut short, as after a crash. An index is two pickles, and the code one."""
    stream = io.BytesIO(path.read_bytes())
    try:
        for _ in range(2 if path.suffix == ".nbi" else 1):
            deque(pickletools.genops(stream), maxlen=0)
    except ValueError:
        return True
    return False


def kernel(function: Function) -> Function:
    """Compile a function that is the same for every model and calls only what its own file holds."""
    return cached(function, error_model="numpy", no_cfunc_wrapper=True)


def inlined(function: Function) -> Function:
    """Copy a function into the kernels of its file that call it. From Python it runs uncompiled."""
    return cast(Function, numba.extending.register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function))
