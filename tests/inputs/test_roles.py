"""Which column is read as what, where headers alone do not settle it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation import InputError
from tests.helpers import CASES, cautions, said

BASE = pd.read_csv(CASES / "base.csv")
YEAR, CATCH, INDEX = (BASE[name].to_numpy() for name in ("year", "catch", "index"))
RNG = np.random.default_rng(3)
OTHER, THIRD = (np.round(INDEX * RNG.uniform(lo, 1.6 * lo, 30), 2) for lo in (3, 7))
HAULS, SHARE = RNG.integers(30, 80, 30), RNG.uniform(0.3, 0.7, 30)
TRAWL = np.round(CATCH * SHARE, 1)
LINE = np.round(CATCH - TRAWL, 1)


def table(columns):
    return pd.DataFrame({"year": YEAR} | columns)


STOPS = ["chosen_column"]


def read_confirming(frame, codes):
    """The data, which are refused until these codes are confirmed."""
    if codes:
        with pytest.raises(InputError, match=f'confirm="{codes[0]}"'):
            estimation.read(frame)
    return estimation.read(frame, confirm=codes)


# The columns beside year and catch; the indices that are read; and what must first be confirmed.
INDICES = {
    "the four quarters of the compass": ({"cpue_NW": INDEX, "cpue_SE": OTHER}, ["cpue_NW", "cpue_SE"], []),
    "north and south": ({"cpue_n": INDEX, "cpue_s": OTHER}, ["cpue_n", "cpue_s"], []),
    "a second survey": ({"survey": INDEX, "survey_autumn": OTHER}, ["survey", "survey_autumn"], []),
    "numbered": ({"index": INDEX, "index2": OTHER}, ["index", "index2"], []),
    "quarters' surveys": ({"IBTS_quarter1": INDEX, "IBTS Q3": OTHER}, ["IBTS_quarter1", "IBTS Q3"], []),
    "rates": ({"cpue_n_per_haul": INDEX, "kg per tow survey": OTHER}, ["cpue_n_per_haul", "kg per tow survey"], []),
    "countries": ({"cpue_DE": INDEX, "cpue_UK": OTHER}, ["cpue_DE", "cpue_UK"], []),
    "joined to its n": ({"cpue": INDEX, "survey_nsets": HAULS}, ["cpue"], []),
    "a count by an unknown name": ({"cpue": INDEX, "survey_dips": HAULS}, ["cpue"], STOPS),
    "a mean and its n": ({"survey_n": HAULS, "survey_mean": INDEX}, ["survey_mean"], []),
    "brackets": ({"cpue (a)": INDEX, "cpue (b)": OTHER, "cpue (month)": 3}, ["cpue (a)", "cpue (b)"], []),
    "a climate index": ({"cpue": INDEX, "NAO index": SHARE - 0.5}, ["cpue"], []),
    "percentages": ({"cpue": INDEX, "cpue_cv": 40 * SHARE}, ["cpue"], []),
    "a lake": ({"Lake Superior cpue": INDEX}, ["Lake Superior cpue"], []),
    "a sample size": ({"cpue": INDEX, "n_survey_hauls": HAULS}, ["cpue"], []),
    "a biomass beside its month": ({"biomass": INDEX, "survey_month": 7}, ["biomass"], []),
    "years under any name": ({"cpue": INDEX, "index_b": YEAR + 0.5}, ["cpue"], []),
    "a constant": ({"cpue": INDEX, "survey": 1}, ["cpue"], []),
    "months under any name": ({"cpue": INDEX, "survey": HAULS % 2 + 7}, ["cpue"], STOPS),
    "nominal and standardised": ({"cpue_nominal": OTHER, "cpue_std": INDEX}, ["cpue_std"], []),
    "a scaled copy": ({"cpue": INDEX, "cpue_scaled": INDEX / INDEX.mean()}, ["cpue"], []),
    "a copy by another name": ({"cpue": INDEX, "survey": 2 * INDEX}, ["cpue"], []),
    "strata and their total": (
        {"survey_north": INDEX, "survey_south": OTHER, "survey_total": INDEX + OTHER},
        ["survey_total"],
        [],
    ),
    "a survey's effort": ({"cpue": INDEX, "survey_effort": OTHER}, ["cpue"], []),
    "effort, and a survey's depth": ({"effort": CATCH / INDEX, "survey_depth": HAULS}, ["cpue"], []),
    "a quota": ({"cpue": INDEX, "catch_quota": 1.3 * CATCH, "catch_cumulative": CATCH.cumsum()}, ["cpue"], []),
    "the year of a report": ({"report_year": YEAR + 1, "cpue": INDEX}, ["cpue"], []),
    "recruits": ({"cpue": INDEX, "Recruitment index": OTHER, "Age 0 survey": THIRD}, ["cpue"], []),
    "a catch limit": ({"cpue": INDEX, "catch limit": 1.3 * CATCH, "ABC": OTHER}, ["cpue"], []),
    "a sample's catch and effort": ({"sample catch": TRAWL, "sample effort": TRAWL / INDEX}, ["cpue sample"], []),
    "another vessel": ({"cpue": INDEX, "vessel": ["old"] * 15 + ["new"] * 15}, ["cpue"], ["chosen_rows"]),
    "errors joined to a name": ({"cpue": INDEX, "bac": OTHER, "sebac": 0.2}, ["cpue", "bac"], []),
    "the year of the assessment": ({"cpue": INDEX, "AssessmentYear": 2020}, ["cpue"], []),
}


@pytest.mark.parametrize("case", INDICES)
def test_which_columns_are_indices(case):
    columns, names, expected = INDICES[case]
    data = read_confirming(table({"catch": CATCH} | columns), expected)
    assert [index.name for index in data.indices] == names and not cautions(data)
    np.testing.assert_allclose(data.catch, CATCH)
    np.testing.assert_allclose(data.indices[0].values, columns.get(names[0], INDEX))


CATCHES = {
    "fleets and their total": ({"catch_trawl": TRAWL, "catch_line": LINE, "catch_all": CATCH}, []),
    "a rounded total": ({"catch a": np.round(TRAWL), "catch b": np.round(LINE), "catch": CATCH}, []),
    "landings and discards": ({"landings": TRAWL, "discards": LINE, "catch": CATCH}, []),
    "a subtotal": (
        {"catch a": TRAWL / 2, "catch b": TRAWL / 2, "catch ab": TRAWL, "catch c": LINE, "yield": CATCH},
        [],
    ),
    "discards left out": ({"landings": CATCH, "discards": LINE}, STOPS),
    "a larger total": ({"catch": CATCH, "foreign": LINE, "total": CATCH + LINE}, STOPS),
    "an exact name": ({"catch_foreign": LINE, "catch": CATCH}, STOPS),
    "numbers beside weight": ({"catch_number": HAULS, "catch_weight": CATCH}, []),
    "quarters across": ({f"Q{i}": CATCH * i / 10 for i in (1, 2, 3, 4)} | {"Total": CATCH}, []),
}


@pytest.mark.parametrize("case", CATCHES)
def test_nothing_is_counted_twice(case):
    columns, expected = CATCHES[case]
    data = read_confirming(table(columns | {"index": INDEX}), expected)
    np.testing.assert_allclose(data.catch, CATCH)


def test_a_total_is_not_added_to_its_parts_even_when_picked():
    frame = table({"trawl": TRAWL, "line": LINE, "all": CATCH, "index": INDEX})
    with pytest.raises(InputError, match=r"(?s)same fish twice.*catch=\['all'\]"):
        estimation.read(frame, catch=["trawl", "all"])


def test_a_refusal_says_what_each_column_seems_to_be():
    frame = table({"trawl": TRAWL, "line": LINE, "cpue": INDEX, "cpue_n": HAULS, "port": "x"})
    with pytest.raises(
        InputError, match=r"(?s)'cpue'\): an index.*'cpue_n'\): a sample size.*text.*\['trawl', 'line'\]"
    ):
        estimation.read(frame)


def test_errors_go_to_their_own_series():
    columns = {"catch": CATCH, "catch_cv": 0.05, "cpue": INDEX, "survey": OTHER, "survey (cv)": 0.3, "se_cpue": 0.2}
    data = read_confirming(table(columns | {"ssb": THIRD, "ssb_sd": 9}), STOPS)
    assert [index.se[0] for index in data.indices] == approx([0.2, np.sqrt(np.log(1.09))])
    assert data.observed[0].se == approx(np.sqrt(np.log(1.0025))) and not cautions(data)


def test_limits_of_either_shape_and_level_give_the_same_error():
    normal = {"cpue_lower": INDEX * (1 - 1.96 * 0.2), "cpue_upper": INDEX * (1 + 1.96 * 0.2)}
    lognormal = {"lci90": INDEX / np.exp(1.645 * 0.198), "uci90": INDEX * np.exp(1.645 * 0.198)}
    for limits in (normal, lognormal):
        assert estimation.read(table({"catch": CATCH, "cpue": INDEX} | limits)).indices[0].se == approx(0.198, abs=2e-4)


def test_errors_that_follow_the_index_stop_until_their_scale_is_given():
    frame = table({"catch": CATCH, "cpue": INDEX, "se": 0.1 * INDEX * (0.9 + 0.2 * SHARE)})
    assert read_confirming(frame, ["error_scale"]).indices[0].se == approx(frame.se)
    assert estimation.read(frame, se_scale="natural").indices[0].se == approx(0.1, rel=0.06)


def test_tables_side_by_side_have_their_own_years():
    frame = table(
        {"catch": CATCH, "Year ": np.r_[YEAR[10:], [np.nan] * 10], "survey": np.r_[INDEX[10:], [np.nan] * 10]}
    )
    data = estimation.read(frame)
    np.testing.assert_array_equal(data.indices[0].values, np.r_[[np.nan] * 10, INDEX[10:]])
    assert not cautions(data)


def test_an_index_may_be_longer_than_the_catch():
    frame = pd.DataFrame({"timeC": YEAR, "obsC": CATCH, "timeI": YEAR + 0.5, "obsI": INDEX})
    frame.loc[20:, ["timeC", "obsC"]] = np.nan
    data = estimation.read(frame)
    assert (len(data.years), len(data.observed[1].time), cautions(data)) == (20, 30, {"dropped_values"})


def test_a_survey_s_date_times_it():
    data = estimation.read(table({"catch": CATCH, "survey": INDEX, "survey_date": [f"{one}-10-15" for one in YEAR]}))
    assert data.indices[0].timing == approx(9.5 / 12)


@pytest.mark.parametrize("form", ["{}-{:02}-01", "{}-{:02}"])
def test_months_are_added_up_and_their_index_values_averaged(form):
    dates = [form.format(year, month) for year in YEAR for month in range(1, 13)]
    frame = pd.DataFrame(
        {"date": dates, "catch": np.repeat(CATCH / 12, 12), "cpue": np.outer(INDEX, [2, 0.5] * 6).ravel()}
    )
    data = estimation.read(frame)
    np.testing.assert_allclose([data.catch, data.indices[0].values], [CATCH, INDEX])
    assert "Their geometric mean is fitted" in said(data)


def test_a_run_of_nines_stops_until_it_is_named():
    frame = table({"catch": CATCH, "cpue": np.r_[INDEX[:-1], 999]})
    assert read_confirming(frame, ["odd_value"]).indices[0].values[-1] == 999
    assert np.isnan(estimation.read(frame, missing=999).indices[0].values[-1])


def write(folder, **tables):
    for name, frame in tables.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    return [folder / f"{name}.csv" for name in tables]


def test_files_that_head_their_series_alike_are_told_apart_by_name(tmp_path):
    files = write(
        tmp_path,
        landings=table({"tonnes": CATCH}),
        spring=table({"index": INDEX, "cv": 0.2, "month": 4})[5:],
        autumn=table({"index": OTHER})[::-2],
    )
    data = estimation.read(files)
    assert [(index.name, np.isfinite(index.values).sum()) for index in data.indices] == [("spring", 25), ("autumn", 15)]
    assert data.indices[0].timing[-1] == approx(3.5 / 12) and data.indices[1].se is None and not cautions(data)
    assert estimation.read(files, index="autumn:index").indices[0].values[-1] == OTHER[-1]
    with pytest.raises(InputError, match="Write FILE:COLUMN"):
        estimation.read(files, index="index")


def test_a_survey_s_file_may_be_long_and_have_its_own_catch(tmp_path):
    surveys = pd.concat(
        table({"survey": name, "catch": HAULS * k, "effort": HAULS, "cpue": index, "se": 0.1 * k})
        for k, (name, index) in enumerate((("north", INDEX), ("south", OTHER)), 1)
    )
    data = estimation.read(write(tmp_path, catch=table({"total": CATCH}), surveys=surveys))
    assert [(one.values[0], one.se[0]) for one in data.indices] == [(INDEX[0], 0.1), (OTHER[0], 0.2)]
    assert data.catch.tolist() == CATCH.tolist() and data.effort is None


def test_effort_may_have_a_file_and_frames_may_be_listed(tmp_path):
    catch, effort = table({"catch": CATCH}), table({"effort": CATCH / INDEX})
    for source in (write(tmp_path, catch=catch, effort=effort.rename(columns={"effort": "kW"})), [catch, effort]):
        np.testing.assert_allclose(estimation.read(source).indices[0].values, INDEX)


def test_a_file_of_indices_keeps_names_that_look_like_qualifiers(tmp_path):
    write(tmp_path, catch=table({"catch": CATCH}), cpue=table({"CV_LL": INDEX, "N": OTHER, "SE_GN": THIRD}))
    assert [index.name for index in estimation.read(tmp_path).indices] == ["CV_LL", "N", "SE_GN"]


def test_a_file_that_gives_nothing_is_counted(tmp_path):
    files = write(tmp_path, stock=BASE, extra=table({"survey_depth": HAULS}))
    assert "Tables in which nothing is used: 1." in estimation.read(files).notes


def test_a_stock_is_picked_in_every_file(tmp_path):
    def both(name, series):
        return pd.concat([table({"stock": "a", name: 2 * series}), table({"stock": "b", name: series})])

    data = estimation.read(write(tmp_path, catch=both("catch", CATCH), cpue=both("cpue", INDEX)), stock="b")
    assert (data.name, data.catch[0], data.indices[0].values[0]) == ("b", CATCH[0], INDEX[0])


def test_tables_one_under_another_are_picked_by_their_rows(tmp_path):
    first, second = (one.to_csv(index=False) for one in (BASE, BASE.assign(catch=2 * CATCH)))
    (tmp_path / "two.csv").write_text(f"{first}\n{second}", encoding="utf-8")
    with pytest.raises(InputError, match='holds 2 tables.*rows="2:31"'):
        estimation.read(tmp_path / "two.csv")
    data = [estimation.read(tmp_path / "two.csv", rows=rows) for rows in ("2:31", "33:", "34:")]
    assert [one.catch[0] / CATCH[0] for one in data] == [1, 2, 2] and "Only rows 2 to 31" in said(data[0])


def test_a_separator_too_many_is_a_stop(tmp_path):
    (tmp_path / "a.csv").write_text(BASE.to_csv(index=False) + "2020,1,234,\n", encoding="utf-8")
    with pytest.raises(InputError, match="row 32: there are more values than headings"):
        estimation.read(tmp_path / "a.csv")


def test_a_time_of_year_that_is_missing_is_the_mean_and_one_that_is_no_time_is_refused():
    months = [4, 6] * 14 + [5, ""]
    assert estimation.read(table({"catch": CATCH, "cpue": INDEX, "cpue_month": months})).indices[0].timing[
        -1
    ] == approx(0.375)
    with pytest.raises(InputError, match="row 30, column 4.*'soon' is not a time"):
        estimation.read(table({"catch": CATCH, "cpue": INDEX, "year.cpue": [*(YEAR[:-1] + 0.5), "soon"]}))


def test_spict_s_file_and_exports_may_be_saved_otherwise():
    spict, ram = (pd.read_csv(CASES / "reading" / name) for name in ("spict-data.txt", "ram-long.csv"))
    turned = spict.astype(float).astype(str).iloc[:, ::-1]
    assert estimation.read(turned).to_csv() == estimation.read(spict).to_csv()
    ram.loc[0, "stockid"] = "aaa"
    assert estimation.read(ram).catch.sum() == 1930
