"""Any bytes give data or an InputError, and input past a limit is refused."""

from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import estimation
from benchmarks.oversized import OVERSIZED
from estimation import InputError
from estimation.options.reading import GUESSES
from tests.fuzzing import READERS, check

PIECES = st.sampled_from(
    [
        b"",
        b",",
        b";",
        b"\n",
        b'"',
        b"\t",
        b" ",
        b"-",
        b".",
        b"0",
        b"9999",
        b"1e99",
        b"#",
        b"NA",
        b"\xff",
        b"\x00",
        b"year",
        b"Total",
        b"stock",
    ]
) | st.binary(max_size=6)


@pytest.mark.parametrize("name", READERS)
@settings(max_examples=100)
@given(st.data())
@pytest.mark.slow
def test_damaged_files_give_data_or_an_input_error(tmp_path, name, data):
    samples = READERS[name][1]
    content = data.draw(st.sampled_from(samples) | st.binary(max_size=60))
    for _ in range(data.draw(st.integers(0, 4))):
        at = data.draw(st.integers(0, len(content)))
        content = content[:at] + data.draw(PIECES) + content[at + data.draw(st.sampled_from([0, 1, 3, 12, 10_000])) :]
    check(name, content, tmp_path)


def test_a_long_table_whose_values_are_text_is_refused(tmp_path):
    rows = "series,time,value\ncatch,1,high\ncatch,1,low\ncatch,2,high\ncatch,2,low\n"
    (tmp_path / "long.csv").write_text(rows, encoding="utf-8")
    with pytest.raises(InputError, match="value"):
        estimation.read(tmp_path / "long.csv")


@settings(max_examples=100)
@given(
    st.lists(st.tuples(st.floats(1e-6, 1e9), st.floats(1e-9, 1e6)), min_size=3, max_size=8),
    st.text(min_size=1, max_size=12),
)
@pytest.mark.slow
def test_the_saved_copy_reads_back_as_the_same_data(tmp_path, rows, name):
    frame = pd.DataFrame([(1990 + i, *row) for i, row in enumerate(rows)], columns=["year", "catch", f"index:x{name}"])
    data = estimation.read(frame, confirm=GUESSES)
    (tmp_path / "data.csv").write_bytes(data.to_csv().encode())
    assert estimation.read(tmp_path / "data.csv", confirm=GUESSES).to_csv() == data.to_csv()


VALUES = (
    st.floats() | st.integers() | st.none() | st.booleans() | st.text(max_size=4) | st.dates() | st.binary(max_size=2)
)
ARRAYS = (
    VALUES | st.lists(VALUES | st.lists(VALUES, max_size=2), max_size=7) | st.dictionaries(st.text(max_size=2), VALUES)
)
NAMES = st.sampled_from(
    ["year", "catch", "cpue", "effort", "se", "timeC", "obsC", "timeI", "obsI", "", 3, None, (1, 2)]
)


@settings(max_examples=400)
@given(st.dictionaries(NAMES, ARRAYS, max_size=3), st.lists(st.tuples(st.integers(0, 2), st.integers(0, 5), VALUES)))
@pytest.mark.slow
def test_a_damaged_dict_of_arrays_gives_data_or_an_input_error(replaced, slips):
    arrays = {"year": list(range(1990, 1996)), "catch": [5, 6, 7, 8, 7, 6], "cpue": [9.0, 8.5, 8.0, 7.0, 7.2, 7.5]}
    for column, row, value in slips:
        list(arrays.values())[column][row] = value
    with suppress(InputError):
        data = estimation.read(arrays | replaced)
        assert (data.catch >= 0).all() and len(data.catch) == len(data.years)


@pytest.mark.parametrize("case", OVERSIZED)
def test_input_past_a_limit_is_refused(tmp_path, case):
    OVERSIZED[case](tmp_path / "big")
    with pytest.raises(InputError, match=f"{case.partition(':')[0]} is more than the limit"):
        estimation.read(tmp_path / "big")
