"""Any bytes give data or an InputError, and input past a limit is refused."""

import contextlib
import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import estimation
from benchmarks.oversized import OVERSIZED
from estimation import InputError
from estimation.inputs.ages import read_ages
from estimation.inputs.examples import example_path
from estimation.inputs.life_table import read_schedule, read_stages
from estimation.inputs.parameter_table import read_parameters
from estimation.inputs.samples import read_recruits, read_sizes
from estimation.options.reading import AgePicks, Format, RecruitPicks, SizePicks
from tests.inputs.test_formats import aspic
from tests.inputs.test_tables import ROWS, SAME


def workbook():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate([("year", "catch", "cpue"), *ROWS]):
            sheet.write_row(i, 0, row)
    return buffer.getvalue()


def example(name):
    return example_path(name).read_bytes()


READERS = {
    "catch.csv": (estimation.read, [one if isinstance(one, bytes) else one.encode() for one in SAME.values()]),
    "catch.xlsx": (estimation.read, [workbook()]),
    "catch.inp": (estimation.read, [aspic().encode(), aspic("GENFIT EFT WTDSSE 25 75 50 8").encode()]),
    "run.toml": (
        estimation.read,
        [b'source = "example:albacore"\nyears = [1970, 1980]\ncatch = "2"\n[labels]\nname = "a"\nnotes = ["b"]\n'],
    ),
    "ages.csv": (
        lambda path: read_ages(path, AgePicks()),
        [example("hunt-creek"), b"year,age,n,cv\n1990,0,5,0.1\n1991,1,3,0.1\n"],
    ),
    "recruits.csv": (lambda path: read_recruits(path, RecruitPicks()), [example("simulated-recruits")]),
    "sizes.csv": (lambda path: read_sizes(path, SizePicks(group="1")), [example("simulated-growth")]),
    "stages.csv": (lambda path: read_stages(path, Format()), [example("au-sable")]),
    "schedule.csv": (read_schedule, [b"age,lx,mx\n0,1,0\n1,0.5,2\n2,0.2,4\n"]),
    "stocks.csv": (lambda path: read_parameters(path, ("r", "K", "q"), Format()), [example("trout-whitefish")]),
}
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
@settings(max_examples=150)
@given(st.data())
def test_damaged_files_give_data_or_an_input_error(tmp_path, name, data):
    reader, samples = READERS[name]
    content = data.draw(st.sampled_from(samples) | st.binary(max_size=60))
    for _ in range(data.draw(st.integers(0, 4))):
        at = data.draw(st.integers(0, len(content)))
        content = content[:at] + data.draw(PIECES) + content[at + data.draw(st.sampled_from([0, 1, 3, 12, 10_000])) :]
    (tmp_path / name).write_bytes(content)
    with contextlib.suppress(InputError):
        found = reader(tmp_path / name)
        if hasattr(found, "catch"):
            assert (np.diff(found.years) == 1).all() and (found.catch >= 0).all()
            assert all(not (index.values <= 0).any() for index in found.indices)


@settings(max_examples=100)
@given(
    st.lists(st.tuples(st.floats(1e-6, 1e9), st.floats(1e-9, 1e6)), min_size=3, max_size=8),
    st.text(min_size=1, max_size=12),
)
def test_the_saved_copy_reads_back_as_the_same_data(tmp_path, rows, name):
    frame = pd.DataFrame([(1990 + i, *row) for i, row in enumerate(rows)], columns=["year", "catch", f"index:x{name}"])
    data = estimation.read(frame)
    (tmp_path / "data.csv").write_bytes(data.to_csv().encode())
    assert estimation.read(tmp_path / "data.csv").to_csv() == data.to_csv()


@pytest.mark.parametrize("case", OVERSIZED)
def test_input_past_a_limit_is_refused(tmp_path, case):
    OVERSIZED[case](tmp_path / "big")
    with pytest.raises(InputError, match=f"{case.partition(':')[0]} is more than the limit"):
        estimation.read(tmp_path / "big")
