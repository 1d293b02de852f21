"""The runs of Clark's model that his figures share."""

from dataclasses import replace
from typing import Any

import numpy as np

from estimation.advice.stream import Stream
from estimation.arrays import Array
from estimation.models import age_structure
from estimation.models.survival import total_mortality

NOISES = {"egg": "Noise in eggs", "age1": "Noise at age 1"}


def under(stream: Stream, f: float, limit: float) -> tuple[age_structure.FishingRegime, Array]:
    """The fishery at this F and size limit, and its equilibrium numbers."""
    fishery = stream.fishery(f, limit)
    return fishery, stream.settled([fishery])[0][0]


def noisy_runs(stream: Stream, noise: str, f: float, limit: float) -> Array:
    """Population, catch, yield and eggs by replicate and year."""
    noisy = replace(stream, options=replace(stream.options, noise=noise))
    return noisy.run(*under(noisy, f, limit), noisy.normals())


def survivors(stream: Stream, stage: int, numbers: Any) -> Array:
    """How many of a stage are left after a year without fishing."""
    return np.asarray(
        numbers * np.exp(-total_mortality("ricker", stream.life.m[0, stage], stream.life.beta[0, stage], numbers))
    )
