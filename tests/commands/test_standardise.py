"""`standardise`: its models, its reading, its secrecy, and its result as the data of a fit."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import estimation
from estimation.reporting.markdown import markdown
from estimation.studies.calibration.fleets import simulated_fleet
from tests.helpers import codes, offered, save_bare

CATCH = "catch (kg)"
QUICK = {"model": "schaefer", "method": "ls", "interval": "wald", "fix": {"r": 0.3}}


def fleet(seed=0, **design):
    return simulated_fleet(np.random.default_rng(seed), **{"records": 900, "vessels": 18, "years": 6} | design)


@pytest.fixture(scope="module")
def trips():
    return fleet(errors="lognormal").records


@pytest.fixture(scope="module")
def clean(trips):
    return estimation.standardise(trips).frame()


def same(found, wanted):
    pd.testing.assert_frame_equal(found.frame(), wanted, rtol=1e-6)
    return True


@pytest.mark.parametrize("family", ["lognormal", "delta-gamma", "negative-binomial"])
def test_the_index_and_its_errors_are_statsmodels(family):
    table = fleet(errors="negative-binomial" if family == "negative-binomial" else "lognormal").records
    found = estimation.standardise(table, family=family)
    table = table.assign(catch=table[CATCH], rate=table[CATCH] / table.hours)
    terms = "~ 0 + C(year) + C(month) + area + vessel"
    if family == "lognormal":
        model = smf.ols(f"np.log(rate) {terms}", table)
    elif family == "delta-gamma":
        model = smf.glm(f"rate {terms}", table, family=sm.families.Gamma(sm.families.links.Log()))
    else:
        counts = sm.families.NegativeBinomial(alpha=1 / found.diagnostics["models"][""]["theta"])
        model = smf.glm(f"catch {terms}", table, family=counts, exposure=table.hours)
    fit = model.fit()
    centred = fit.t_test(np.pad(np.eye(6) - 1 / 6, ((0, 0), (0, len(fit.params) - 6))))
    assert np.log(found.frame()["index"]).tolist() == pytest.approx(centred.effect, abs=1e-4)
    assert found.frame().se.tolist() == pytest.approx(centred.sd, rel=1e-4)


def trend(logs):
    return np.polyfit(np.linspace(0, 1, len(logs)), logs, 1)[0]


@pytest.mark.parametrize("errors", ["lognormal", "delta-lognormal", "delta-gamma", "tweedie", "negative-binomial"])
def test_it_picks_the_family_and_finds_the_trend_that_the_nominal_rate_misses(errors):
    records, truth = fleet(errors=errors, records=4000, years=10)
    found = estimation.standardise(records)
    table = found.frame()
    assert found.diagnostics["models"][""]["family"] == errors
    assert (np.abs(np.log(table["index"]) - truth) < 4 * table.se).all()
    assert trend(np.log(table.nominal)) - trend(truth) > 0.6


def test_no_model_sees_a_gain_that_all_vessels_share():
    plain, creeping = (estimation.standardise(fleet(errors="lognormal", creep=one).records) for one in (0, 0.1))
    assert trend(np.log(creeping.frame()["index"] / plain.frame()["index"])) == pytest.approx(0.5, abs=1e-3)
    assert creeping.verdict == "ok"


def test_a_smooth_takes_out_a_drift_in_depth(trips, clean):
    depth = np.random.default_rng(1).uniform(20, 100, len(trips)) + 15 * (trips.year - 2001)
    deeper = trips.assign(depth=depth, **{CATCH: trips[CATCH] * np.exp(-(((depth - 60) / 80) ** 2))})
    assert estimation.standardise(deeper).frame()["index"].tolist() == pytest.approx(clean["index"].tolist(), rel=0.15)
    assert estimation.standardise(deeper.drop(columns="depth")).frame()["index"][0] > 1.25 * clean["index"][0]


def test_areas_that_go_their_own_ways_are_found(trips):
    apart = trips.assign(**{CATCH: trips[CATCH] * np.exp(0.4 * (trips.year - 2003) * (trips.area == "south"))})
    assert "year_by_area" in codes(estimation.standardise(apart))
    assert "year_by_area" not in codes(estimation.standardise(trips))


def test_filters_and_the_core_fleet_leave_the_catch_whole_and_count_every_record(trips, clean):
    found = estimation.standardise(trips, where="area=South", core=(2, 3))
    assert found.frame().catch.tolist() == clean.catch.tolist()
    assert found.frame("left_out").records.sum() + found.diagnostics["models"][""]["records"] == len(trips)
    south = trips[trips.area == "south"]
    core = south.groupby("vessel").filter(lambda one: (one.year.value_counts() >= 3).sum() >= 2)
    assert found.frame()["index"].tolist() == pytest.approx(estimation.standardise(core).frame()["index"].tolist())


def test_each_gear_has_its_own_index(trips):
    table = trips.assign(gear=np.resize(["net", "line"], len(trips)))
    found = estimation.standardise(table, by="gear")
    alone = estimation.standardise(table[table.gear == "net"]).frame()
    assert found.frame()["index.net"].tolist() == pytest.approx(alone["index"].tolist())
    assert [one.name for one in estimation.read(found).indices] == ["line CPUE", "net CPUE"]


def dated(trips, form):
    days = pd.to_datetime(trips[["year", "month"]].assign(day=1 + trips.index % 28))
    return trips.drop(columns=["year", "month"]).assign(date=days.dt.strftime(form) if form else days)


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%Y-%m-%d", "%d %b %Y", "%Y%m%d", None])
def test_dates_give_the_year_and_the_month(trips, clean, form):
    assert same(estimation.standardise(dated(trips, form)), clean)


def test_a_fishing_year_needs_to_know_the_day_from_the_month(trips):
    table = trips.drop(columns=["year", "month"]).assign(
        date="05/" + trips.month.astype(str) + "/" + trips.year.astype(str)
    )
    with pytest.raises(estimation.InputError, match="day-first or month-first"):
        estimation.standardise(table, season_starts=7)
    found = estimation.standardise(table, season_starts=7, dates="day-first").frame()
    assert found.catch.tolist() == pytest.approx(trips.groupby(trips.year - (trips.month < 7))[CATCH].sum().tolist())


AS_SAVED = {
    "semicolons": lambda table: table.to_csv(sep=";", decimal=",", index=False),
    "title and total": lambda table: "Logbook\n\n" + table.to_csv(index=False) + "\nTotal,,,,9999,99\n",
    "vessels respelt": lambda table: table.assign(
        vessel=table.vessel.where(table.index % 2 == 0, table.vessel.str.upper().str.replace(" ", "-"))
    ).to_csv(index=False),
    "subtotals": lambda table: table.to_csv(index=False) + "2001,,Total,,5000,900\n",
    "areas respelt": lambda table: table.assign(
        area=table.area.where(table.index % 2 == 0, table.area.str.title() + ".")
    ).to_csv(index=False),
    "a cpue": lambda table: table.assign(CPUE=table[CATCH] / table.hours).to_csv(index=False),
}


@pytest.mark.parametrize("name", AS_SAVED)
def test_a_file_as_people_save_it(trips, clean, name, tmp_path):
    (tmp_path / "trips.csv").write_text(AS_SAVED[name](trips), encoding="utf-8")
    assert same(estimation.standardise(tmp_path / "trips.csv"), clean)


def test_a_workbook_and_several_files(trips, clean, tmp_path):
    trips[:400].to_excel(tmp_path / "early.xlsx", index=False)
    trips[400:].iloc[:, ::-1].to_csv(tmp_path / "late.csv", index=False)
    assert same(estimation.standardise(tmp_path / "early.xlsx", tmp_path / "late.csv"), clean)


def changed(trips, column, value, rows=(500,)):
    return trips.assign(**{column: trips[column].astype(object).mask(trips.index.isin(rows), value)})


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("hours", "#DIV/0!", "row 502.*hours.*#DIV/0!"),
        (CATCH, "lots", "row 502.*not a number"),
        (CATCH, -999, "row 502.*negative"),
        ("year", "soon", "row 502.*no year"),
    ],
)
def test_a_bad_cell_is_named(trips, column, value, cause, tmp_path):
    changed(trips, column, value).to_csv(tmp_path / "trips.csv", index=False)
    with pytest.raises(estimation.InputError, match=cause):
        estimation.standardise(tmp_path / "trips.csv")


@pytest.mark.parametrize("effort", [0, -3, 99_999, None])
def test_an_impossible_effort_leaves_the_index_and_its_catch_stays(trips, clean, effort):
    found = estimation.standardise(changed(trips, "hours", effort))
    assert found.frame().catch.tolist() == clean.catch.tolist()
    assert found.frame()["index"].tolist() == pytest.approx(
        estimation.standardise(trips.drop(500)).frame()["index"].tolist()
    )


def test_repeated_rows_stop_it_until_the_user_says(trips, clean):
    twice = pd.concat([trips, trips[:100]])
    with pytest.raises(estimation.InputError, match="100 rows are repeated"):
        estimation.standardise(twice)
    assert same(estimation.standardise(twice, repeats="drop"), clean)


def test_a_slip_a_stray_year_and_a_part_year_are_seen(trips, clean):
    assert "odd_value" in codes(estimation.standardise(changed(trips, CATCH, 1e6)))
    stray = estimation.standardise(changed(trips, "year", 2026)).frame().dropna(subset="index")
    assert stray["index"].tolist() == pytest.approx(clean["index"].tolist(), rel=0.02)
    assert "part_year" in codes(estimation.standardise(trips.query("year < 2006 or month < 7")))
    assert estimation.standardise(trips).verdict == "ok"


def test_years_of_only_zeros_of_no_zeros_and_of_no_records():
    table = fleet().records.query(f"year != 2004 and (year != 2005 or `{CATCH}` > 0)")
    found = estimation.standardise(table.assign(**{CATCH: table[CATCH] * (table.year != 2002)}), family="delta-gamma")
    series = found.frame().set_index("year")
    assert {"only_zeros", "years_missing"} <= codes(found) and found.verdict == "caution"
    assert series["index"].isna()[[2002, 2004]].all() and series.catch[2002] == 0 and np.isnan(series.catch[2004])
    assert series.se.dropna().between(0.03, 0.3).sum() == 4


def test_it_reruns_from_its_settings_and_the_records(trips, tmp_path):
    first = estimation.standardise(trips, factor="area", family="delta-gamma")
    save_bare(first, tmp_path / "index")
    assert same(estimation.standardise(tmp_path / "index", trips), first.frame())
    with pytest.raises(estimation.InputError, match="holds no records"):
        estimation.standardise(tmp_path / "index")


def test_the_result_is_data_with_its_errors_and_warnings(trips, clean, tmp_path):
    found = estimation.standardise(changed(trips, "hours", 99_999))
    data = estimation.read(found)
    assert data.catch.tolist() == pytest.approx(clean.catch.tolist())
    assert data.indices[0].se.tolist() == pytest.approx(found.frame().se.tolist())
    assert "impossible_effort" in codes(estimation.fit(found, **QUICK))
    pd.DataFrame({"year": clean.year, "landings": 7 * clean.catch}).to_csv(tmp_path / "whole.csv", index=False)
    assert estimation.read([found, tmp_path / "whole.csv"]).catch.tolist() == pytest.approx((7 * clean.catch).tolist())


@pytest.mark.parametrize("form", [None, "%d/%m/%Y"])
def test_assess_offers_the_two_commands(trips, form, tmp_path, cli):
    (dated(trips, form) if form else trips).to_csv(tmp_path / "trips.csv", index=False)
    status, _, errors = cli("assess", tmp_path / "trips.csv")
    assert status == 2 and "Boat" not in errors
    assert [one[:2] for one in offered(errors)] == [["standardise", str(tmp_path / "trips.csv")], ["assess", "index"]]


def test_inspect_and_compare_take_it_even_if_every_catch_is_confidential():
    found = estimation.standardise(fleet(vessels=2).records)
    assert "No year's catch can be shown" in markdown(estimation.inspect(found))
    assert list(estimation.compare(found, **QUICK | {"model": ["schaefer", "fox"]}).models) == ["schaefer", "fox"]


def contents(folder):
    """Of every file, and of every part of a workbook or a Word document."""
    for path in (one for one in folder.rglob("*") if one.is_file()):
        yield path.name, path.read_bytes()
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as archive:
                yield from ((path.name, archive.read(name)) for name in archive.namelist())


def holding(folder, *texts):
    return {name for name, content in contents(folder) for text in texts if text.encode() in content}


@pytest.mark.slow
def test_no_output_holds_a_vessel_a_record_or_a_total_of_two_vessels(tmp_path, cli):
    table = fleet(years=12, records=1500).records.replace({"Boat 9": "Zqxplanted"})
    table = table.assign(skipper=table.vessel + " Yvwplanted")
    table = table[(table.year != 2006) | table.vessel.isin(["Zqxplanted", "Boat 8"])].reset_index(drop=True)
    table.loc[0, CATCH] = 13.57924
    table.loc[table.year == 2006, CATCH] *= 876.5432 / table[CATCH][table.year == 2006].sum()
    table.to_csv(tmp_path / "trips.csv", index=False)
    secrets = ("Zqxplanted", "Yvwplanted", "Boat ", "13.5792", "876.543")
    some = [word for name in table.vessel.unique() for word in ("--where", f"vessel={name}")]
    runs = [
        ("standardise", tmp_path / "trips.csv", *some, "--factor", "skipper", "--out", tmp_path / "out" / "index"),
        ("assess", tmp_path / "out" / "index", "--ess", "200", "--peels", "1", "--out", tmp_path / "out" / "advice"),
        ("standardise", tmp_path / "trips.csv", "--by", "vessel"),
        ("standardise", tmp_path / "trips.csv", "--where", "vessel=Zq"),
        ("standardise", tmp_path / "trips.csv", "--catch", "vessel"),
    ]
    for arguments, wanted in zip(runs, (0, 0, 2, 2, 2), strict=True):
        status, *printed = cli(*arguments)
        assert status == wanted and not [one for one in secrets if one in "".join(printed)]
    assert not holding(tmp_path / "out", *secrets[:4])
    assert holding(tmp_path / "out", secrets[4]) == {"CONFIDENTIAL-catch.csv", "data.csv"}
    assert (tmp_path / "out" / "advice" / "data.csv").read_text(encoding="utf-8").startswith("# CONFIDENTIAL")
    assert holding(tmp_path / "out", "Standardised index") >= {"report.docx", "tables.xlsx", "report.html"}
    again = estimation.fit(tmp_path / "out" / "advice", ess=200).frame().set_index("year")
    assert np.isnan(again.catch[2006]) and again.catch.count() == 11


@pytest.mark.slow
def test_a_confidential_last_catch_is_in_no_part_of_the_advice():
    table = fleet(years=12, records=1500, vessels=2).records
    found = estimation.assess(estimation.standardise(table), ess=200, peels=0, sensitivity=False)
    last = table[CATCH][table.year == 2012].sum()
    assert found.advice["recommended"]["catch"] > 0
    assert f"{last:.3f}"[:-1] not in found.to_json() + markdown(found).replace(",", "")


@pytest.mark.slow
def test_update_takes_next_years_logbook():
    table = fleet(years=12, records=1500).records
    old = estimation.assess(estimation.standardise(table, years=":2011"), ess=300, peels=0, sensitivity=False)
    new = estimation.update(old, estimation.standardise(table))
    assert new.frame().dropna(subset="catch").year.max() == 2012
