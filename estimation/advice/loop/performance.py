"""How a rule did over many stocks: risk as ICES defines it, yield and steadiness."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from estimation.advice.loop.management import Managed
from estimation.arrays import Array
from estimation.fitting.draws import banded, central
from estimation.options.levels import K, Level
from estimation.result import Columns

Trajectory = Mapping[str, Any]  # One stock's managed years, in JSON's types.

_YEARLY = ("b_bmsy", "depletion", "f_fmsy", "catch", "catch_msy")


def trajectory_of(managed: Managed) -> dict[str, Any]:
    """What is kept of one stock."""
    yearly = {name: [float(getattr(year, name)) for year in managed.years] for name in _YEARLY}
    return yearly | {"quota": managed.quotas, "fits": managed.fits, "failed_fits": managed.failed_fits}


def _table(courses: Sequence[Trajectory], name: str) -> Array:
    return np.array([course[name] for course in courses], float)


def _below(courses: Sequence[Trajectory], limit: Level) -> Any:
    return _table(courses, "depletion" if limit.of == K else "b_bmsy") < limit.share


def _with_error(name: str, by_stock: Any) -> dict[str, float]:
    return {name: float(np.mean(by_stock)), f"{name}_mcse": float(np.std(by_stock, ddof=1) / np.sqrt(len(by_stock)))}


def risks(courses: Sequence[Trajectory], limit: Level, years: int) -> dict[str, float]:
    """In the last years: the mean yearly chance of being below the limit, that of ever being, and the worst year's."""
    below = _below(courses, limit)[:, -years:]
    worst = below[:, np.argmax(below.mean(axis=0))]
    return (
        _with_error("prob1", below.mean(axis=1)) | _with_error("prob2", below.any(axis=1)) | _with_error("prob3", worst)
    )


def performance(courses: Sequence[Trajectory], limit: Level, years: int) -> dict[str, float]:
    """Risk, yield and biomass in the last years. Change, closures and failed fits are over all of them."""
    quotas = _table(courses, "quota")
    fits = _table(courses, "fits").sum()
    moved = np.abs(np.diff(quotas)).sum(axis=1)
    whole = quotas[:, 1:].sum(axis=1)
    return (
        risks(courses, limit, years)
        | _with_error("yield_msy", _table(courses, "catch_msy")[:, -years:].mean(axis=1))
        | {
            "b_bmsy": float(np.median(_table(courses, "b_bmsy")[:, -years:])),
            "change": float(np.mean(moved / np.maximum(whole, np.maximum(moved, 1e-300)))),
            "closed": float(np.mean(quotas == 0)),
            "failed_fits": float(_table(courses, "failed_fits").sum() / fits) if fits else 0.0,
        }
    )


def trajectories(courses: Sequence[Trajectory], limit: Level, level: float) -> Columns:
    """By year: medians with their intervals, and the chance of being below the limit."""
    columns: Columns = {}
    for name in ("b_bmsy", "f_fmsy", "catch"):
        columns |= banded(name, central(level)(_table(courses, name), None))
    return columns | {"p_below": _below(courses, limit).mean(axis=0)}
