"""Simulated logbooks of a known stock, in which good vessels replace poor ones and fishing moves to richer grounds."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.arrays import Array

FIRST_YEAR = 2001
_AREAS = np.array(["north", "middle", "south", "bank"])
_RICHNESS = np.array([-0.5, -0.1, 0.2, 0.5])


class Fleet(NamedTuple):
    """The records, and the stock's logarithm about its mean."""

    records: pd.DataFrame
    truth: Array


def simulated_fleet(
    rng: np.random.Generator,
    records: int = 3000,
    vessels: int = 40,
    years: int = 15,
    errors: str = "delta-lognormal",
    creep: float = 0.0,
) -> Fleet:
    """`errors` is a family. `creep` is a yearly gain that every vessel shares, which no model can see."""
    stock = np.linspace(0.5, -0.5, years) + 0.1 * rng.standard_normal(years)
    year = np.sort(np.arange(records) % years)
    progress = year / (years - 1)
    vessel = np.clip(np.rint(vessels * (0.6 * progress + 0.4 * rng.random(records)) - 0.5), 0, vessels - 1).astype(int)
    power = np.linspace(-0.5, 0.5, vessels) + 0.2 * rng.standard_normal(vessels)
    area = rng.binomial(len(_AREAS) - 1, 0.3 + 0.4 * progress)
    month = rng.integers(1, 13, records)
    hours = np.round(rng.lognormal(2, 0.4, records), 1)
    others = power[vessel] + _RICHNESS[area] + 0.3 * np.sin(month * np.pi / 6) + creep * year
    mean = hours * np.exp(stock[year] + others)
    if errors == "negative-binomial":
        catch = rng.poisson(0.3 * mean * rng.gamma(2, 0.5, records)).astype(float)
    elif errors == "tweedie":  # With a power of 1.5 and a dispersion of 3.
        catch = rng.gamma(rng.poisson(np.sqrt(mean) / 1.5), 1.5 * np.sqrt(mean))
    else:
        noise = rng.gamma(2, 0.5, records) if errors == "delta-gamma" else rng.lognormal(0, 0.7, records)
        catch = mean * noise * (rng.random(records) < (1 if errors == "lognormal" else 0.8))
    table = {
        "year": FIRST_YEAR + year,
        "month": month,
        "vessel": np.array([f"Boat {number + 1}" for number in range(vessels)], object)[vessel],
        "area": _AREAS.astype(object)[area],
        "catch (kg)": np.round(catch, 3),
        "hours": hours,
    }
    return Fleet(pd.DataFrame(table), stock - stock.mean())
