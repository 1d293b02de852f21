"""A fishery that goes on from one of an assessment's own draws."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from estimation.advice.ending import TerminalState, ending_of
from estimation.advice.loop.fishery import WHOLE_FISHERY, Year
from estimation.advice.loop.worlds import World
from estimation.advice.projector import Situation, as_now
from estimation.advice.rules.evidence import STALE
from estimation.arrays import Array
from estimation.data import CatchEffort, Index
from estimation.fitting.life_history.record import LifeHistory
from estimation.fitting.production.kernels.stock import CAPACITY, EFFORT, RAW
from estimation.fitting.production.setup.problem import Problem, Traced
from estimation.fitting.production.summary.fit import Fit, fitted_over_observed


class Gauge(NamedTuple):
    """How one series follows one draw's stock, from its last real value on."""

    columns: Mapping[str, float]  # The indices of the data that it fills, each with a factor.
    fleet: str | None  # The effort that it fills, if it is a catch per effort that the fit uses as such.
    catch_share: float  # That fleet's.
    needs_fishing: bool
    year: int  # Of its last value, counted from the first of the fit.
    every: int
    timing: float
    expected: float  # In that year.
    biomass: float  # The same.
    creep: float
    walk: float  # The sd of the yearly change in ln q.
    sd: float


class History(NamedTuple):
    """What an age-structured stock must agree with, to stand for a draw."""

    life: LifeHistory
    catches: Array
    first_depletion: float
    b_bmsy: float  # That the last catch leaves.


class Drawn(NamedTuple):
    """One possible stock, with the way in which it is observed."""

    ending: TerminalState
    gauges: Sequence[Gauge]
    catch_sd: float
    years_fitted: int
    history: History | None = None  # Where there is a life history.

    @property
    def f_fmsy(self) -> float:
        """In the last year of the data."""
        return float(self.ending.draws["f_fmsy"][0])


def drawn_from(fit: Fit, rows: Any, years_on: int) -> list[Drawn]:
    """Some of a fit's draws."""
    problem = fit.problem
    endings = ending_of(fit, rows, years_on)
    traced = problem.trace(fit.thetas[rows], None if fit.paths is None else fit.paths[rows])
    gauges = list(zip(*gauges_of(problem, traced), strict=True)) or [()] * len(rows)
    last_sd = problem.stock.periods["catch_sd"][len(problem.years) * problem.stock.steps - 1]
    catch_sds = endings.draws.get("sigma_catch", np.full(len(rows), last_sd))
    histories = _histories(fit, rows)
    return [
        Drawn(endings.rows([i]), gauges[i], float(catch_sds[i]), len(problem.years), histories[i])
        for i in range(len(rows))
    ]


def _histories(fit: Fit, rows: Any) -> Sequence[History | None]:
    if not fit.problem.options.life_history:
        return [None] * len(rows)
    life = LifeHistory.of(fit.problem.options.life_history)
    series = fit.result.series
    catches = np.array(series.get("catch_fitted", series["catch"]), float)
    draws = fit.result.draws
    first = draws["biomass_by_year"][..., 0].ravel()[rows] / draws["K"].ravel()[rows]
    return [
        History(life, catches, *map(float, pair))
        for pair in zip(first, draws["b_bmsy_next"].ravel()[rows], strict=True)
    ]


def gauges_of(problem: Problem, traced: Traced) -> Iterator[list[Gauge]]:
    """For each series that is still taken, a gauge in each draw."""
    observations = problem.stock.observations
    readings = problem.readings
    count = len(traced.thetas)
    fitted = readings["value"] * fitted_over_observed(problem, traced.residuals)
    sds = problem.spreads(traced.thetas) / observations["weight"]
    sds /= observations["value"] if problem.stock.objective == RAW else 1.0
    for number, series in enumerate(problem.series):
        own = np.flatnonzero(observations["series"] == number)
        last = own[-1]
        gaps = np.diff(np.unique(readings["year"][own]))[-3:]
        year = int(readings["year"][last])
        every = int(np.median(gaps)) if len(gaps) else 1
        if year < len(problem.years) - 1 - max(STALE, every):
            continue
        expected = fitted[:, last]
        timing = float(readings["time"][last] - year)
        if observations["kind"][last] == EFFORT:
            expected = series.values[np.isfinite(series.values)][-1] * readings["value"][last] / expected
            timing = 0.5
        nodes = np.arange(traced.states.shape[2]) / problem.stock.steps
        depletion = np.exp([np.interp(year + timing, nodes, path) for path in traced.states[:, 0]])
        biomass = depletion * np.exp(traced.thetas[:, CAPACITY]) * problem.catch_scale
        creep, walk = _drifts(problem, traced.thetas, number)
        kind = (*_place_in_data(problem.yearly, series, problem.series), year, every, timing)
        yield [Gauge(*kind, expected[i], biomass[i], creep[i], walk[i], sds[i, last]) for i in range(count)]


def _drifts(problem: Problem, thetas: Array, number: int) -> tuple[Array, Array]:
    """A series' creep and the sd of its walk, which are 0 unless the model has them."""
    name = problem.series[number].name
    creep = np.zeros(len(thetas))
    walk = np.zeros(len(thetas))
    for one in problem.parameters:
        if one.name.startswith("creep") and one.slot in problem.stock.slots[number]:
            creep = one.natural(thetas[:, one.slot])
        if name in problem.options.q_walk and one.name in ("sigma_q", f"sigma_q.{name}"):
            walk = one.natural(thetas[:, one.slot])
    return creep, walk


def _place_in_data(
    data: CatchEffort, series: Index, fitted: Sequence[Index]
) -> tuple[dict[str, float], str | None, float, bool]:
    """The first four fields of a gauge. An index that the fit sets aside as a copy of catch / effort stays one."""
    own = next((one for one in data.indices if one.name == series.name), None)
    if own is None:
        copies = [one for one in data.indices if one.name not in {index.name for index in fitted}]
        return {one.name: float(np.nanmedian(one.values / series.values)) for one in copies}, WHOLE_FISHERY, 1.0, True
    if series.effort is None or own.effort is None:
        return {own.name: 1.0}, None, 1.0, series.effort is not None or data.is_of_a_fleet(own)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = series.effort * series.values / data.catch
    return {own.name: 1.0}, own.name, float(shares[np.isfinite(shares)][-1]), True


class FittedFishery:
    """Such a stock in a world. Its chance events are all drawn at the start, so every rule meets the same ones."""

    def __init__(self, drawn: Drawn, world: World, years: int, rng: np.random.Generator) -> None:
        as_fitted = drawn.ending.stock
        self._stock = as_fitted.with_values(r=world.productivity * as_fitted.values["r"])
        self._b_msy = float((drawn.ending.b_msy * self._stock.b_msy / as_fitted.b_msy)[0])
        self._drawn = drawn
        self._world = world
        self._state = drawn.ending.state
        self._year = 0
        self._shocks = self._stock.normals(rng.standard_normal((years, 1)), rng)
        self._misreporting = np.exp(drawn.catch_sd * rng.standard_normal(years))
        self._surveys = Surveys(drawn, world, years, rng)

    def fish(self, quota: float | None) -> Year:
        """A year. A stock that cannot supply the quota gives what it has, and collapses."""
        ending = self._drawn.ending
        year = self._year
        self._year += 1
        if year < ending.fitted_on["catch"].shape[1]:  # The fit has been through it, and its data are real.
            catch, f_fmsy = (float(ending.fitted_on[name][0, year]) for name in ("catch", "f_fmsy"))
            return Year(np.nan, np.nan, f_fmsy, catch, np.nan, catch, {})
        time = self._drawn.years_fitted + year
        before = self._state
        removal = as_now(Situation(0, ending, before, time)) if quota is None else {"catch": quota * self._world.taken}
        step = self._stock.step(before, time, self._shocks[year], **removal)
        self._state = step.after
        catch = float(step.catch[0])
        start = float(before.biomass[0])
        end = float(step.after.biomass[0])
        reported = catch / self._world.taken * float(self._misreporting[year])
        return Year(
            end / self._b_msy,
            end / float(self._stock.k[0]),
            float(step.f[0] / step.f_msy[0]),
            catch,
            catch / float(self._stock.msy[0]),
            reported,
            *self._surveys.observed(year, start, end, reported),
        )


class Surveys:
    """Each index of a drawn stock, from its last real value on."""

    def __init__(self, drawn: Drawn, world: World, years: int, rng: np.random.Generator) -> None:
        self._drawn = drawn
        self._world = world
        self._errors = rng.standard_normal((years, len(drawn.gauges)))
        self._walks = rng.standard_normal((years, len(drawn.gauges))).cumsum(axis=0)

    def observed(self, year: int, start: float, end: float, catch: float) -> tuple[dict[str, float], dict[str, float]]:
        """The indices and the efforts of a year after the data, from its first and last biomass."""
        indices: dict[str, float] = {}
        efforts: dict[str, float] = {}
        for number, gauge in enumerate(self._drawn.gauges):
            since = self._drawn.years_fitted + year - gauge.year
            biomass = start ** (1 - gauge.timing) * end**gauge.timing
            drift = (gauge.creep + np.log1p(self._world.creep)) * since + gauge.walk * self._walks[year, number]
            value = gauge.expected * (biomass / gauge.biomass) ** self._world.power
            value *= np.exp(drift + gauge.sd * self._errors[year, number])
            if gauge.fleet is not None:
                efforts[gauge.fleet] = gauge.catch_share * catch / value
            if not since % gauge.every and (catch > 0 or not gauge.needs_fishing):
                indices |= {name: factor * value for name, factor in gauge.columns.items()}
        return indices, efforts
