"""Made-up files that were misread in silence, or refused with a wrong offer. Each stands for a kind of fault."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation import InputError
from tests.helpers import CASES, offered, values

FAULTS = CASES / "faults"
BASE = estimation.read(CASES / "base.csv")


def read(name, **options):
    return estimation.read(FAULTS / name, **options)


def msy(name, **options):
    return values(estimation.fit(FAULTS / name, interval="wald", **options))["msy"]


def ways_on(command, name, match, **options):
    """The options of each way on that a stop offers."""
    with pytest.raises(InputError, match=match) as stop:
        command(FAULTS / name, **options)
    return [way.options for way in getattr(stop.value, "ways", ())]


def assert_the_usual(data, indices, total=4364):
    assert (data.years[0], data.years[-1], data.catch.sum()) == (2004, 2019, approx(total))
    assert [index.name for index in data.indices] == indices


@pytest.mark.parametrize(
    ("name", "cause", "ways"),
    [
        ("catch-slip.csv", "142,600 in 2002 is about 1,000 times larger", []),
        ("unit-change.csv", "in 2000 follows 147,400 in 1999.*change of unit", []),
        ("zero-future.csv", "in 2005, 2006 and 2007 the catch is 0", [{"years": ":2004"}]),
        ("one-comma.csv", "row 14, column 3.*'4,238'", []),
        ("days-as-index.csv", "'RNdays'", []),
        ("climate-columns.csv", "'B_kt'.*'air_pressure'.: the weather", []),
    ],
)
def test_a_stop_names_its_cause_and_offers_nothing_wrong(name, cause, ways):
    assert ways_on(estimation.assess, name, cause) == ways


def test_a_confirmed_value_is_used_and_its_saved_run_does_not_ask_again(tmp_path):
    options = {"confirm": "odd_value", "interval": "wald", "replicates": 100}
    first = estimation.fit(FAULTS / "zero-future.csv", out=tmp_path / "run", **options)
    assert "You confirmed: read 2005, 2006 and 2007 as a closure." in first.input["notes"]
    assert values(estimation.fit(tmp_path / "run")) == values(first)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("yield-per-ha.csv", 99.83),
        ("captura-only.csv", 9983),
        ("years-two-digit.csv", 9983),
        ("years-90-91.csv", 9983),
        ("open-water.csv", 99.83),
    ],
)
def test_files_that_give_the_clean_file_s_answer(name, expected):
    data = read(name)
    assert (data.years.tolist(), len(data.indices)) == (BASE.years.tolist(), 1)
    assert msy(name) == approx(expected, rel=5e-4)


@pytest.mark.parametrize("form", ["{0}/{1}", "{0}年", "{0}-{2}"])
def test_other_spellings_of_a_year(form):
    years = [form.format(year, (year + 1) % 10, year + 1) for year in BASE.years]
    data = estimation.read({"year": years, "catch": BASE.catch, "index": BASE.indices[0].values})
    assert data.to_csv() == BASE.to_csv()


def test_a_stray_space_far_down_a_sheet():
    assert len(read("stray-space.xlsx").years) == 30


def test_a_second_removal_stops_the_run_until_it_is_added():
    (way,) = ways_on(estimation.fit, "recreational.csv", "'recreational'.*more of the catch")
    assert read("recreational.csv", **way).catch == approx(BASE.catch)
    with pytest.raises(InputError, match="'recreational'"):
        read("recreational.csv", index="index")
    discards = pd.read_csv(FAULTS / "recreational.csv").rename(columns={"recreational": "Discards (t)"})
    with pytest.raises(InputError, match="'Discards"):
        estimation.read(discards)


def test_surveys_with_names_of_their_own():
    (way,) = ways_on(estimation.fit, "named-surveys.csv", "'kestrel'.*'nwbank'")
    assert_the_usual(read("named-surveys.csv", **way), ["lpue", "kestrel", "nwbank"])
    assert_the_usual(read("named-surveys.csv", index="kestrel"), ["kestrel"])


@pytest.mark.parametrize(
    ("name", "options", "indices", "with_errors"),
    [
        ("survey-with-se.csv", {}, ["CPUE", "Bac"], True),
        ("weight-and-number.csv", {}, ["IBTS_Kg_30mn"], False),
        ("two-sources", {}, ["1", "2"], False),
        ("mean-low-upp.csv", {}, ["Mean"], True),
        ("stocks-across", {"stock": "Grey bream"}, ["Grey bream"], False),
        ("many-species", {"catch": "line-kg.csv:81000", "effort": "line-days.csv:81000"}, ["cpue"], False),
        ("fleet-codes", {}, ["2", "3", "4"], True),
        ("settings-beside", {}, ["LINE"], True),
        ("sections.csv", {}, ["cpue"], False),
        ("fields-down.csv", {}, ["Abundance index"], True),
    ],
)
def test_layouts(name, options, indices, with_errors):
    data = read(name, **options)
    assert_the_usual(data, indices)
    assert [index.se is not None for index in data.indices] == [with_errors] * len(indices)


def test_errors_in_the_index_s_units():
    (way,) = ways_on(estimation.fit, "sd-in-units.csv", "'cpue_sd'.*units")
    assert way == {"se_scale": "natural"} and msy("sd-in-units.csv", **way) == approx(274, abs=0.5)


def test_each_gear_has_its_own_cpue():
    data, table = read("two-gears.csv"), pd.read_csv(FAULTS / "two-gears.csv")
    assert data.catch.sum() == approx(2761.5)
    for index, gear in zip(data.indices, ("Trap", "Gillnet"), strict=True):
        np.testing.assert_allclose(index.values, table[f"{gear} catch"] / table[f"{gear} effort"])
    (picked,) = read("two-gears.csv", catch=["Trap catch", "Gillnet catch"], effort="Trap effort").indices
    np.testing.assert_allclose(picked.values, data.indices[0].values)


def test_an_offer_is_tried_as_far_as_the_fit(cli):
    status, _, errors = cli("fit", FAULTS / "short-survey", "--interval", "wald")
    (offer,) = offered(errors)
    assert status == 2 and cli(*offer)[0] == 0


def test_four_rows_a_year_are_quarters():
    assert_the_usual(read("unlabelled-quarters"), ["index"], 2657.6)


def test_districts_can_be_added_up():
    (way,) = ways_on(estimation.fit, "districts.csv", "'district'.*separate stocks")
    assert_the_usual(read("districts.csv", **way), ["cpue N", "cpue M", "cpue S"])
    assert read("districts.csv", stock="N").catch.sum() == 4364 / 2


def test_a_batch_of_stocks_that_have_a_column_each(tmp_path):
    summary = estimation.batch(FAULTS / "stocks-across", interval="wald", jobs=1, out=tmp_path / "out").table
    assert pd.read_csv(tmp_path / "out" / summary.folder["Rock whelk"] / "data.csv").catch.sum() == 1169
    assert ways_on(estimation.read, "stocks-across", "may be separate stocks") == []


def test_a_sheet_for_each_series():
    data = read("sheet-per-series.xlsx")
    assert (len(data.observed[0].time), set(data.observed[0].interval)) == (64, {0.25})
    assert [set(index.timing) for index in data.indices] == [{4.5 / 12}]


@pytest.mark.parametrize(
    "heading", ["Year-class", "YearClass", "Brood year", "Year of birth", "Clase anual", "Jahrgang"]
)
def test_a_header_that_means_a_cohort(heading):
    table = pd.read_csv(FAULTS / "year-class.csv").rename(columns={"Year-class": heading})
    result = estimation.mortality(table, count_cv=0, interval="wald", replicates=100)
    assert values(result)["beta.0"] == approx(2.15e-5, rel=5e-3)


def test_a_header_that_could_mean_a_cohort_or_a_year():
    with pytest.raises(InputError, match="'Rocznik'.*year of the count or the year class"):
        estimation.mortality(pd.read_csv(FAULTS / "year-class.csv").rename(columns={"Year-class": "Rocznik"}))


def ricker(name, **options):
    return values(estimation.recruitment(FAULTS / name, model="ricker", correlation="none", interval="wald", **options))


def test_recruits_of_a_stated_age():
    (way,) = ways_on(estimation.recruitment, "recruits-age3.csv", "of age 3")
    assert way == {"lag": 3} and ricker("recruits-age3.csv", spr0=1, **way)["s_msy"] == approx(556, abs=0.5)


@pytest.mark.parametrize("name", ["two-rivers.csv", "stock-names.csv", "id-as-spawners.csv"])
def test_two_rivers_get_a_fit_each(name):
    ways = ways_on(estimation.recruitment, name, "'Alder' and 'Birch'")
    assert [ricker(name, **way)["s_msy"] for way in ways] == approx([835, 4787], abs=0.5)


def test_returns_per_spawner_are_multiplied_by_the_spawners():
    table = pd.read_csv(FAULTS / "return-per-spawner.csv")
    points = estimation.recruitment(table, interval="wald").frame("points")
    np.testing.assert_allclose(points.recruits, table.spawners * table["Return per spawner"])


def test_a_summary_under_the_table():
    found = ricker("summary-under-table.csv")
    assert (found["a"], found["b"]) == approx((4.1438, 3.4763e-5), rel=1e-4)


def grown(name, **options):
    return estimation.growth(FAULTS / name, errors="normal", interval="wald", **options)


def test_each_sex_has_its_own_curve(cli):
    found = values(grown("two-sexes.csv"))
    assert (found["l_inf.F"], found["l_inf.M"]) == approx((47.88, 35.11), abs=0.01)
    assert values(grown("two-sexes.csv", where="sex=m"))["l_inf"] == approx(35.11, abs=0.01)
    assert values(grown("two-sexes.csv", where=["sex=M", "sex=F"])) == found
    assert values(grown("two-sexes.csv", group="none"))["l_inf"] == approx(52.9, abs=0.05)


def test_groups_under_a_header_that_is_not_known():
    table = pd.read_csv(FAULTS / "two-sexes.csv").rename(columns={"sex": "płeć"})
    with pytest.raises(InputError, match="(?s)'płeć'.*differ in size at age.*group='płeć'"):
        estimation.growth(table)
    alike = table[table["płeć"] == "F"].assign(reader=list("ab" * 14)[:27])
    assert "l_inf" in estimation.growth(alike, interval="wald").estimates


def test_ages_in_months():
    assert values(grown("age-months.csv", group="none"))["k"] == approx(0.25, abs=0.02)
    with pytest.raises(InputError, match="do not look like years"):
        estimation.growth(pd.read_csv(FAULTS / "age-months.csv").rename(columns={"age (months)": "age"}))


def test_rows_of_means_are_no_fish():
    assert values(grown("growth-mean-sd.csv", group="none"))["k"] == approx(0.262, abs=5e-4)
    unlabelled = pd.read_csv(FAULTS / "growth-mean-sd.csv").drop(columns="sex")
    assert len(estimation.growth(unlabelled, interval="wald").frame("points")) == 80


def test_growth_s_stops():
    assert ways_on(estimation.growth, "length-slip.csv", "row 24.*about 10 times larger") == []
    assert ways_on(estimation.growth, "length-frequency.csv", "growth needs the age") == []


def test_ages_across_the_top():
    result = grown("weights-across.csv")
    assert len(result.frame("points")) == 84 and "w_inf" in result.estimates


def test_a_life_table_s_maturity():
    prior = f"lifetable({FAULTS / 'life-table-maturity.csv'})"
    result = estimation.fit("example:albacore", model="schaefer", method="mcmc", priors={"r": prior}, ess=200)
    assert result.settings["priors"]["r"].startswith("lognormal(0.0358")
    assert str(FAULTS) not in result.to_json()


def yield_of(source, limit):
    return estimation.regulations(source, F=0.7, size_limit=limit).frame("scenarios")["yield"][0]


def test_a_life_table_s_other_columns_and_units():
    expected = yield_of("example:au-sable", 229)
    assert expected == approx(33_000, rel=0.05)
    assert yield_of(FAULTS / "life-pmat.csv", 229) == approx(expected)
    in_cm = pd.read_csv(FAULTS / "life-cm.csv")
    assert yield_of(in_cm, 22.9) == approx(expected, rel=2e-3)
    assert yield_of(in_cm.drop(columns="weight (g)"), 22.9) == approx(expected)
    assert yield_of(in_cm.assign(**{"weight (g)": 2 * in_cm["weight (g)"]}), 22.9) == approx(2 * expected, rel=2e-3)
    with pytest.raises(InputError, match="'ripe'"):
        yield_of(in_cm.rename(columns={"mature (%)": "ripe"}), 22.9)
