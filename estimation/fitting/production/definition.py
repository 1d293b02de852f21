"""The likelihood of a production model in plain NumPy and SciPy. This is the definition that the kernels speed up.

Nothing here is compiled, or shares any arithmetic with the kernels or the parts. A new part needs its equation here
too, and the tests hold the two together. Biomass x and catch are in units of K, and rates are per year.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, optimize, special, stats
from scipy.interpolate import BSpline

from estimation.arrays import Array
from estimation.compiler.records import index_parameters, shared_parameters
from estimation.fitting.production.kernels import stock as kinds
from estimation.fitting.production.setup.problem import Problem
from estimation.parts.curves import FLEXIBLE
from estimation.parts.discrete import LEAST_SURVIVAL
from estimation.parts.stochastic_points import MOST_CORRECTION
from estimation.parts.stock import FLOOR

Values = SimpleNamespace  # Each parameter by its name.
States = dict[str, float]
Rate = Callable[[float], float]  # Growth per unit of biomass, given biomass.

# The values at which a parameter that the model lacks does nothing.
_ABSENT = {"g": 0, "p_lim": 0, "p_max": np.inf, "rho_process": 0, "structural_b": 0, "structural_msy": 0}


class Fished(NamedTuple):
    """A period's outcome, before any shock."""

    f: float
    catch: float
    end: float
    mean: float
    at: Callable[[float], float]  # Biomass at a fraction of the period.
    is_supplied: bool = True  # Whether the stock had the catch that was asked of it.


def log_density(problem: Problem, theta: Array, path: Array) -> float:
    """ln p(path, observations | theta). `path` has a row for each random state, and a column for each period.

    The likelihood is its integral over the path. A state whose sd is 0 takes its expected value, whatever `path` says.
    """
    values = _values_of(problem, theta)
    periods = problem.stock.periods
    last = len(periods) - 2  # The state that follows the last catch.
    total = _soft_limits_on_sigmas(problem, theta)
    expected = _first_states(problem, values)
    grown = expected["log_biomass"]
    last_catch = caught = exerted = 0.0
    for t, period in enumerate(periods[: last + 1]):
        states = dict(expected)
        for name, sd in _shock_sds(problem, values, period, is_first=t == 0).items():
            if sd > 0:
                states[name] = path[problem.model.states.index(name), t]
                total += stats.norm.logpdf(states[name], expected[name], sd)

        r, k = _productivity(problem, values, period, states)
        fished = _fish(problem, theta, values, t, states, last_catch)
        last_catch = fished.catch
        caught = fished.catch + (caught if period["adds_catch"] else 0)
        exerted = fished.f * period["length"] + (exerted if period["adds_effort"] else 0)

        for observation in problem.stock.observations[period["first"] : periods[t + 1]["first"]]:
            if observation["kind"] == kinds.CATCH:
                level = np.log(values.K * caught)
            elif observation["kind"] == kinds.EFFORT:
                level = np.log(exerted) - _log_q(problem, theta, values, observation["series"], period, states)
            elif observation["kind"] == kinds.INDEX:
                log_q = _log_q(problem, theta, values, observation["series"], period, states)
                level = log_q + np.log(values.K * _biomass_seen(fished, observation["timing"]))
            else:
                level = np.log(_subject_of_prior(problem, values, observation["kind"], states, fished.f, r, k))
            total += _observation_density(problem, theta, values, observation, level)

        if t < last:
            if values.sigma_process == 0 and not fished.is_supplied:
                return -np.inf
            total += _soft_limits_on_biomass(problem, states["log_biomass"])
            shock = states["log_biomass"] - grown
            grown = _log_biomass_left(problem, values, fished)
            expected = _next_states(values, period, states, grown + values.rho_process * shock)
    return float(total)


def _values_of(problem: Problem, theta: Array) -> Values:
    values = Values(**_ABSENT)
    for working, one in zip(theta[kinds.FIRST_SHARED :], shared_parameters(problem.model), strict=False):
        setattr(values, one.name, np.exp(working) if one.log else working * one.scale)
    if problem.stock.by_msy:  # Then the slot of r holds MSY.
        values.r /= values.K * _deterministic_points(problem, values, 1.0, 1.0)[0]
    return values


def _per_capita(problem: Problem, values: Values, x: float) -> float:
    """G(B) / (r B): the user's, that with depensation, or Pella and Tomlinson's (1969), (1 - x^(m - 1)) / (m - 1).

    That is Schaefer's (1954) at m = 2, and Fox's (1970) at m = 1. The flexible model's is m / 2 times as much.
    """
    if growth := problem.model.growth:
        return float(growth.per_capita(x, *(getattr(values, name) for name in growth.parameters)))
    if problem.model.name == "depensation":
        return float((1 - x) * x / (x + values.d))
    pella = -special.boxcox(x, values.m - 1)
    return float(pella * values.m / 2 if problem.model.name == FLEXIBLE else pella)


def _deterministic_points(problem: Problem, values: Values, r: float, k: float) -> tuple[float, float]:
    """MSY and B_msy. Under feedback, the yield Y that holds a stock solves Y = (r - g Y) G / r (Jensen 1984)."""
    peak = optimize.minimize_scalar(
        lambda x: -x * _per_capita(problem, values, x), bounds=(1e-9, 1), method="bounded", options={"xatol": 1e-12}
    )
    growth = -peak.fun * k
    return r * growth / (1 + values.g * values.K * growth), peak.x * k


def _reference_points(problem: Problem, values: Values, r: float, k: float) -> tuple[float, float, float]:
    """MSY, B_msy and F_msy, corrected for process error if that is asked for (Bordet and Rivest 2014)."""
    msy, b_msy = _deterministic_points(problem, values, r, k)
    f = msy / b_msy
    if not problem.model.spec.has_stochastic_points:
        return msy, b_msy, f
    relative = values.sigma_process**2 / (f * (2 - f) ** 2)
    losses = np.array([values.m * (2 - f) / 2, 1 + f * (values.m - 2) / 2, (values.m - 1) * (1 - f)])
    factors = np.clip(1 - relative * losses, 1 / MOST_CORRECTION, MOST_CORRECTION)
    return msy * factors[0], b_msy * factors[1], f * factors[2]


def _first_states(problem: Problem, values: Values) -> States:
    states = dict.fromkeys(problem.model.random_states, 0.0)
    states["log_biomass"] = np.log(values.b1_k)
    if "log_f" in states:
        states["log_f"] = np.log(problem.model.features.first_f[0])
    return states


def _shock_sds(problem: Problem, values: Values, period: Any, is_first: bool) -> States:
    """Of each random state's normal shock. Those that are stationary start at their long-run sd."""
    features = problem.model.features
    root_time = np.sqrt(period["length"])
    sds = {"log_biomass": values.sigma_process * root_time}
    if not is_first:
        sds["log_biomass"] *= np.sqrt(1 - values.rho_process**2)
    elif features.first_depletion:
        sds["log_biomass"] = features.first_depletion[1]
    if "catch_error" in problem.model.states:
        sds["catch_error"] = period["catch_sd"]
    if "log_f" in problem.model.states:
        sds["log_f"] = features.first_f[1] if is_first else values.sigma_f * root_time
    if "productivity" in problem.model.states:
        sds["productivity"] = values.sigma_productivity * ((2 * values.reversion) ** -0.5 if is_first else root_time)
    for number in range(1, len(features.walks) + 1):
        sds[f"q_walk_{number}"] = 0.0 if is_first else getattr(values, f"sigma_q_{number}") * root_time
    return sds


def _next_states(values: Values, period: Any, states: States, log_biomass: float) -> States:
    """What is expected. A random walk stays where it is, and productivity reverts (Mildenberger et al. 2020)."""
    following = states | {"log_biomass": log_biomass}
    if "catch_error" in states:
        following["catch_error"] = 0.0
    if "productivity" in states:
        following["productivity"] *= 1 - values.reversion * period["length"]
    return following


def _productivity(problem: Problem, values: Values, period: Any, states: States) -> tuple[float, float]:
    """The period's r, and its carrying capacity over K."""
    r = values.r * np.exp(states.get("productivity", 0))
    by_covariate = np.exp(values.effect * period["covariate"])
    return (r, by_covariate) if problem.model.spec.covariate_on == "K" else (r * by_covariate, 1.0)


def _given_f(problem: Problem, theta: Array, values: Values, t: int, states: States) -> float | None:
    """F by its random walk (Pedersen and Berg 2017) or as the sum of q E. None where the catch is given."""
    period = problem.stock.periods[t]
    if "log_f" in states:
        return 0.0 if period["closed"] else float(np.exp(states["log_f"] + _log_season(values, period["time"])))
    if not period["by_effort"]:
        return None
    log_qs = [_log_q(problem, theta, values, series, period, states) for series in range(len(problem.series))]
    return float(problem.stock.effort[t] @ np.exp(log_qs))


def _log_season(values: Values, time: float) -> float:
    """A cyclic B-spline whose last coefficient is 0: linear for two seasons, and quadratic for four."""
    logs = np.log([value for name, value in vars(values).items() if name.startswith("season_")])
    count = len(logs) + 1
    degree = 1 if count == 2 else 2
    spline = BSpline.basis_element(np.arange(degree + 2) - (degree + 1) / 2, extrapolate=False)
    distances = (time - (np.arange(len(logs)) + 0.5) / count + 0.5) % 1 - 0.5
    return float(logs @ np.nan_to_num(spline(count * distances)))


def _fish(problem: Problem, theta: Array, values: Values, t: int, states: States, last_catch: float) -> Fished:
    """Grow and fish the stock through a period."""
    spec = problem.model.spec
    period = problem.stock.periods[t]
    x = np.exp(states["log_biomass"])
    f = _given_f(problem, theta, values, t, states)
    catch = period["catch"] / values.K * np.exp(states.get("catch_error", 0))

    # The data's years depart from the long run in B_msy and in MSY.
    r, k = _productivity(problem, values, period, states)
    r *= np.exp(values.structural_msy - values.structural_b)
    k *= np.exp(values.structural_b)
    # Catch lowers r: the last year's in continuous time, and else this year's (Jensen 1984, equations 7 and 13).
    this_catch = catch if f is None else f * x
    r = max(r - values.g * values.K * (last_catch if problem.model.continuous else this_catch), 0)
    # Growth fails in a very small stock (Winker, Carvalho and Kapur 2018).
    if x < values.p_lim:
        r *= x / values.p_lim

    def rate(biomass: float) -> float:
        return r * _per_capita(problem, values, biomass / k)

    if spec.euler_steps:
        return _euler_step(rate, x, f or 0.0, period["length"], values.sigma_process)
    if not problem.model.continuous:
        return _discrete_year(rate, x, this_catch)
    if f is None:
        return _year_that_takes(catch, lambda f: _continuous_year(rate, x, f, spec.steps), spec.max_f)
    return _continuous_year(rate, x, f, spec.steps)


def _discrete_year(rate: Rate, x: float, catch: float) -> Fished:
    """B(t + 1) = B + G(B) - C, and F = C / B. Within the year, B lies on a straight line."""
    end = x + x * rate(x) - catch
    seen_at_the_end = max(end, LEAST_SURVIVAL * x)
    mean = (x + max(end, 0)) / 2
    return Fished(catch / x, catch, end, mean, lambda time: x + time * (seen_at_the_end - x), is_supplied=end > 0)


def _euler_step(rate: Rate, x: float, f: float, length: float, sigma_process: float) -> Fished:
    """ln B gains h (G(B) / B - F - sigma^2 / 2), and the catch is F B h (Pedersen and Berg 2017)."""
    end = x * np.exp(length * (rate(x) - f - sigma_process**2 / 2))
    return Fished(f, f * x * length, end, x, lambda time: x)


def _continuous_year(rate: Rate, x: float, f: float, steps: int) -> Fished:
    """dB/dt = G(B) - F B, and C = F times mean B. ASPIC's steps grow from their start, and are fished at their mean."""

    def slopes(time: float, log_x_and_total: Array) -> list[float]:
        biomass = np.exp(log_x_and_total[0])
        return [rate(biomass) - f, biomass]

    solution = integrate.solve_ivp(slopes, (0, 1), [np.log(x), 0], "DOP853", dense_output=True, rtol=1e-10, atol=1e-12)
    end = np.exp(solution.y[0, -1])
    mean = solution.y[1, -1]
    if steps:
        sizes = [x]
        for _ in range(steps):
            sizes.append(sizes[-1] * (1 + (rate(sizes[-1]) - f / 2) / steps) / (1 + f / 2 / steps))
        end = sizes[-1]
        mean = integrate.trapezoid(sizes) / steps
    return Fished(f, f * mean, end, mean, lambda time: np.exp(solution.sol(time)[0]))


def _year_that_takes(catch: float, under: Callable[[float], Fished], max_f: float) -> Fished:
    """The year under the least F that takes a catch, or else under the greatest that is allowed."""
    for f in np.geomspace(max_f / 16, max_f, 17):
        if under(f).catch >= catch:
            return under(optimize.brentq(lambda f: under(f).catch - catch, 0, f, xtol=1e-14))
    return under(max_f)._replace(is_supplied=under(max_f).catch > 0.999 * catch)


def _log_biomass_left(problem: Problem, values: Values, fished: Fished) -> float:
    """Under process error a stock has a floor, unless it moves in Euler's steps. It may have a cap."""
    floor = FLOOR if values.sigma_process > 0 and not problem.model.spec.euler_steps else 1e-30
    return float(np.log(np.clip(fished.end, floor, values.p_max)))


def _biomass_seen(fished: Fished, timing: float) -> float:
    return fished.mean if timing < 0 else fished.at(timing)


def _log_q(problem: Problem, theta: Array, values: Values, series: int, period: Any, states: States) -> float:
    """An index's ln q, with any creep, steps and random walk."""
    names = [one.name for one in index_parameters(problem.model)]
    own = dict(zip(names, theta[problem.stock.slots[series]], strict=True))
    log_q = own["q"] + own.get("creep", 0) * period["time"]
    for number, change in enumerate(problem.model.features.changes, 1):
        if change.series == series and period["time"] > change.time - 1e-9:
            log_q += np.log(getattr(values, f"q_change_{number}"))
    for number, walk in enumerate(problem.model.features.walks, 1):
        if walk.series == series:
            log_q += states[f"q_walk_{number}"]
    return float(log_q)


def _subject_of_prior(
    problem: Problem, values: Values, kind: int, states: States, f: float, r: float, k: float
) -> float:
    """A prior on what is no parameter enters as an observation of it. Status is against the period's own points."""
    x = np.exp(states["log_biomass"])
    _, b_msy, f_msy = _reference_points(problem, values, r, k)
    usual_msy, _, usual_f_msy = _reference_points(problem, values, values.r, 1.0)
    subjects = {
        kinds.OF_DEPLETION: x / k,
        kinds.OF_BIOMASS: x * values.K,
        kinds.OF_B_BMSY: x / b_msy,
        kinds.OF_F: f,
        kinds.OF_F_FMSY: f / f_msy,
        kinds.OF_F_MSY: usual_f_msy,
        kinds.OF_MSY: usual_msy * values.K,
        kinds.OF_PEAK_YIELD: _deterministic_points(problem, values, values.r, 1.0)[0] * values.K,
    }
    return float(subjects[kind])


def _observation_density(problem: Problem, theta: Array, values: Values, observation: Any, log_level: float) -> float:
    """Of its weighted residual: normal, Laplace, or a mixture of two normals. Its variance is sigma^2 and its own."""
    is_raw = problem.stock.objective == kinds.RAW
    expected = observation["factor"] * np.exp(log_level) if is_raw else log_level
    residual = observation["weight"] * (observation["value"] - expected)
    has_sigma = observation["group"] != kinds.NO_GROUP
    sigma = np.exp(theta[problem.first_sigma + observation["group"]]) if has_sigma else 0.0
    sd = np.sqrt(sigma**2 + observation["variance"])
    if problem.stock.objective == kinds.LAV:
        return float(stats.laplace.logpdf(residual, scale=sd / np.sqrt(2)))
    if not observation["robust"]:
        return float(stats.norm.logpdf(residual, scale=sd))
    shares = np.array([1, values.outlier_odds]) / (1 + values.outlier_odds)
    return float(special.logsumexp(stats.norm.logpdf(residual, scale=[sd, sd * (1 + values.outlier_excess)]), b=shares))


def _soft_limits_on_biomass(problem: Problem, log_biomass: float) -> float:
    limits = problem.stock.soft_limits
    inside = np.clip(log_biomass, limits.least_log_depletion, limits.most_log_depletion)
    return float(-limits.stiffness * (log_biomass - inside) ** 2)


def _soft_limits_on_sigmas(problem: Problem, theta: Array) -> float:
    limits = problem.stock.soft_limits
    excesses = np.r_[
        theta[kinds.PROCESS] - limits.most_log_sigma_process, theta[problem.first_sigma :] - limits.most_log_sigma
    ]
    return float(-limits.stiffness * np.square(np.maximum(excesses, 0)).sum())
