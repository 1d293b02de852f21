"""The table, the series, the production curve, the projections and a simulation all come from one model."""

from dataclasses import replace

import pytest

from estimation.parts.curves import CURVES
from tests.consistency import assessed, disagreements
from tests.helpers import MODELS, simulate

pytestmark = pytest.mark.slow


def observed(model, dynamics):
    return simulate(model, dynamics, sigma=0.03).drop(columns=["truth", "effort"])


@pytest.mark.parametrize("method", ["ls", "mcmc"])
@pytest.mark.parametrize("dynamics", ["discrete", "continuous"])
@pytest.mark.parametrize("model", [name for name in CURVES if name != "flexible"])  # Which always has chance in it.
def test_all_that_is_reported_agrees(model, dynamics, method):
    data = observed(model if model in MODELS else "schaefer", dynamics)
    assert disagreements(assessed(data, method, model=model, dynamics=dynamics)) == set()


def test_a_model_whose_reference_points_are_not_those_of_its_growth_fails(monkeypatch):
    def schaefers_peak(values):
        return 0.5

    fox = CURVES["fox"]
    wrong = replace(fox.part, hooks={**fox.part.hooks, "peak": schaefers_peak})
    monkeypatch.setitem(CURVES, "fox", fox._replace(part=wrong))
    assert disagreements(assessed(observed("fox", "discrete"), "ls", model="fox")) >= {
        "table and curve",
        "MSY and its neighbours",
    }
