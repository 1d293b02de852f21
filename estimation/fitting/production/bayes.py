"""A production model fitted by MCMC, with or without process error."""

from collections.abc import Iterator

import numpy as np

from estimation.data import Array
from estimation.fitting.draws import central
from estimation.fitting.mcmc import posterior
from estimation.fitting.mcmc.ensemble import Target
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.sampler import ENSEMBLES, NoStart, Run, sample
from estimation.fitting.production.guide import Guide, new_guide
from estimation.fitting.production.identifiability import set_by_priors
from estimation.fitting.production.plausibility import plausibility_caveats
from estimation.fitting.production.priors import joint_prior
from estimation.fitting.production.problem import Problem
from estimation.fitting.production.state_space import Particles, log_likelihoods, new_particles
from estimation.fitting.production.stock import period_count
from estimation.fitting.production.summary import Fit, no_admissible_path, result_of, summarised
from estimation.parts.model import DERIVED
from estimation.parts.stock import FLOOR
from estimation.result import Caveat, caveat


class ProductionTarget(Target):
    """The posterior of the parameters, with a path of the stock as each draw's latent values."""

    def __init__(self, problem: Problem, prior: JointPrior) -> None:
        self.problem, self.prior, self.box = problem, prior, problem.box()
        self.stock = problem.stock
        if problem.options.prior_only:
            self.stock = problem.keeping(np.zeros(len(problem.observed_in), bool), len(problem.years)).stock
        self.noisy = problem.is_random
        self._path_shape = (len(problem.model.states), period_count(self.stock) + 1)
        self._guide = new_guide(self.stock, len(problem.model.states))
        self._particles: dict[int, Particles] = {}
        self._kernel = problem.compiled(log_likelihoods)

    def paths(self, latent: Array) -> Array:
        """Latent values by draw, state and period."""
        return latent.reshape(len(latent), *self._path_shape)

    def thetas(self, coordinates: Array) -> Array:
        """Full parameter vectors."""
        return self.prior.thetas(coordinates, self.box[0])

    def log_likelihood(self, coordinates: Array, particles: int, rng: np.random.Generator) -> tuple[Array, Array]:
        count, (dimension, nodes) = len(coordinates), self._path_shape
        shape = (count, particles, nodes, len(self.problem.model.random_states))
        normals = rng.standard_normal(shape) if self.noisy else np.zeros(shape)
        uniforms = rng.random((count, nodes + 2 if particles > 1 else 0))
        if particles not in self._particles:
            self._particles[particles] = new_particles(self.stock, dimension, particles)
        answers, latent, room = np.empty(count), np.zeros((count, dimension * nodes)), self._particles[particles]
        thetas = self.thetas(coordinates)
        self._kernel(thetas, self.stock, normals, uniforms, self._guide, room, answers, self.paths(latent))
        return answers, latent

    def linearised(self, theta: Array) -> Guide:
        """The model made linear about the likeliest path under these parameters."""
        self.log_likelihood(self.prior.coordinates(theta[None]), 2, np.random.default_rng(0))
        return self._guide

    def candidates(self, count: int, rng: np.random.Generator) -> Array:
        """Draws from the priors. Those on q and sigma may be very wide, so most get values that suit the data."""
        problem = self.problem
        thetas = self.thetas(self.prior.at_quantiles(rng.uniform(0.001, 0.999, (count, len(self.prior.priors)))))
        anywhere = np.where(self.box[0] < self.box[1], [[-np.inf], [np.inf]], self.box)
        suited = problem.with_rough_q(thetas, anywhere)
        for parameter in problem.free:
            if parameter.is_sigma:
                suited[:, parameter.slot] = rng.uniform(np.log(0.03), np.log(0.5), count)
            elif parameter.slot in problem.q_slots:
                suited[:, parameter.slot] += rng.uniform(-0.3, 1.2, count)
            if parameter.start is not None:
                suited[::8, parameter.slot] = parameter.working(parameter.start) + rng.normal(0, 0.01, len(suited[::8]))
        drawn, suited = self.prior.coordinates(thetas), self.prior.coordinates(suited)
        usable = np.isfinite(self.prior.log_densities(suited)) & (np.arange(count) % 6 != 5)[:, None]
        return drawn if problem.options.prior_only else np.where(usable, suited, drawn)

    def quantities(self, coordinates: Array, latent: Array) -> dict[str, Array]:
        thetas = self.thetas(coordinates)
        chunks = self.problem.trace_in_chunks(thetas, self.paths(latent))
        outs = np.concatenate([traced.outs[:, : len(DERIVED)] for _, traced in chunks])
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
    thetas, paths = target.thetas(run.coordinates), target.paths(run.latent)
    parts, warnings = summarised(problem, run.quantities, thetas, paths, central(options.level), None, ENSEMBLES)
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
    return Fit(problem, result, thetas, np.median(thetas, axis=0), prior, paths)


def caveats(problem: Problem, prior: JointPrior, run: Run) -> Iterator[Caveat]:
    """Reasons to doubt the posterior."""
    yield from posterior.caveats(run, problem.parameters + problem.derived, problem.options.ess)
    if problem.options.prior_only:
        message = "This is what the priors and the catch imply. No index was fitted, so it is not an assessment."
        yield caveat("prior_only", "caution", message)
        return
    yield from posterior.prior_caveats(prior, run, ("K",))
    yield from set_by_priors(problem)
    floored = float(np.mean(run.latent[:, : period_count(problem.stock) + 1].min(axis=1) < np.log(2 * FLOOR)))
    if problem.has_process_error and floored > 0.05:
        yield caveat(
            "collapse",
            "caution",
            f"In {floored:.0%} of the draws the stock falls to the model's floor of {FLOOR} K, where it need not "
            "supply the recorded catch. Read those as collapse, and do not rely on F there.",
        )
