"""A production model fitted by MCMC, with or without process error."""

import operator
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.compiler.lanes import lane_of
from estimation.fitting.draws import central
from estimation.fitting.mcmc import posterior
from estimation.fitting.mcmc.chains import Run
from estimation.fitting.mcmc.ensemble import Described, Target
from estimation.fitting.mcmc.importance import Weighted
from estimation.fitting.mcmc.prior_checks import prior_caveats
from estimation.fitting.mcmc.proposal import Proposal, Reparameterisation, fit_proposal
from estimation.fitting.mcmc.sampler import SAMPLERS, sample_briefly
from estimation.fitting.mcmc.tuning import COMPONENTS, ENSEMBLES, MOST_PARTICLES, NoStart
from estimation.fitting.production.kernels.batch import new_batch
from estimation.fitting.production.kernels.guide import FULL_TOLERANCE, GuideTolerance
from estimation.fitting.production.kernels.state_space import Particles, log_likelihoods, new_particles
from estimation.fitting.production.kernels.stock import period_count
from estimation.fitting.production.methods.first_run import other_kernels
from estimation.fitting.production.methods.identifiability import set_by_priors
from estimation.fitting.production.methods.reparameterisation import reparameterisation_of
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.priors.further import ProductionPrior
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.summary.coverage_notes import learnt_prior_caveats
from estimation.fitting.production.summary.fit import Fit, no_admissible_path, result_of, summarised
from estimation.fitting.production.summary.plausibility import plausibility_caveats
from estimation.fitting.production.summary.reported import draws_of, reported_quantities
from estimation.parallel import meanwhile
from estimation.parts.stock import FLOOR

_PRIOR_DRAWS = 4000
_APPROXIMATE_DRAWS = 2500

# A guide that is unsettled after a few passes is seldom a likely stock's, and passes over so few lanes are costly.
# Where it is, the estimate is noisy and so gets particles.
_FOR_ONE_PATH = GuideTolerance(slack=2.5, passes=4)
_FOR_PEAKS = GuideTolerance(slack=2.0, passes=4)


class ProductionTarget(Target):
    """The posterior of the parameters, with a path of the stock as each draw's latent values."""

    prior: ProductionPrior

    def __init__(self, problem: Problem, prior: ProductionPrior, gaussian: Any = None, near: Fit | None = None) -> None:
        """The walkers set out from `gaussian`, Laplace's approximation, or else from the proposal of a `near` fit."""
        self._near = near
        self.problem = problem
        self.prior = prior
        self.box = problem.box()
        self.gaussian = gaussian
        self._fitted = (
            problem.keeping(~problem.of_series, len(problem.years)) if problem.options.prior_only else problem
        )
        self.stock = self._fitted.stock._replace(periods=problem.stock.periods.copy(), effort=problem.stock.effort)
        self.stock.periods["first"] = np.searchsorted(self._fitted.readings["node"], np.arange(len(self.stock.periods)))
        self._fitted = replace(self._fitted, stock=self.stock)
        self.noisy = problem.is_random
        self.is_costly = gaussian is not None
        self._path_shape = (len(problem.model.states), period_count(self.stock) + 1)
        self._batch = new_batch(self.stock, problem.compiled.layout)
        self._particles: dict[int, Particles] = {}
        self._kernel = problem.compiled(log_likelihoods)

    def paths(self, latent: Array) -> Array:
        """Latent values by draw, state and period."""
        return latent.reshape(len(latent), *self._path_shape)

    def thetas(self, coordinates: Array) -> Array:
        """Full parameter vectors."""
        return self.prior.thetas(coordinates, self.box[0])

    def log_likelihood(self, coordinates: Array, particles: int, rng: np.random.Generator) -> tuple[Array, Array]:
        count = len(coordinates)
        nodes = self._path_shape[1]
        shape = (nodes, particles, len(self.problem.model.random_states), count)
        normals = rng.standard_normal(shape) if self.noisy else np.zeros(shape)
        return self._estimate(
            coordinates,
            normals,
            rng.random((count, nodes + 1 if particles > 1 else 0)),
            FULL_TOLERANCE if particles > 1 else _FOR_ONE_PATH,
        )

    def steady_log_likelihood(self, coordinates: Array) -> Array:
        """With no noise in its shocks the path is the likeliest, and its weight is Laplace's approximation."""
        shape = (self._path_shape[1], 1, len(self.problem.model.random_states), len(coordinates))
        return self._estimate(coordinates, np.zeros(shape), np.empty((len(coordinates), 0)), _FOR_PEAKS)[0]

    def _estimate(
        self, coordinates: Array, normals: Array, uniforms: Array, tolerance: GuideTolerance
    ) -> tuple[Array, Array]:
        (dimension, nodes), (_, particles, _, count) = self._path_shape, normals.shape
        on_history = bool(self.prior.on_history.priors)
        if particles not in self._particles:
            own = self.problem.compiled.layout
            width = self._batch.width
            self._particles[particles] = new_particles(self.stock, own, width, particles, on_history)
        thetas = self.thetas(coordinates)
        answers = np.full(count, -np.inf)
        latent = np.zeros((count, dimension * nodes))
        pressures = np.zeros((count, 2, nodes if on_history else 0))
        room = self._batch, self._particles[particles], answers, self.paths(latent), pressures
        start = self.gaussian.likeliest_paths(coordinates) if self.gaussian else np.empty((0, 0, 0))
        self._kernel(thetas, self.stock, normals, uniforms, start, tolerance, *room)
        if self.prior.ratios or self.prior.constant or self.prior.factors:
            answers += self.prior.log_further(thetas)
        answers += self.prior.log_of_paths(self._fitted, thetas, self.paths(latent), pressures)
        return answers, latent

    @cached_property
    def reparameterisation(self) -> Reparameterisation:
        return (
            self._near.proposal.reparameterisation
            if self._near and self._near.proposal
            else reparameterisation_of(self.problem, self.prior)
        )

    def approximation(self, rng: np.random.Generator) -> Proposal | None:
        if self.gaussian:
            normals = rng.standard_normal((_APPROXIMATE_DRAWS, self.gaussian.size))
            return fit_proposal(self.gaussian.coordinates(normals), self.reparameterisation, COMPONENTS[0], rng)
        return self._near.proposal if self._near else None

    def linearised(self, theta: Array) -> tuple[NDArray[Any], NDArray[Any]]:
        """The nodes and the terms of the model, made linear about the likeliest path under these parameters."""
        self.log_likelihood(self.prior.coordinates(theta[None]), 2, np.random.default_rng(0))
        return lane_of(self._batch.nodes), lane_of(self._batch.terms)

    def drawn_path(self, theta: Array, rng: np.random.Generator) -> Array:
        """A path from its distribution given these parameters and the data."""
        latent = self.log_likelihood(self.prior.coordinates(theta[None]), MOST_PARTICLES, rng)[1]
        return np.asarray(self.paths(latent)[0])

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
        drawn = self.prior.coordinates(thetas)
        suited = self.prior.coordinates(suited)
        usable = np.isfinite(self.prior.log_densities(suited)) & (np.arange(count) % 6 != 5)[:, None]
        return drawn if problem.options.prior_only else np.where(usable, suited, drawn)

    def described(self, coordinates: Array, latent: Array) -> Described:
        return Described(*draws_of(self.problem, self.thetas(coordinates), self.paths(latent)))


def target_of(problem: Problem, prior: ProductionPrior, near: Fit | None = None) -> ProductionTarget:
    """Where F walks the likelihood costs too much for the walkers to find their way, so Laplace's method leads them."""
    if not problem.options.walks or problem.options.prior_only:
        return ProductionTarget(problem, prior, near=near)
    from estimation.fitting.production.methods.laplace.search import optima

    found = optima(problem, prior, near)
    return ProductionTarget(problem, prior, found.gaussian if found and found.converged else None)


def _log_prior_mass(problem: Problem, prior: ProductionPrior) -> tuple[float, float]:
    """The mean density that the priors on the history give to stocks drawn from the rest, and its relative error."""
    rng = np.random.default_rng([problem.options.seed, 6])
    bare = problem.keeping(np.zeros(len(problem.readings), bool), len(problem.years))
    coordinates = prior.at_quantiles(rng.uniform(1e-9, 1 - 1e-9, (_PRIOR_DRAWS, len(prior.priors))))
    target = ProductionTarget(replace(bare, options=replace(bare.options, prior_only=True)), prior)
    weights = np.exp(np.concatenate([target.log_likelihood(part, 1, rng)[0] for part in np.split(coordinates, 10)]))
    return float(np.log(weights.mean())), float(weights.std() / weights.mean() / np.sqrt(_PRIOR_DRAWS))


def _evidence(target: ProductionTarget, run: Run) -> dict[str, float]:
    problem = target.problem
    prior = target.prior
    found = posterior.log_evidence(run.log_weights, problem.unit_constant)
    if not prior.on_history.priors:
        return found
    mass, error = _log_prior_mass(problem, prior)
    return {"log_evidence": found["log_evidence"] - mass, "log_evidence_se": np.hypot(found["log_evidence_se"], error)}


def resampled_fit(target: ProductionTarget, drawn: Weighted) -> Fit:
    """The estimates and series of equally weighted draws."""
    problem = target.problem
    summarise = central(target.problem.options.level)
    thetas = target.thetas(drawn.points)
    paths = target.paths(drawn.latent)
    quantities, series = target.described(drawn.points, drawn.latent)
    parts, warnings = summarised(problem, quantities, series, summarise, None, ENSEMBLES)
    rows = summarise(np.column_stack(list(quantities.values())), None).T
    estimates = {
        name: dict(zip(("estimate", "lower", "upper"), row, strict=True))
        for name, row in zip(quantities, rows, strict=True)
    }
    result = result_of(problem, warnings, estimates=estimates, **parts)
    return Fit(problem, result, thetas, np.median(thetas, axis=0), target.prior, paths, target.gaussian)


def compile_side_by_side(problem: Problem) -> None:
    """On a model's first run, let another core compile the other kernels while this one does the sampler's."""
    if problem.compiled.is_pending(log_likelihoods):
        target = ProductionTarget(problem, joint_prior(problem))
        with meanwhile(operator.call, other_kernels(problem, target.prior), "Compiling") as finish:
            target.steady_log_likelihood(target.prior.at_quantiles(np.full((1, len(problem.free)), 0.5)))
            finish()


def fit_bayesian(
    problem: Problem, prior: ProductionPrior | None = None, near: Fit | None = None, brief: bool = False
) -> Fit:
    """Estimates, intervals, series and verdict, under the priors that the options imply or under `prior`.

    A `brief` fit is one of many refits, and has only its estimates and series if importance sampling can give them.
    """
    options = problem.options
    prior = prior or joint_prior(problem)
    compile_side_by_side(problem)
    target = target_of(problem, prior, near)
    try:
        run = (sample_briefly if brief else SAMPLERS[options.sampler])(target, options.ess, options.seed)
    except NoStart:
        return no_admissible_path(problem, target.thetas(target.candidates(200, np.random.default_rng(options.seed))))
    if isinstance(run, Weighted):
        return resampled_fit(target, run)
    thetas = target.thetas(run.coordinates)
    paths = target.paths(run.latent)
    parts, warnings = summarised(problem, run.quantities, run.series, central(options.level), None, ENSEMBLES)
    parts["tables"] |= {"priors": prior.table(), "densities": posterior.density_table(prior, run)}
    estimates = posterior.estimates(run, reported_quantities(problem), options.level)
    warnings += posterior.rough_limit_caveats(estimates)
    warnings += prior.conflicts(problem, thetas, paths)
    on_pressure = any(one.label.startswith("mean_") and one.source != "given" for one in prior.on_history.priors)
    warnings += learnt_prior_caveats(problem, on_pressure, parts["series"]["biomass"])
    objective = dict.fromkeys(("value", "neg_log_likelihood", "aicc"))
    if not (options.prior_only or brief):
        objective |= _evidence(target, run)
    result = result_of(
        problem,
        warnings=[*caveats(problem, prior, run, brief), *plausibility_caveats(problem, estimates), *warnings],
        objective=objective,
        estimates=estimates,
        diagnostics=posterior.diagnostics(run),
        **parts,
    )
    return Fit(problem, result, thetas, np.median(thetas, axis=0), prior, paths, target.gaussian, run.proposal)


def caveats(problem: Problem, prior: ProductionPrior, run: Run, brief: bool = False) -> Iterator[Caveat]:
    """Reasons to doubt the posterior."""
    yield from posterior.caveats(run, reported_quantities(problem), problem.options.ess)
    if problem.options.prior_only:
        message = "This is what the priors and the catch imply. No index was fitted, so it is not an assessment."
        if problem.state_priors:
            message = "No index was fitted, so the priors are the answer. The catch only scales what you assumed."
        yield caveat("prior_only", "caution", message)
        return
    yield from prior_caveats(prior, run.coordinates, ("K",))
    if not brief:
        yield from set_by_priors(problem, tuple(np.quantile(run.quantities["f_fmsy"], [0.025, 0.975])))
    floored = float(np.mean(run.latent[:, : period_count(problem.stock) + 1].min(axis=1) < np.log(2 * FLOOR)))
    if problem.has_process_error and not problem.options.has_euler_steps and floored > 0.05:
        yield caveat(
            "collapse",
            "unreliable" if floored > 0.5 else "caution",  # Past a half, the estimates themselves are the floor's.
            f"In {floored:.0%} of the draws the stock falls to the model's floor of {FLOOR} K, where it need not "
            "supply the recorded catch. The data do not rule out collapse. An index for the last years would help.",
        )
