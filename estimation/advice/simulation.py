"""A production model run forward, and where it settles."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import repeat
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


def steps_forward(
    stocks: Iterable[Population], first: Any, driver: Driver, shocks: Iterable[Any]
) -> Iterator[tuple[Array, Step]]:
    """Each year's starting biomass and outcome, under a stock for each year. A shock multiplies the next biomass."""
    biomass: Any = first
    last_catch: Any = 0.0
    for year, (stock, shock) in enumerate(zip(stocks, shocks, strict=False)):
        biomass, last_catch = (np.broadcast_to(one, stock.k.shape).astype(float) for one in (biomass, last_catch))
        step = stock.step(biomass, last_catch, **driver(year, stock, biomass, last_catch))
        yield biomass, step
        biomass, last_catch = step.end * shock, step.catch


def run_forward(stocks: Iterable[Population], first: Any, driver: Driver, shocks: Any = None) -> History:
    """The whole of `steps_forward`."""
    biomass, steps = zip(*steps_forward(stocks, first, driver, repeat(1.0) if shocks is None else shocks), strict=True)
    return History(np.array(biomass), *(np.array(column) for column in list(zip(*steps, strict=True))[1:]))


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


def environment(options: Simulation, years: int, replicates: int, rng: np.random.Generator) -> Iterator[Array]:
    """Each year's stationary AR(1) deviations in ln K or ln r."""
    rho, deviations = options.environment_rho, np.zeros(replicates)
    for year in range(years):
        fresh = rng.standard_normal(replicates) * options.environment_sd
        deviations = rho * deviations + np.sqrt(1 - rho**2) * fresh if year else fresh
        yield deviations


def stocks_in(stock: Population, deviations: Iterable[Array], on: str) -> Iterator[Population]:
    """The stock in each year's environment, a version for each replicate."""
    for row in deviations:
        ones = np.ones(len(row))
        alike = replace(stock, r=stock.r * ones, k=stock.k * ones, m=stock.m * ones, g=stock.g * ones)
        yield replace(alike, **{on.lower(): getattr(alike, on.lower()) * np.exp(row)})


def compare_policies(stock: Population, values: Mapping[str, float], options: Simulation, years: int) -> Columns:
    """Policies that ignore the environment against ones that track it, from B_msy, on common random numbers."""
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
        # The random numbers are drawn afresh for each policy, a year at a time: all at once they could fill the memory.
        for_environment, for_shocks = (np.random.default_rng([options.seed, 1]) for _ in range(2))
        for _ in range(years):
            for_shocks.standard_normal(options.replicates)
        stocks = stocks_in(
            stock, environment(options, years, options.replicates, for_environment), options.environment_on
        )
        shocks = (
            np.exp(values["sigma_process"] * rng.standard_normal(options.replicates)) for rng in repeat(for_shocks)
        )
        outcomes = _outcomes(steps_forward(stocks, stock.b_msy, driver, shocks), stock.b_msy)
        rows.append({"policy": name, "description": title} | outcomes)
    return stacked(rows)


def _outcomes(years: Iterator[tuple[Array, Step]], b_msy: Array) -> Columns:
    """What a policy leads to, by Welford's (1962) running mean and variance of each replicate's catch."""
    mean: Any = 0.0
    squares = closed = low = collapsed = mean
    count = 0
    for count, (biomass, step) in enumerate(years, 1):
        gap = step.catch - mean
        mean = mean + gap / count
        squares, closed = squares + gap * (step.catch - mean), closed + np.mean(step.catch == 0)
        low, collapsed = np.logical_or(low, biomass < 0.5 * b_msy), np.logical_or(collapsed, step.collapsed)
    return {
        "mean_yield": mean.mean(),
        "mean_yield_se": mean.std(ddof=1) / np.sqrt(len(mean)),
        "yield_cv": 100 * np.mean(np.sqrt(squares / (count - 1)) / np.maximum(mean, 1e-300)),
        "closed_years": closed / count,
        "p_low": np.mean(low),
        "p_collapse": np.mean(collapsed),
    }


def simulated_series(
    stock: Population, values: Mapping[str, float], options: Simulation, years: int
) -> tuple[Columns, History]:
    """One run, with what an observer would record of it."""
    rng = np.random.default_rng(options.seed)
    process, observation = np.exp(
        np.array([[values["sigma_process"]], [values["sigma"]]]) * rng.standard_normal((2, years + 1))
    )
    deviations = np.array(list(environment(options, years, 1, rng)))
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
