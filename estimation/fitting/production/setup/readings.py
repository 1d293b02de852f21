"""Each series' values as the kernels' observations, placed on the time grid."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.data import MOST_YEARS_AHEAD, YEARLY_MEAN, CatchEffort, Index, Observed
from estimation.errors import OptionError
from estimation.fitting.production.kernels.stock import CATCH, EFFORT, INDEX, OBSERVATION
from estimation.fitting.production.setup.series import chosen_timing
from estimation.options.fitting import Production
from estimation.wording import Option

_OFF_THE_GRID = 0.15  # Of a step: how far the end of an interval may lie from a node, as when a month is written 0.08.

# What Python keeps beside each observation.
READING = np.dtype(
    [
        ("year", "i8"),  # Counted from the first.
        ("time", "f8"),  # The same, with the fraction at which it is taken or at which its interval begins.
        ("value", "f8"),  # In the user's units.
        ("effort", "f8"),  # Of a fleet whose CPUE it is, and else 1.
        ("se", "f8"),
        ("stdevfac", "f8"),
        ("weight", "f8"),
        ("first_node", "i8"),  # Of its interval, which ends with the period that begins at `node`.
        ("node", "i8"),
        ("timing", "f8"),  # Within that period.
    ]
)


class FittedSeries(NamedTuple):
    """One series that is fitted."""

    name: str
    kind: int
    readings: NDArray[Any]
    is_fleet: bool = False  # Whether it is the CPUE of a fleet whose effort drives the stock.


def tidy(values: Any) -> Array:
    """Drop the last bits, in which the same data in other units would differ."""
    mantissa, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissa * 2.0**40) / 2.0**40, exponent))


def readings_of(time: Any, value: Any, **columns: Any) -> NDArray[Any]:
    """Values at some times, with no errors of their own unless given."""
    readings = np.zeros(len(value), READING)
    readings["time"], readings["year"], readings["value"] = time, np.floor(time), value
    for name, usual in (("effort", 1.0), ("se", np.nan), ("stdevfac", 1.0), ("weight", 1.0)):
        readings[name] = usual if columns.get(name) is None else np.nan_to_num(columns[name], nan=usual)
    return readings


def periods_needed(readings: NDArray[Any], kinds: Any) -> NDArray[np.int64]:
    """How many periods a grid needs for each. An index at a node needs only those before it."""
    return np.asarray(readings["node"] + ((readings["timing"] != 0) | (kinds != INDEX)))


def _as_read(data: CatchEffort, role: str, name: str) -> Observed | None:
    return next((one for one in data.observed if (one.role, one.name) == (role, name)), None)


def index_series(index: Index, data: CatchEffort, options: Production) -> FittedSeries:
    """An index, of `data`'s years. On a grid of shorter steps it may have several values in one."""
    read = _as_read(data, "index", index.name)
    steps = options.periods_a_year
    if steps > 1 and read is not None and not read.is_yearly:
        chosen = chosen_timing(index.name, options)
        years = np.floor(read.time).astype(int) - data.years[0]
        timing = (
            np.where(read.interval == 1, YEARLY_MEAN, read.time % 1) if chosen is None else np.full(len(years), chosen)
        )
        readings = readings_of(years, read.value, se=read.se, stdevfac=read.stdevfac)
    else:
        details = {name: getattr(index, name) for name in ("effort", "se", "stdevfac", "weight")}
        readings = readings_of(np.arange(len(data.years)), index.values, **details)
        timing = np.asarray(index.timing)
    readings["time"] += np.where(timing == YEARLY_MEAN, 0.5, timing)
    if options.has_euler_steps:
        readings["node"] = np.ceil(readings["time"] * steps - 0.5 - 1e-6)  # The nearest, and the earlier of two.
    else:  # The end of one year is the start of the next.
        readings["node"], readings["timing"] = readings["year"] + (timing == 1), np.where(timing == 1, 0.0, timing)
    readings["first_node"] = readings["node"]
    used = np.isfinite(readings["value"]) & (readings["weight"] > 0) & (readings["year"] < len(data.years))
    return FittedSeries(index.name, INDEX, readings[used], index.effort is not None)


def yearly_errors(data: CatchEffort, role: str) -> dict[str, Array]:
    """The se and stdevfac of the catch or the effort in each of `data`'s years, where they are given by year."""
    read = _as_read(data, role, role)
    found = {}
    for kind in ("se", "stdevfac") if read is not None and read.is_yearly else ():
        if read is not None and getattr(read, kind) is not None:
            by_year = dict(zip(np.floor(read.time), getattr(read, kind), strict=True))
            found[kind] = np.array([by_year.get(year, np.nan) for year in data.years])
    return found


def totals(role: str, data: CatchEffort, options: Production) -> FittedSeries:
    """The catch or the effort, over its own intervals if the grid has steps for them and else by year."""
    read = _as_read(data, role, role)
    steps = options.periods_a_year
    if steps > 1 and read is not None and not read.is_yearly:
        readings = readings_of(read.time - data.years[0], read.value, se=read.se, stdevfac=read.stdevfac)
        ends = steps * np.array([readings["time"], readings["time"] + read.interval])
        if (np.abs(ends - np.round(ends)) > _OFF_THE_GRID + 0.005 * steps).any() or (
            np.diff(np.round(ends), axis=0) < 1
        ).any():
            parts = round(1 / read.interval.min())
            raise OptionError(
                f"{data.name}: the {role} is recorded {parts} times a year, which {steps} steps do not divide evenly. "
                f"Give {Option('steps', parts * max(round(steps / parts), 1))}."
            )
    else:
        readings = readings_of(np.arange(len(data.years)), getattr(data, role), **yearly_errors(data, role))
        ends = steps * np.array([readings["time"], readings["time"] + 1])
    readings["first_node"], readings["node"] = np.round(ends[0]), np.round(ends[1]) - 1
    last = np.flatnonzero(np.isfinite(data.catch))[-1] + MOST_YEARS_AHEAD
    used = np.isfinite(readings["value"]) & (readings["year"] >= 0) & (readings["year"] <= last)
    return FittedSeries(role, CATCH if role == "catch" else EFFORT, readings[used])


def missing_se(series: FittedSeries, options: Production) -> float:
    """The standard error of a value that has none: the user's for an index, or else the series' usual one."""
    if series.kind == INDEX and options.missing_se is not None:
        return options.missing_se
    given = series.readings["se"][np.isfinite(series.readings["se"])]
    return float(np.median(given)) if len(given) else 0.0


def observations_of(
    series: FittedSeries, scale: float, typical_factor: float, catch_scale: float, options: Production
) -> NDArray[Any]:
    """A series in units of `scale`, and with its stdevfac relative to the one at which its sigma is fitted."""
    readings = series.readings
    observations = np.zeros(len(series.readings), OBSERVATION)
    relative_sd = readings["stdevfac"] / typical_factor
    observations["kind"], observations["timing"], observations["factor"] = series.kind, readings["timing"], 1.0
    observations["weight"] = (
        readings["weight"] if options.objective == "lav" else np.sqrt(readings["weight"])
    ) / relative_sd
    extra = (options.extra_sd or 0.0) if series.kind == INDEX else 0.0
    observations["variance"] = extra**2 + np.nan_to_num(readings["se"], nan=missing_se(series, options)) ** 2
    relative = tidy(readings["value"] / scale)
    if options.objective != "raw":
        observations["value"] = np.log(relative)
        return observations
    if series.is_fleet:
        observations["factor"] = tidy(readings["effort"] * scale / catch_scale)
    observations["value"] = relative * observations["factor"]
    observations["variance"] *= observations["value"] ** 2
    return observations
