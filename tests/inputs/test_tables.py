"""Albacore saved in many ways gives the clean file's data, or a message that names the cause."""

import datetime
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt

import estimation
from estimation import InputError
from tests.helpers import albacore

CLEAN = albacore()
ROWS = list(CLEAN.itertuples(index=False, name=None))


def text(header="year,catch,cpue", row="{},{},{}", rows=ROWS):
    return "\n".join([header, *(row(*one) if callable(row) else row.format(*one) for one in rows)]) + "\n"


def read(tmp_path, content, name="data.csv", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return estimation.read(tmp_path / name, **options)


def assert_albacore(data, scale=1):
    np.testing.assert_array_equal(data.years, CLEAN.year)
    np.testing.assert_allclose(data.catch, scale * CLEAN.catch, rtol=1e-12)
    (index,) = data.indices
    np.testing.assert_allclose(index.values, CLEAN.cpue, rtol=1e-12)


FRENCH = text("Année;Débarquements (t);Indice d'abondance", "{};{};{}").replace(".", ",")
SAME = {
    "mark": text().encode("utf-8-sig"),
    "utf-16": text().replace(",", "\t").encode("utf-16"),
    "windows": FRENCH.replace("\n", "\r\n").encode("cp1252"),
    "old mac": text().replace("\n", "\r"),
    "spanish": text("AÑO,Capturas (t),Índice"),
    "portuguese": text("ano\tDesembarque\tCPUE", "{}\t{}\t{}").replace(".", ","),
    "blanks": text("  year   catch  cpue", "  {}  {:7}\t{}"),
    "blanks and commas": text("year catch cpue", "{} {} {}").replace(".", ","),
    "padded": text(" YEAR , Total Catch [t] , CPUE (kg/100 hooks) ", " {} , {} , {} "),
    "quoted commas": text(row=lambda *cells: ",".join(f'"{cell}"'.replace(".", ",") for cell in cells)),
    "titles": 'Albacore catch, 1967 to 1989\n# a "comment\n\n'
    + text().replace("\n1975", "\n\n,,\n# aside\n1975")
    + "Source: ICCAT\n",
    "title among blanks": "Catch and effort by year 1967 1989\n" + text("year catch cpue", "{} {} {}"),
    "commented header": "# South Atlantic\n" + text("# year catch cpue", "{} {} {}"),
    "units row": text("year,catch,cpue\n,(t),(kg)"),
    "totals": text() + f"Total,{CLEAN.catch.sum()},\n",
    "unlabelled totals": text() + f",{CLEAN.catch.sum()},\n",
    "r csv": text('"","year","catch","cpue"', lambda year, *rest: f'"{year - 1966}",{year},{rest[0]},{rest[1]}'),
    "r table": text('"year" "catch" "cpue"', lambda year, *rest: f'"{year - 1966}" {year} {rest[0]} {rest[1]}'),
    "pandas index": CLEAN.reset_index().to_csv(index=False),
    "unsorted": text(rows=ROWS[::-1]),
    "seasons": text(row=lambda year, *rest: f"{year}-{(year + 1) % 100:02},{rest[0]},{rest[1]}"),
    "dates": text("date,catch,cpue", "31/12/{},{},{}"),
    "iso dates": text(row="{}-01-01 00:00:00,{},{}"),
    "excel hint": "sep=;\n" + text().replace(",", ";"),
    "empty years around": text("year,catch,cpue\n1966,NA,-") + "1990,,N/A\n",
    "extra columns": text("note,year,catch,cpue,cpue_lower,log_cpue,", "x,{},{},{},1,2,"),
    "long": "year,series,value\n"
    + "".join(f"{year},catch,{catch}\n{year},cpue,{cpue}\n" for year, catch, cpue in ROWS),
    "years across": CLEAN.set_index("year").T.to_csv(),
    "one stock": text("stock,year,catch,cpue", "ALB,{},{},{}"),
}


@pytest.mark.parametrize("way", SAME)
def test_an_ordinary_file_gives_the_clean_data(tmp_path, way):
    assert_albacore(read(tmp_path, SAME[way]))


@pytest.mark.parametrize(
    "row",
    [
        lambda year, catch, cpue: f'{year},"{catch * 1000:,.0f}",{cpue}',
        lambda year, catch, cpue: f"{year};{catch * 1000:,.0f};{cpue}".translate(str.maketrans(".,", ",.")),
        lambda year, catch, cpue: f"{year};{catch * 1000:,.1f};{cpue}".replace(",", "\u202f").replace(".", ","),
    ],
)
def test_thousands_separators(tmp_path, row):
    assert_albacore(read(tmp_path, text("year;catch;cpue" if ";" in row(*ROWS[0]) else "year,catch,cpue", row)), 1000)


def test_an_ambiguous_mark_is_asked_about(tmp_path):
    content = text("year;catch;effort", lambda year, catch, cpue: f"{year};{catch * 1000:,.0f};{round(cpue)}")
    with pytest.raises(InputError, match="row 2, column 2.*15900 or 15.9.*decimal="):
        read(tmp_path, content)
    assert [read(tmp_path, content, decimal=mark).catch[0] for mark in ".,"] == [15900, 15.9]


REFUSED = {
    "missing year": (text(rows=ROWS[:5] + ROWS[6:]), "row 7.*year 1972 is missing"),
    "blank year": (text().replace("1972", ""), "row 7, column 1.*year is missing"),
    "missing catch": (text().replace("33.3", "NA"), "row 7, column 2.*catch of 1972 is missing"),
    "repeated year": (text() + "1972,3,4\n", "row 25.*1972 is repeated"),
    "negative catch": (text().replace("33.3", "-33.3"), "row 7, column 2.*negative"),
    "zero index": (text().replace("38.27", "0"), "row 7, column 3.*drop_nonpositive=True"),
    "text": (text().replace("33.3", "33.3*"), "row 7, column 2.*not a number"),
    "spreadsheet error": (text().replace("1967", "#REF!"), "row 2, column 1.*not a year"),
    "infinity": (text().replace("33.3", "inf"), "row 7, column 2.*not a number"),
    "mixed marks": (text().replace(",", ";").replace("33.3", "33,3"), "row 7, column 2.*one notation"),
    "unquoted comma": (text().replace("33.3", "33,3"), "row 7.*4 values under 3 headings"),
    "blank among blanks": (text("year catch cpue", "{} {} {}").replace("33.3", ""), "row 7.*Write NA"),
    "open quote": (text().replace("33.3", '"33.3'), "row 7.*never closed"),
    "two catches": (text("year,catch,landings,cpue", "{0},{1},{1},{2}"), "column 2.*column 3.*`catch`"),
    "no header": (text(""), "`catch`"),
    "two years": (text("year,catch,yr,cpue", "{},{},1900,{}"), "`year`"),
    "large errors": (text("year,catch,cpue,se", "{},{},{},5"), 'se_scale="natural"'),
    "stray errors": (text("year,catch,cpue_a,cpue_b,se_c", "{0},{1},{2},{2},0.1"), "which index"),
    "two stocks": (text("stock,year,catch,cpue", "A,{},{},{}") + "B,1967,1,1\n", "stock=.NAME"),
    "empty": ("", "no table"),
    "binary": (bytes(range(256)), "neither text nor a workbook"),
    "broken workbook": (b"PK\x03\x04 not really", "workbook"),
}


@pytest.mark.parametrize("way", REFUSED)
def test_a_faulty_file_names_the_cause(tmp_path, way):
    with pytest.raises(InputError, match=f"data.csv.*{REFUSED[way][1]}"):
        read(tmp_path, REFUSED[way][0])


def test_options_settle_what_was_refused(tmp_path):
    assert_albacore(read(tmp_path, REFUSED["no header"][0], catch=2, index=3))
    assert_albacore(read(tmp_path, REFUSED["two catches"][0], catch=["catch", "Landings"]), 2)
    assert_albacore(read(tmp_path, REFUSED["two stocks"][0], stock="A"))
    assert np.isnan(read(tmp_path, REFUSED["zero index"][0], drop_nonpositive=True).indices[0].values[5])
    assert read(tmp_path, REFUSED["large errors"][0], se_scale="natural").indices[0].se[0] == pytest.approx(
        np.sqrt(np.log1p((5 / 61.89) ** 2))
    )
    assert read(tmp_path, REFUSED["text"][0], years=(1973, None)).years[0] == 1973


def test_zero_catch_is_no_fishing_and_blank_is_unknown(tmp_path):
    data = read(tmp_path, "year,catch,effort\n1,5,10\n2,0,0\n3,6,\n4,8,4\n")
    np.testing.assert_array_equal([data.catch, data.indices[0].values], [[5, 0, 6, 8], [0.5, np.nan, np.nan, 2]])


def test_an_index_may_start_early_end_early_and_have_fractional_years(tmp_path):
    data = read(tmp_path, "year,catch,survey\n1988.8,,9\n1989,5,\n1989.8,,7\n1990,6,\n1990.25,,6\n1991,4,\n")
    np.testing.assert_array_equal(
        [data.indices[0].values, data.indices[0].timing], [[7, 6, np.nan], [0.8, 0.25, np.nan]]
    )
    assert "Only --fishing random-walk fits 'survey' in 1988" in " ".join(data.notes)


def test_a_row_for_each_index(tmp_path):
    data = read(
        tmp_path,
        "year,catch,survey,cpue,cv\n"
        + "".join(f"{y},{c},north,{u},0.2\n{y},{c},south,{2 * u},0.3\n" for y, c, u in ROWS),
    )
    assert [(index.name, index.values[0]) for index in data.indices] == [("north", 61.89), ("south", 123.78)]
    assert (data.catch[0], data.indices[1].se[0]) == (15.9, pytest.approx(np.sqrt(np.log(1.09))))


def test_workbooks(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet("empty")
        sheet, dates = book.add_worksheet("data"), book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.write("B2", "A title")
        sheet.write_row("B4", ["Year", "Catch", "CPUE"])
        for i, (year, *rest) in enumerate(ROWS):
            sheet.write_datetime(4 + i, 1, datetime.date(year, 7, 1), dates)
            sheet.write_row(4 + i, 2, rest)
    assert_albacore(estimation.read(tmp_path / "book.xlsx"))
    with pytest.raises(InputError, match="Did you mean 'data'"):
        estimation.read(tmp_path / "book.xlsx", sheet="date")

    old = xlwt.Workbook()
    sheet = old.add_sheet("data")
    for (row, column), value in np.ndenumerate(np.array([tuple(CLEAN), *ROWS], dtype=object)):
        sheet.write(row, column, value)
    old.save(str(tmp_path / "book.xls"))
    assert_albacore(estimation.read(tmp_path / "book.xls"))

    def cell(value):
        kind = 'string"><text:p>{}</text:p>' if isinstance(value, str) else 'float" office:value="{}">'
        return f'<table:table-cell office:value-type="{kind.format(value)}</table:table-cell>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [tuple(CLEAN), *ROWS])
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="a">{rows}</table:table></office:document-content>',
        )
    assert_albacore(estimation.read(tmp_path / "book.ods"))


def test_data_frames():
    for frame in (
        CLEAN,
        CLEAN.set_index("year"),
        CLEAN.set_index(CLEAN.year.to_numpy()).drop(columns="year"),
        CLEAN.convert_dtypes(),
        CLEAN.astype(str),
    ):
        assert_albacore(estimation.read(frame))
    with pytest.raises(InputError, match="row 3, column 2"):
        estimation.read(pd.DataFrame({"year": [1, 2, 3, 4], "catch": [1, 2, None, 4], "cpue": [1, 2, 3, 4]}))
