"""`sampler="emcee"`, the independent check."""

import emcee
import numpy as np
import pytest
from scipy import stats

import estimation
from estimation.fitting.mcmc import plain_emcee
from estimation.fitting.mcmc.proposal import Proposal
from tests.fitting.test_mcmc import Toy


def test_it_finds_a_known_posterior_under_a_noisy_likelihood_by_emcees_moves_alone(monkeypatch):
    events = []

    def watched(method):
        return lambda self, *arguments: events.append(type(self)) or method(self, *arguments)

    monkeypatch.setattr(emcee.moves.RedBlueMove, "propose", watched(emcee.moves.RedBlueMove.propose))
    monkeypatch.setattr(Proposal, "draw", watched(Proposal.draw))
    monkeypatch.setattr(plain_emcee, "_FIRST_STEPS", 200)
    target = Toy(lambda x, rng: stats.norm.logpdf(x, 3, 2) + rng.normal(-0.125, 0.5, len(x)), noisy=True)
    run = plain_emcee.sample_by_emcee(target, 2000, 1)
    variance = 1 / (1 / 100 + 1 / 4)
    error = 4 / np.sqrt(run.mixing.least_ess)
    assert run.converged
    assert run.coordinates.mean() == pytest.approx(variance * 3 / 4, abs=error * np.sqrt(variance))
    assert run.coordinates.std() == pytest.approx(np.sqrt(variance), rel=error)
    assert set(events[: events.index(Proposal)]) == {emcee.moves.DEMove, emcee.moves.StretchMove}
    assert set(events[events.index(Proposal) :]) == {Proposal}


@pytest.mark.slow
def test_it_agrees_with_the_default_sampler_on_albacore():
    ours = estimation.fit("example:albacore")
    theirs = estimation.fit("example:albacore", sampler="emcee", ess=1500)
    assert theirs.diagnostics["converged"] and theirs.settings["sampler"] == "emcee"
    for name, row in theirs.estimates.items():
        other = ours.estimates[name]
        assert row.estimate != other.estimate
        assert abs(row.estimate - other.estimate) < 3 * np.hypot(row.mcse, other.mcse), name


def test_it_needs_mcmc():
    with pytest.raises(estimation.InputError, match='`sampler` needs method="mcmc"'):
        estimation.fit("example:albacore", model="fox", sampler="emcee")
