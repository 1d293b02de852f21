"""SPiCT's advice where the mode's path cannot be extended."""

from types import SimpleNamespace

import pytest
from pytest import approx

import estimation
from estimation.advice import at_the_mode


@pytest.mark.slow
def test_advice_falls_back_to_the_draws_and_says_so(monkeypatch):
    def advice():
        return estimation.assess("example:albacore", preset="spict", peels=0, sensitivity=False).advice["ices"]

    usual = advice()
    monkeypatch.setattr(at_the_mode, "AtTheMode", lambda *arguments: SimpleNamespace(exists=False))
    fallen_back = advice()
    assert (usual["basis"], fallen_back["basis"]) == ("spict-mode", "spict-draws")
    assert fallen_back["catch"] == approx(usual["catch"], rel=0.15)
