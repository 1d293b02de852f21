"""Whatever is added to a clean table, the reading is the right one or a stop that names the addition."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import estimation
from estimation import InputError
from tests.helpers import CASES

CLEAN = pd.read_csv(CASES / "base.csv")
YEARS, CATCH, INDEX = (CLEAN[name].to_numpy() for name in ("year", "catch", "index"))
KINDS = ("removal", "survey", "group", "limit", "total", "total row", "weather", "footnote")

# The clean table's headers, and then a header or a label for each kind of addition.
LANGUAGES = {
    "English": ("Year Catch CPUE", "Discards|recreational", "Kestrel|Acoustic", "Area|Species|Lake", "CPUE upper",
                "Total", "Total|Mean", "SST|Air temperature", "Source: the ministry"),
    "Spanish": ("Año Captura CPUE", "Descartes|Pesca recreativa", "Pelacus|Biomasa", "Zona|Especie", "CPUE sup",
                "Total", "Total|Promedio", "Temperatura|Lluvia", "Fuente: el ministerio"),
    "French": ("Année Captures Indice", "Rejets|Plaisance", "Pelgas|Abondance", "Secteur|Espèce", "Indice sup",
               "Totale", "Total|Moyenne", "Salinité|Température", "Source : le ministère"),
    "unknown": ("year catch index", "Heitto|Vapaa-ajan", "Kaiku|Trooli", "Alue|Laji", "Yläraja",
                "Yhteensä", "Yhteensä|Keskiarvo", "Lämpö|Sade", "Lähde: ministeriö"),
}  # fmt: skip


def added(kind, name, table, rng):
    """The table with an addition, the total catch and the number of indices that it then has, and what names it."""
    noise = np.exp(rng.normal(0, rng.choice([0.0, 0.05, 0.3]), len(YEARS)))
    catch = table.columns[1]
    if kind == "removal":
        more = np.round(CATCH * rng.choice([0.05, 0.3, 2.0]) * noise, 2)
        return table.assign(**{name: more}), (CATCH + more).sum(), 1, name
    if kind == "survey":
        survey = np.round(INDEX * rng.choice([0.1, 7.0, 900.0]) * noise * rng.uniform(0.9, 1.1, len(YEARS)), 2)
        return table.assign(**{name: np.where(rng.choice([0, 2005]) > YEARS, np.nan, survey)}), CATCH.sum(), 2, name
    if kind == "group":
        other = table.assign(**{catch: np.round(0.6 * CATCH * noise, 1), table.columns[2]: np.round(INDEX * noise, 2)})
        return pd.concat([table.assign(**{name: "A"}), other.assign(**{name: "B"})]), None, None, name
    if kind in ("total row", "footnote"):
        numbers = {"footnote": [None, None], "total row": [CATCH.sum(), None]}[kind]
        numbers = [CATCH.mean(), INDEX.mean()] if name in ("Mean", "Promedio", "Moyenne", "Keskiarvo") else numbers
        row = pd.DataFrame([[name, *numbers]], columns=table.columns, dtype=object)
        return pd.concat([table.astype(object), row]), CATCH.sum(), 1, name
    column = {
        "limit": INDEX * 1.3 * np.maximum(noise, 0.9),
        "total": CATCH,
        "weather": 14 + rng.normal(0, 1, len(YEARS)),
    }
    return table.assign(**{name: np.round(column[kind], 2)}), CATCH.sum(), 1, name


def outcome(language, kind, seed, folder):
    """'read' or 'stopped', if the reader did right."""
    rng, (headers, *names) = np.random.default_rng(seed), LANGUAGES[language]
    clean = CLEAN.set_axis(headers.split(), axis=1)
    table, total, indices, name = added(kind, rng.choice(names[KINDS.index(kind)].split("|")), clean, rng)
    order = rng.permutation(len(table.columns)) if rng.random() < 0.5 and len(table.columns) > 3 else slice(None)
    table.iloc[:, order].to_csv(folder / "stock.csv", index=False, sep=rng.choice([",", ";", "\t"]))
    try:
        data = estimation.read(folder / "stock.csv")
    except InputError as stop:
        assert name in str(stop).partition("\n")[0]
        for way in getattr(stop, "ways", ()) if total else ():
            assert_right(estimation.read(folder / "stock.csv", **way.options), total, indices)
        return "stopped"
    assert_right(data, total, indices)
    return "read"


def assert_right(data, total, indices):
    assert (data.years.tolist(), len(data.indices)) == (YEARS.tolist(), indices)
    assert data.catch.sum() == pytest.approx(total)
    assert any(np.array_equal(index.values, INDEX) for index in data.indices)


@settings(max_examples=600)
@given(st.sampled_from(list(LANGUAGES)), st.sampled_from(KINDS), st.integers(0, 10_000))
def test_an_addition_gives_the_right_data_or_a_stop_that_names_it(tmp_path, language, kind, seed):
    assert outcome(language, kind, seed, tmp_path) in ("read", "stopped")


@pytest.mark.parametrize("language", ["English", "Spanish", "French"])
@pytest.mark.parametrize("kind", ["limit", "total", "total row", "weather", "footnote"])
def test_a_harmless_addition_in_a_known_language_does_not_stop(tmp_path, language, kind):
    assert {outcome(language, kind, seed, tmp_path) for seed in range(6)} == {"read"}


def test_the_property_fails_for_a_reader_that_passes_over_what_it_does_not_know(tmp_path, monkeypatch):
    monkeypatch.setattr("estimation.inputs.catches.reading.on_leftovers", lambda *_: [])
    with pytest.raises(AssertionError):
        outcome("English", "removal", 0, tmp_path)


def test_the_record_says_what_each_column_is_and_why():
    table = CLEAN.rename(columns={"catch": "Landings (t)"}).assign(SST=np.linspace(9, 11, 30), note="x")
    (record,) = estimation.read(table, years="1995:").reading
    assert (record.rows, record.skipped) == (25, {"outside the chosen years": 5})
    assert [(one.header, one.role, one.time, one.unit) for one in record.columns[:3]] == [
        ("year", "year", "", ""),
        ("Landings (t)", "catch", "1995 to 2019", "t"),
        ("index", "index", "1995 to 2019", ""),
    ]
    assert [(one.role, one.why[:11]) for one in record.columns[3:]] == [("unused", "the weather"), ("unused", "text")]


def changed(column, years, factor):
    return CLEAN.assign(**{column: CLEAN[column] * np.where(np.isin(YEARS, years), factor, 1)})


@pytest.mark.parametrize("column", ["catch", "index"])
@pytest.mark.parametrize("factor", [10, 100, 1000, 0.1, 0.001])
@pytest.mark.parametrize("year", [1995, 2010])
def test_a_slip_of_a_power_of_ten_stops(column, factor, year):
    with pytest.raises(InputError, match=f"'{column}'.* in {year} is about"):
        estimation.read(changed(column, [year], factor))


@pytest.mark.parametrize(("column", "factor"), [("catch", 1000), ("catch", 1e-3), ("index", 100), ("index", 1e-3)])
def test_a_change_of_unit_stops(column, factor):
    with pytest.raises(InputError, match=f"'{column}'.* in 2008 follows"):
        estimation.read(changed(column, range(2008, 2020), factor))


REAL = {
    "a boom": changed("catch", [2005], 4),
    "a lasting boom": changed("catch", range(2005, 2020), 10),
    "a collapse": changed("catch", range(2010, 2020), 0.01),
    "a collapse of the stock": changed("index", range(2010, 2020), 0.1),
    "a closure": changed("catch", range(2005, 2009), 0),
    "a closure with a survey": changed("catch", range(2016, 2020), 0),
    "a boom in catch and effort": changed("catch", [2005], 10).eval("effort = catch / index").drop(columns="index"),
}


@pytest.mark.parametrize("case", REAL)
def test_what_real_stocks_do_passes(case):
    assert estimation.read(REAL[case]).catch == pytest.approx(REAL[case].catch)


def test_an_index_that_only_follows_the_catch_stops_unless_the_effort_is_constant():
    with pytest.raises(InputError, match="catch times a constant"):
        estimation.read(CLEAN.assign(index=CATCH / 12))
    assert len(estimation.read(CLEAN.assign(index=CATCH / 12, effort=12)).indices) == 1


def test_years_take_several_spans():
    data = estimation.read(CLEAN, years="1992:2000,2003,2010:")
    assert data.years.tolist() == list(range(1992, 2020)) and data.catch == pytest.approx(CATCH[2:])
    assert data.years[np.isfinite(data.indices[0].values)].tolist() == [*range(1992, 2001), 2003, *range(2010, 2020)]
    assert estimation.read(CLEAN, years=[(1992, 2000), 2003, (2010, None)]).to_csv() == data.to_csv()
    points = estimation.recruitment("example:simulated-recruits", years=":10,21:", interval="wald").frame("points")
    assert points.year.tolist() == [*range(1, 11), *range(21, 31)]


QUICK = {
    "fit": ("albacore", {"interval": "wald"}),
    "mortality": ("hunt-creek", {"interval": "wald", "count_cv": 0}),
    "recruitment": ("simulated-recruits", {"interval": "wald"}),
    "growth": ("simulated-growth", {"interval": "wald"}),
    "regulations": ("au-sable", {"noise": "none"}),
}


@pytest.mark.parametrize("command", QUICK)
def test_stock_and_where_mean_the_same_under_every_command(command, tmp_path):
    (example, options), run = QUICK[command], getattr(estimation, command)
    estimation.examples(example, out=tmp_path)
    one = pd.read_csv(tmp_path / f"{example}.csv", comment="#")
    other = one.assign(**{one.columns[-1]: 2 * one.iloc[:, -1]})
    both, expected = pd.concat([other.assign(stock="south"), one.assign(stock="north")]), run(one, **options)
    for picks in ({"stock": "North"}, {"where": {"stock": "north"}}):
        assert run(both, **picks, **options).input["sha256"] == expected.input["sha256"]
    with pytest.raises(InputError, match="no stock 'east'"):
        run(both, stock="east", **options)
    if command == "growth":
        assert "k.female south" in run(both, **options).estimates
    else:
        with pytest.raises(InputError, match="'south' and 'north'"):
            run(both, **options)


def test_a_pick_among_parameters():
    assert estimation.mixed("example:trout-whitefish", stock=["whitefish", "trout"]).input["reading"][0]["rows"] == 2
    msy = estimation.tradeoff("example:trout-whitefish", stock="trout").estimates["msy"].estimate
    assert msy == pytest.approx(0.7 * 700 / 4)
