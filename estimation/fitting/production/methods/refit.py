"""A quick fit of data that have grown a little, which sets out from the last fit's draws and takes nothing else of it.

The priors depend on the data, and so are made afresh. Importance sampling then needs only a few rounds.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from estimation.arrays import Array
from estimation.fitting.draws import evenly
from estimation.fitting.mcmc.sampler import sample_from
from estimation.fitting.production.methods.bayes import ProductionTarget, resampled_fit
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.summary.fit import Fit
from estimation.fitting.production.summary.plausibility import plausibility_caveats

Start = Mapping[str, Array]  # Draws of the parameters, in the user's units.

_KEPT = 1000


def start_of(fit: Fit) -> Start:
    """What a later fit may set out from."""
    thetas = fit.thetas[evenly(len(fit.thetas), _KEPT)]
    return {one.name: one.natural(thetas[:, one.slot]) for one in fit.problem.free} if len(thetas) else {}


def refit(problem: Problem, start: Start) -> Fit:
    """A brief fit. It begins anew if it is not by MCMC, if F walks, or if the start turns out to be too far off."""
    options = problem.options
    if options.method == "mcmc" and not options.walks and start:
        target = ProductionTarget(problem, joint_prior(problem))
        if drawn := sample_from(target, _coordinates(target, start), options.ess, options.seed):
            fit = resampled_fit(target, drawn)
            doubts = plausibility_caveats(problem, {name: row.to_dict() for name, row in fit.result.estimates.items()})
            return replace(fit, result=replace(fit.result, warnings=[*fit.result.warnings, *doubts]))
    return fit_problem(problem, brief=True)


def _coordinates(target: ProductionTarget, start: Start) -> Array:
    """A parameter that the last fit did not have starts from its prior."""
    count = len(next(iter(start.values())))
    prior = target.prior
    shares = np.random.default_rng(target.problem.options.seed).uniform(0.01, 0.99, (count, len(prior.priors)))
    thetas = target.thetas(prior.at_quantiles(shares))
    for one in target.problem.free:
        if one.name in start:
            scaled = start[one.name] / one.unit
            thetas[:, one.slot] = np.log(np.maximum(scaled, math.ulp(0))) if one.log else scaled
    return prior.coordinates(thetas)
