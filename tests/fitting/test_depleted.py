"""Least squares on stocks that lie below B_msy for decades, against a grid that shares nothing with the package.

`python -m tests.fitting.test_depleted 200` compares that many simulated stocks.
"""

import sys
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import estimation
from tests.helpers import CASES, codes, limits, values

NAMES = ("r", "K", "msy", "b_bmsy", "f_fmsy")
MEETING = 4  # The year in which a path run forward from K meets one run back from the end. Each way is stable.


def depleted_stock(seed):
    """Fished down from K in 8 to 15 years, and then held at 0.2 to 0.6 B_msy for 40 to 80."""
    rng = np.random.default_rng(seed)
    r, level, falling, held = rng.uniform(0.15, 0.8), rng.uniform(0.1, 0.3), rng.integers(8, 16), rng.integers(40, 81)
    x = np.r_[np.geomspace(1, level, falling), level * np.exp(0.02 * rng.standard_normal(held + 1))]
    catch = 1000 * (x[:-1] + r * x[:-1] * (1 - x[:-1]) - x[1:])
    index = 10 * x[:-1] * np.exp(rng.uniform(0.05, 0.25) * rng.standard_normal(len(catch)))
    return pd.DataFrame({"year": 1900 + np.arange(len(catch)), "catch": np.maximum(catch, 0), "index": index})


def path(r, last, capacity, catch):
    """B/K by year, and by how much the two halves fail to meet."""
    x = np.empty((len(catch), *r.shape))
    x[0], x[-1] = 1, last
    for t in range(len(catch) - 2, MEETING - 1, -1):
        x[t] = (1 + r - np.sqrt(np.maximum((1 + r) ** 2 - 4 * r * (x[t + 1] + catch[t] / capacity), 0))) / (2 * r)
    from_behind = x[MEETING].copy()
    for t in range(MEETING):
        x[t + 1] = np.maximum(x[t] + r * x[t] * (1 - x[t]) - catch[t] / capacity, 1e-9)
    return x, x[MEETING] - from_behind


def surface(table, rates, lasts):
    """The sum of squares, and the quantities, on a grid of ln r and ln of the last depletion."""
    catch, (r, last) = table.catch.to_numpy(), np.exp(np.meshgrid(rates, lasts))
    low, high = np.full(r.shape, np.log(catch.max())), np.full(r.shape, np.log(1000 * catch.max()))
    for _ in range(26):
        capacity = np.exp((low + high) / 2)
        x, gap = path(r, last, capacity, catch)
        low, high = np.where(gap < 0, np.log(capacity), low), np.where(gap < 0, high, np.log(capacity))
    residuals = np.log(table["index"].to_numpy())[:, None, None] - np.log(x)
    squares = np.where(np.abs(gap) < 1e-3, residuals.var(axis=0) * len(catch), 1e3)
    return squares, np.log([r, capacity, r * capacity / 4, 2 * last, catch[-1] / (last * capacity) / (r / 2)])


def on_a_grid(table):
    """The least sum of squares; and by quantity the estimate and 95% profile limits, or None if the region is open."""
    dof = len(table) - 3
    ratio, ranges = 1 + stats.f.ppf(0.95, 1, dof) / dof, np.log([[0.02, 1.99], [0.02, 0.9]])
    for size, margin in ((41, 3), (41, 2), (91, 0)):
        axes = [np.linspace(*ends, size) for ends in ranges]
        squares, quantities = surface(table, *axes)
        inside = squares < squares.min() * ratio**2 if margin else squares < squares.min() * ratio
        spans = [np.flatnonzero(inside.any(axis=axis)) for axis in (0, 1)]
        ranges = [
            axis[[max(span[0] - margin, 0), min(span[-1] + margin, size - 1)]]
            for axis, span in zip(axes, spans, strict=True)
        ]
    if any(span[0] == 0 or span[-1] == size - 1 for span in spans):
        return squares.min(), None
    excess, edge = squares - squares.min() * ratio, []
    for level, grid in ((excess, quantities), (excess.T, quantities.transpose(0, 2, 1))):
        crosses = level[:-1] * level[1:] < 0
        share = level[:-1][crosses] / (level[:-1] - level[1:])[crosses]
        edge.append(grid[:, :-1][:, crosses] * (1 - share) + grid[:, 1:][:, crosses] * share)
    row, column = np.unravel_index(squares.argmin(), squares.shape)
    near = [
        np.linspace(axis[max(at - 5, 0)], axis[min(at + 5, size - 1)], 41)
        for axis, at in zip(axes, (column, row), strict=True)
    ]
    squares, quantities = surface(table, *near)
    best, edge = quantities.reshape(len(NAMES), -1)[:, squares.argmin()], np.hstack(edge)
    return squares.min(), np.exp([best, edge.min(axis=1), edge.max(axis=1)]).T


def compared(seed):
    """The fit's verdict, whether the grid's limits are finite, and the largest relative difference from the grid."""
    table = depleted_stock(seed)
    result, (squares, expected) = estimation.fit(table, interval="profile", replicates=100), on_a_grid(table)
    if expected is None:
        return result.verdict, False, result.objective["value"] / squares - 1
    found = np.array([[values(result)[name], *limits(result, name)] for name in NAMES], dtype=float)
    return result.verdict, True, max(np.abs(found / expected - 1).max(), abs(result.objective["value"] / squares - 1))


@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_and_the_limits_are_the_grid_s(seed):
    verdict, finite, difference = compared(seed)
    assert finite and verdict != "unreliable" and difference < 0.01


def fit(name, **options):
    return estimation.fit(CASES / "numbers" / name, replicates=200, **{"interval": "profile"} | options)


def test_a_profile_is_not_cut_short():
    result = fit("depleted-60.csv")
    assert (*limits(result, "f_fmsy"), limits(result, "b_bmsy")[0]) == approx((1.340, 1.637, 0.459), rel=0.003)


def test_the_optimum_is_not_missed():
    assert fit("depleted-fast.csv").objective["value"] < 0.4075


@pytest.mark.parametrize(
    "options", [{}, {"interval": "wald"}, {"fix": {"K": 1000}}, {"free": "b1_k", "model": "pella"}]
)
def test_a_long_depletion_is_an_ordinary_fit_whose_series_supplies_the_catch(options):
    result = fit("depleted-80.csv", **options)
    assert "catch_not_supplied" not in codes(result) and result.diagnostics["failed_replicates"] < 5
    found, (biomass, catch) = (
        {"m": 2} | values(result),
        (np.array(result.series[name]) for name in ("biomass", "catch")),
    )
    growth = found["r"] / (found["m"] - 1) * biomass * (1 - (biomass / found["K"]) ** (found["m"] - 1))
    np.testing.assert_allclose(biomass[1:], (biomass + growth - catch)[:-1], rtol=1e-6)


@pytest.mark.slow
def test_the_checks_and_the_advice_follow_an_anchored_path():
    result = estimation.assess(CASES / "numbers" / "depleted-80.csv", method="ls", replicates=200)
    assert result.diagnostics["failed_peels"] == 0 and abs(result.diagnostics["mohns_rho"]["b_bmsy"]) < 0.1
    assert result.diagnostics["mase"] < 1.5


if __name__ == "__main__":
    rows = [compared(seed) for seed in range(int(sys.argv[1]))]
    print("Verdicts, by whether the grid's limits are finite:", dict(Counter(row[:2] for row in rows)))
    for verdict in sorted({row[0] for row in rows}):
        worst, seed = max(
            (np.nan_to_num(row[2], nan=np.inf), seed) for seed, row in enumerate(rows) if row[0] == verdict
        )
        print(f"Largest difference under {verdict}: {worst:.2%}, for seed {seed}")
