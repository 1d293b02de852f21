"""The search for the mode, where real data make it hard."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation.checks.altered import without_series
from estimation.commands.support.problems import data_of, problem_of
from estimation.commands.support.request import request_for
from estimation.fitting.production.methods.dispatch import fit_problem
from tests.helpers import codes
from tests.reference.spict_cases import answer_of, options_of


@pytest.mark.slow
def test_a_scenario_of_baltic_cod_finds_the_best_mode_and_a_search_that_stalls_says_so(reference):
    """Without its first index, most searches on the fine grid stall, and the rest find a poor optimum."""
    table = pd.read_csv(reference / "spict" / "data" / "ebcod-quarterly.csv")
    options = options_of(answer_of(reference, "ebcod-quarterly-spline"))
    request = request_for("fit", table, options)
    altered = without_series(problem_of(request, data_of(request)), 0)
    best = estimation.fit(table.query("series != 'index1'"), **options).objective["value"]
    found = fit_problem(altered).result
    assert found.objective["value"] == approx(best, abs=1e-3) and "stalled_search" not in codes(found)
    on_one_grid = fit_problem(replace(altered, alteration=None)).result
    assert codes(on_one_grid) & {"stalled_search", "not_converged"} or on_one_grid.objective["value"] == approx(
        best, abs=1e-3
    )
