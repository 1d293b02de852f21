"""Parameters that all the regressions build in the same way."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from estimation.arrays import Array
from estimation.errors import InputError, listed, quoted
from estimation.fitting.parameters import Quantity


def positive(name: str, unit: float, reach: float = 1e4) -> Quantity:
    """A positive parameter, searched within a factor `reach` of `unit`."""
    return Quantity(name, 0, unit, lower=unit / reach, upper=unit * reach, open_ends=(True, True))


def signed(name: str, unit: float, reach: float = 20.0) -> Quantity:
    """A parameter of either sign, searched within `reach` units of 0."""
    return Quantity(name, 0, unit, log=False, lower=-reach * unit, upper=reach * unit, open_ends=(True, True))


def between(name: str, least: float, most: float) -> Quantity:
    """A parameter of the errors, for which any value in a range will do."""
    return Quantity(name, 0, log=False, lower=least, upper=most, least=least, is_closed=True)


def sigma(name: str = "sigma", unit: float = 1.0, may_vanish: bool = False) -> Quantity:
    """An error's standard deviation, which may be 0 where another error is known."""
    lower = 1e-3 if may_vanish else 1e-7
    return Quantity(name, 0, unit, lower=lower * unit, upper=100 * unit, least=0.0 if may_vanish else -np.inf)


def numbered(quantities: list[Quantity], suffix: str = "") -> list[Quantity]:
    """The quantities in consecutive slots, with a suffix on each name."""
    return [replace(one, name=one.name + suffix, slot=slot) for slot, one in enumerate(quantities)]


def effects(covariates: Mapping[str, Array], regressor: Array) -> tuple[list[Quantity], Array]:
    """An effect for each covariate, and the covariates centred and scaled, a row each."""
    rows = np.array([(values - values.mean()) / (values.std() or 1) for values in covariates.values()]).reshape(
        -1, len(regressor)
    )
    design = np.vstack([np.ones(len(regressor)), regressor / regressor.mean(), rows])
    if np.linalg.matrix_rank(design, 1e-9) < len(design):
        what = (
            f"the abundance and {listed(map(quoted, covariates))} must each vary, and not in step"
            if covariates
            else "the abundance must vary"
        )
        raise InputError(f"The regression cannot be fitted: {what}.")
    return [signed(f"effect.{name}", 1 / values.std()) for name, values in covariates.items()], rows


def effect_priors(quantities: list[Quantity]) -> dict[str, str]:
    """Weak priors under which a covariate's standard deviation may move the response by about 1."""
    return {one.name: f"normal(0, {one.unit:.6g})" for one in quantities if one.name.startswith("effect.")}
