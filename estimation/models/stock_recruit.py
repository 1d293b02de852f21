"""Stock-recruit curves, with spawners S and recruits R in one unit."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import lambertw

from estimation.arrays import Array

Points = tuple[Array, Array, Array]  # S_msy, the harvest rate u_msy, and the unfished equilibrium.


class Form(NamedTuple):
    """A curve in a, b and c, of which it has the first `size`."""

    size: int
    log_recruits: Callable[[Any, Any, Any, Any], Any]
    points: Callable[[Any, Any, Any], Points]
    a_is_a_slope: bool = True  # At the origin. If not, it is the most recruits.
    b_is_spawners: bool = True  # If not, it is per spawner.


def _ricker_points(a: Any, b: Any, c: Any) -> Points:
    """Exact, by Lambert's W (Scheuerell 2016)."""
    rate = 1 - lambertw(np.e / a).real
    return rate / b, rate, np.log(a) / b


def _beverton_holt_points(a: Any, b: Any, c: Any) -> Points:
    return np.sqrt(a * b) - b, 1 - np.sqrt(b / a), a - b


def _hockey_stick_points(a: Any, b: Any, c: Any) -> Points:
    return np.where(a > 1, b, 0.0), 1 - 1 / a, np.where(a > 1, a * b, 0.0)


def _shepherd_points(a: Any, b: Any, c: Any) -> Points:
    """With x = (S/b)^c, the curve has a slope of 1 where x^2 + (2 - a (1 - c)) x + 1 - a = 0."""
    surplus = np.maximum(a - 1, 0)
    half = 1 - a * (1 - c) / 2
    x = np.sqrt(half**2 + surplus) - half
    return np.where(a > 1, b * x ** (1 / c), 0.0), 1 - (1 + x) / a, b * surplus ** (1 / c)


CURVES = {
    # R = a S exp(-b S) (Ricker 1954)
    "ricker": Form(2, lambda a, b, c, s: np.log(a * s) - b * s, _ricker_points, b_is_spawners=False),
    # R = a S / (b + S) (Beverton and Holt 1957)
    "beverton-holt": Form(2, lambda a, b, c, s: np.log(a * s) - np.log(b + s), _beverton_holt_points, False),
    "constant": Form(
        1, lambda a, b, c, s: np.log(a) + 0 * s, lambda a, b, c: _beverton_holt_points(a, 0 * a, c), False
    ),
    # R = a min(S, b) (Barrowman and Myers 2000)
    "hockey-stick": Form(2, lambda a, b, c, s: np.log(a * np.minimum(s, b)), _hockey_stick_points),
    # R = a S / (1 + (S/b)^c) (Shepherd 1982)
    "shepherd": Form(3, lambda a, b, c, s: np.log(a * s) - np.logaddexp(0, c * np.log(s / b)), _shepherd_points),
}
FORMS = ("ricker", "beverton-holt", "constant")  # Those that are weighed together.


def log_recruits(form: str, a: Any, b: Any, spawners: Any, c: Any = 1.0) -> Array:
    """ln R."""
    return np.asarray(CURVES[form].log_recruits(a, b, c, spawners))


def reference_points(form: str, a: Any, b: Any, c: Any = 1.0) -> Points:
    """None is above 0 if the stock cannot replace itself."""
    return CURVES[form].points(a, b, c)


def steepness(form: str, a: Any, b: Any, c: Any = 1.0) -> Array:
    """Recruits at a fifth of the unfished spawners, over unfished recruits; or 0 if there is no unfished stock."""
    unfished = reference_points(form, a, b, c)[2]
    stock = np.where(unfished > 0, unfished, 1.0)
    return np.where(unfished > 0, np.exp(log_recruits(form, a, b, 0.2 * stock, c)) / stock, 0.0)
