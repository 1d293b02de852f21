"""Fuzz one reader: `python -m tests.fuzzing READER -max_total_time=600`, after `pip install atheris`.

The quick test of damaged files uses the same readers and samples.
"""

import contextlib
import io
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import xlsxwriter

import estimation
from estimation import InputError
from estimation.inputs.ages import read_ages
from estimation.inputs.catch_at_age import read_catch_at_age
from estimation.inputs.driver import read_driver
from estimation.inputs.examples import example_path
from estimation.inputs.life_table import read_schedule, read_stages
from estimation.inputs.parameter_table import read_parameters
from estimation.inputs.recruits import read_recruits
from estimation.inputs.sizes import read_sizes
from estimation.inputs.sources import opened
from estimation.inputs.usgs import from_usgs
from estimation.inputs.weights import read_weights
from estimation.options.reading import AgePicks, CatchAtAgePicks, Format, RecruitPicks, SizePicks, WeightPicks
from tests.helpers import CASES
from tests.inputs.test_formats import aspic
from tests.inputs.test_tables import SAME
from tests.inputs.test_workbooks import ODS_ERROR, TABLE, ods, ods_content, xls

NEXT_FILE = b"\n=====\n"
SHEET = "xl/worksheets/sheet1.xml"


def cases(*names, lines=14, folder="reading"):
    """The first lines of some cases, since short inputs are explored further."""
    return [b"".join((CASES / folder / name).read_bytes().splitlines(True)[:lines]) for name in names]


def example(name):
    return b"".join(example_path(name).read_bytes().splitlines(True)[:20])


def workbook():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(TABLE[:8]):
            sheet.write_row(i + 1, 0, row)
        sheet.merge_range("B1:C1", "north")
        sheet.write_formula("D4", "=1/0", None, "#DIV/0!")
    return buffer.getvalue()


WORKBOOK = workbook()


def with_sheet(path):
    """The file is a sheet's XML. Damage to the whole archive seldom gets past its checksum."""
    xml = path.read_bytes()
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, xml if name == SHEET else old.read(name))
    return estimation.read(path)


def with_content(path):
    path.write_bytes(ods(path.read_bytes()))
    return estimation.read(path)


def several(path):
    """The file holds those of a folder."""
    folder = path.with_name("folder")
    folder.mkdir(exist_ok=True)
    contents = path.read_bytes().split(NEXT_FILE)
    for number, name in enumerate(("catch.csv", "cpue.csv", "se.csv")):
        (folder / name).unlink(missing_ok=True)
        if number < len(contents):
            (folder / name).write_bytes(contents[number])
    return estimation.read(folder)


def with_details(path):
    path.with_name("long.csv").write_bytes(SAME["one stock"].encode())
    return estimation.read(path.with_name("long.csv"), stocks=path)


def life_table(path):
    with contextlib.suppress(InputError):
        read_schedule(path)
    return read_stages(path, Format(), (1e-5, 3.0))


def effort_series(path):
    with contextlib.suppress(InputError):
        read_driver(path, Format())
    return from_usgs(opened(path, Format())[0].table, "MS-4", "cisco", False)


TABLES = [one if isinstance(one, bytes) else one.encode() for one in SAME.values()]
TABLES += cases("time-beside-index.csv", "own-years.txt", "survey-month.csv", "index-limits.csv", "quarters.csv")
TABLES += cases("year-and-quarter.csv", "hash-name.csv", "lowestoft.txt")
TABLES += [
    b"year,Q1,Q2,Q3,Q4,total,cpue,cpue_n\n"
    + b"".join(b"199%d,1,2,3,%d,%d,1.%d,4\n" % (i, i, i + 6, i) for i in range(9)),
    b"year,survey,catch,cpue,cv\n" + b"".join(b"199%d,%c,5,1.%d,0.2\n" % (i // 2, 97 + i % 2, i) for i in range(12)),
]
TABLES += cases("two-gears.csv", "districts.csv", "named-surveys.csv", "mean-low-upp.csv", folder="faults")
TABLES += cases("years-two-digit.csv", "open-water.csv", "sections.csv", "catch-slip.csv", lines=26, folder="faults")
EXPORTS = cases("ices-sag.csv", "ram-wide.csv", lines=8) + cases("ram-long.csv", "spict-data-errors.txt", lines=30)
EXPORTS += [
    b"Stock Name,,a,a\nAssessment Year,,2020,2020\nParameter,Year,Catch,Index\nDescription,,b,c\nUnit,,t,kg\n"
    b",1990,5,2\n,1991,6,3\n,1992,4,1\n",
    b"series,time,interval,value,stdevfac\ncatch,1,0.5,4,1\ncatch,1.5,0.5,3,2\ncatch,2,1,9,1\nindex1,1.2,0,3,1\n",
]
FOLDERS = [
    cases("fleet-codes/catch.csv", "fleet-codes/cpue.csv", lines=22, folder="faults"),
    cases("fleets-and-total/catch.csv", "fleets-and-total/cpue.csv"),
    [*cases("rival-catches/catchX.csv", "rival-catches/cpueX.csv"), b"Year,LL\n1996,0.2\n1997,0.1\n"],
]
RECRUITS = cases("two-rivers.csv", "recruits-age3.csv", "summary-under-table.csv", lines=18, folder="faults")
SIZES = cases("two-sexes.csv", "age-months.csv", "weights-across.csv", lines=26, folder="faults")
RUN = b'source = ["example:albacore"]\nyears = [1970, 1980]\ncatch = "2"\n[labels]\nname = "a"\nnotes = ["b"]\n'

# By the name of its file: the reader, and made-up or shipped samples.
READERS = {
    "catch.csv": (estimation.read, TABLES),
    "export.csv": (estimation.read, EXPORTS),
    "folder.txt": (several, [NEXT_FILE.join(files) for files in FOLDERS]),
    "cmsy.csv": (with_details, [b"Stock,StartYear,EndYear,Resilience,r.low,r.hi\nALB,1970,1985,Low,0.1,0.4\n"]),
    "catch.xlsx": (estimation.read, [WORKBOOK, xls()]),
    "sheet.xlsx": (with_sheet, [zipfile.ZipFile(io.BytesIO(WORKBOOK)).read(SHEET)]),
    "sheet.ods": (with_content, [ods_content(ODS_ERROR).encode(), ods_content("<table:table-cell/>").encode()]),
    "catch.inp": (
        estimation.read,
        [aspic().encode(), aspic("GENFIT EFT WTDSSE 25 75 50 8").encode(), *cases("aspic7.a7inp", lines=50)],
    ),
    "run.toml": (estimation.read, [RUN]),
    "ages.csv": (
        lambda path: read_ages(path, AgePicks()),
        [example("hunt-creek"), b"year,age,n,cv\n1990,0,5,0.1\n1991,1,3,0.1\n"],
    ),
    "recruits.csv": (
        lambda path: read_recruits(path, RecruitPicks()),
        [example("simulated-recruits"), *cases("taf-summary.csv"), *RECRUITS],
    ),
    "sizes.csv": (lambda path: read_sizes(path, SizePicks()), [example("simulated-growth"), *SIZES]),
    "curve.csv": (
        lambda path: read_catch_at_age(path, CatchAtAgePicks()),
        [example("simulated-fish"), b"age,n\n1,9\n2,5\n3+,3\n", b"lake,age 1,age 2,3+\na,9,5,3\n"],
    ),
    "weights.csv": (lambda path: read_weights(path, WeightPicks()), [example("simulated-growth")]),
    "life.csv": (
        life_table,
        [example("au-sable"), b"age,lx,mx\n0,1,0\n1,0.5,2\n2,0.2,4\n", *cases("life-cm.csv", folder="faults")],
    ),
    "stocks.csv": (lambda path: read_parameters(path, ("r", "K", "q"), Format()), [example("trout-whitefish")]),
    "effort.csv": (
        effort_series,
        [b"year,effort\n1,4\n2,5\n", b"MU,YEAR,CS_KG,CS_KM,CS_CF\nMS-4,1930,9,2,1\nMS-4,1931,8,3,1\n"],
    ),
}


def check(name, content, folder):
    """Read some bytes. The reader may raise InputError, and must otherwise give valid data."""
    (folder / name).write_bytes(content)
    with contextlib.suppress(InputError):
        found = READERS[name][0](folder / name)
        if hasattr(found, "catch"):
            assert (np.diff(found.years) == 1).all() and not (found.catch < 0).any()
            assert all(not (index.values <= 0).any() for index in found.indices)
            found.describe()


def main(name, *flags):
    import atheris

    warnings.simplefilter("error", RuntimeWarning)
    for module in [module for key, module in sys.modules.items() if key.startswith("estimation.inputs")]:
        owners = [module, *(one for one in vars(module).values() if isinstance(one, type))]
        for function in [one for owner in owners for one in vars(owner).values()]:
            if hasattr(function, "__code__") and function.__module__ == module.__name__:
                atheris.instrument_func(function)
    with tempfile.TemporaryDirectory() as scratch:
        corpus = Path(scratch, "corpus")
        corpus.mkdir()
        for number, sample in enumerate(READERS[name][1]):
            (corpus / str(number)).write_bytes(sample)
        atheris.Setup([name, "-timeout=20", *flags, str(corpus)], lambda content: check(name, content, Path(scratch)))
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
