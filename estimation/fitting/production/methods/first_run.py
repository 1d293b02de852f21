"""Calls whose only use is to compile what a posterior will need beside the sampler's own kernel."""

from collections.abc import Callable
from functools import partial

import numpy as np

from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.mixture import Mixture
from estimation.fitting.production.methods.identifiability import set_by_priors
from estimation.fitting.production.setup.problem import Problem
from estimation.models.population import Population


def _of_least_squares(problem: Problem) -> None:
    problem.trace(problem.usual_theta())
    list(set_by_priors(problem))


def _of_proposals(prior: JointPrior) -> None:
    size = len(prior.priors)
    mixture = Mixture(np.ones(1), np.zeros((1, size)), np.eye(size)[None], 8)
    points = mixture.draw(2, np.random.default_rng(0))
    mixture.log_density(points)
    prior.log_densities(points)


def _of_projections(problem: Problem) -> None:
    stock = Population.of(problem.model, {"r": 0.3, "K": 1.0})
    stock.step(stock.first_state(), catch=stock.sustainable_yield(0.5))


def other_kernels(problem: Problem, prior: JointPrior) -> list[Callable[[], None]]:
    """Tasks that any core may take, the longest first."""
    return [partial(_of_least_squares, problem), partial(_of_projections, problem), partial(_of_proposals, prior)]
