"""What would change the answer."""

import shutil

import numpy as np
import pytest
from pytest import approx

import estimation
from estimation import InputError
from estimation.reporting.markdown import markdown
from tests.helpers import simulate, values, with_indices

STOCK = with_indices(simulate(), 2)
QUICK = {"method": "ls", "peels": 0, "horizon": 1, "replicates": 200}


def table_of(result):
    return result.frame("sensitivity").set_index("scenario")


def assert_is(row, result):
    names = ["b_bmsy", "f_fmsy", "msy"]
    assert list(row[names]) == approx([values(result)[name] for name in names], rel=1e-3)


@pytest.mark.slow
def test_each_usual_line_is_the_fit_that_it_names():
    table = table_of(estimation.assess(STOCK, **QUICK))
    for name, options in {
        "As assessed": {},
        "Without s0": {"index": "index_s1"},
        "Fox's curve": {"model": "fox"},
        "The shape estimated": {"model": "pella"},
        "At 50% of K in 1980": {"fix": {"b1_k": 0.5}},
        "Creep of 2% a year": {"fix": {"creep": 0.02}},
    }.items():
        assert_is(table.loc[name], estimation.fit(STOCK, method="ls", **options))
    assert len(table) == 10 and "sensitivity" not in estimation.assess(STOCK, **QUICK, sensitivity=False).tables


@pytest.mark.parametrize("options", [{"condition": "effort"}, {"objective": "raw"}], ids=["effort", "raw"])
@pytest.mark.slow
def test_creep_under_other_likelihoods(options):
    data = simulate(sigma=0.05).drop(columns="truth")
    data = data.drop(columns="index" if "condition" in options else "effort")
    row = table_of(estimation.assess(data, **QUICK, **options)).loc["Creep of 1% a year"]
    assert_is(row, estimation.fit(data, method="ls", fix={"creep": 0.01}, **options))


@pytest.mark.parametrize("interim", [{}, {"interim_catch": 60}], ids=["by F", "by catch"])
@pytest.mark.slow
def test_altered_indices_stay_so_through_spicts_search_and_advice(interim):
    options = {"preset": "spict", "steps": 4, "peels": 0, "horizon": 1, **interim}
    data = with_indices(simulate(process=0.05), 2)
    table = table_of(estimation.assess(data, **options))
    crept = data.assign(**{name: data[name] * np.exp(-0.02 * np.arange(30)) for name in ("index_s0", "index_s1")})
    alike = {f"Without {name}": data.drop(columns=f"index_{name}") for name in ("s0", "s1")}
    for name, own in (alike | {"Creep of 2% a year": crept}).items():
        alone = estimation.assess(own, sensitivity=False, **options)
        assert_is(table.loc[name], alone)
        assert table.advice[name] == approx(alone.advice["ices"]["catch"], rel=2e-3)
    assert table.reliable.all()


@pytest.mark.slow
def test_a_prior_on_an_indexs_alpha_leaves_with_that_index():
    options = {"preset": "spict", "steps": 4}
    data = with_indices(simulate(process=0.05), 2)
    result = estimation.assess(data, peels=0, horizon=1, priors={"alpha.s0": "lognormal(1, 0.5)"}, **options)
    assert_is(table_of(result).loc["Without s0"], estimation.fit(data.drop(columns="index_s0"), **options))


def test_the_first_screen_names_what_changes_the_quadrant():
    data = simulate(sigma=0.05, rates=np.linspace(0.02, 0.2, 30)).drop(columns=["effort", "truth"])
    result = estimation.assess(data, **QUICK)
    table, first_screen = table_of(result), markdown(result).partition("## Catch options")[0]
    assert table.changes_quadrant.any() and not table.changes_quadrant.all()
    for name, row in table[table.reliable].iloc[1:].iterrows():
        assert (name in first_screen) == row.changes_quadrant == (row.quadrant != table.quadrant.iloc[0])


@pytest.mark.slow
def test_the_flexible_model_is_tried_without_its_priors_on_pressure():
    table = table_of(estimation.assess("example:albacore", peels=0, horizon=1, ess=500))
    assert {"Fox's curve", "Schaefer's curve", "No priors on fishing pressure"} <= set(table.index)
    assert table.b_bmsy["Creep of 2% a year"] < 0.85 * table.b_bmsy["As assessed"] and (table.failure == "").all()


@pytest.mark.slow
def test_the_users_scenarios_are_saved_and_rerun_without_their_files(tmp_path):
    (tmp_path / "in").mkdir()
    STOCK.assign(removals=2 * STOCK.catch).to_csv(tmp_path / "in" / "stock.csv", index=False)
    text = """
        ["Twice the <b>catch</b>"]
        catch = "removals"
        ["A slow stock"]
        fix.r = 0.2
        bounds.K = "100:"
        ["By MCMC"]
        method = "mcmc"
        model = "fox"
    """
    (tmp_path / "in" / "scenarios.toml").write_text(text, encoding="utf-8")
    options = QUICK | {"catch": "catch", "sensitivity": False, "scenarios": tmp_path / "in" / "scenarios.toml"}
    result = estimation.assess(tmp_path / "in" / "stock.csv", out=tmp_path / "out", **options)
    table = table_of(result)
    assert table.msy.iloc[1] == approx(2 * table.msy.iloc[0], rel=1e-3)
    assert_is(table.loc["A slow stock"], estimation.fit(STOCK, method="ls", fix={"r": 0.2}))
    assert "<b>catch" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    shutil.rmtree(tmp_path / "in")
    estimation.load(tmp_path / "out").save(tmp_path / "copy")
    assert list(table_of(estimation.assess(tmp_path / "copy" / "run.toml")).advice) == approx(list(table.advice))


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ({"a": {"modle": "fox"}}, "in 'a'.*modle"),
        ({"a": {"fix": {"r": -1}}}, "in 'a'.*above 0"),
        ({"a": 3}, "dict of the options"),
        ("no-such-file.toml", "no-such-file"),
    ],
)
def test_a_faulty_scenario_is_refused_by_name(scenarios, message):
    with pytest.raises(InputError, match=message):
        estimation.assess(STOCK, scenarios=scenarios)
