"""The named fields that kernels read, and how a model's parameters and states are laid out in them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from estimation.parts.model import WORKED_OUT, Model
from estimation.parts.parameter import ParameterSpec

_WIDTH = 8  # Bytes in a field.

# One step of the time grid. Biomass and catch are in units of K once `engine.begin` has run.
PERIOD = np.dtype(
    [
        # What the data say.
        ("time", "f8"),  # Years from the start of the grid.
        ("length", "f8"),
        ("covariate", "f8"),  # Standardised.
        ("catch", "f8"),  # What is asked of the stock, and afterwards what it gave.
        ("catch_sd", "f8"),
        ("fitted", "?"),  # Whether it is of a fit, and not of a projection or a simulation.
        ("by_effort", "?"),
        ("managed", "?"),  # Whether it is projected under a catch or an F, which a random walk then gives way to.
        ("closed", "?"),  # Whether a catch of 0 was recorded.
        ("adds_catch", "?"),  # Whether it continues the last period's interval of catch.
        ("adds_effort", "?"),
        ("jump", "f8"),  # In ln F at its end, as management begins.
        ("first", "i8"),  # The position of its first observation.
        # What drives it.
        ("r", "f8"),
        ("k", "f8"),  # Its carrying capacity over K.
        ("log_k", "f8"),
        ("ceiling", "f8"),  # The same as growth meets it, which may depart from that of the reference points.
        ("log_ceiling", "f8"),
        ("setback", "f8"),  # What is taken off r for this period alone, and leaves the reference points as they are.
        ("vigour", "f8"),  # The share of that which a small stock achieves.
        ("rate", "f8"),  # r less the setback, at least 0, times the vigour.
        ("f", "f8"),  # NaN until it is known, where the catch is given.
        # How it turns out.
        ("mean", "f8"),
        ("end", "f8"),  # Biomass after growth and fishing alone. It is negative where the catch was not there.
        ("shortfall", "f8"),  # 0 where the stock supplies its catch with ease, and 1 or more where it cannot.
        ("caught", "f8"),  # The catch of its interval so far.
        ("exerted", "f8"),  # The same for F times time.
        ("msy", "f8"),
        ("b_msy", "f8"),
        ("f_msy", "f8"),
    ],
    align=True,
)


class Layout(NamedTuple):
    """A model's records and sizes, which are constants in the code that is compiled for it."""

    values: np.dtype[Any]
    per_index: np.dtype[Any]
    state: np.dtype[Any]
    value_is_log: tuple[bool, ...]
    index_is_log: tuple[bool, ...]
    usual: tuple[float, ...]  # The value of each of `values` that is seldom moved, and NaN for the rest.
    dimension: int  # The number of states.
    shocks: int  # How many of them are random.
    is_discrete: bool
    has_step: bool
    has_trust: bool
    observes_more: bool  # Than indices.


# In compiled code, `layout.NAME` is the model's own.
layout = Layout(PERIOD, PERIOD, PERIOD, (), (), (), 0, 0, False, False, False, False)


def shared_parameters(model: Model) -> list[ParameterSpec]:
    """The parameters of the whole stock, in their order in `values`."""
    return [one for one in model.declared.values() if not one.per_index]


def index_parameters(model: Model) -> list[ParameterSpec]:
    """The parameters that each index has. The first is q."""
    return [one for one in model.declared.values() if one.per_index]


def _overlaid(vectors: dict[str, Sequence[str | None]], extras: Sequence[str]) -> np.dtype[Any]:
    """A record whose numbers can be read both by name and as vectors."""
    fields: dict[str, tuple[Any, int]] = {}
    offset = 0
    for vector, names in vectors.items():
        fields[vector] = (("f8", (len(names),)), offset)
        fields |= {name: ("f8", offset + _WIDTH * i) for i, name in enumerate(names) if name}
        offset += _WIDTH * len(names)
    fields |= {name: ("f8", offset + _WIDTH * i) for i, name in enumerate(extras)}
    formats, offsets = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "formats": formats, "offsets": offsets}, align=True)


def _parameter_record(parameters: list[ParameterSpec], extras: Sequence[str]) -> np.dtype[Any]:
    working = [f"log_{one.name}" if one.log else None for one in parameters]
    return _overlaid({"working": working, "natural": [one.name for one in parameters]}, extras)


def layout_of(model: Model) -> Layout:
    """The layout that follows from a model's declarations."""
    shared = shared_parameters(model)
    by_index = index_parameters(model)
    return Layout(
        values=_parameter_record(shared, WORKED_OUT),
        per_index=_parameter_record(by_index, ["series"]),
        state=_overlaid({"vector": model.states}, ["biomass"]),
        value_is_log=tuple(one.log for one in shared),
        index_is_log=tuple(one.log for one in by_index),
        usual=tuple(float(one.value) if one.seldom_moved else np.nan for one in shared),
        dimension=len(model.states),
        shocks=len(model.random_states),
        is_discrete=not model.continuous,
        has_step=any("step" in part.hooks for part in model.parts),
        has_trust=any("trust" in part.hooks for part in model.parts),
        observes_more=model.observes_more,
    )
