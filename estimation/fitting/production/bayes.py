"""A production model fitted by MCMC, with or without process error."""

from collections.abc import Iterator

import numpy as np

from estimation.data import Array
from estimation.fitting.draws import central
from estimation.fitting.mcmc import posterior
from estimation.fitting.mcmc.ensemble import Target
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.sampler import ENSEMBLES, NoStart, Run, sample
from estimation.fitting.production import likelihood as lk
from estimation.fitting.production.identifiability import set_by_priors
from estimation.fitting.production.plausibility import plausibility_caveats
from estimation.fitting.production.priors import joint_prior
from estimation.fitting.production.problem import Problem
from estimation.fitting.production.state_space import log_likelihoods
from estimation.fitting.production.summary import Fit, no_admissible_path, result_of, summarised
from estimation.result import Caveat, caveat


class ProductionTarget(Target):
    """The posterior of the parameters, with a path of the stock as each draw's latent values."""

    def __init__(self, problem: Problem, prior: JointPrior) -> None:
        self.problem, self.prior, self.box = problem, prior, problem.box()
        self.stock = problem.stock
        if problem.options.prior_only:
            self.stock = problem.keeping(np.zeros(len(problem.observed_in), bool), len(problem.years)).stock
        self.noisy = problem.has_process_error or self.stock.catch_sd > 0
        self._latent = len(problem.years) * (2 if self.stock.catch_sd > 0 else 1) + 1

    def thetas(self, coordinates: Array) -> Array:
        """Full parameter vectors."""
        return self.prior.thetas(coordinates, self.box[0])

    def log_likelihood(self, coordinates: Array, particles: int, rng: np.random.Generator) -> tuple[Array, Array]:
        shape = (len(coordinates), particles, self._latent)
        normals = rng.standard_normal(shape) if self.noisy else np.zeros(shape)
        uniforms = rng.random((len(coordinates), len(self.problem.years) + 3 if particles > 1 else 0))
        return log_likelihoods(self.thetas(coordinates), self.stock, normals, uniforms)

    def candidates(self, count: int, rng: np.random.Generator) -> Array:
        """Draws from the priors. Those on q and sigma may be very wide, so most get values that suit the data."""
        problem = self.problem
        thetas = self.thetas(self.prior.at_quantiles(rng.uniform(0.001, 0.999, (count, len(self.prior.priors)))))
        anywhere = np.where(self.box[0] < self.box[1], [[-np.inf], [np.inf]], self.box)
        suited = problem.with_rough_q(thetas, anywhere)
        for parameter in problem.free:
            if parameter.is_sigma:
                suited[:, parameter.slot] = rng.uniform(np.log(0.03), np.log(0.5), count)
            elif parameter.slot >= lk.FIRST_Q:
                suited[:, parameter.slot] += rng.uniform(-0.3, 1.2, count)
            if parameter.start is not None:
                suited[::8, parameter.slot] = parameter.working(parameter.start) + rng.normal(0, 0.01, len(suited[::8]))
        drawn, suited = self.prior.coordinates(thetas), self.prior.coordinates(suited)
        usable = np.isfinite(self.prior.log_densities(suited)) & (np.arange(count) % 6 != 5)[:, None]
        return drawn if problem.options.prior_only else np.where(usable, suited, drawn)

    def quantities(self, coordinates: Array, latent: Array) -> dict[str, Array]:
        thetas = self.thetas(coordinates)
        outs = np.concatenate([out[:, : len(lk.DERIVED)] for _, out, _ in self.problem.trace_in_chunks(thetas, latent)])
        values = {one.name: one.natural(thetas[:, one.slot]) for one in self.problem.parameters}
        return values | {one.name: one.natural(outs[:, one.slot]) for one in self.problem.derived}


def fit_bayesian(problem: Problem, prior: JointPrior | None = None) -> Fit:
    """Estimates, intervals, series and verdict, under the priors that the options imply or under `prior`."""
    options, prior = problem.options, prior or joint_prior(problem)
    target = ProductionTarget(problem, prior)
    try:
        run = sample(target, options.ess, options.seed)
    except NoStart:
        return no_admissible_path(problem, target.thetas(target.candidates(200, np.random.default_rng(options.seed))))
    thetas = target.thetas(run.coordinates)
    parts, warnings = summarised(problem, run.quantities, thetas, run.latent, central(options.level), None, ENSEMBLES)
    parts["tables"] |= {"priors": prior.table(), "densities": posterior.density_table(prior, run)}
    estimates = posterior.estimates(run, problem.parameters + problem.derived, options.level)
    objective = dict.fromkeys(("value", "neg_log_likelihood", "aicc"))
    if not options.prior_only:
        objective |= posterior.log_evidence(target, run, options.seed, problem.unit_constant)
    result = result_of(
        problem,
        warnings=[*caveats(problem, prior, run), *plausibility_caveats(problem, estimates), *warnings],
        objective=objective,
        estimates=estimates,
        diagnostics=posterior.diagnostics(run),
        **parts,
    )
    return Fit(problem, result, thetas, np.median(thetas, axis=0), prior)


def caveats(problem: Problem, prior: JointPrior, run: Run) -> Iterator[Caveat]:
    """Reasons to doubt the posterior."""
    yield from posterior.caveats(run, problem.parameters + problem.derived, problem.options.ess)
    if problem.options.prior_only:
        message = "This is what the priors and the catch imply. No index was fitted, so it is not an assessment."
        yield caveat("prior_only", "caution", message)
        return
    yield from posterior.prior_caveats(prior, run, ("K",))
    yield from set_by_priors(problem)
    floored = float(np.mean(run.latent[:, : len(problem.years) + 1].min(axis=1) < np.log(2 * lk.FLOOR)))
    if problem.has_process_error and floored > 0.05:
        yield caveat(
            "collapse",
            "caution",
            f"In {floored:.0%} of the draws the stock falls to the model's floor of {lk.FLOOR} K, where it need not "
            "supply the recorded catch. Read those as collapse, and do not rely on F there.",
        )
