"""Stocks that do not interact but share one fishing effort (Jensen 1991)."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from estimation.advice.sample import Sample
from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.fitting.comparison import flat_estimates
from estimation.fitting.draws import banded, stacked
from estimation.fitting.parameters import constant_row
from estimation.models.population import Population
from estimation.options.simulation import Mixed
from estimation.result import Columns

_GRID = 400
_GOLDEN, _SECTIONS = (3 - 5**0.5) / 2, 45  # A golden-section search, which narrows a bracket a billionfold.


def highest_peak(total: Callable[[Array], Array], low: Array, high: Array, peaks: int) -> Array:
    """For each column, the effort from `low` to `high` of greatest total. `total` takes a row of efforts at a time.

    Each stock's extinction puts a kink in the total, so it may have a peak for every stock. All are refined.
    """
    grid = np.geomspace(low, high, _GRID)
    heights = total(grid)
    padded = np.pad(heights, ((1, 1), (0, 0)), constant_values=-np.inf)
    tops = np.where((heights >= padded[:-2]) & (heights >= padded[2:]), heights, -np.inf)
    rows = np.argsort(-tops, axis=0, kind="stable")[:peaks]
    left, right = (np.take_along_axis(grid, np.clip(rows + side, 0, _GRID - 1), axis=0) for side in (-1, 1))
    for _ in range(_SECTIONS):
        first = left + _GOLDEN * (right - left)
        second = right - _GOLDEN * (right - left)
        rising = total(first) < total(second)
        left = np.where(rising, first, left)
        right = np.where(rising, right, second)
    found = (left + right) / 2
    return np.asarray(np.take_along_axis(found, total(found).argmax(axis=0)[None], axis=0)[0])


class Fleet:
    """Several stocks, each with the same number of versions."""

    def __init__(self, stocks: Mapping[str, Population]) -> None:
        self.stocks = stocks
        self.q = {name: stock.values["q"] for name, stock in stocks.items()}
        self.own_best = np.array([stock.f_msy / self.q[name] for name, stock in self.stocks.items()])

    def total(self, effort: Array) -> Array:
        """The equilibrium yield of all the stocks."""
        return np.asarray(sum(stock.yield_under(self.q[name] * effort) for name, stock in self.stocks.items()))

    def cap(self, depletion: float) -> Array:
        """The greatest effort that keeps every stock above this B/K."""
        return np.asarray(
            np.min([stock.most_f(depletion) / self.q[name] for name, stock in self.stocks.items()], axis=0)
        )

    def best(self, cap: Any = np.inf) -> Array:
        """Each version's best effort up to `cap`. It lies between the least and the greatest of the stocks' own."""
        ends = np.minimum(self.own_best.min(axis=0), cap), np.minimum(self.own_best.max(axis=0), cap)
        return highest_peak(self.total, *ends, len(self.stocks) + 1)

    def best_on_average(self, cap: float = np.inf) -> float:
        """The one effort that gives the greatest mean yield over the versions."""
        low, high = np.minimum(np.quantile(self.own_best, [[0.005], [0.995]]), cap)
        return float(
            highest_peak(
                lambda effort: self.total(effort).mean(axis=1, keepdims=True), low, high, len(self.stocks) + 1
            )[0]
        )


def _collapse(name: str, depletion: float) -> Caveat:
    fate = "extinct" if depletion == 0 else f"at {depletion:.1%} of its carrying capacity"
    return caveat("stock_collapses", "caution", f"The best total yield leaves {name} {fate}. See the safe effort.")


def _effort_tables(fleet: Fleet, sample: Sample) -> dict[str, Columns]:
    """Each stock's own reference points, and the yields against effort."""
    efforts = np.linspace(0, 2.1 * max(sample.band(fleet.own_best.T)[0]), 211)
    curves = []
    alone = []
    for name, stock in fleet.stocks.items():
        yields = sample.band(stock.yield_under(fleet.q[name] * efforts[:, None]).T)
        curves.append({"stock": name, "effort": efforts} | banded("yield", yields))
        points = {"e_msy": stock.f_msy / fleet.q[name], "f_msy": stock.f_msy, "msy": stock.msy, "b_msy": stock.b_msy}
        estimates = {key: sample.estimate(values) for key, values in points.items()}
        alone.append({"stock": name} | flat_estimates(estimates, points))
    total = {"effort": efforts} | banded("yield", sample.band(fleet.total(efforts[:, None]).T))
    return {"alone": stacked(alone), "curves": stacked(curves), "total": total}


def mixed_fishery(stocks: Mapping[str, Population], sample: Sample, options: Mixed) -> dict[str, Any]:
    """The `estimates`, `tables` and `warnings` of a result. Every stock has a version for each row of `sample`."""
    fleet = Fleet(stocks)
    estimates = {}
    rows = []
    warnings = []
    for policy, suffix, cap in (
        ("best total", "", np.inf),
        ("no extinction", "_coexist", fleet.cap(1e-9)),
        ("safe", "_safe", fleet.cap(options.min_biomass)),
    ):
        ideal = fleet.best(cap)
        most = float(np.quantile(sample.draws(np.broadcast_to(cap, len(ideal))), 1 - options.level, method="lower"))
        effort = float(fleet.best(np.minimum(cap, most))[0]) if sample.has_point else fleet.best_on_average(most)
        chosen = sample.estimate(ideal) | {"estimate": effort}
        if chosen["lower"] is not None:
            chosen["lower"] = min(chosen["lower"], effort)
        estimates[f"e{suffix or '_opt'}"] = chosen
        estimates[f"yield{suffix}" if suffix else "msy"] = sample.estimate(fleet.total(np.array(effort)))
        for name, stock in fleet.stocks.items():
            f = fleet.q[name] * effort
            biomass = stock.biomass_under(f)
            own = {"yield": sample.estimate(f * biomass), "biomass": sample.estimate(biomass), "f": sample.estimate(f)}
            estimates |= {f"{key}{suffix}.{name}": row for key, row in own.items()}
            own["depletion"] = sample.estimate(biomass / stock.k)
            row = {"policy": policy, "effort": effort, "stock": name} | flat_estimates(own, own)
            if sample.uncertain:
                row["p_collapse"] = risk = float(np.mean(sample.draws(biomass < options.collapse * stock.k)))
                row["p_extinct"] = np.mean(sample.draws(biomass <= 0))
                estimates[f"p_collapse{suffix}.{name}"] = constant_row(risk, is_derived=False)
            rows.append(row)
            if not suffix and own["depletion"]["estimate"] < options.collapse:
                warnings.append(_collapse(name, own["depletion"]["estimate"]))
    tables = {"together": stacked(rows)} | _effort_tables(fleet, sample)
    return {"estimates": estimates, "warnings": warnings, "tables": tables}
