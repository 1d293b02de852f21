"""A production model whose parameters come from a fit, a table or --fix."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.advice.sample import Sample
from estimation.commands.carried import carried, sample_of
from estimation.commands.request import Request
from estimation.data import Rows
from estimation.errors import InputError, listed, quoted, suggestion
from estimation.models.production import HELD
from estimation.options.reading import Format
from estimation.options.simulation import GivenModel
from estimation.result import Result

_NAMES = ("r", "K", "q", "m", "g", "b1_k", "sigma", "sigma_process")
_MAY_BE_ZERO = ("g", "sigma", "sigma_process")


def _production_columns(fit: Result, values: Mapping[str, Any]) -> dict[str, Any]:
    """The q is that of the series whose effort e_msy is in."""
    columns = HELD[fit.settings["model"]] | {
        name: values[name] for name in ("r", "K", "m", "g", "b1_k") if name in values
    }
    return columns | {"q": values["f_msy"] / values["e_msy"]}


def stock_rows(source: Any, picks: Format, shuffle: int = 0) -> Rows:
    """The production parameters in a fit or a table."""
    return carried(source, _NAMES, picks, ("fit", "assess"), _production_columns, shuffle)


def shapes_of(values: Mapping[str, Any]) -> dict[str, Any]:
    """m and g for every row: as given, or as the row's model holds them, or else Schaefer's."""
    models, shapes = np.ravel(values.get("model", "")), {}
    for name, usual in HELD["schaefer"].items():
        held = np.array([HELD[model].get(name, np.nan) if model else usual for model in models])
        given = np.asarray(values.get(name, np.nan), float)
        shapes[name] = np.where(np.isnan(given), held, given)
        if np.isnan(shapes[name]).any():
            raise InputError(
                f"The {next(model for model in HELD if name not in HELD[model])} model needs a value of {name}, as "
                f"in --fix {name}=VALUE."
            )
        if models[0] and (np.isfinite(held) & (shapes[name] != held)).any():
            raise InputError(
                f"{name} is held in this model, and cannot be given another value. Choose the model that has it."
            )
    if ((shapes["g"] > 0) & (shapes["m"] != 2)).any():
        raise InputError("Jensen's g belongs to the Schaefer curve, so m must be 2 where g is above 0.")
    return shapes


def one_stock(request: Request, level: float) -> tuple[Rows | None, Sample, GivenModel]:
    """The stock of a saved fit, a table or --fix values."""
    given = GivenModel.take(request.options)
    given = replace(given, fix=GivenModel.take(request.inherited).fix | GivenModel.take(request.given).fix)
    for name, value in given.fix.items():
        if name not in _NAMES:
            raise InputError(f"--fix: there is no parameter {quoted(name)}. {suggestion(name, _NAMES)}")
        if not (
            1e-25 < value < (20 if name in ("r", "m", "b1_k", "sigma", "sigma_process") else 1e25)
            or (value == 0 and name in _MAY_BE_ZERO)
        ):
            raise InputError(f"--fix: {name} = {value:g} is not a possible value.")
    rows = (
        None if request.source is None else request.labelled(stock_rows(request.source, Format.take(request.options)))
    )
    values: dict[str, Any] = {**(rows.values if rows else {}), **given.fix}
    if given.model:
        values["model"] = given.model
    if missing := [name for name in ("r", "K") if name not in values]:
        raise InputError(
            f"{request.command} needs {listed(missing)}: give a saved fit, or values as in --fix r=0.4 --fix K=1000."
        )
    values |= shapes_of(values)
    return rows, sample_of(rows, {name: np.nan_to_num(values[name]) for name in _NAMES if name in values}, level), given
