"""Normal and t draws in bulk, by polar formulas that NumPy vectorises in single precision.

Its own generators draw one at a time, and take two or three times as long. The tails end where the chance is 6e-8.
"""

import math

import numpy as np

from estimation.data import Array


def normal_draws(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """By the formula of Box and Muller (1958)."""
    count = math.prod(shape)
    shares, turns = rng.random((2, (count + 1) // 2), np.float32)
    radii, angles = np.sqrt(-2 * np.log(1 - shares)), 2 * math.pi * turns
    return np.concatenate([radii * np.cos(angles), radii * np.sin(angles)], dtype=float)[:count].reshape(shape)


def t_draws(dof: float, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """By that of Bailey (1994). Its two coordinates are not independent, so only one is used."""
    shares, turns = rng.random((2, *shape), np.float32)
    radii = np.sqrt(dof * np.maximum(np.exp(-2 / dof * np.log(1 - shares)) - 1, 0))
    return np.asarray(radii * np.cos(2 * math.pi * turns), float)
