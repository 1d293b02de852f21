"""The last state of each projected draw as a table, so that a saved assessment can be projected without a refit."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from estimation.advice.ending import OUTCOMES, Reached
from estimation.errors import InputError
from estimation.models.population import State


def file_name(model: int) -> str:
    """That of the first model is ending-1.csv."""
    return f"ending-{model + 1}.csv"


def some_of(reached: Reached, rows: Any) -> Reached:
    """Some of its draws."""
    state = State(reached.state.biomass[rows], reached.state.states[rows])
    return Reached(reached.rows[rows], state, {name: values[rows] for name, values in reached.fitted_on.items()})


def as_table(reached: Reached) -> str:
    """A row for each draw: its number, its biomass, its states, and the interim years that the fit went through."""
    states = [f"state_{number}" for number in range(1, reached.state.states.shape[1] + 1)]
    years = [f"{name}_{year + 1}" for name in OUTCOMES for year in range(reached.fitted_on[name].shape[1])]
    table = np.column_stack([reached.rows, *reached.state, *(reached.fitted_on[name] for name in OUTCOMES)])
    text = io.StringIO()
    np.savetxt(text, table, "%.9g", ",", header=",".join(["draw", "biomass", *states, *years]), comments="")
    return text.getvalue()


def from_table(files: Mapping[str, str], model: int, states: int, draws: int) -> Reached:
    """The inverse, for a model with so many states and draws."""
    try:
        table = np.loadtxt(io.StringIO(files[file_name(model)]), delimiter=",", skiprows=1, ndmin=2)
        rows, biomass, ends, years = np.hsplit(table, [1, 2, 2 + states])
        if ends.shape[1] != states or not 0 <= rows.min() <= rows.max() < draws:
            raise ValueError("it does not match the draws")
        fitted_on = dict(zip(OUTCOMES, np.hsplit(years, len(OUTCOMES)), strict=True))
    except ValueError as error:
        raise InputError(f"The saved {file_name(model)} is damaged: {error}. Delete it, or assess again.") from None
    return Reached(rows.ravel().astype(int), State(biomass.ravel(), ends), fitted_on)
