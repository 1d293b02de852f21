"""Many records side by side, so that a loop over them compiles to vector instructions.

A block holds one record for each of its lanes, field by field: first every lane's first field, and so on. `take`
copies a lane's record to the stack and `put` copies it back. The compiler keeps the copy in registers and drops the
fields that are not used, so code that is written for one record runs on several lanes at once.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

# Count from this. Numba gives a literal 0 a type of its own, and would compile twice a function that is passed one.
ZERO: Any = np.intp(0)

_WORD = 8  # Bytes.


def blocks(shape: int | tuple[int, ...], record: np.dtype[Any], width: int) -> NDArray[Any]:
    """An array of blocks. From Python, read them by `lane_of`."""
    return np.zeros(shape, [("lanes", record, (width,))])


def lane_of(some: NDArray[Any], lane: int = 0) -> NDArray[Any]:
    """One lane of a row of blocks, as plain records. They share the blocks' memory if that is the only lane."""
    record, (width,) = some.dtype["lanes"].base, some.dtype["lanes"].shape
    words = some.view(np.float64).reshape(len(some), record.itemsize // _WORD, width)
    return np.ascontiguousarray(words[:, :, lane]).view(record)[:, 0]


def _words(builder: Any, block_type: Any, block: Any, lane: Any, record: Any) -> Iterator[tuple[Any, Any, Any]]:
    """Each word's address in the block and in the record, and a tag by which the compiler knows it from the others."""
    lanes = block_type.typeof("lanes")
    module = builder.module
    pointer = ir.DoubleType().as_pointer()
    root = module.add_metadata(["lanes"])
    zero = ir.IntType(64)(0)
    first = builder.gep(builder.bitcast(block, pointer), [lane], inbounds=True)
    for word in range(lanes.dtype.size // _WORD):
        kind = module.add_metadata([f"{' '.join(lanes.dtype.fields)} {word}", root, zero])
        yield (
            builder.gep(first, [lane.type(word * lanes.shape[0])], inbounds=True),
            builder.gep(builder.bitcast(record, pointer), [lane.type(word)], inbounds=True),
            module.add_metadata([kind, kind, zero]),
        )


@intrinsic
def take(typing: Any, block: Any, lane: Any) -> Any:
    """A copy of one lane's record. It lasts until the function that asked for it returns."""
    record = block.typeof("lanes").dtype

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        memory = cgutils.alloca_once(builder, context.get_data_type(record))
        memory.align = _WORD
        for in_block, in_record, tag in _words(builder, block, arguments[0], arguments[1], memory):
            word = builder.load(in_block)
            word.set_metadata("tbaa", tag)
            builder.store(word, in_record)
        return memory

    return record(block, types.intp), generate


@intrinsic
def put(typing: Any, block: Any, lane: Any, record: Any) -> Any:
    """Make a record that of one lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for in_block, in_record, tag in _words(builder, block, *arguments):
            builder.store(builder.load(in_record), in_block).set_metadata("tbaa", tag)
        return context.get_dummy_value()

    return (types.none(block, types.intp, record), generate) if block.typeof("lanes").dtype == record else None


def swap(block: Any, lane: int, other: int) -> None:
    """Exchange two lanes' records."""
    mine = take(block, lane)
    theirs = take(block, other)
    put(block, lane, theirs)
    put(block, other, mine)
