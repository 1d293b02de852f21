"""Made-up files in the layouts that agencies use, each of which was once misread or refused."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation import InputError
from tests.helpers import CASES, cautions, codes, limits, said, suggested, values

READING = CASES / "reading"
CLEAN = pd.read_csv(READING / "clean.csv")


def fit(name, **options):
    return estimation.fit(READING / name, interval="wald", **options)


def read(name, **options):
    return estimation.read(READING / name, **options)


def test_the_clean_file():
    result = estimation.fit(READING / "clean.csv", interval="profile")
    assert (values(result)["msy"], *limits(result, "msy")) == approx((92.84, 88.64, 97.01), abs=0.01)
    assert values(result)["b_bmsy"] == approx(1.519, abs=0.001)


@pytest.mark.parametrize(
    ("name", "msy"),
    [
        ("time-beside-index.csv", 91.75),
        ("own-years.txt", 90.89),
        ("own-years-aligned.csv", 90.89),
        ("own-years-fraction.txt", 86.39),
        ("fleets-and-total", 99.83),
        ("ram-long.csv", 92.84),
        ("ram-wide.csv", 92.84),
        ("later-sheet.xlsx", 92.84),
    ],
)
def test_files_that_need_no_option(name, msy):
    result = fit(name)
    assert (values(result)["msy"], result.verdict) == (approx(msy, abs=0.01), "ok")


def test_a_survey_s_month_times_it():
    (index,) = read("survey-month.csv").indices
    np.testing.assert_allclose(index.timing, (pd.read_csv(READING / "survey-month.csv").survey_month - 0.5) / 12)


def test_limits_give_the_errors():
    data = read("index-limits.csv")
    (index,) = data.indices
    assert index.se == approx(np.log(1.25) / 1.96, rel=0.01) and "taken to be at 95%" in said(data)
    assert read("index-limits.csv", se="none").indices[0].se is None


def test_rival_catches_stop_until_an_option_says_what_they_are():
    with pytest.raises(InputError, match="'Nominal'.*'GAM'.*rival histories"):
        fit("rival-catches")
    assert values(fit("rival-catches", catch="Nominal"))["msy"] == approx(92.84, abs=0.01)
    picked, confirmed = (
        fit("rival-catches", **one) for one in ({"catch": ["Nominal", "GAM"]}, {"confirm": "summed_catch"})
    )
    assert (confirmed.verdict, values(confirmed)) == ("ok", values(picked))


def test_a_caution_outlives_saving(tmp_path):
    estimation.fit(CLEAN.assign(note=[""] * 23 + ["incomplete"]), interval="wald", out=tmp_path / "run")
    assert "odd_value" in codes(estimation.fit(tmp_path / "run"))
    assert estimation.fit(tmp_path / "run", confirm="odd_value").verdict == "ok"


def test_an_active_fleet_s_blank_is_a_stop_that_names_the_cell():
    with pytest.raises(InputError, match=r"row 31, column 2 \('trawl'\)"):
        fit("blank-fleet.csv", catch=["trawl", "line"])


def test_an_error_cell_is_refused():
    with pytest.raises(InputError, match="row 11, column 3.*#DIV/0!"):
        read("error-cell.xlsx")


def test_a_stock_s_name_may_start_with_a_hash(tmp_path):
    summary = estimation.batch(READING / "hash-name.csv", out=tmp_path / "out", interval="wald", jobs=1).table
    assert len(summary) == 3 and "#1 bank" in summary.to_csv() and "failed" not in set(summary.verdict)


def test_spict_s_data_file():
    data = read("spict-data.txt")
    assert data.catch.sum() == 1930 and [index.name for index in data.indices] == ["2"]
    np.testing.assert_array_equal(data.indices[0].values, CLEAN["index"])


def test_a_pick_of_errors_is_used_and_stdevfac_otherwise_multiplies_sigma():
    table = pd.read_csv(READING / "spict-data-errors.txt")
    factors = table.stdevfac[table.fleet == 2].to_numpy()
    picks = {"year": "time_start", "catch": "1", "index": "2"}
    picked = read("spict-data-errors.txt", se="stdevfac", **picks).indices[0]
    assert (picked.se.tolist(), picked.stdevfac) == (factors.tolist(), None)

    factored = fit("spict-data-errors.txt", **picks)
    weighted = estimation.fit(CLEAN.assign(**{"weight:index": factors**-2.0}), interval="wald")
    assert values(factored) == approx(values(weighted), rel=1e-4)
    assert values(factored)["sigma"] != approx(values(fit("clean.csv"))["sigma"], rel=0.1)


@pytest.mark.slow
def test_two_files_are_joined_on_the_year(cli, tmp_path):
    files = sorted((READING / "two-files").iterdir())
    data = estimation.read(files[::-1])
    assert data.catch.sum() == 1930 and [index.name for index in data.indices] == ["IBTS1", "IBTS3"]
    assert data.to_csv() == read("two-files").to_csv() and not cautions(data)
    assert cli("fit", *files, "--interval", "wald", "--out", tmp_path / "run")[0] == 0
    (tmp_path / "two.toml").write_text(f"source = {[file.as_posix() for file in files]}", encoding="utf-8")
    assert (
        estimation.read(tmp_path / "two.toml").to_csv() == estimation.read(tmp_path / "run").to_csv() == data.to_csv()
    )


@pytest.mark.parametrize("name", ["quarters.csv", "year-and-quarter.csv"])
@pytest.mark.slow
def test_quarters_are_added_up_and_kept(name, tmp_path):
    data = read(name)
    np.testing.assert_allclose(data.catch, CLEAN.catch)
    assert set(data.indices[0].timing) == {0.25} and "quarters of 'catch' are added up" in said(data)
    assert (len(data.observed[0].time), set(data.observed[0].interval)) == (96, {0.25})
    first = estimation.fit(data, interval="wald", out=tmp_path / "run")
    assert estimation.read(tmp_path / "run").to_csv() == data.to_csv()
    assert values(estimation.fit(tmp_path / "run")) == values(first)

    table = pd.read_csv(READING / name)
    with pytest.raises(InputError, match="2001 lacks a quarter"):
        estimation.read(table.drop(22))
    short = estimation.read(table[:-1])
    assert short.years[-1] == 2018 and "catch of 2019, which lacks a quarter" in short.caveats()[0]["message"]


@pytest.mark.parametrize("stock", ["aaa.27.1", "bbb.27.2"])
def test_ices_sag(stock):
    data = read("ices-sag.csv", stock=stock)
    assert (data.name, data.catch.sum(), data.units["catch"]) == (stock, 2050, "tonnes")


def test_stocksmart_asks_which_stock_and_tells_a_survey_from_a_model_s_output():
    with pytest.raises(InputError, match="holds 2 stocks.*stock="):
        read("stocksmart.xlsx")
    north, south = (read("stocksmart.xlsx", stock=name) for name in ("Fish A - North", "Fish B - South"))
    assert north.catch.sum() == 1930
    assert "model_output" in cautions(south) - cautions(north)


@pytest.mark.slow
def test_aspic_7():
    seven = fit("aspic7.a7inp")
    assert values(seven)["msy"] == approx(values(fit("clean.csv", dynamics="continuous"))["msy"], rel=1e-4)
    assert (seven.settings["bounds"]["r"], seven.settings["seed"]) == ((0.004, 4), 1234)


def test_joined_words():
    assert [index.name for index in read("joined-words.csv").indices] == ["surveysummer", "surveyfall"]


def test_a_later_sheet_is_noted():
    assert "Read the sheet 'Data'" in said(read("later-sheet.xlsx"))


def test_a_mark_for_a_missing_value_is_suggested(cli, tmp_path):
    status, _, errors = cli("growth", READING / "minus-99.csv", "--out", tmp_path / "run")
    assert status == 2 and errors.rstrip().endswith("--missing -99")
    assert cli(*suggested(errors))[0] == 0
    assert len(pd.read_csv(tmp_path / "run" / "data.csv")) == 30


def test_an_exact_name_wins():
    result = estimation.recruitment(READING / "taf-summary.csv")
    assert "recruits from 'Rec'; spawners from 'SSB'" in result.input["notes"][0]
    assert "chosen_column" not in codes(result)


def test_the_lowestoft_format_is_named():
    with pytest.raises(InputError, match="Lowestoft.*Give a table"):
        read("lowestoft.txt")


@pytest.mark.parametrize("name", ["blank-fleet.csv", "error-cell.xlsx", "ices-sag.csv", "stocksmart.xlsx"])
def test_a_refusal_ends_with_a_command_that_works(cli, name):
    status, _, errors = cli("fit", READING / name, "--interval", "wald")
    assert status == 2 and cli(*suggested(errors))[0] == 0


ASPIC = {
    "w11": (1.623, 1.529, 129.1, 639.2),
    "w0101": (1.623, 1.529, 129.1, 639.2),
    "w1010": (1.623, 1.529, 129.1, 639.2),
    "w41": (1.833, 1.485, 130.3, 657.4),
    "w10": (1.956, 1.441, 131.2, 675.6),
    "morat": (1.604, 1.557, 127.9, 743.0),
    "cczero": (1.859, 2.254, 119.7, 607.8),
    "lav11p5": (6.636, 1.000, 126.8, 777.7),
    "eftmiss": (1.614, 1.515, 125.3, 580.2),
    "eftzm": (2.110, 1.550, 120.1, 650.7),
}


@pytest.mark.parametrize("name", ASPIC)
@pytest.mark.slow
def test_aspic_s_rules_give_its_answers(name, tmp_path):
    result = estimation.fit(CASES / "aspic" / f"{name}.inp", interval="wald", out=tmp_path / "run")
    objective, *estimates = ASPIC[name]
    assert result.objective["value"] == approx(objective, rel=1e-3)
    assert [values(result)[key] for key in ("b1_k", "msy", "K")] == approx(estimates, rel=2e-3)
    assert estimation.fit(tmp_path / "run").objective["value"] == approx(result.objective["value"], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "fault"),
    [("cezero", "a catch with no effort"), ("cezeroy", "effort with no catch"), ("cczz", "a CPUE of 0")],
)
def test_what_aspic_refuses_is_refused(name, fault):
    with pytest.raises(InputError, match=f"1990 has {fault}"):
        estimation.read(CASES / "aspic" / f"{name}.inp")
    assert "Dropped the CPUE" in said(estimation.read(CASES / "aspic" / f"{name}.inp", drop_nonpositive=True))


@pytest.mark.slow
def test_aspic_s_bootstrap_is_at_the_user_s_level():
    assert estimation.fit(CASES / "aspic" / "bot.inp").settings["level"] == 0.95


@pytest.mark.slow
def test_the_open_bound_on_b1_k_does_not_widen_its_prior():
    result = estimation.fit(CASES / "aspic" / "cczero.inp", method="mcmc", prior_only=True, ess=200)
    assert limits(result, "b1_k")[1] <= 1.2
