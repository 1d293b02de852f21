"""Made-up files with data that working groups have, and that were once dropped or refused."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation import InputError
from tests.helpers import CASES, limits, said

NEEDS = CASES / "needs"
QUICK = {"model": "schaefer", "ess": 1000, "peels": 0, "sensitivity": False}
WALK = {"fishing": "random-walk", "method": "laplace"}


def told(result):
    return " ".join([*result.input["notes"], *result.input["assumptions"]])


@pytest.mark.slow
def test_the_newest_survey_is_fitted_given_the_interim_catch():
    precise = QUICK | {"ess": 16_000}  # At 1,000 the two catches differ by 3% through chance alone.
    result = estimation.assess(NEEDS / "survey-after-catch.csv", **precise)
    filled = estimation.assess(NEEDS / "survey-after-catch-filled.csv", interim_years=0, **precise)
    assert result.advice["first_year"] == filled.advice["first_year"]
    assert result.advice["ices"]["catch"] == approx(filled.advice["ices"]["catch"], rel=0.04)
    assert result.advice["ices"]["catch"] == approx(52, rel=0.06)
    assert "after the last catch" in told(result)
    last = result.series["year"][-1]
    without = estimation.assess(NEEDS / "survey-after-catch.csv", years=(None, last), **QUICK)
    assert without.advice["ices"]["catch"] == approx(132, rel=0.04)


@pytest.mark.parametrize("name", ["index-before-catch.csv", "missing-catch.csv"])
@pytest.mark.slow
def test_a_random_walk_estimates_missing_catches(name):
    table, result = pd.read_csv(NEEDS / name), estimation.fit(NEEDS / name, **WALK)
    series, missing = result.frame().set_index("year"), table.year[table.catch.isna()]
    assert list(series.index) == list(table.year) and len(missing) and "is estimated" in told(result)
    widths = np.log(series.catch_fitted_upper / series.catch_fitted_lower)
    assert widths[missing].min() > widths.drop(missing).max()


def test_other_fits_name_that_option():
    assert "--fishing random-walk" in said(estimation.read(NEEDS / "index-before-catch.csv"))
    with pytest.raises(InputError, match="random-walk"):
        estimation.fit(NEEDS / "missing-catch.csv")


@pytest.mark.slow
def test_each_year_has_its_own_catch_error():
    table, result = (
        pd.read_csv(NEEDS / "catch-cv.csv"),
        estimation.fit(NEEDS / "catch-cv.csv", model="schaefer", method="mcmc", ess=1000),
    )
    errors = np.log(result.draws["catch_fitted_by_year"]).std(axis=(0, 1))
    exact = table.catch_cv == table.catch_cv.min()
    assert errors[exact] == approx(table.catch_cv.min(), rel=0.15)
    assert (errors[~exact] > 3 * table.catch_cv.min()).all() and (errors < 1.1 * table.catch_cv).all()
    assert (
        "catch_fitted"
        not in estimation.fit(NEEDS / "catch-cv.csv", model="schaefer", method="mcmc", ess=100, catch_cv=0).series
    )


@pytest.mark.slow
def test_cmsy_priors_are_used_only_when_asked_for(tmp_path):
    pd.read_csv(NEEDS / "cmsy-stocks.csv").assign(btype="CPUE").to_csv(tmp_path / "stocks.csv", index=False)
    options = {"stocks": tmp_path / "stocks.csv", "stock": "A", "model": "schaefer", "method": "mcmc", "ess": 500}
    plain = estimation.fit(NEEDS / "cmsy-catch.csv", **options)
    asked = estimation.fit(NEEDS / "cmsy-catch.csv", cmsy_priors=True, **options)
    assert "--cmsy-priors" in told(plain) and "creep" not in plain.estimates
    assert {"depletion@2005", "depletion@2019"} <= set(asked.tables["priors"]["name"])
    assert asked.estimates["creep"].estimate == approx(np.log(1.02))
    assert limits(asked, "depletion")[1] < limits(plain, "depletion")[0]
