"""The kernels against the likelihood's plain definition.

With one particle, the sampler's kernel gives ln p(path, observations) less the log density with which it drew the path.
"""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import estimation
from estimation.compiler.lanes import lane_of
from estimation.fitting.production import definition
from estimation.fitting.production.kernels.batch import new_batch
from estimation.fitting.production.kernels.guide import GuideTolerance
from estimation.fitting.production.kernels.state_space import log_likelihoods, new_particles
from estimation.fitting.production.methods.surface import ProductionSurface
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from estimation.parts.curves import CURVES
from estimation.parts.optional import optional_parts
from tests.interpreter import interpreted

TABLE = pd.DataFrame(
    {
        "year": range(2001, 2007),
        "catch": [60.0, 85, 100, 70, 90, 55],
        "effort": [60.0, 95, 125, 100, 135, 80],
        "survey": [5.1, 4.4, 4.6, 3.6, 3.9, 3.2],
        "survey_se": [0.1, 0.2, 0.1, 0.15, 0.3, 0.1],
        "temperature": [9.0, 11, 10, 12, 8, 10.5],
    }
)
DATA = {
    False: estimation.read(TABLE.drop(columns="temperature")),
    True: estimation.read(TABLE, covariate="temperature"),
}
OWN = estimation.Growth("own", lambda x, a: (1 - x) / (1 + a * x), {"a": estimation.Parameter(0.5, bounds=(0, 3))})
# Values at which every part has an effect.
VALUES = {"r": 0.5, "msy": 130, "K": 900, "b1_k": 0.8, "m": 1.6, "g": 0.001, "effect": 0.1, "sigma_process": 0.25}
VALUES |= {"p_lim": 0.9, "p_max": 0.75, "creep": 0.03, "rho_process": 0.5, "structural_b": 0.2, "structural_msy": -0.3}

YEARS = [
    {},
    {"dynamics": "continuous"},
    {"dynamics": "continuous", "steps": 4},
    {"dynamics": "continuous", "steps": 4, "fishing": "random-walk", "seasons": 4},
    {"dynamics": "continuous", "steps": 2, "fishing": "random-walk", "seasons": 2},
]
CHOICES = {
    "model": [*CURVES, OWN],
    "fishing": ["given", "given", "random-walk"],
    "condition": ["catch", "effort"],
    "catch_cv": [None, None, 0.1],
    "covariate_on": ["K", "r"],
    "timing": [{}, {"survey": 0.3}, {"survey": "mean"}],
    "objective": ["log", "log", "log", "log", "raw", "lav"],
    "process_error": [True, True, True, False],
    "reference_points": [None, None, None, "stochastic"],
    "preset": [None, None, "jabba", "spict"],
    "q_change": [{}, {"survey": [2004]}],
    "q_walk": [(), ("survey",)],
    "robust": [(), ("survey",)],
}
PRIORS = ("depletion@2003", "biomass", "b_bmsy", "f", "f_fmsy@2004", "f_msy", "msy", "msy_deterministic")


def problem_of(has_covariate=False, **options):
    return set_up(DATA[has_covariate], Production.take({"method": "mcmc"} | options))


@st.composite
def combinations(draw):
    """Any parts that can go together. A choice that would be refused is left out."""
    options = draw(st.sampled_from(YEARS)) | {"has_covariate": draw(st.booleans())}
    choices = [(name, draw(st.sampled_from(values))) for name, values in CHOICES.items() if name not in options]
    freed = []
    for part in optional_parts():
        if draw(st.booleans()):
            freed += [one.name for one in part.parameters]
            choices.append(("free", tuple(freed)))
    choices.append(("priors", dict.fromkeys(draw(st.sets(st.sampled_from(PRIORS), max_size=2)), "lognormal(0.7, 2)")))
    for name, value in choices:
        try:
            problem_of(**options | {name: value})
        except estimation.InputError:
            continue
        options[name] = value
    return options


def theta_of(problem, rng):
    theta = problem.box()[0]
    for one in problem.free:
        name = one.name.partition(".")[0]
        usual = 0.15 if one.is_sigma else one.natural(problem.usual_theta()[one.slot] - (2.0 if name == "q" else 0))
        theta[one.slot] = one.working(VALUES.get(name, usual) * rng.uniform(0.9, 1.1))
    return theta


def by_the_kernel(kernel, problem, theta, rng, lanes):
    """Paths, and the joint log density of each."""
    layout = problem.compiled.layout
    nodes = len(problem.stock.periods) - 1
    batch = new_batch(problem.stock, layout, lanes)
    particles = new_particles(problem.stock, layout, lanes, 1, False)
    normals = rng.standard_normal((nodes, 1, layout.shocks, lanes))
    weights = np.full(lanes, -np.inf)
    paths = np.zeros((lanes, layout.dimension, nodes))
    inputs = np.tile(theta, (lanes, 1)), problem.stock, normals, np.empty((lanes, 0)), np.empty((0, 0, 0))
    kernel(*inputs, GuideTolerance(1.0, 2), batch, particles, weights, paths, np.zeros((lanes, 2, 0)))
    guide = lane_of(batch.nodes)[:nodes]
    sds = (guide["sd"] * np.sqrt(guide["shrink"]))[:, : layout.shocks]
    drawn = stats.norm.logpdf(normals[:, 0][sds > 0]) - np.log(sds[sds > 0])[:, None]
    return paths, weights + drawn.sum(axis=0)


def gap(problem, kernel, seed=0, lanes=1):
    rng = np.random.default_rng(seed)
    theta = theta_of(problem, rng)
    paths, densities = by_the_kernel(kernel, problem, theta, rng, lanes)
    assert np.isfinite(densities).all()
    plain = np.array([definition.log_density(problem, theta, path) for path in paths])
    return np.abs((densities - plain) / np.maximum(np.abs(plain), 10)).max()


# The kernels integrate a continuous year by a fixed rule, which is good to about this.
EXACT = 1e-6


def check_any_combination(options, seed):
    problem = problem_of(**options)
    assert gap(problem, interpreted(log_likelihoods, problem.model), seed) < EXACT


@settings(max_examples=25)
@given(combinations(), st.integers(0, 100))
def test_the_kernels_source_is_the_definition(options, seed):
    check_any_combination(options, seed)


@pytest.mark.slow
@settings(max_examples=200)
@given(combinations(), st.integers(101, 1000))
def test_the_kernels_source_is_the_definition_for_many_more_models(options, seed):
    check_any_combination(options, seed)


EVERY_OPTIONAL = [one.name for part in optional_parts() for one in part.parameters]
CROWDED = [
    {"model": "flexible", "free": EVERY_OPTIONAL, "catch_cv": 0.1, "q_walk": "survey", "robust": "survey"},
    {"model": "g-feedback", "dynamics": "continuous", "condition": "effort", "q_change": {"survey": [2004]}},
    {"model": "pella", "preset": "spict", "reference_points": "stochastic", "priors": {"f_fmsy": "range(0.5, 2)"}}
    | YEARS[3],
]


@pytest.mark.parametrize("options", CROWDED)
def test_crowded_models_are_the_definition(options):
    check_any_combination(options | {"has_covariate": True}, 0)


@pytest.mark.parametrize(
    "options",
    [
        {"model": "flexible"},
        {"model": "schaefer"},
        {"model": "g-feedback", "has_covariate": True, "process_error": False},
        *(pytest.param(options | {"has_covariate": True}, marks=pytest.mark.slow) for options in CROWDED),
    ],
)
def test_the_machine_code_is_the_definition(options):
    problem = problem_of(**options)
    assert gap(problem, problem.compiled(log_likelihoods), lanes=9) < EXACT


@pytest.mark.parametrize("objective", ["log", "raw", "lav"])
@pytest.mark.parametrize("condition", ["catch", "effort"])
def test_least_squares_maximises_the_definition(objective, condition):
    problem = problem_of(method="ls", model="pella", objective=objective, condition=condition, pool_sigma=True)
    point = ProductionSurface(problem).scored(theta_of(problem, np.random.default_rng(0)))
    assert -point.nll == pytest.approx(definition.log_density(problem, point.theta, np.empty((0, 0))), rel=1e-9)


def test_the_comparison_notices_a_small_error(monkeypatch):
    problem = problem_of(model="flexible")
    right = definition._per_capita
    monkeypatch.setattr(definition, "_per_capita", lambda *arguments: 1.001 * right(*arguments))
    assert gap(problem, interpreted(log_likelihoods, problem.model)) > 10 * EXACT
