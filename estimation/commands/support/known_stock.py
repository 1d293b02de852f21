"""A production model whose parameters come from a fit, a table or fixed values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from estimation.advice.sample import Sample
from estimation.commands.support.request import Request
from estimation.commands.support.saved_parameters import rows_of_fit, sample_of, saved_fit
from estimation.data import Rows
from estimation.errors import InputError, OptionError, listed, quoted, suggestion
from estimation.inputs.parameter_table import read_parameters
from estimation.models.population import Population
from estimation.options.commands import FITS
from estimation.options.fitting import MODELS
from estimation.options.reading import Format
from estimation.options.simulation import GivenModel
from estimation.parts.curves import CURVES
from estimation.parts.growth import Growth
from estimation.parts.model import Curve, DataFeatures, ModelSpec, curve_named, model_of, shape_names
from estimation.parts.optional import optional_parts
from estimation.parts.parameter import ParameterSpec
from estimation.result import Findings
from estimation.wording import Option

_USUAL = ("r", "K", "q", "m", "g", "b1_k", "sigma", "sigma_process")
PRESENT = ("depletion_now", "shock_sd")  # Where a fit leaves the stock, and its process error.
_MAY_BE_ZERO = ("g", "sigma", "sigma_process")
_AT_MOST_20 = ("r", "m", "b1_k", "sigma", "sigma_process")


def _further(models: Any) -> dict[str, ParameterSpec]:
    """The parameters of these models' curves and of the optional parts, other than the usual ones."""
    parts = [
        *(curve_named(model).part for model in models),
        *(part for part in optional_parts() if not part.only_in_fits),
    ]
    return {one.name: one for part in parts for one in part.parameters if one.name not in _USUAL}


def _columns_of_fit(given: Curve | None, over_time: bool, fit: Findings, values: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters of the first index, whose effort e_msy is in. For an equilibrium, q is the last year's."""
    saved = fit.settings["model"]
    name = given if isinstance(given, Growth) and given.name == saved else fit._curves.get(saved, saved)
    model = model_of(ModelSpec(model=name))
    suffix = f".{next(iter(fit.input['indices']), '')}"
    own = {key.removesuffix(suffix): column for key, column in values.items()}
    columns: dict[str, Any] = {key: model.held[key] for key in ("m", "g") if key in model.held}
    columns |= {key: own[key] for key in ("r", "K", *sorted(shape_names(name), reverse=True), "b1_k")}
    if "p_lim" in own:
        raise InputError("A fit with p_lim has no equilibrium formula here. Project it with assess.")
    if over_time:
        columns |= {key: own[key] for key in _further([]) if key in own}
        columns["depletion_now"] = own["b_bmsy_next"] * own["b_msy"] / own["K"]
        columns["shock_sd"] = own.get("sigma_process", 0.0)
    if "e_msy" in values:
        columns["q"] = own["q"] if "creep" in columns and "q" in own else values["f_msy"] / values["e_msy"]
    return columns if name in MODELS else columns | {"model": np.array([name], dtype=object)}


def stock_rows(
    source: Any, picks: Format, model: Curve | None = None, over_time: bool = False, shuffle: int = 0
) -> Rows:
    """The production parameters in a fit or a table."""
    if fit := saved_fit(source):
        return rows_of_fit(fit, FITS, partial(_columns_of_fit, model, over_time), shuffle)
    own = model if isinstance(model, Growth) else None
    rows = read_parameters(source, _USUAL, picks, own_model=own)
    further = [*_further([model] if model else dict.fromkeys(rows.values.get("model", ()))), *PRESENT]
    return read_parameters(source, [*_USUAL, *further], picks, further, own)


def _pella_shapes(values: Mapping[str, Any], model: str) -> dict[str, Any]:
    """m and g: as given, or as the model holds them, or else Schaefer's."""
    held = model_of(ModelSpec(model=model or "schaefer")).held
    shapes = {}
    for name in ("m", "g"):
        given = np.asarray(values.get(name, np.nan), float)
        shapes[name] = np.where(np.isnan(given), held.get(name, np.nan), given)
        if np.isnan(shapes[name]).any():
            raise OptionError(f"The {model} model needs a value of {name}, as in {Option('fix', {name: 'VALUE'})}.")
        if model and name in held and (shapes[name] != held[name]).any():
            raise InputError(
                f"{name} is held in this model, and cannot be given another value. Choose the model that has it."
            )
    if (shapes["g"] > 0).any() and (shapes["m"] != 2).any():
        raise InputError("Jensen's g belongs to the Schaefer curve, so m must be 2 where g is above 0.")
    return shapes


def curve_and_shapes(values: Mapping[str, Any]) -> tuple[Curve, dict[str, Any]]:
    """One stock's curve, and a value of each of its parameters for every row."""
    named, *others = dict.fromkeys(np.ravel(values.get("model", np.array([""], dtype=object))))
    if others:
        raise InputError(f"One stock's rows name several models: {listed([named, *others])}.")
    if not named or named in MODELS:
        shapes = _pella_shapes(values, named)
        return "g-feedback" if (shapes["g"] > 0).any() else "pella", shapes
    for name in {"m", "g"} - shape_names(named):
        if np.isfinite(values.get(name, np.nan)).any():
            raise InputError(f"{name} is no parameter of the {named} model. Choose the model that has it.")
    shapes = {}
    for one in curve_named(named).part.parameters:
        shapes[one.name] = np.asarray(values.get(one.name, one.value if isinstance(named, Growth) else np.nan), float)
        if np.isnan(shapes[one.name]).any():
            raise OptionError(
                f"The {named} model needs a value of {one.name}, as in {Option('fix', {one.name: 'VALUE'})}."
            )
        if (shapes[one.name] < one.least).any() or (one.log and (shapes[one.name] <= 0).any()):
            raise InputError(f"{one.name} = {shapes[one.name].min():g} is not a possible value.")
    return named, shapes


def population_of(
    curve: Curve, values: Mapping[str, Any], dynamics: str = "discrete", environment_on: str = "K"
) -> Population:
    """The stock that a curve and some values describe. Its covariate is a deviation in ln K or ln r."""
    spec = ModelSpec(model=curve, dynamics=dynamics, covariate_on=environment_on, named=frozenset(values))
    model = model_of(spec, DataFeatures(has_covariate=True))
    stock = Population.of(model, {**values, "effect": 1.0})
    if np.isnan(stock.msy).any():
        raise InputError(f"With these values, the {curve} curve has no peak between 0 and K.")
    return stock


def _check_fixed(fix: Mapping[str, float], further: Mapping[str, ParameterSpec]) -> None:
    for name, value in fix.items():
        if name in further:
            possible = value >= further[name].least and abs(value) < min(further[name].most, 1e25)
            possible = possible and (value > 0 or not further[name].log)
        elif name in _USUAL:
            possible = 1e-25 < value < (20 if name in _AT_MOST_20 else 1e25) or (value == 0 and name in _MAY_BE_ZERO)
        elif owner := next((model for model in CURVES if name in shape_names(model)), None):
            raise OptionError(f"{Option('fix')}: {name} belongs to the {owner} model. Add {Option('model', owner)}.")
        else:
            raise OptionError(
                f"{Option('fix')}: there is no parameter {quoted(name)}. {suggestion(name, [*_USUAL, *further])}"
            )
        if not possible:
            raise OptionError(f"{Option('fix')}: {name} = {value:g} is not a possible value.")


def one_stock(request: Request, level: float) -> tuple[Rows | None, Sample, Curve, GivenModel]:
    """The table, the values and the curve of a saved fit, a table or fixed values, and the options that gave them."""
    given = GivenModel.take(request.options)
    given = replace(given, fix=GivenModel.take({"fix": request.inherited.get("fix")}).fix | given.fix)
    rows = None
    if request.source is not None:
        picks = Format.take(request.reading)
        rows = request.labelled(stock_rows(request.source, picks, given.model, request.command == "simulate"))
    values: dict[str, Any] = {**(rows.values if rows else {}), **given.fix}
    if given.model:
        values["model"] = np.array([given.model], dtype=object)
    further = _further(dict.fromkeys(values.get("model", ())))
    _check_fixed(given.fix, further)
    if missing := [name for name in ("r", "K") if name not in values]:
        raise OptionError(
            f"{request.command} needs {listed(missing)}: give a saved fit, or values as in "
            f"{Option('fix', {'r': 0.4, 'K': 1000})}."
        )
    curve, shapes = curve_and_shapes(values)
    values |= shapes
    numbers = {name: np.nan_to_num(values[name]) for name in (*_USUAL, *further, *PRESENT) if name in values}
    if isinstance(curve, Growth):
        given = replace(given, model=curve)
    return rows, sample_of(rows, numbers, level), curve, given
