"""The decorator for compiled kernels."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from estimation.progress import listener

Array = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

_COMPILED = re.compile(rb"\n@(kernel|helper|inlined)")


def _fingerprint() -> str:
    """A digest of all kernel sources. Numba's cache alone would miss an edit to a callee in another file."""
    package = Path(__file__).parent.parent
    files = sorted(path for folder in ("models", "fitting") for path in (package / folder).rglob("*.py"))
    sources = (path.read_bytes() for path in files)
    return hashlib.sha256(b"".join(filter(_COMPILED.search, sources))).hexdigest()[:10]


_FINGERPRINT = _fingerprint()


class _CompileNotice(event.Listener):
    told = False

    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith("estimation."):
            self.told = True
            listener().note("Compiling the numerical kernels. This takes some seconds, on the first run only.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk where anything is writable."""
    function.__qualname__ += f"_{_FINGERPRINT}"
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy", no_cfunc_wrapper=True)(function))
    except (RuntimeError, UnicodeError):  # Nowhere is writable, or the locale cannot spell the path.
        return cast(Function, numba.njit(error_model="numpy", no_cfunc_wrapper=True)(function))


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. It may not allocate; from Python it runs uncompiled."""
    return cast(Function, numba.extending.register_jitable(error_model="numpy", _nrt=False)(function))


def inlined(function: Function) -> Function:
    """A helper that runs once a year or more, and is worth copying into each caller."""
    return cast(Function, numba.extending.register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function))
