"""A regression by MCMC."""

import math

import numpy as np

from estimation.arrays import Array
from estimation.errors import InputError
from estimation.fitting.curves.curve import Curve
from estimation.fitting.curves.outcome import CurveOutcome
from estimation.fitting.draws import central
from estimation.fitting.mcmc import posterior
from estimation.fitting.mcmc.ensemble import Described, Target
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.prior_checks import prior_caveats
from estimation.fitting.mcmc.priors import Prior, parse
from estimation.fitting.mcmc.sampler import SAMPLERS
from estimation.fitting.mcmc.tuning import ENSEMBLES, NoStart
from estimation.fitting.parameters import Quantity
from estimation.options.fitting import Inference


def _prior(parameter: Quantity, defaults: dict[str, str], given: dict[str, str]) -> Prior:
    name, (below, above) = parameter.name, parameter.user_bounds
    if name not in given:
        text = defaults.get(name) or defaults[name.partition(".")[0]]
        return parse(text, parameter, "default", (parameter.lower, parameter.upper))
    # Default bounds only steer the optimiser, so they do not cut a prior that the user gives.
    bounds = parameter.lower if below else -math.inf, parameter.upper if above else math.inf
    return parse(given[name], parameter, "given", bounds)


class CurveTarget(Target):
    """The posterior of a curve."""

    def __init__(self, curve: Curve, given: dict[str, str]) -> None:
        self.curve = curve
        self.prior = JointPrior([_prior(one, curve.priors, given) for one in curve.parameters if one.fixed is None])

    def thetas(self, coordinates: Array) -> Array:
        """Full parameter vectors."""
        return self.prior.thetas(coordinates, self.curve.box()[0])

    def log_likelihood(self, coordinates: Array, particles: int, rng: np.random.Generator) -> tuple[Array, Array]:
        data = np.broadcast_to(self.curve.observed, (len(coordinates), len(self.curve.observed)))
        return -self.curve.nll(self.thetas(coordinates), data), np.zeros((len(coordinates), 1))

    def candidates(self, count: int, rng: np.random.Generator) -> Array:
        drawn = self.prior.at_quantiles(rng.uniform(0.001, 0.999, (count, len(self.prior.priors))))
        near = self.prior.coordinates(rng.choice(self.curve.starts, count)) + rng.normal(0, 0.2, drawn.shape)
        return np.where(np.isfinite(self.prior.log_densities(near)) & (rng.random((count, 1)) < 0.5), near, drawn)

    def described(self, coordinates: Array, latent: Array) -> Described:
        values = self.curve.values(self.thetas(coordinates))
        reported = self.curve.parameters + self.curve.derived
        return Described({one.name: one.natural(values[:, i]) for i, one in enumerate(reported)}, {})


def by_mcmc(curve: Curve, options: Inference, priors: dict[str, str]) -> CurveOutcome:
    """Sample one curve."""
    target = CurveTarget(curve, priors)
    quantities = curve.parameters + curve.derived
    try:
        run = SAMPLERS[options.sampler](target, options.ess, options.seed)
    except NoStart:
        raise InputError(
            "The curve is undefined at these data under nearly all of the priors and fixed values."
        ) from None
    estimates = posterior.estimates(run, quantities, options.level)
    return CurveOutcome(
        estimates=estimates,
        warnings=[
            *posterior.rough_limit_caveats(estimates),
            *posterior.caveats(run, quantities, options.ess),
            *prior_caveats(target.prior, run.coordinates, curve.essential),
        ],
        objective=dict.fromkeys(("value", "neg_log_likelihood", "aicc"))
        | posterior.log_evidence(run.log_weights, curve.constant),
        diagnostics=posterior.diagnostics(run),
        tables={"priors": target.prior.table(), "densities": posterior.density_table(target.prior, run)},
        draws={name: values.reshape(ENSEMBLES, -1) for name, values in run.quantities.items()},
        thetas=target.thetas(run.coordinates),
        best=None,
        summarise=central(options.level),
    )
