"""Agencies' real files, checked against what pandas and openpyxl find in them."""

import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import estimation
from tests.helpers import cautions, suggested

SAG, SMART, HUMBOLDT = (
    "StockAssessmentGraphs.csv",
    "Assessment_TimeSeries_Data_Part_4.xlsx",
    "dat_pelagics_humboldt.xlsx",
)


def assert_holds(data, catch, *indices):
    """Each series is by year. An index counts in the years of catch only."""
    catch = catch.dropna().sort_index()
    assert (data.years.tolist(), data.catch.sum()) == (catch.index.tolist(), approx(catch.sum()))
    for index, expected in zip(data.indices, indices, strict=True):
        np.testing.assert_allclose(index.values, expected.reindex(catch.index).astype(float))


@pytest.mark.parametrize(("name", "count"), [("Cod.NS.Data.csv", 2), ("Sol.7fg.Data.csv", 4)])
def test_times_beside_indices(reference, name, count):
    data, table = (
        estimation.read(reference / "agency" / name),
        pd.read_csv(reference / "agency" / name, index_col="year"),
    )
    assert_holds(data, table.catch, *(table[f"index{i + 1}"] for i in range(count)))
    for number, index in enumerate(data.indices, 1):
        assert (0 if index.timing is None else np.nanmean(index.timing)) == (table[f"year.index{number}"] % 1).mean()
    assert not cautions(data)


def test_mako(reference):
    path = reference / "agency" / "mako-spict-data.txt"
    fleets = [rows for _, rows in pd.read_csv(path, comment="#", index_col="time_start").groupby("fleet")]
    data = estimation.read(path)
    assert_holds(data, *(rows.obs for rows in fleets))
    np.testing.assert_allclose(data.indices[1].stdevfac, fleets[2].stdevfac.reindex(data.years))


def test_humboldt(reference):
    path = reference / "agency" / HUMBOLDT
    table = pd.read_excel(path, nrows=22, index_col=0, engine="openpyxl").replace(0, np.nan)
    for options in ({"rows": "2:23"}, {"stock": "Sardina Austral Los Lagos"}):
        assert_holds(estimation.read(path, drop_nonpositive=True, **options), *(table.iloc[:, i] for i in range(3)))
    with pytest.raises(estimation.InputError, match="header, which does not cover"):
        estimation.read(path, stock="Anchoveta Centro Norte", drop_nonpositive=True)


@pytest.mark.filterwarnings("ignore:Workbook contains no default style")
def test_stocksmart(reference):
    path = reference / "agency" / SMART
    columns = list(openpyxl.load_workbook(path).worksheets[0].iter_cols(values_only=True))
    series = {(one[0], one[2]): pd.to_numeric(pd.Series(one[5:], columns[1][5:])).rename(int) for one in columns[2:]}
    for stock, modelled in (("Swordfish - Eastern Pacific", True), ("Winter flounder - Gulf of Maine", False)):
        data = estimation.read(path, stock=stock)
        assert_holds(data, series[stock, "Catch"], series[stock, "Abundance"])
        assert ("model_output" in cautions(data)) == modelled


@pytest.mark.slow
def test_every_stock_of_the_sag_export_has_a_row(reference, tmp_path):
    path = reference / "agency" / SAG
    with path.open(encoding="utf-8", newline="") as stream:
        table = pd.DataFrame(csv.DictReader(stream)).query("Purpose == 'Advice'")
    out = tmp_path / "out"
    summary = estimation.batch(path, out=out, interval="wald", jobs=1).table
    assert set(summary.index) == set(table.FishStock)
    fitted = summary[summary.verdict != "failed"]
    assert len(fitted) > 140
    for stock, row in fitted.iterrows():
        own = table[table.FishStock == stock]
        numbers = own.set_index(own.Year.astype(int)).apply(pd.to_numeric, errors="coerce")
        saved = pd.read_csv(out / row.folder / "data.csv", index_col="year")
        assert any(
            saved.catch.sum() == approx(numbers[name].sum()) for name in ("Catches", "Landings", "OfficialLandings")
        )
        index = next(name for name in saved if name.startswith("index:"))
        np.testing.assert_allclose(saved[index], numbers[index[6:]].reindex(saved.index))
        surveyed = index == "index:StockSize" and "index" in own.StockSizeDescription.iloc[0]
        assert ("another assessment's output" in row.message) != surveyed
        assert surveyed or row.verdict != "ok"


@pytest.mark.parametrize("name", [SAG, SMART, HUMBOLDT])
@pytest.mark.slow
def test_the_command_that_a_refusal_suggests_works(reference, cli, name):
    status, _, errors = cli("fit", reference / "agency" / name, "--interval", "wald")
    assert status == 2 and cli(*suggested(errors))[0] == 0


@pytest.mark.slow
def test_jabba_adds_next_to_nothing_to_errors_that_are_supplied(reference):
    result = estimation.fit(reference / "jabba" / "SWO_SA", method="mcmc", preset="jabba", ess=3000)
    assert (result.draws["b_bmsy"] < 1).mean() == approx(0.24, abs=0.035)


@pytest.mark.slow
def test_a_stock_with_next_to_no_growth_gets_a_verdict(reference):
    source = reference / "surveys" / "stocks.csv"
    result = estimation.fit(source, stock="Spiny dogfish - Pacific Coast", model="pella", replicates=100)
    assert result.verdict == "unreliable" and result.estimates["msy"].estimate is None
