"""Kernels run as plain Python, which takes no compiling and lets a debugger in. Blocks must have one lane."""

import math
from types import CellType, FunctionType, SimpleNamespace

import numpy as np

from estimation.compiler import lanes, stack
from estimation.compiler.records import layout, layout_of
from estimation.compiler.specialise import composed_hooks, globals_of, is_ours_to_compile
from estimation.parts import hooks


class Record:
    """A structured scalar whose fields are attributes."""

    def __init__(self, fields):
        vars(self)["fields"] = fields

    def __getitem__(self, name):
        return self.fields[name]

    def __setitem__(self, name, value):
        self.fields[name] = value

    __getattr__ = __getitem__
    __setattr__ = __setitem__


class Records:
    """A structured array whose items are those."""

    def __init__(self, array):
        self.array = array
        self.shape = array.shape

    def __len__(self):
        return len(self.array)

    def __getitem__(self, place):
        return wrapped(self.array[place])


def wrapped(value):
    if isinstance(value, np.void):
        return Record(value)
    if isinstance(value, np.ndarray) and value.dtype.names:
        return Records(value)
    return type(value)(*map(wrapped, value)) if hasattr(value, "_fields") else value


def blank(dtype):
    return Record(np.zeros(1, dtype)[0])


def assign(target, source):
    for name in source.fields.dtype.names:
        target[name] = source[name]


def take(block, lane):
    return Record(block["lanes"].copy()[lane])


def put(block, lane, record):
    block["lanes"][lane] = record.fields


# NumPy's functions give infinity or NaN, as compiled code does, where those of math raise.
STAND_INS = [(stack.blank, blank), (stack.assign, assign), (lanes.take, take), (lanes.put, put)]
STAND_INS += [(getattr(math, name), getattr(np, name)) for name in ("exp", "expm1", "log", "log1p", "sqrt")]


def interpreted(function, model):
    """A kernel for one model."""
    own_hooks = SimpleNamespace()
    stand_ins = {id(old): new for old, new in [*STAND_INS, (hooks, own_hooks), (layout, layout_of(model))]}

    def copied(value):
        if id(value) not in stand_ins and is_ours_to_compile(value):
            names = {}
            cells = tuple(CellType(copied(cell.cell_contents)) for cell in value.__closure__ or ())
            stand_ins[id(value)] = FunctionType(value.__code__, names, None, value.__defaults__, cells)
            names.update({name: copied(one) for name, one in globals_of(value).items()})
        return stand_ins.get(id(value), value)

    composed = composed_hooks(model)
    vars(own_hooks).update({name: copied(hook) for name, hook in composed.items()})
    kernel = copied(function)

    def run(*arguments):
        with np.errstate(all="ignore"):
            return kernel(*map(wrapped, arguments))

    return run
