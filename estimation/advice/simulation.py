"""A production model run forward, and where it settles."""

from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.fitting.draws import stacked
from estimation.models.population import Population, State, Step
from estimation.models.roots import bisect
from estimation.options.simulation import Simulation
from estimation.result import Columns

# From the year, counted from 0, that year's stock, its biomass and last year's catch, to a removal for Population.step.
Driver = Callable[[int, Population, Array, Array], dict[str, Any]]

_DIFFERENCE_STEP = 1e-7


class History(NamedTuple):
    """Years (rows) by version."""

    biomass: Array
    mean: Array
    f: Array
    catch: Array
    expected_index: Array
    collapsed: Any
    growth_stopped: Any


def steps_forward(
    stocks: Iterable[Population], first: State, driver: Driver, normals: Iterable[Any]
) -> Iterator[tuple[Array, Step]]:
    """Each year's starting biomass and outcome, under a stock for each year and the `normals` that follow it."""
    now = first
    last_catch = np.zeros(1)
    for year, (stock, normal) in enumerate(zip(stocks, normals, strict=False)):
        biomass, last_catch = (np.broadcast_to(one, stock.k.shape) for one in (now.biomass, last_catch))
        step = stock.step(now, year, normal, **driver(year, stock, biomass, last_catch))
        yield biomass, step
        now = step.after
        last_catch = step.catch


def run_forward(stocks: Iterable[Population], first: State, driver: Driver, normals: Any = None) -> History:
    """The whole of `steps_forward`."""
    years = steps_forward(stocks, first, driver, repeat(0.0) if normals is None else normals)
    biomass, steps = zip(*years, strict=True)
    outcomes = (np.array([getattr(step, name) for step in steps]) for name in History._fields[1:])
    return History(np.array(biomass), *outcomes)


def driver_for(catch: Any = (), effort: Any = (), rule: Any = None) -> Driver:
    """Fishing by given catches, by given efforts, or by a first effort and then `rule` times last year's yield."""

    def drive(year: int, stock: Population, biomass: Array, last_catch: Array) -> dict[str, Any]:
        if len(catch):
            return {"catch": catch[min(year, len(catch) - 1)]}
        return {"effort": rule * last_catch if rule is not None and year else effort[min(year, len(effort) - 1)]}

    return drive


def settling(stock: Population, catch: Any = None, effort: Any = None, rule: Any = None) -> dict[str, Array]:
    """The equilibrium under a constant catch, effort or rule, and how the stock behaves near it.

    `damping` is the largest modulus among the eigenvalues of the yearly map in the states and last catch: a
    disturbance is multiplied by it each year. `period` is in years, and NaN where the return does not oscillate.
    """
    q = stock.values["q"]
    if rule is not None:  # E = rule Y and Y = q E B hold together only at this biomass, or with no fishing.
        biomass = np.minimum(1 / (q * rule), stock.k)
    elif catch is not None:
        biomass = np.where(
            catch <= stock.msy, bisect(lambda size: stock.sustainable_yield(size) - catch, stock.b_msy, stock.k), 0.0
        )
    else:
        biomass = stock.biomass_under(q * effort)
    sustained = stock.sustainable_yield(biomass) * (biomass > 0)
    size = np.where(biomass > 0, biomass, stock.k)
    roots = np.linalg.eigvals(
        _jacobian(stock, size, sustained, driver_for(() if catch is None else [catch], [effort], rule))
    )
    leading = np.take_along_axis(roots, np.abs(roots).argmax(axis=1)[:, None], axis=1)[:, 0]
    angle = np.abs(np.angle(leading))
    alive = np.where(biomass > 0, 1.0, np.nan)
    return {
        "biomass": biomass,
        "yield": sustained,
        "f": sustained / size * alive,
        "damping": np.abs(leading) * alive,
        "period": 2 * np.pi / np.where(angle > 1e-9, angle, np.nan) * alive,
    }


def _jacobian(stock: Population, biomass: Array, catch: Array, drive: Driver) -> Array:
    """By version, the derivatives of the yearly map at an equilibrium. Its columns are the states and last catch/K."""

    def advance(columns: Array) -> Array:
        now = State(np.exp(columns[:, 0]) * stock.k, columns[:, :-1])
        step = stock.step(now, **drive(1, stock, now.biomass, columns[:, -1] * stock.k))
        return np.column_stack([step.after.states, step.catch / stock.k])

    level = np.column_stack([stock.first_state(biomass=biomass).states, catch / stock.k])
    for _ in range(level.shape[1]):  # The other states come to what this biomass and catch imply.
        level[:, 1:-1] = advance(level)[:, 1:-1]
    nudges = _DIFFERENCE_STEP * np.eye(level.shape[1])
    return np.stack([advance(level + nudge) - advance(level) for nudge in nudges], axis=2) / _DIFFERENCE_STEP


def environment(options: Simulation, years: int, replicates: int, rng: np.random.Generator) -> Iterator[Array]:
    """Each year's stationary AR(1) deviations in ln K or ln r."""
    rho = options.environment_rho
    deviations = np.zeros(replicates)
    for year in range(years):
        fresh = rng.standard_normal(replicates) * options.environment_sd
        deviations = rho * deviations + np.sqrt(1 - rho**2) * fresh if year else fresh
        yield deviations


def compare_policies(centre: Population, stock: Population, start: Array, options: Simulation, years: int) -> Columns:
    """Policies that ignore the environment against ones that track it, on common random numbers.

    The constant ones are set by the `centre`. `stock` may have a version for each replicate, with a biomass to `start`.
    """
    catch = options.catch[0] if len(options.catch) == 1 else centre.msy
    by_effort = len(options.effort) == 1 and not options.effort_rule
    f = stock.values["q"] * options.effort[0] if by_effort else centre.f_msy

    def to_b_msy(year: int, now: Population, biomass: Array, last: Array) -> dict[str, Any]:
        surplus = now.step(now.state_after(biomass, last), catch=0.0).after.biomass - now.b_msy
        return {"catch": np.clip(surplus, 0, 0.9 * biomass)}

    policies: dict[str, tuple[str, Driver]] = {
        "constant_catch": (f"Constant catch of {np.ravel(catch)[0]:,.6g}", lambda *_: {"catch": catch}),
        "constant_f": (f"Constant F of {np.median(f):.3g}", lambda *_: {"f": f}),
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
        stocks = map(stock.under, environment(options, years, options.replicates, for_environment))
        for_others = np.random.default_rng([options.seed, 2])
        normals = (stock.normals(rng.standard_normal(options.replicates), for_others) for rng in repeat(for_shocks))
        outcomes = _outcomes(steps_forward(stocks, stock.first_state(biomass=start), driver, normals), stock.b_msy)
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
        squares = squares + gap * (step.catch - mean)
        closed = closed + np.mean(step.catch == 0)
        low = np.logical_or(low, biomass < 0.5 * b_msy)
        collapsed = np.logical_or(collapsed, step.collapsed)
    return {
        "mean_yield": mean.mean(),
        "mean_yield_se": mean.std(ddof=1) / np.sqrt(len(mean)),
        "yield_cv": 100 * np.mean(np.sqrt(squares / (count - 1)) / np.maximum(mean, 1e-300)),
        "closed_years": closed / count,
        "p_low": np.mean(low),
        "p_collapse": np.mean(collapsed),
    }


def simulated_series(stock: Population, sigma: float, options: Simulation, years: int) -> tuple[Columns, History]:
    """One run, with what an observer would record of it under errors of log-sd `sigma`."""
    rng = np.random.default_rng(options.seed)
    process, errors = rng.standard_normal((2, years + 1))
    deviations = np.array(list(environment(options, years, 1, rng)))
    driver = driver_for(options.catch, options.effort, options.effort_rule)
    normals = stock.normals(process[:, None], rng)
    history = run_forward(map(stock.under, deviations), stock.first_state(normals[0]), driver, normals[1:])
    catch = history.catch[:, 0]
    observation = np.exp(sigma * errors)
    series: Columns = {
        "year": options.first_year + np.arange(years),
        "catch": catch * (observation[1:] if options.noise_on == "catch" else 1),
    }
    if not options.catch:
        lasts = np.r_[0.0, catch[:-1]]
        series["effort"] = np.array([driver(year, stock, last, last)["effort"] for year, last in enumerate(lasts)])
    if options.noise_on == "index":
        series["index"] = history.expected_index[:, 0] * observation[1:]
    if options.environment_sd:
        series["environment"] = deviations[:, 0]
    return series | {"taken": catch, "biomass": history.biomass[:, 0], "f": history.f[:, 0]}, history
