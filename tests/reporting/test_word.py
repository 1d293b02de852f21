"""report.docx."""

import io
import re
import shutil
import subprocess
import zipfile

import docx
import pytest
from docx.oxml.ns import qn
from docx.shared import Inches, Pt
from PIL import Image

import estimation
from estimation.reporting.contents import charts_of
from estimation.reporting.word.report import word_document
from estimation.reporting.word.styles import read_template
from tests.helpers import albacore, simulate, with_indices

NAME = '=1+1 <w:b/> & "鳕鱼" {{ 7 * 7 }}'


def picture():
    stream = io.BytesIO()
    Image.new("RGB", (560, 300), "white").save(stream, "png", dpi=(100, 100))
    return stream.getvalue()


def written(result, template=None):
    return word_document(result, dict.fromkeys(charts_of(result), picture()), template)


def opened(result, template=None):
    return docx.Document(io.BytesIO(written(result, template)))


def text_of(element):
    return "".join(one.text or "" for one in element.iter(qn("w:t")))


def tables_of(document):
    """Each table's rows, by its caption without the number."""
    return {
        text_of(table.getprevious()).partition(". ")[2]: [[*map(text_of, row.tc_lst)] for row in table.tr_lst]
        for table in document.element.body.findall(qn("w:tbl"))
    }


def is_rounding_of(cell, *values):
    """Whether a cell's numbers are these, to the last digit that each shows."""
    shown = re.findall(r"-?\d[\d,]*(?:\.\d+)?(?:e-?\d+)?", cell)
    for text, value in zip(shown, values, strict=True):
        digits, _, exponent = text.replace(",", "").partition("e")
        place = -len(digits.partition(".")[2]) if "." in digits else len(digits) - len(digits.rstrip("0"))
        if abs(float(text.replace(",", "")) - value) > 0.5001 * 10.0 ** (place + int(exponent or 0)):
            return False
    return True


def test_a_wrong_rounding_is_caught():
    assert is_rounding_of("1,130 (0.25 to 4.1e-4)", 1126, 0.254, 4.12e-4) and not is_rounding_of("0.25", 0.256)


def test_its_numbers_are_the_jsons(albacore_assessment):
    saved = albacore_assessment.to_dict()
    document = opened(albacore_assessment)
    tables = tables_of(document)
    for _, estimate, interval, *_, name in tables["Estimates."][1:]:
        row = saved["estimates"][name]
        assert is_rounding_of(estimate, row["estimate"])
        assert row.get("fixed") or is_rounding_of(interval, row["lower"], row["upper"])
    summary = saved["tables"]["summary"]
    rows = tables["Catch, biomass and fishing by year."][1:]
    assert [int(row[0]) for row in rows] == summary["year"]
    for i, (_, catch, *cells) in enumerate(rows):
        assert is_rounding_of(catch, summary["catch"][i])
        for cell, name in zip(cells, ("biomass", "f", "b_bmsy", "f_fmsy"), strict=True):
            assert is_rounding_of(cell, *(summary[name + end][i] for end in ("", "_lower", "_upper")))
    options = saved["tables"]["catch_options"]
    for i, row in enumerate(tables["Catch options."][1:]):
        assert is_rounding_of(row[1], options["catch"][i]) and is_rounding_of(row[3], options["b_bmsy_final"][i])
    advised = re.search(r"is a catch of ([\d.,]+\d)", document.paragraphs[3].text)[1]
    assert is_rounding_of(advised, saved["advice"]["recommended"]["catch"])


def test_it_has_words_own_headings_and_numbered_captions(albacore_assessment):
    document = opened(albacore_assessment)
    headings = [one.text for one in document.paragraphs if one.style.name == "Heading 1"]
    assert {"Stock status", "Checks", "Methods"} <= set(headings)
    for kind, count in (("Table", len(document.tables)), ("Figure", len(document.inline_shapes))):
        fields = document.element.xpath(f'//w:fldSimple[contains(@w:instr, "SEQ {kind}")]')
        assert count > 5 and [text_of(one) for one in fields] == [str(number + 1) for number in range(count)]
    used = set(document.element.xpath("//w:pStyle/@w:val | //w:tblStyle/@w:val"))
    assert used <= {style.style_id for style in document.styles}
    assert written(albacore_assessment) == written(albacore_assessment)


def test_the_methods_follow_the_settings(albacore_assessment):
    bayesian = text_of(opened(albacore_assessment).element)
    fox = estimation.fit(albacore(), model="fox", dynamics="continuous", interval="wald", catch_multiplier=1.25)
    classical = text_of(opened(fox).element)
    for words in ("(Schaefer 1954)", "Schaefer, M. B. 1954.", "1000 effective draws", "Up to 2 years were peeled"):
        assert words in bayesian and words not in classical
    for words in ("(Fox 1970)", "Fox, W. W., Jr. 1970.", "Time is continuous", "Wald's method", "by 1.25 in all years"):
        assert words in classical and words not in bayesian


def test_a_users_names_stay_text():
    table = albacore().rename(columns={"cpue": f"index:{NAME}"})
    result = estimation.fit(table, model="schaefer", name=NAME + "\x07", unit="<t>", replicates=100)
    document = opened(result)
    assert document.paragraphs[0].text.strip() == f"Production model fit: {NAME}"
    assert "Catch (<t>)" in tables_of(document)["Catch, biomass and fishing by year."][0]
    assert all(re.match(" SEQ ", code) for code in document.element.xpath("//w:fldSimple/@w:instr"))


def house_style(path):
    """A Word in another language, with some styles missing, a letterhead, and last year's report still in it."""
    document = docx.Document()
    document.styles["Heading 1"].font.size = Pt(31)
    document.styles["Heading 1"].element.styleId = "berschrift1"
    for name in ("List Bullet", "Caption"):
        document.styles[name].delete()
    document.sections[0].page_width = Inches(6)
    document.sections[0].header.paragraphs[0].text = "Ministry of Fish"
    document.add_comment(document.add_paragraph().add_run("SECRET text"), "SECRET comment")
    document.add_picture(io.BytesIO(picture() + b"SECRET"))
    document.core_properties.author = "SECRET author"
    document.save(path)
    return path


def test_it_takes_a_documents_styles_and_none_of_its_content(albacore_assessment, tmp_path):
    content = written(albacore_assessment, read_template(house_style(tmp_path / "house.docx")))
    document = docx.Document(io.BytesIO(content))
    heading = next(one for one in document.paragraphs if one.text == "Methods" and one.style.name == "Heading 1")
    assert heading.style.font.size == Pt(31) and heading.style.style_id == "berschrift1"
    assert document.sections[0].header.paragraphs[0].text == "Ministry of Fish"
    assert {"List Bullet", "Caption"} <= {one.style.name for one in document.paragraphs}
    assert max(shape.width for shape in document.inline_shapes) <= Inches(3.5)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert not [name for name in archive.namelist() if b"SECRET" in archive.read(name)]


def test_a_template_that_is_no_document_is_refused_before_the_fit(tmp_path, cli):
    (tmp_path / "notes.docx").write_text("notes", encoding="utf-8")
    albacore().to_excel(tmp_path / "book.xlsx")
    for name in ("notes.docx", "book.xlsx"):
        status, _, errors = cli("assess", "absent.csv", "--template", tmp_path / name, "--out", tmp_path / "run")
        assert status == 2 and "is not a Word document" in errors
    assert "needs --out" in cli("fit", "example:albacore", "--template", tmp_path / "notes.docx")[2]


def pages_of(folder):
    if not (shutil.which("soffice") and shutil.which("pdftotext")):
        pytest.skip("LibreOffice or Poppler is not on the PATH")
    profile = f"-env:UserInstallation={(folder.parent / 'profile').as_uri()}"
    arguments = ["--headless", "--convert-to", "pdf", "--outdir", folder.parent, folder / "report.docx"]
    subprocess.run(["soffice", profile, *arguments], check=True, capture_output=True)
    text = subprocess.run(["pdftotext", folder.parent / "report.pdf", "-"], check=True, capture_output=True).stdout
    return text.decode().split("\f")


@pytest.mark.slow
def test_a_crowded_advice_sheet_keeps_to_two_pages(tmp_path):
    stock = with_indices(simulate(process=0.1), 6, sigma=0.3)
    stock["index_s1"] = stock["index_s1"].to_numpy()[::-1]
    stock.loc[29, "catch"] = None
    options = {"model": "schaefer", "catches": range(0, 200, 5), "catch_multiplier": 1.2, "ess": 400, "peels": 2}
    old = estimation.assess(stock[:-2], name=f"{NAME} of the long and winding northern shelf", **options)
    estimation.update(
        old, stock.assign(index_s0=stock["index_s0"] ** 1.3), priors={"r": "range(0.1, 1)"}, out=tmp_path / "run"
    )
    first, second, third, *_ = pages_of(tmp_path / "run")
    assert "鳕鱼" in first and "The advice for" in first and "Figure 1." in first
    assert second.startswith("Catch options") and "Basis and terms" in second
    assert third.startswith("The report")
