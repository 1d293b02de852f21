"""A production model run forward, and where it settles."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from estimation.advice.population import Population, Step
from estimation.data import Array
from estimation.fitting.draws import stacked
from estimation.models.roots import bisect
from estimation.options.simulation import Simulation
from estimation.result import Columns

# From the year, counted from 0, that year's stock, its biomass and last year's catch, to a removal for Population.step.
Driver = Callable[[int, Population, Array, Array], dict[str, Any]]


class History(NamedTuple):
    """Years (rows) by version."""

    biomass: Array
    mean: Array
    f: Array
    catch: Array
    collapsed: Any
    growth_stopped: Any


def run_forward(stocks: list[Population], first: Any, driver: Driver, shocks: Any = None) -> History:
    """Step through a stock for each year. `shocks` multiplies each next year's biomass."""
    biomass = [np.broadcast_to(first, stocks[0].k.shape).astype(float)]
    steps: list[Step] = []
    for year, stock in enumerate(stocks):
        last = steps[-1].catch if steps else np.zeros_like(biomass[0])
        steps.append(stock.step(biomass[-1], last, **driver(year, stock, biomass[-1], last)))
        biomass.append(steps[-1].end * (1.0 if shocks is None else shocks[year]))
    return History(np.array(biomass[:-1]), *(np.array(column) for column in list(zip(*steps, strict=True))[1:]))


def driver_for(q: Any, catch: Any = (), effort: Any = (), rule: Any = None) -> Driver:
    """Fishing by given catches, by given efforts, or by a first effort and then `rule` times last year's yield."""

    def drive(year: int, stock: Population, biomass: Array, last_catch: Array) -> dict[str, Any]:
        if len(catch):
            return {"catch": catch[min(year, len(catch) - 1)]}
        return {"f": q * (rule * last_catch if rule is not None and year else effort[min(year, len(effort) - 1)])}

    return drive


def settling(stock: Population, q: Any, catch: Any = None, effort: Any = None, rule: Any = None) -> dict[str, Array]:
    """The equilibrium under a constant catch, effort or rule, and how the stock behaves near it.

    `damping` is the largest modulus among the eigenvalues of the yearly map in biomass and last catch: a disturbance
    is multiplied by it each year. `period` is in years, and NaN where the return does not oscillate.
    """
    if rule is not None:  # E = rule Y and Y = q E B hold together only at this biomass, or with no fishing.
        biomass = np.minimum(1 / (q * rule), stock.k)
    elif catch is not None:
        biomass = np.where(
            catch <= stock.msy, bisect(lambda size: stock.sustainable_yield(size) - catch, stock.b_msy, stock.k), 0.0
        )
    else:
        biomass = stock.biomass_under(q * effort)
    sustained = stock.sustainable_yield(biomass) * (biomass > 0)
    drive = driver_for(q, () if catch is None else [catch], [effort], rule)

    def advance(size: Array, last: Array) -> Array:
        step = stock.step(size, last, **drive(1, stock, size, last))
        return np.array([step.end, step.catch])

    size, nudge = np.where(biomass > 0, biomass, stock.k), 1e-7 * stock.k
    here = advance(size, sustained)
    jacobian = np.array([advance(size + nudge, sustained) - here, advance(size, sustained + nudge) - here]) / nudge
    roots = np.linalg.eigvals(jacobian.transpose(2, 1, 0))
    leading = np.take_along_axis(roots, np.abs(roots).argmax(axis=1)[:, None], axis=1)[:, 0]
    angle, alive = np.abs(np.angle(leading)), np.where(biomass > 0, 1.0, np.nan)
    return {
        "biomass": biomass,
        "yield": sustained,
        "f": sustained / size * alive,
        "damping": np.abs(leading) * alive,
        "period": 2 * np.pi / np.where(angle > 1e-9, angle, np.nan) * alive,
    }


def environment(options: Simulation, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Stationary AR(1) deviations in ln K or ln r, by year and replicate."""
    deviations = rng.standard_normal(shape) * options.environment_sd
    for year in range(1, shape[0]):
        deviations[year] = (
            options.environment_rho * deviations[year - 1] + np.sqrt(1 - options.environment_rho**2) * deviations[year]
        )
    return deviations


def stocks_in(stock: Population, deviations: Array, on: str) -> list[Population]:
    """The stock in each year's environment, a version for each replicate."""
    ones = np.ones(deviations.shape[1])
    stock = replace(stock, r=stock.r * ones, k=stock.k * ones, m=stock.m * ones, g=stock.g * ones)
    return [replace(stock, **{on.lower(): getattr(stock, on.lower()) * np.exp(row)}) for row in deviations]


def compare_policies(stock: Population, values: Mapping[str, float], options: Simulation, years: int) -> Columns:
    """Policies that ignore the environment against ones that track it, from B_msy, on common random numbers."""
    rng = np.random.default_rng([options.seed, 1])
    stocks = stocks_in(stock, environment(options, (years, options.replicates), rng), options.environment_on)
    shocks = np.exp(values["sigma_process"] * rng.standard_normal((years, options.replicates)))
    catch = options.catch[0] if len(options.catch) == 1 else stock.msy
    f = values["q"] * options.effort[0] if len(options.effort) == 1 and not options.effort_rule else stock.f_msy

    def to_b_msy(year: int, now: Population, biomass: Array, last: Array) -> dict[str, Any]:
        surplus = now.step(biomass, last, catch=0.0).end - now.b_msy
        return {"catch": np.clip(surplus, 0, 0.9 * biomass)}

    policies: dict[str, tuple[str, Driver]] = {
        "constant_catch": (f"Constant catch of {np.ravel(catch)[0]:,.6g}", lambda *_: {"catch": catch}),
        "constant_f": (f"Constant F of {np.ravel(f)[0]:.3g}", lambda *_: {"f": f}),
        "tracking": ("Take the surplus over each year's B_msy", to_b_msy),
    }
    if options.environment_on == "r":
        policies["tracking_f"] = ("Fish at each year's F_msy", lambda year, now, *_: {"f": now.f_msy})
    rows = []
    for name, (title, driver) in policies.items():
        history = run_forward(stocks, stock.b_msy, driver, shocks)
        means = history.catch.mean(axis=0)
        rows.append(
            {
                "policy": name,
                "description": title,
                "mean_yield": means.mean(),
                "mean_yield_se": means.std(ddof=1) / np.sqrt(len(means)),
                "yield_cv": 100 * np.mean(history.catch.std(axis=0, ddof=1) / np.maximum(means, 1e-300)),
                "closed_years": np.mean(history.catch == 0),
                "p_low": np.mean((history.biomass < 0.5 * stock.b_msy).any(axis=0)),
                "p_collapse": np.mean(history.collapsed.any(axis=0)),
            }
        )
    return stacked(rows)


def simulated_series(
    stock: Population, values: Mapping[str, float], options: Simulation, years: int
) -> tuple[Columns, History]:
    """One run, with what an observer would record of it."""
    rng = np.random.default_rng(options.seed)
    process, observation = np.exp(
        np.array([[values["sigma_process"]], [values["sigma"]]]) * rng.standard_normal((2, years + 1))
    )
    deviations = environment(options, (years, 1), rng)
    driver = driver_for(values["q"], options.catch, options.effort, options.effort_rule)
    history = run_forward(
        stocks_in(stock, deviations, options.environment_on), values["b1_k"] * stock.k * process[0], driver, process[1:]
    )
    catch, followed = history.catch[:, 0], (history.mean if stock.continuous else history.biomass)[:, 0]
    series: Columns = {
        "year": options.first_year + np.arange(years),
        "catch": catch * (observation[1:] if options.noise_on == "catch" else 1),
    }
    if not options.catch:
        series["effort"] = history.f[:, 0] / values["q"]
    if options.noise_on == "index":
        series["index"] = values["q"] * followed * observation[1:]
    if options.environment_sd:
        series["environment"] = deviations[:, 0]
    return series | {"taken": catch, "biomass": history.biomass[:, 0], "f": history.f[:, 0]}, history
