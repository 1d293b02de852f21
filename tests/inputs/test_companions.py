"""Columns that only accompany a series never change the estimates in silence."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import estimation
from tests.helpers import CASES, said

CLEAN = pd.read_csv(CASES / "base.csv")
YEARS, CATCH, INDEX = (CLEAN[name].to_numpy() for name in ("year", "catch", "index"))

# By language: the year, the catch, names for the index, and then the words for each kind of companion.
WORDS = {
    "English": {
        "year": "Year", "catch": ["catch", "Landings"], "index": ["index", "CPUE", "survey", "Survey biomass"],
        "time": ["year", "date", "time"], "month": ["month", "mon"], "total": ["total"], "fleets": ["trawl", "line"],
        "limits": [("lo", "hi"), ("lower", "upper"), ("LCL", "UCL"), ("L95", "U95"), ("q2.5", "q97.5"), ("lb", "ub")],
        "count": ["n", "N hauls", "sample size", "stations", "nobs", "trips"],
        "other": ["depth", "temperature", "vessel id", "gadget"],
    },
    "Spanish": {
        "year": "Año", "catch": ["Captura", "desembarque"], "index": ["Índice", "CPUE", "crucero"],
        "time": ["año", "fecha"], "month": ["mes"], "total": ["total"], "fleets": ["arrastre", "palangre"],
        "limits": [("inf", "sup"), ("límite inferior", "límite superior"), ("LI", "LS"), ("mín", "máx")],
        "count": ["n", "número de lances", "muestras", "caladas"], "other": ["profundidad", "temperatura", "cosa"],
    },
    "Portuguese": {
        "year": "Ano", "catch": ["Capturas", "Desembarques"], "index": ["Índice", "cpue", "cruzeiro"],
        "time": ["ano", "data"], "month": ["mês"], "total": ["total", "soma"], "fleets": ["arrasto", "espinhel"],
        "limits": [("inferior", "superior"), ("IC inf", "IC sup"), ("baixo", "alto")],
        "count": ["n", "amostras", "número de lanços"], "other": ["profundidade", "coisa"],
    },
    "French": {
        "year": "Année", "catch": ["Captures", "Débarquements"], "index": ["Indice", "PUE", "campagne"],
        "time": ["année", "date"], "month": ["mois"], "total": ["totale", "somme"], "fleets": ["chalut", "ligne"],
        "limits": [("borne inf", "borne sup"), ("inférieure", "supérieure"), ("bas", "haut")],
        "count": ["nb", "nombre de traits", "échantillons"], "other": ["profondeur", "truc"],
    },
}  # fmt: skip
KINDS = ("time", "month", "limits", "count", "other", "fleets", "catch limits")


@st.composite
def tables(draw):
    """A clean table with companions, in any order; the name of its index; and the timing that the companions give."""
    words = WORDS[draw(st.sampled_from(list(WORDS)))]
    rng = np.random.default_rng(draw(st.integers(0, 99)))

    def word(kind):
        return draw(st.sampled_from(words[kind]))

    def of(series, qualifier):
        return draw(st.sampled_from(["{}_{}", "{} {}", "{1}.{0}", "{1} {0}"])).format(series, qualifier)

    catch, index = word("catch"), word("index")
    columns, timings = {catch: CATCH, index: INDEX}, []
    for kind in draw(st.sets(st.sampled_from(KINDS), min_size=1, max_size=4)):
        if kind == "time":
            columns[of(index, word("time"))] = YEARS + 0.75
            timings.append(0.75)
        elif kind == "month":
            months = rng.integers(6, 9, len(YEARS))
            columns[of(index, word("month"))] = months
            timings.append((months - 0.5) / 12)
        elif kind in ("limits", "catch limits"):
            name, centre = (index, INDEX) if kind == "limits" else (catch, CATCH)
            (low, high), spread = word("limits"), rng.uniform(1.1, 1.4, len(YEARS))
            columns |= {of(name, low): np.round(centre / spread, 2), of(name, high): np.round(centre * spread, 2)}
        elif kind == "count":
            columns[of(index, word("count"))] = rng.integers(20, 90, len(YEARS))
        elif kind == "other":
            columns[of(index, word("other"))] = np.round(rng.uniform(5, 150, len(YEARS)), 1)
        else:
            first = np.round(CATCH * rng.uniform(0.3, 0.7, len(YEARS)), 1)
            fleets = [of(catch, fleet) for fleet in words["fleets"]]
            columns |= dict(zip(fleets, (first, np.round(CATCH - first, 1)), strict=True))
            if draw(st.booleans()):
                columns[of(catch, word("total"))] = columns.pop(catch)
    order = draw(st.permutations(sorted(columns)))
    return pd.DataFrame({words["year"]: YEARS} | {name: columns[name] for name in order}), index, timings


@settings(max_examples=400)
@given(tables())
@pytest.mark.slow
def test_companions_leave_the_data_as_they_are_or_stop(drawn):
    table, name, timings = drawn
    try:
        data = estimation.read(table)
    except estimation.InputError as stop:
        assert any(word in str(stop) for word in ("gadget", "cosa", "coisa", "truc", "caladas")), stop
        data = estimation.read(table, confirm="chosen_column")
    np.testing.assert_allclose(data.catch, CATCH)
    (index,) = data.indices
    assert index.name == name and index.values.tolist() == INDEX.tolist()
    assert index.se is None or "come from its limits" in said(data)
    assert (index.timing is not None) == bool(timings)
    if timings:
        assert any(np.allclose(index.timing, timing) for timing in timings)
        assert f"time of '{name}' from" in said(data) or f"'{name}' is timed by" in said(data)


def test_a_companion_that_follows_the_index_under_an_unknown_word_is_a_stop():
    table = CLEAN.assign(index_gadget=np.round(INDEX * np.random.default_rng(1).uniform(0.8, 1.2, len(INDEX)), 2))
    with pytest.raises(estimation.InputError, match="'index_gadget'"):
        estimation.read(table)


def test_a_gears_catch_is_not_taken_for_a_limit_of_the_total():
    trawl = np.round(CATCH * np.random.default_rng(0).uniform(0.3, 0.7, len(YEARS)), 1)
    columns = {"chalut": trawl, "haut": 1.3 * CATCH + YEARS % 3, "ligne": CATCH - trawl, "bas": 0.8 * CATCH - YEARS % 3}
    table = {"Année": YEARS, "Captures": CATCH, "Indice": INDEX}
    data = estimation.read(pd.DataFrame(table | {f"Captures_{name}": values for name, values in columns.items()}))
    assert data.catch == pytest.approx(CATCH)
    assert [share.name for share in data.shares] == ["Captures_chalut", "Captures_ligne"]


def test_a_variance_is_the_square_of_an_error():
    table = pd.DataFrame({"year": YEARS, "catch": CATCH, "index": INDEX, "index_variance": 0.04 + 0.01 * (YEARS % 3)})
    assert estimation.read(table, se_scale="log").indices[0].se == pytest.approx(np.sqrt(table["index_variance"]))
