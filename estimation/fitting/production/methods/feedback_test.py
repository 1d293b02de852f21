"""The test of Jensen's g = 0 in a stock that varies by chance, and its power.

Shocks leave slow patterns in the residuals, which least squares takes for feedback. So Schaefer's model is fitted with
a shock in each year, and the g-feedback model is made linear about that fit. In the linear mixed model, g has a normal
estimate for given sds of shock and of noise. Its tail is averaged over those sds under their restricted likelihood
(Harville 1974), as Student's t averages over one sd.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.special import ndtr, ndtri, softmax

from estimation.arrays import Array
from estimation.fitting.comparison import bayes_factor, classical_test
from estimation.fitting.ls.search import search
from estimation.fitting.production.kernels.stock import CAPACITY
from estimation.fitting.production.methods.as_least_squares import as_least_squares
from estimation.fitting.production.methods.linearised import (
    Linearised,
    implied,
    linearised,
    moved,
    moving,
    restraints,
    runs_of_shocks,
)
from estimation.fitting.production.methods.surface import ProductionSurface
from estimation.fitting.production.setup.problem import Problem
from estimation.result import Findings

SIZE = 0.05
JENSENS_EFFECT = 1.4  # g K in his lake herring, which takes a quarter off MSY. The power is against such a g.
_PERSISTENCES = (0.0, 0.5)
_SHOCK_SDS = np.geomspace(0.01, 0.5, 8)
_NOISE_SCALES = np.geomspace(0.15, 1.4, 9)  # The observations' sd, over the one that least squares finds.
_USUAL_SHOCK = 0.1  # The shocks' sd and the noise scale are lognormal, each with a log-sd of 1.
_ROUNDS = 2  # Of choosing those sds and fitting under them.
_MOST_STEPS = 15
_STEP_LENGTHS = np.r_[0.5 ** np.arange(8), 0]
_SETTLED = 1e-3  # The gain in the sum of squares at which a fit stops.
_SLACK = 0.2  # The restraints only keep the equations solvable, and must not inform the test.


class FeedbackTest(NamedTuple):
    """The one-sided test."""

    p_value: float
    power: float  # At a size of 5%.
    power_against: float  # A value of g.


class _Variation(NamedTuple):
    """One account of how the stock and its observations vary."""

    whitening: Array  # Turns the shocks into independent standard normal numbers.
    noise: Array  # The sd of each observation.


class _Solution(NamedTuple):
    """Of the linear model under one variation."""

    variation: _Variation
    log_weight: float
    g: float  # The step in g, or in any first unknown where g is held.
    g_sd: float


def _solutions(stock: Linearised, spreads: Array, held: Array, place: int) -> Iterator[_Solution]:
    """Under each variation. `held` are the restraints, and `place` is that of g among the unknowns."""
    misfits = stock.residuals.values / spreads
    years = len(stock.shocks.values)
    by_noise = stock.residuals.slopes / spreads[:, None]
    of_noise = by_noise.T @ by_noise
    of_restraints = held.T @ held
    unit = np.eye(len(of_noise))[place]
    for persistence in _PERSISTENCES:
        whitening = solve_triangular(runs_of_shocks(persistence, years), np.eye(years), lower=True)
        shocks = whitening @ stock.shocks.values
        by_shock = whitening @ stock.shocks.slopes
        of_shocks = by_shock.T @ by_shock
        for sd in _SHOCK_SDS:
            for scale in _NOISE_SCALES:
                factor = cho_factor(of_noise / scale**2 + of_shocks / sd**2 + of_restraints)
                slope = misfits @ by_noise / scale**2 + shocks @ by_shock / sd**2
                step = -cho_solve(factor, slope)
                squares = misfits @ misfits / scale**2 + shocks @ shocks / sd**2 + step @ slope
                log_volume = np.log(np.diag(whitening) / sd).sum() - len(misfits) * np.log(scale)
                log_volume -= np.log(np.diag(factor[0])).sum()
                log_prior = -0.5 * (np.log(sd / _USUAL_SHOCK) ** 2 + np.log(scale) ** 2)
                yield _Solution(
                    _Variation(whitening / sd, scale * spreads),
                    log_volume + log_prior - 0.5 * squares,
                    step[place],
                    np.sqrt(cho_solve(factor, unit)[place]),
                )


def _likeliest(problem: Problem, theta: Array, path: Array, variation: _Variation) -> tuple[Array, Array]:
    """The parameters and the path of least squared noise and shocks, by Gauss-Newton."""
    for _ in range(_MOST_STEPS):
        stock = linearised(problem, theta, path)
        slopes = np.vstack(
            [stock.residuals.slopes / variation.noise[:, None], variation.whitening @ stock.shocks.slopes]
        )
        errors = np.r_[stock.residuals.values / variation.noise, variation.whitening @ stock.shocks.values]
        held = _SLACK * restraints(problem, slopes.shape[1])
        step = np.linalg.solve(slopes.T @ slopes + held.T @ held, -errors @ slopes)
        thetas, paths = moved(problem, theta, path, np.outer(_STEP_LENGTHS, step))
        thetas = np.clip(thetas, *problem.box())
        residuals, shocks, _ = implied(problem, thetas, paths)
        costs = np.square(np.hstack([residuals / variation.noise, shocks @ variation.whitening.T])).sum(axis=1)
        best = int(np.nanargmin(costs))
        theta = thetas[best]
        path = paths[best]
        if costs[-1] - costs[best] < _SETTLED:
            break
    return theta, path


def g_test(problem: Problem, results: Mapping[str, Findings]) -> dict[str, float]:
    """The evidence that g is above 0, from a g-feedback problem and some fits. Every method has the same test."""
    if "g" not in [one.name for one in problem.free] or problem.options.prior_only:
        return {}
    rivals = results["schaefer"], results["g-feedback"]
    evidence = bayes_factor(*rivals) | classical_test(*rivals)
    plain = as_least_squares(problem, "g-feedback")
    test = feedback_test(plain) if plain else None
    return test._asdict() | evidence if test else evidence


def feedback_test(problem: Problem) -> FeedbackTest | None:
    """Of a g-feedback problem by least squares, with g free. None where Schaefer's model cannot be fitted."""
    null = replace(
        problem, parameters=[replace(one, fixed=0.0) if one.name == "g" else one for one in problem.parameters]
    )
    surface = ProductionSurface(null)
    optima = search(surface, surface.starts()).optima
    if not optima:
        return None
    traced = null.trace(optima[0].theta)
    try:
        return _tested(problem, null, traced.thetas[0], traced.states[0, 0])
    except ValueError:  # The equations are singular or not finite, as where the data have no noise.
        return None


def _tested(problem: Problem, null: Problem, theta: Array, path: Array) -> FeedbackTest:
    spreads = null.spreads(theta[None])[0]
    for _ in range(_ROUNDS):
        held = _SLACK * restraints(null, len(moving(null)) + len(path))
        best = max(_solutions(linearised(null, theta, path), spreads, held, 0), key=lambda one: one.log_weight)
        theta, path = _likeliest(null, theta, path, best.variation)
    place = [one.name for one in moving(problem)].index("g")
    held = np.delete(_SLACK * restraints(problem, len(moving(problem)) + len(path)), place, axis=0)
    solutions = [one[1:] for one in _solutions(linearised(problem, theta, path), spreads, held, place)]
    log_weights, estimates, sds = np.array(solutions).T
    weights = softmax(log_weights)
    spread = np.sqrt(weights @ (sds**2 + (estimates - weights @ estimates) ** 2))
    effect = JENSENS_EFFECT / np.exp(theta[CAPACITY])
    return FeedbackTest(
        p_value=float(weights @ ndtr(-estimates / sds)),
        power=float(ndtr(effect / spread + ndtri(SIZE))),
        power_against=float(moving(problem)[place].natural(effect)),
    )
