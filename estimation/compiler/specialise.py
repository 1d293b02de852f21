"""Compiling plain functions for one model.

A kernel is copied, with every function that it reaches. In the copies, `hooks` and `layout` are the model's own, so the
compiler sees each part's arithmetic and the number of states as if they had been written there. A copy is named by a
digest of all that it reaches, which keys Numba's cache on disk: an edit anywhere, a user's function included, gives
another name.
"""

import hashlib
import inspect
import re
import threading
import uuid
from collections.abc import Callable, Iterator, MutableMapping
from functools import reduce
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple, cast
from weakref import WeakKeyDictionary

import numba
import numpy as np
from numba.core.errors import NumbaError, UnsupportedBytecodeError

from estimation.compiler import elementary, lanes, stack
from estimation.compiler.caching import cached
from estimation.compiler.records import Layout, layout, layout_of
from estimation.errors import InputError
from estimation.parts import hooks
from estimation.parts.growth import probed
from estimation.parts.model import Model
from estimation.parts.part import Function

_HOOKS = {name: one for name, one in vars(hooks).items() if inspect.isfunction(one)}
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_LIBRARIES = ("estimation", "math", "numpy", "scipy", "numba")
_LOCK = threading.RLock()  # A copy that is half made must not be seen by another thread.
_UNKNOWN = "unknown"  # Marks the digest of something that cannot be told from another of its kind.
_INTRINSICS = (stack.blank, stack.assign, lanes.take, lanes.put)
_THEIR_SOURCE = hashlib.sha256("".join(map(inspect.getsource, (stack, lanes, elementary))).encode()).hexdigest()


def _in_turn(first: Callable[..., None], second: Callable[..., None]) -> Callable[..., None]:
    def both(*arguments: Any) -> None:
        first(*arguments)
        second(*arguments)

    return both


def _piped(first: Callable[..., float], second: Callable[..., float]) -> Callable[..., float]:
    def both(*arguments: Any) -> float:
        return second(*(arguments[:-1] + (first(*arguments),)))

    return both


def composed_hooks(model: Model) -> dict[str, Any]:
    """Each hook, made of the model's parts."""
    for name in {name for part in model.parts for name in part.hooks} - _HOOKS.keys():
        raise TypeError(f"There is no hook {name!r}.")
    composed = {}
    for name, default in _HOOKS.items():
        given = [part.hooks[name] for part in model.parts if name in part.hooks] or [default]
        join: Any = _piped if name in hooks.CHAINED else _in_turn
        composed[name] = given[-1] if name in hooks.ONE_PART_ONLY else reduce(join, given)
    return composed


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def globals_of(function: FunctionType) -> dict[str, Any]:
    names = dict.fromkeys(name for code in _codes(function.__code__) for name in code.co_names)
    return {name: function.__globals__[name] for name in names if name in function.__globals__}


def is_ours_to_compile(value: Any) -> bool:
    """Numba has its own versions of the libraries' functions."""
    return inspect.isfunction(value) and (value.__module__ or "").partition(".")[0] not in ("numpy", "scipy", "numba")


def _attributes(value: Any, names: list[str], depth: int = 3) -> Iterator[Any]:
    """What code with these names may read from a user's module. Numba compiles such values in as constants."""
    if isinstance(value, ModuleType) and value.__name__.partition(".")[0] not in _LIBRARIES and depth:
        for found in [vars(value)[name] for name in names if name in vars(value)]:
            yield from (found, *_attributes(found, names, depth - 1))


def _digest(value: Any, known: MutableMapping[Any, str]) -> str:
    """Text that changes whenever code compiled from `value` would."""
    value = getattr(value, "py_func", value)
    if any(value is one for one in _INTRINSICS):
        return _THEIR_SOURCE
    if is_ours_to_compile(value):
        if value not in known:
            known[value] = "itself"
            code = [
                (one.co_code, one.co_names, [c for c in one.co_consts if not isinstance(c, CodeType)])
                for one in _codes(value.__code__)
            ]
            reached = [*globals_of(value).values(), *(cell.cell_contents for cell in value.__closure__ or ())]
            names = sorted({name for one in _codes(value.__code__) for name in one.co_names})
            reached += [found for one in reached for found in _attributes(one, names)]
            inner = "".join(_digest(one, known) for one in (*reached, value.__defaults__, tuple(vars(value))))
            known[value] = hashlib.sha256(f"{code}{inner}".encode()).hexdigest()[:16]
            known[value] += _UNKNOWN if _UNKNOWN in inner else ""
        return known[value]
    if isinstance(value, tuple):
        return f"({','.join(_digest(one, known) for one in value)})"
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, np.dtype):
        return repr(value.fields)
    if value is None or isinstance(value, int | float | complex | str | np.generic):
        return repr(value)
    if isinstance(value, ModuleType | type | np.ufunc) or inspect.isroutine(value):
        return f"{value.__name__}{getattr(value, '_fields', '')}"
    return f"{_UNKNOWN}{uuid.uuid4().hex}"


class _Specialised:
    """The copies of functions for one model."""

    def __init__(self, key: str, composed: dict[str, Any], own: Layout) -> None:
        self.key = key
        self.layout = own
        self._digests: dict[Any, str] = {}
        self._copies: dict[Any, Any] = {}
        self._composed = composed
        self._layout = ModuleType(f"layout_{key}")
        vars(self._layout).update(own._asdict())
        self._hooks(False)  # First, because a hook that is a subroutine may call other hooks, whoever calls it.

    def _hooks(self, in_lanes: bool) -> ModuleType:
        if (hooks, in_lanes) not in self._copies:
            module = self._copies[hooks, in_lanes] = ModuleType(f"hooks_{self.key}_{in_lanes}")
            vars(module).update({name: self._replaced(hook, in_lanes) for name, hook in self._composed.items()})
        return cast(ModuleType, self._copies[hooks, in_lanes])

    def _replaced(self, value: Any, in_lanes: bool) -> Any:
        if value is hooks or value is layout:
            return self._hooks(in_lanes) if value is hooks else self._layout
        if in_lanes and inspect.isbuiltin(value):
            return elementary.IN_PLACE_OF.get(value, value)
        if not is_ours_to_compile(value):
            return value
        inline = not hasattr(value, "is_subroutine")
        which = value, in_lanes if inline else hasattr(value, "is_side_by_side")
        if which not in self._copies:
            self._copies[which] = value  # A function that calls itself is then refused by Numba.
            copying = {"forceinline": inline, "inline": "always" if hasattr(value, "is_spliced") else "never"}
            self._copies[which] = numba.njit(no_cpython_wrapper=True, **copying, **_OPTIONS)(self._copy(*which))
        return self._copies[which]

    def _copy(self, function: FunctionType, in_lanes: bool) -> FunctionType:
        names = {name: self._replaced(value, in_lanes) for name, value in globals_of(function).items()}
        cells = tuple(CellType(self._replaced(cell.cell_contents, in_lanes)) for cell in function.__closure__ or ())
        copy = FunctionType(function.__code__, names | {"__name__": __name__}, None, function.__defaults__, cells)
        digest = hashlib.sha256(f"{self.key}{in_lanes}{_digest(function, self._digests)}".encode()).hexdigest()[:16]
        copy.__qualname__ = f"{function.__name__}_{digest}"
        return copy

    def kernel(self, function: FunctionType) -> Callable[..., Any]:
        with _LOCK:
            if (function, "kernel") not in self._copies:
                copy = self._copy(function, hasattr(function, "is_side_by_side"))
                compiled = numba.njit(**_OPTIONS)(copy) if _UNKNOWN in self.key else cached(copy, **_OPTIONS)
                self._copies[function, "kernel"] = compiled
        return cast(Callable[..., Any], self._copies[function, "kernel"])


_SPECIALISED: dict[str, _Specialised] = {}
_OUR_DIGESTS: WeakKeyDictionary[Any, str] = WeakKeyDictionary()  # Only a user's function can change in a process.
_BY_MODEL: WeakKeyDictionary[Model, _Specialised] = WeakKeyDictionary()


class Compiled(NamedTuple):
    """A model's layout, and its kernels, each of which is compiled when it is first called."""

    model: Model
    copies: _Specialised

    @property
    def layout(self) -> Layout:
        """Its records and sizes."""
        return self.copies.layout

    def __call__(self, function: Function) -> Function:
        """`function` for this model. It may not allocate: whatever it fills is passed to it."""
        kernel = self.copies.kernel(cast(FunctionType, function))
        growth = self.model.growth
        if growth is None:
            return cast(Function, kernel)

        def explained(*arguments: Any) -> Any:
            try:
                return kernel(*arguments)
            except (NumbaError, UnsupportedBytecodeError) as error:
                raise InputError(
                    f"The growth curve {growth.name} cannot be compiled: {_first_cause(error)} Use only arithmetic, "
                    "if, loops, and the functions of math and NumPy on single numbers."
                ) from None

        return cast(Function, explained)

    def is_pending(self, function: Function) -> bool:
        """Whether `function` has yet to be compiled, and will be kept on disk once it is."""
        kernel: Any = self.copies.kernel(cast(FunctionType, function))
        if kernel.signatures or not kernel.stats.cache_path:
            return False
        return not any(Path(kernel.stats.cache_path).glob(f"*{kernel.py_func.__qualname__}*"))

    def __reduce__(self) -> tuple[Any, ...]:
        return compiled_for, (self.model,)


def _first_cause(error: Exception) -> str:
    lines = [line.strip() for line in re.sub(r"\x1b\[\d*m", "", str(error)).splitlines()]
    cause = next((line for line in lines if line and not line.startswith("Failed in")), type(error).__name__)
    return f"{cause[:160].rstrip('.:')}."


def compiled_for(model: Model) -> Compiled:
    """The compiled side of a model. Models that differ only in the values that they hold share one."""
    with _LOCK:
        if model not in _BY_MODEL:
            _BY_MODEL[model] = _specialised(model)
        return Compiled(model, _BY_MODEL[model])


def _specialised(model: Model) -> _Specialised:
    composed = composed_hooks(model)
    own = layout_of(model)
    # A user's function may read what no digest reaches, such as an object's attribute. Its values show that.
    heights = tuple(probed(model.growth)) if model.growth else ()
    whole = _digest((tuple(composed.values()), tuple(own), heights), {} if model.growth else _OUR_DIGESTS)
    key = hashlib.sha256(whole.encode()).hexdigest()[:16] + (_UNKNOWN if _UNKNOWN in whole else "")
    if key not in _SPECIALISED:
        _SPECIALISED[key] = _Specialised(key, composed, own)
    return _SPECIALISED[key]
