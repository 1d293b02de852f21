"""From data and options to the unit-free problem that the kernels solve."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.data import Array, CatchEffort, Index
from estimation.errors import InputError, listed, quoted
from estimation.fitting.parameters import Quantity, customised, spread
from estimation.fitting.production import likelihood as lk
from estimation.fitting.production.series import fitted_series
from estimation.models.production import HELD
from estimation.options.fitting import Production

LEAST_POINTS = 3  # Of an index with its own q and sigma, under least squares.

# JABBA 2.3.5's defaults, apart from its priors (Winker, Carvalho and Kapur 2018).
JABBA_EXTRA_SD, JABBA_CATCH_CV, JABBA_SHAPE = 0.1, 0.1, 1.188


@dataclass(frozen=True, eq=False)
class Problem:
    """A production model set up for one stock."""

    data: CatchEffort
    options: Production
    series: list[Index]
    scales: Array  # Each series' geometric mean.
    stock: lk.Stock
    observed_in: NDArray[np.int64]  # Each observation's year, counted from the first.
    parameters: list[Quantity]
    derived: list[Quantity]  # Their slots are rows of what `trace` writes.
    notes: list[str]

    @property
    def years(self) -> NDArray[np.int64]:
        """The years that are fitted."""
        return self.data.years[: len(self.stock.effort)]

    @property
    def catch_scale(self) -> float:
        """The largest catch."""
        return float(np.nanmax(self.data.catch))

    @property
    def free(self) -> list[Quantity]:
        """The parameters that are estimated."""
        return [parameter for parameter in self.parameters if parameter.fixed is None]

    @property
    def first_sigma(self) -> int:
        """The slot at which the sigmas begin."""
        return lk.FIRST_Q + len(self.series)

    @property
    def held(self) -> dict[str, float]:
        """The shape parameters that this model does not have, at the values that remove them."""
        return HELD[self.options.model]

    @property
    def has_process_error(self) -> bool:
        """Whether the stock's path is random."""
        return any(parameter.slot == lk.PROCESS and parameter.fixed != 0 for parameter in self.parameters)

    @property
    def unit_constant(self) -> float:
        """What -ln L gains when the scaled, weighted residuals are put back into the data's units."""
        observations = self.stock.observations
        units = self.raw_units[observations["series"]] if self.stock.objective == lk.RAW else 1.0
        return float(np.log(units / observations["weight"]).sum())

    @property
    def raw_units(self) -> Array:
        """The unit in which each series' raw residuals are measured."""
        return np.where([index.effort is None for index in self.series], self.scales, self.catch_scale)

    def box(self) -> Array:
        """The lower and upper working bounds of every slot. Slots that the model does not have are held."""
        box = np.zeros((2, self.first_sigma + self.stock.groups))
        box[:, lk.SHAPE], box[:, lk.PROCESS] = math.log(self.held.get("m", 1.0)), -math.inf
        for parameter in self.parameters:
            box[:, parameter.slot] = parameter.box
        return box

    def trace(self, thetas: Array, paths: Array | None = None) -> tuple[Array, Array]:
        """The outputs and yearly tables of some draws, which are deterministic unless `paths` are given."""
        thetas = np.array(thetas, ndmin=2, order="C")
        paths = np.empty((len(thetas), 0)) if paths is None else np.array(paths, dtype=float, order="C")
        return lk.trace_all(thetas, self.stock, paths)

    def trace_in_chunks(self, thetas: Array, paths: Array | None) -> Iterator[tuple[slice, Array, Array]]:
        """`trace` for any number of draws in little memory: the rows, their outputs and their tables."""
        size = max(20_000 // len(self.years), 1)
        for first in range(0, max(len(thetas), 1), size):
            rows = slice(first, first + size)
            yield rows, *self.trace(thetas[rows], None if paths is None else paths[rows])

    def with_rough_q(self, thetas: Array, box: Array) -> Array:
        """These parameters, with each q such that its series' largest value stands for K."""
        largest = np.array([np.nanmax(index.values) for index in self.series]) / self.scales
        thetas = thetas.copy()
        thetas[:, lk.FIRST_Q : self.first_sigma] = np.log(largest) - thetas[:, [lk.CAPACITY]]
        return np.asarray(np.clip(thetas, *box))

    def with_fitted_q(self, thetas: Array, box: Array) -> Array:
        """These parameters, with each q that does not drive the stock at its closed form for the log objective."""
        observations, thetas = self.stock.observations, thetas.copy()
        residuals = self.trace(thetas)[0][:, lk.FIRST_RESIDUAL :] / observations["weight"]
        if self.stock.objective == lk.RAW:
            residuals = -np.log(np.maximum(1 - residuals / observations["value"], 1e-9))
        for number, index in enumerate(self.series):
            if index.effort is None and (observations["series"] == number).any():
                thetas[:, lk.FIRST_Q + number] += residuals[:, observations["series"] == number].mean(axis=1)
        return np.asarray(np.clip(thetas, *box))

    def keeping(self, keep: NDArray[np.bool_], years: int) -> "Problem":
        """The problem with some observations and the first `years` years. Its scales and bounds stay the same."""
        table = self.stock.years[: years + 2].copy()
        table["first"] = np.r_[0, np.cumsum(keep)][table["first"]]
        stock = self.stock._replace(
            years=table, observations=self.stock.observations[keep], effort=self.stock.effort[:years].copy()
        )
        return replace(self, stock=stock, observed_in=self.observed_in[keep])


def set_up(data: CatchEffort, options: Production) -> Problem:
    """Check that the options suit the data, and scale both."""
    jabba = options.preset == "jabba"
    if options.extra_sd is None:
        options = replace(options, extra_sd=JABBA_EXTRA_SD if jabba else 0.0)
    if options.catch_cv is None:
        options = replace(options, catch_cv=JABBA_CATCH_CV if jabba else 0.0)
    series, notes = fitted_series(data, options)
    for index in series:
        if not np.isfinite(index.values).any():
            raise InputError(f"{data.name}: {quoted(index.name)} has no observations to fit.")
    scales = np.array([np.exp(np.nanmean(np.log(index.values))) for index in series])
    catch_scale = float(np.nanmax(data.catch))
    observations, observed_in, states = _observations(series, scales, catch_scale, options)
    effort, by_effort = _effort(data, series, scales / catch_scale, notes)
    notes += _assumptions(series, options)

    years = np.zeros(len(data.years) + 2, lk.YEAR)
    years["catch"][:-2] = _tidy(np.nan_to_num(data.catch) / catch_scale)
    years["by_effort"][:-2] = by_effort
    years["first"] = np.searchsorted(states, np.arange(len(years)))
    effects = []
    for name, values in data.covariates.items():
        years["covariate"][:-2] = _tidy((values - values.mean()) / values.std())
        slot, unit = lk.EFFECT_K if options.covariate_on == "K" else lk.EFFECT_R, 1 / values.std()
        effects.append(Quantity("effect", slot, unit, log=False, lower=-3 * unit, upper=3 * unit))
        notes.append(
            f"ln {options.covariate_on} changes by `effect` for each unit of {quoted(name)}. Parameters and reference "
            f"points are at its mean, {values.mean():.4g}; status is against each year's own reference points."
        )
    parameters, derived = _quantities(series, scales, catch_scale, observations, effects, options)
    walled = next(quantity for quantity in derived if quantity.name in ("r", "msy"))
    everywhere = (-math.inf, math.inf)
    stock = lk.Stock(
        years=years,
        observations=observations,
        effort=effort,
        groups=1 if options.pool_sigma else len(series),
        objective={"log": lk.LOG, "raw": lk.RAW, "lav": lk.LAV}[options.objective],
        continuous=options.dynamics == "continuous",
        max_f=options.max_f,
        steps=options.steps,
        by_msy=walled.name == "r",
        walls=walled.box + everywhere if walled.name == "r" else everywhere + walled.box,
        b1_penalty=options.b1_penalty if options.method == "ls" else 0.0,
        catch_sd=options.catch_cv or 0.0,
        soft_limits=jabba and not options.prior_only,
    )
    problem = Problem(data, options, series, scales, stock, observed_in, parameters, derived, notes)
    _check_observations(problem)
    return problem


def _assumptions(series: list[Index], options: Production) -> list[str]:
    """What a reader of the estimates must know and could not guess."""
    words = {-1.0: "the year's mean biomass", 0.0: "biomass at the start of the year", 1.0: "biomass at the year's end"}
    follows: dict[str, list[str]] = {}
    for index in series:
        times = np.unique(np.asarray(index.timing)[np.isfinite(index.values)])
        when = words.get(times[0], f"biomass at {times[0]:.3g} of the year") if len(times) == 1 else "biomass on its dates"
        follows.setdefault(when, []).append(quoted(index.name))
    notes = [f"{listed(names)} {'follows' if len(names) == 1 else 'follow'} {when}." for when, names in follows.items()]
    notes.append("Catchability is constant. A slow rise in it cannot be seen in these data, and would flatter the stock.")
    if options.method == "ls" or not options.process_error:
        notes.append("There is no process error. If the stock does vary by chance, the intervals are too narrow.")
    notes.append("F is instantaneous." if options.dynamics == "continuous" else "F is the harvest rate, catch / biomass.")
    if options.dynamics == "continuous" and options.steps:
        notes.append(f"Each year is approximated in {options.steps} steps, as in ASPIC; --steps 0 solves it exactly.")
    if len(series) > 1:
        notes.append(f"e_msy is in the effort units of {quoted(series[0].name)}.")
    return notes


def _tidy(values: Any) -> Array:
    """Drop the last bits, in which the same data in other units would differ."""
    mantissa, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissa * 2.0**40) / 2.0**40, exponent))


def _observations(
    series: list[Index], scales: Array, catch_scale: float, options: Production
) -> tuple[NDArray[Any], NDArray[np.int64], NDArray[np.int64]]:
    """All observations in the order of the states they observe, with their years and those states."""
    parts, years = [], []
    for number, (index, scale) in enumerate(zip(series, scales, strict=True)):
        weight = np.ones(len(index.values)) if index.weight is None else index.weight
        seen = np.flatnonzero(np.isfinite(index.values) & (weight > 0))
        part = np.zeros(len(seen), lk.OBSERVATION)
        part["series"], part["group"] = number, 0 if options.pool_sigma else number
        part["timing"] = np.asarray(index.timing)[seen]
        part["weight"] = weight[seen] if options.objective == "lav" else np.sqrt(weight[seen])
        part["factor"] = 1.0
        part["variance"] = (options.extra_sd or 0.0) ** 2 + (0 if index.se is None else np.nan_to_num(index.se[seen]) ** 2)
        relative = _tidy(index.values[seen] / scale)
        if options.objective == "raw":
            if index.effort is not None:
                part["factor"] = _tidy(index.effort[seen] * scale / catch_scale)
            part["value"] = relative * part["factor"]
            part["variance"] *= part["value"] ** 2
        else:
            part["value"] = np.log(relative)
        parts.append(part)
        years.append(seen)
    observations, observed_in = np.concatenate(parts), np.concatenate(years)
    at_end = observations["timing"] == 1.0  # The end of one year is the start of the next.
    observations["timing"][at_end] = 0.0
    order = np.argsort(observed_in + at_end, kind="stable")
    return observations[order], observed_in[order], (observed_in + at_end)[order]


def _effort(data: CatchEffort, series: list[Index], units: Array, notes: list[str]) -> tuple[Array, NDArray[np.bool_]]:
    """Scaled effort by year and series, and the years that it drives."""
    effort = np.zeros((len(data.years), len(series)))
    fleets = [(number, index.effort) for number, index in enumerate(series) if index.effort is not None]
    for number, values in fleets:
        effort[:, number] = _tidy(values * units[number])
    by_effort = np.isfinite(effort).all(axis=1) & bool(fleets) & ~((effort.sum(axis=1) == 0) & (data.catch > 0))
    if fleets and not by_effort.all():
        neither = data.years[~by_effort & np.isnan(data.catch)]
        if len(neither):
            raise InputError(f"{data.name}: both catch and effort are missing in {listed(neither)}.")
        notes.append(f"Effort is unknown in {listed(data.years[~by_effort])}, so the recorded catch is removed there.")
    return np.nan_to_num(effort), by_effort


def _quantities(
    series: list[Index], scales: Array, catch_scale: float, observations: NDArray[Any], effects: list[Quantity], options: Production
) -> tuple[list[Quantity], list[Quantity]]:
    """The model's parameters and derived quantities, with default bounds that follow the data's scale."""
    bayesian = options.method == "mcmc"
    shape = JABBA_SHAPE if options.preset == "jabba" else None
    fastest = 3.0 if options.dynamics == "continuous" else 1.99  # The discrete map starts to cycle at r = 2.
    defaults = [
        Quantity("r", lk.RATE, lower=0.005, upper=fastest, open_ends=(True, False)),
        Quantity("msy", lk.RATE, catch_scale, lower=0.0),
        Quantity("K", lk.CAPACITY, catch_scale, lower=0.1 * catch_scale, upper=1000 * catch_scale, open_ends=(False, True)),
    ]
    suffixes = [f".{index.name}" for index in series] if len(series) > 1 else [""]
    for number, (suffix, unit) in enumerate(zip(suffixes, scales / catch_scale, strict=True)):
        defaults.append(Quantity(f"q{suffix}", lk.FIRST_Q + number, unit, lower=1e-9 * unit, upper=1e6 * unit))
    shapes = [
        Quantity("m", lk.SHAPE, lower=0.1, upper=10.0, fixed=shape, open_ends=(True, True)),
        Quantity("g", lk.FEEDBACK, 1 / catch_scale, log=False, lower=0.0, upper=3 / catch_scale, least=0.0),
    ]
    defaults += [quantity for quantity in shapes if quantity.name not in HELD[options.model]] + effects
    defaults.append(Quantity("b1_k", lk.FIRST_STATE, lower=0.01, upper=2.0, fixed=None if bayesian else 1.0))
    groups = [""] if options.pool_sigma else suffixes
    for group, suffix in enumerate(groups):
        unit = 1.0
        if options.objective == "raw" and not options.pool_sigma:
            unit = scales[group] if series[group].effort is None else catch_scale
        given = (observations["variance"][observations["group"] == group] > 0).any()
        # With a sigma each, the likelihood grows without limit as any one index is fitted exactly.
        lower = 0.01 if len(groups) > 1 and not given else 1e-6
        slot = lk.FIRST_Q + len(series) + group
        least = 0.0 if given else -math.inf
        defaults.append(Quantity(f"sigma{suffix}", slot, unit, lower=lower * unit, upper=100 * unit, least=least))
    if bayesian and options.process_error:
        defaults.append(Quantity("sigma_process", lk.PROCESS, lower=1e-6, upper=100.0, least=0.0))

    _refuse_held_shapes(options)
    names = [quantity.name for quantity in defaults]
    freed = spread(dict.fromkeys(options.free, True), names, "--free")
    for name in freed.keys() & spread(options.fix, names, "--fix").keys():
        raise InputError(f"{name} is both fixed and freed. Choose one.")
    with_prior = spread(options.priors, names, "--prior")
    defaults = [replace(one, fixed=None) if one.name in freed or one.name in with_prior else one for one in defaults]
    for quantity in defaults:
        if quantity.fixed is not None and quantity.name in (options.bounds | options.start).keys() - options.fix.keys():
            raise InputError(f"{quantity.name} is fixed at {quantity.fixed:g} unless you add --free {quantity.name}.")

    rate, msy, *others = customised(defaults, options)
    settled = [quantity.fixed is not None or quantity.name in with_prior for quantity in (rate, msy)]
    if all(settled):
        raise InputError("r and msy cannot both be fixed or have priors. Give one of them, and K if you wish.")
    rate, walled = (msy, rate) if settled[1] else (rate, msy)
    units = {"b_msy": catch_scale, "e_msy": catch_scale / scales[0]}
    derived = [replace(walled, slot=lk.DERIVED.index(walled.name))]
    free = {one.name for one in others if one.fixed is None}
    follows = {} if "m" in free else {"b_msy": "K", "depletion": "b_bmsy"} | ({} if "g" in names else {"f_msy": "r"})
    derived += [Quantity(name, row, units.get(name, 1.0), follows=follows.get(name, "")) for row, name in enumerate(lk.DERIVED) if row > 1]
    return [rate, *others], derived


def _refuse_held_shapes(options: Production) -> None:
    named = {*options.fix, *options.free, *options.bounds, *options.start, *options.priors}
    for name, value in HELD[options.model].items():
        if name in named:
            model = next(model for model, held in HELD.items() if name not in held)
            raise InputError(f"{name} is {value:g} in the {options.model} model. Use --model {model} to change it.")


def _check_observations(problem: Problem) -> None:
    name, observations = problem.data.name, problem.stock.observations
    for parameter in problem.parameters:
        exact = (observations["group"] == parameter.slot - problem.first_sigma) & (observations["variance"] == 0)
        if parameter.fixed == 0 and exact.any():
            raise InputError(
                f"{name}: {parameter.name} cannot be 0, because {listed(problem.years[problem.observed_in[exact]])} "
                "would have no error at all. Add --extra-sd 0.01."
            )
    if not problem.free:
        raise InputError("Every parameter is fixed, so there is nothing to estimate.")
    bayesian = problem.options.method == "mcmc"
    needed = 0 if problem.options.prior_only else LEAST_POINTS if bayesian else len(problem.free) + 1
    if len(observations) < needed:
        raise InputError(
            f"{name}: too few points. {len(observations)} observations cannot support {len(problem.free)} "
            f"parameters; at least {needed} are needed. Add years or fix parameters with --fix."
        )
    sigmas = {parameter.slot - problem.first_sigma for parameter in problem.free}
    for number, index in enumerate(problem.series):
        count = int((observations["series"] == number).sum())
        if not bayesian and count < (LEAST_POINTS if number in sigmas and problem.stock.groups > 1 else 1):
            raise InputError(
                f"{name}: too few points. The index {quoted(index.name)} has {count}, and its own q and sigma need "
                f"{LEAST_POINTS}. Leave it out with --index, or use --pool-sigma or --method mcmc."
            )
