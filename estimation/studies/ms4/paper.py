"""Jensen's (1984) parameters, and his model run under them."""

from typing import Any

import numpy as np

from estimation.advice.simulation import History, driver_for, run_forward
from estimation.models.population import Population
from estimation.parts.model import ModelSpec, model_of

K, R, Q, G = 7e6, 0.40, 2e-5, 2e-7  # kg, per year, per unit of effort, and per kg.
RULE = 0.012  # Next year's effort per kg of this year's yield.
YEARS = 45  # His source covers 1929 to 1973.
FIRST_EFFORT = 1000.0  # Our choice: the paper gives no starting state.


def herring(g: Any = G, **others: float) -> Population:
    """The stock, with a version for each g. `others` replace his r, K or q."""
    return Population.of(model_of(ModelSpec(model="g-feedback")), {"r": R, "K": K, "q": Q, "g": g} | others)


def fishery(g: Any = G, rule: Any = RULE, effort: float = FIRST_EFFORT, years: int = YEARS) -> History:
    """Equations 12 and 13 from B = K, under the effort rule, or under constant effort if `rule` is None."""
    stock = herring(g)
    return run_forward([stock] * years, stock.first_state(), driver_for(effort=[effort], rule=rule))


def _recorded(run: History, noise: float, rng: np.random.Generator) -> tuple[Any, Any]:
    return run.catch[:, 0] * np.exp(noise * rng.standard_normal(YEARS)), run.f[:, 0] / Q


def observed_with_noise(g: float, noise: float, rng: np.random.Generator) -> tuple[Any, Any]:
    """A simulated catch with lognormal error, and the exact effort."""
    return _recorded(fishery(g), noise, rng)


def observed_with_shocks(g: float, process: float, noise: float, rng: np.random.Generator) -> tuple[Any, Any]:
    """The same on a stock whose ln B gets a shock of sd `process` each year."""
    model = model_of(ModelSpec(model="g-feedback"))
    stock = Population.of(model, {"r": R, "K": K, "q": Q, "g": g, "sigma_process": process})
    driver = driver_for(effort=[FIRST_EFFORT], rule=RULE)
    return _recorded(run_forward([stock] * YEARS, stock.first_state(), driver, rng.standard_normal(YEARS)), noise, rng)
