"""Records that live on a compiled function's stack, where the compiler can keep their fields in registers."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def blank(typing: Any, dtype: Any) -> Any:
    """A record of zeros. It lasts until the function that asked for it returns, so it must never be returned."""
    record = dtype.dtype

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        memory = cgutils.alloca_once(builder, context.get_data_type(record))
        memory.align = 8
        cgutils.memset(builder, memory, context.get_constant(types.intp, record.size), 0)
        return memory

    return record(dtype), generate


@intrinsic
def assign(typing: Any, target: Any, source: Any) -> Any:
    """Copy one record over another of its kind."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cgutils.raw_memcpy(builder, *arguments, context.get_constant(types.intp, target.size), 1)
        return context.get_dummy_value()

    return (types.none(target, source), generate) if target == source else None
