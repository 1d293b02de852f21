import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from estimation.models.population import Population
from estimation.parts.model import ModelSpec, model_of
from tests.helpers import MODELS, growth


def population(model, dynamics="discrete", values=None, **settings):
    return Population.of(model_of(ModelSpec(model=model, dynamics=dynamics, **settings)), values or MODELS[model])


def year(stock, biomass, **removal):
    return stock.step(stock.first_state(biomass=biomass), **removal)


@settings(max_examples=60)
@given(
    st.floats(0.01, 1.5), st.floats(0.02, 3), st.floats(0.2, 6).filter(lambda m: abs(m - 1) > 1e-3), st.floats(0, 1.4)
)
@pytest.mark.slow
def test_a_continuous_year_solves_the_equation_and_gives_back_its_f(start, r, m, f):
    end, mean = solve_ivp(
        lambda t, y: [growth("pella", {"r": r, "K": 1, "m": m}, y[0], 0) - f * y[0], y[0]],
        (0, 1),
        [start, 0],
        method="LSODA",
        rtol=1e-11,
        atol=1e-13,
    ).y[:, -1]
    stock = population("pella", "continuous", {"r": r, "K": 1, "m": m})
    step = year(stock, start, f=f)
    assert (step.after.biomass[0], step.mean[0]) == approx((end, mean), rel=1e-4)
    assert year(stock, start, catch=step.catch).f[0] == approx(f, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_reference_points_are_the_maximum_of_what_the_dynamics_sustain(model):
    stock = population(model)

    def settled_yield(f):
        biomass = 500.0
        for _ in range(2000):
            biomass += growth(model, MODELS[model], biomass, f * biomass) - f * biomass
        return f * biomass

    best = minimize_scalar(lambda f: -settled_yield(f), bounds=(0.05, 0.29), method="bounded", options={"xatol": 1e-8})
    assert (stock.f_msy[0], stock.msy[0], stock.b_msy[0]) == approx((best.x, -best.fun, -best.fun / best.x), rel=1e-5)
    assert stock.yield_under(0.1)[0] == approx(settled_yield(0.1))


@pytest.mark.parametrize("dynamics", ["discrete", "continuous"])
@pytest.mark.slow
def test_a_catch_that_is_not_there_collapses_the_stock(dynamics):
    step = year(population("schaefer", dynamics), 100.0, catch=500.0)
    assert step.collapsed[0] and step.catch[0] < 110 and step.after.biomass[0] == approx(1)


@pytest.mark.slow
def test_aspics_steps_converge_on_the_exact_year():
    stocks = [population("fox", "continuous", {"r": 0.5, "K": 1}, steps=steps) for steps in (0, 6, 600)]
    ends = [year(stock, 0.8, f=0.6).after.biomass[0] for stock in stocks]
    assert abs(ends[2] - ends[0]) < abs(ends[1] - ends[0]) / 50
    assert not np.isclose(ends[1], ends[0], rtol=1e-4)
