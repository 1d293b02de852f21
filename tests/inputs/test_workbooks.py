"""What a workbook holds beside plain values: errors, formulas, merged cells and other sheets."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter
import xlwt

import estimation
from estimation import InputError
from tests.helpers import cautions
from tests.inputs.test_tables import CLEAN, ROWS, assert_albacore

TABLE = [("year", "catch", "cpue"), *ROWS]


def xlsx(path, change=None, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in (sheets or {"data": TABLE}).items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
        if change:
            change(sheet)
    return path


def ods_content(odd_cell):
    def cell(value):
        kind = 'string"><text:p>{}</text:p>' if isinstance(value, str) else 'float" office:value="{}">'
        return f'<table:table-cell office:value-type="{kind.format(value)}</table:table-cell>'

    rows = [list(map(cell, row)) for row in TABLE]
    rows[5][2] = odd_cell
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    return (
        f'<office:document-content {spaces}><table:table table:name="a">{body}</table:table></office:document-content>'
    )


def ods(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", content)
    return buffer.getvalue()


def xls():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for (row, column), value in np.ndenumerate(np.array(TABLE, dtype=object)):
        if (row, column) != (5, 2):
            sheet.write(row, column, value)
    sheet.row(5).set_cell_error(2, "#REF!")
    book.save(buffer)
    return buffer.getvalue()


ODS_ERROR = (
    '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
    'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: xlsx(path, lambda sheet: sheet.write_formula("C6", "=A0", None, "#REF!")), "#REF!"),
        (lambda path: xlsx(path, lambda sheet: sheet.write_formula("C6", "=B6*2")), "formula with no saved value"),
        (lambda path: path.write_bytes(xls()), "#REF!"),
        (lambda path: path.write_bytes(ods(ods_content(ODS_ERROR))), "#DIV/0!"),
        (
            lambda path: path.write_bytes(ods(ods_content('<table:table-cell table:formula="of:=1"/>'))),
            "no saved value",
        ),
    ],
)
def test_a_faulty_cell_is_refused(tmp_path, write, message):
    write(tmp_path / "book")
    with pytest.raises(InputError, match=f"row 6, column 3.*{message}"):
        estimation.read(tmp_path / "book")


def test_a_whole_column_of_formulas_with_no_saved_value_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in [TABLE[0], *((year, catch, "=B2/2") for year, catch, _ in ROWS)]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="row 2, column 3.*no saved value"):
        estimation.read(tmp_path / "book.xlsx")


def test_a_saved_formula_and_a_fault_in_an_unused_column_do_no_harm(tmp_path):
    def change(sheet):
        sheet.write_formula("C6", "=B6*2", None, ROWS[4][2])
        sheet.write_formula("E6", "=1/0", None, "#DIV/0!")

    assert_albacore(estimation.read(xlsx(tmp_path / "book.xlsx", change)))


def test_a_merged_name_covers_its_rows(tmp_path):
    rows = [("stock", *TABLE[0]), *(("", *row) for row in ROWS * 2)]

    def change(sheet):
        sheet.merge_range(1, 0, 23, 0, "north")
        sheet.merge_range(24, 0, 46, 0, "south")

    assert_albacore(estimation.read(xlsx(tmp_path / "book.xlsx", change, data=rows), stock="south"))


def test_a_merged_heading_names_its_columns_and_a_merged_title_does_not(tmp_path):
    rows = [(), (), ("", "Trawl", "Line", "Total", ""), *((y, 0.25 * c, 0.75 * c, c, u) for y, c, u in ROWS)]

    def change(sheet):
        sheet.merge_range("A1:E1", "Survey of effort")
        sheet.merge_range("A2:A3", "Year")
        sheet.merge_range("B2:D2", "Catch (t)")
        sheet.merge_range("E2:E3", "CPUE")

    path = xlsx(tmp_path / "book.xlsx", change, data=rows)
    assert_albacore(estimation.read(path))
    assert_albacore(estimation.read(path, catch="Trawl"), 0.25)
    assert estimation.read(path).units["catch"] == "t"


def test_a_number_merged_over_two_years_is_a_stop(tmp_path):
    rows = [TABLE[0], *((year, catch, "" if year < 1969 else cpue) for year, catch, cpue in ROWS)]
    path = xlsx(tmp_path / "book.xlsx", lambda sheet: sheet.merge_range("C2:C3", 70.0), data=rows)
    with pytest.raises(InputError, match="rows 2 to 3, column 3: these cells are merged"):
        estimation.read(path)


def test_a_second_sheet_of_data_is_a_stop_until_one_is_picked(tmp_path):
    path = xlsx(tmp_path / "book.xlsx", cover=[("Version", 2, 2020)], old=TABLE[:-1], new=TABLE)
    with pytest.raises(InputError, match="the sheets 'old' and 'new' each hold such a table"):
        estimation.read(path)
    assert_albacore(estimation.read(path, sheet="new"))


def test_sheets_of_catch_and_index_are_joined(tmp_path):
    catch, survey = (
        [("year", name), *CLEAN[["year", column]].to_numpy().tolist()]
        for name, column in (("all", "catch"), ("LL", "cpue"))
    )
    data = estimation.read(xlsx(tmp_path / "book.xlsx", Surveys=survey, Landings=catch))
    assert_albacore(data)
    assert not cautions(data)


@pytest.mark.slow
def test_a_growth_table_may_be_long(tmp_path):
    rng = np.random.default_rng(0)
    ages = rng.integers(1, 12, 33_734)
    lengths = 80 * (1 - np.exp(-0.3 * (ages + 0.5))) + rng.normal(0, 2, len(ages))
    np.savetxt(tmp_path / "sizes.csv", np.c_[ages, lengths], "%.1f", ",", header="age,length", comments="")
    assert estimation.growth(tmp_path / "sizes.csv", interval="wald", replicates=100).estimates["k"][
        "estimate"
    ] == pytest.approx(0.3, rel=0.01)
