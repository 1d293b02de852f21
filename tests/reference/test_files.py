import numpy as np
import pytest

import estimation
from estimation import InputError
from estimation.inputs.catches.may_be_missing import MayBeMissing
from estimation.inputs.stocks.gathering import read_stocks
from estimation.options.reading import Picks


def notes(data):
    return " ".join(data.notes)


def test_files_that_read_as_they_are(reference):
    snapper, haddock, prawn, trip = (
        estimation.read(reference / "as-saved" / name)
        for name in ("goldband-snapper.csv", "Had.Data.csv", "RRP.csv", "onewaytrip0.xlsx")
    )
    assert (snapper.years[0], snapper.years[-1], snapper.catch[0], snapper.effort[0]) == (1989, 2019, 4.07, 136)
    assert "last row is marked as incomplete" in notes(snapper)
    assert [int(np.argmax(np.isfinite(index.values))) for index in haddock.indices] == [2, 10]
    assert "header is in row 11" in notes(prawn) and "Not used: 'Geom', 'Vessel' and 'Records'" in notes(prawn)
    assert (prawn.indices[0].values[1], prawn.indices[0].se[1], len(prawn.indices)) == (0.8842, 0.038, 1)
    assert trip.effort is not None and "Read the sheet 'onewaytrip0' alone" in notes(trip)


def test_cavala_s_totals_are_read_in_place_of_its_fleets(reference):
    path = reference / "as-saved" / "cavala_cabo_verde.csv"
    data = estimation.read(path)
    assert data.to_csv() == estimation.read(path, catch=6, effort=7).to_csv()
    assert data.catch[0] == 165.696
    assert list(data.years[np.isnan(data.effort)]) == [2013]


def test_baltic_cod_s_two_files_give_what_spict_was_given(reference):
    data = estimation.read(sorted((reference / "as-saved").glob("EBcod*")))
    spict = estimation.read(reference / "spict" / "data" / "ebcod-quarterly.csv")
    np.testing.assert_allclose(data.observed[0].value, 1000 * spict.observed[0].value)
    np.testing.assert_allclose(data.indices[0].timing, spict.indices[2].timing, atol=0.01)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("EBcod_catch_by_Quarter.csv", "no index or effort.*Q1 to Q4.*a catch"),
        ("zander.csv", "many rows a year.*Month, Station and Gear"),
    ],
)
def test_files_that_cannot_be_fitted_say_why(reference, name, message):
    with pytest.raises(InputError, match=message):
        estimation.read(reference / "as-saved" / name)


@pytest.mark.slow
def test_jabba_folders(reference):
    with pytest.raises(InputError, match="'Nominal'.*'GAM'.*'EUROPA'.*rival histories"):
        estimation.read(reference / "jabba" / "BSH_IOTC")
    shark = estimation.read(reference / "jabba" / "BSH_IOTC", catch="GAM")
    swordfish, fleets = (estimation.read(reference / "jabba" / name) for name in ("SWO_SA", "SWOss3"))
    assert [index.name for index in shark.indices if index.se is None] == ["JPN_LL2"]
    assert shark.catch[0] == 142.2
    assert len(swordfish.indices) == 8 and all(index.se is not None for index in swordfish.indices)
    assert fleets.catch[1] == 1445 + 911 + 1290
    for data in (shark, swordfish, fleets):
        assert estimation.fit(data, method="mcmc", preset="jabba", ess=300).diagnostics["converged"]


def test_the_bigeye_folder_is_the_bigeye_table(reference):
    folder, table = (
        estimation.fit(reference / path, replicates=100).table for path in ("jabba/iccat_bet", "series/bigeye.csv")
    )
    assert list(folder.index) == list(table.index)
    np.testing.assert_allclose(folder.estimate, table.estimate, rtol=1e-4)


def test_cmsy_windows_and_priors(reference, tmp_path):
    names = ["Acadian redfish - Gulf of Maine / Georges Bank", "Aequ_ope_Celtic", "Bore_sai_Kara"]
    options = {
        "stocks": reference / "cmsy" / "Train_ID_9e.csv",
        "model": "schaefer",
        "method": "mcmc",
        "ess": 300,
        "jobs": 1,
    }
    summary = estimation.batch(
        reference / "cmsy" / "Train_Catch_9e.csv", stock=names, out=tmp_path / "out", **options
    ).table
    assert summary.verdict.iloc[2] == "failed" and "no index or effort" in summary.message.iloc[2]
    redfish, scallop = (estimation.load(tmp_path / "out" / folder) for folder in summary.folder[:2])
    assert redfish.input["years"] == (1950, 1995)
    assert redfish.settings["priors"] == {"r": "resilience(Low)", "b1_k": "range(0.3, 0.4)"}
    assert scallop.settings["priors"]["r"] == "range(0.37, 0.842)"


@pytest.mark.parametrize(
    ("path", "count", "stopping"),
    [
        ("ram/stocks.csv", 187, {"PANCHCSCH", "JCSQUIDJPNWR"}),
        ("surveys/stocks.csv", 46, set()),
        ("cmsy/Train_Catch_9e.csv", 404, set()),
    ],
)
def test_real_series_pass_the_checks_of_the_values(reference, path, count, stopping):
    """PANCHCSCH has two years of catch in another unit."""
    stocks, _ = read_stocks(reference / path, Picks(drop_nonpositive=True))
    stopped = set()
    for name in stocks.parts:
        try:
            stocks.record(name, MayBeMissing(no_index=True))
        except InputError:
            stopped.add(name)
    assert (len(stocks.parts), stopped) == (count, stopping)
