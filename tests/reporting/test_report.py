import csv
import html
import shutil
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import sync_playwright

import estimation
from estimation.caveats import caveat
from estimation.reporting.markdown import markdown
from estimation.reporting.numbers import percent, rounded
from estimation.reporting.sections.common import merged
from estimation.reporting.typeset import equation, subscripted
from tests.helpers import albacore, simulate, with_indices

HOSTILE = ["<script>alert(1)</script>", "=1+1", "[red]", "$x^$", "../x"]


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    data = with_indices(simulate(), 5).rename(columns={f"index_s{i}": name for i, name in enumerate(HOSTILE)})
    place = tmp_path_factory.mktemp("hostile")
    return estimation.assess(
        data, index=HOSTILE, name=" ".join(HOSTILE), unit="$t^$", ess=200, peels=1, out=place / "out"
    ), place / "out"


@pytest.mark.slow
@pytest.mark.xdist_group("hostile")
@pytest.mark.slow
def test_users_text_stays_text(hostile):
    result, out = hostile
    page, cells = (out / "report.html").read_text(encoding="utf-8"), []
    for path in out.rglob("*.csv"):
        cells += [cell for row in csv.reader(path.read_text(encoding="utf-8-sig").splitlines()) for cell in row]
    book = [cell for sheet in openpyxl.load_workbook(out / "tables.xlsx") for row in sheet.iter_rows() for cell in row]
    drawn = set(ElementTree.parse(out / "figures" / "fit.svg").getroot().itertext())
    assert "<script" not in page and "<script" not in markdown(result)
    assert not [cell for cell in cells if cell.startswith("=")] and "'=1+1" in cells
    assert "f" not in {cell.data_type for cell in book}
    assert [path.name for path in out.parent.iterdir()] == ["out"]
    for name in HOSTILE:
        assert (
            html.escape(name) in page
            and name in drawn
            and name in repr(result)
            and name in {cell.value for cell in book}
        )
        assert f"q.{name}" in estimation.load(out).draws
    assert [index.name for index in estimation.read(out).indices] == HOSTILE


@pytest.mark.slow
@pytest.mark.xdist_group("hostile")
def test_the_page_opens_offline_without_errors_and_fits_a_phone(hostile):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("no Chromium is on the PATH")
    events, address = [], (hostile[1] / "report.html").as_uri()
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser, args=["--disable-background-networking"]).new_page()
        page.on("request", lambda request: request.url.startswith(("data:", address)) or events.append(request.url))
        for kind in ("console", "pageerror", "dialog"):
            page.on(kind, lambda event: events.append(event))
        for width in (1280, 375):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto(address)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == len(
            hostile[0].figures
        )
        assert page.pdf().startswith(b"%PDF")
    assert events == []


@pytest.mark.slow
def test_every_warning_and_definition_reaches_the_reader(tmp_path):
    result = estimation.assess(
        "example:albacore",
        method="ls",
        model="g-feedback",
        bounds={"K": (50, 200)},
        replicates=100,
        peels=1,
        out=tmp_path / "out",
    )
    page = html.unescape((tmp_path / "out" / "report.html").read_text(encoding="utf-8")).replace(
        "<sub>MSY</sub>", "_msy"
    )
    sentences = [sentence for warning in result.warnings for sentence in warning["message"].split(". ")]
    assert len(result.warnings) > 2 and all(sentence in page for sentence in sentences)
    assert "F is the harvest rate" in page and "cannot give the stock's status" in page


@pytest.mark.slow
def test_a_priors_centre_and_the_kind_of_f_are_stated():
    text = " ".join(
        repr(
            estimation.fit("example:albacore", model="schaefer", method="mcmc", dynamics="continuous", ess=200)
        ).split()
    )
    assert "median, not a mean" in text and "F is instantaneous" in text


def test_gaps_are_drawn_as_gaps_and_zero_catch_as_zero():
    data = albacore()
    data.loc[8:10, "cpue"], data.loc[4, "catch"] = np.nan, 0
    result = estimation.fit(data, replicates=100)
    assert any(
        np.isnan(line.get_ydata()).sum() == 1 and len(line.get_ydata()) == 21
        for line in result.figure("fit").axes[0].lines
    )
    assert result.series["f"][4] == 0


def test_a_small_q_is_never_printed_as_0():
    assert "2.64e-13" in repr(estimation.fit(albacore().eval("cpue = cpue * 1e-12"), interval="profile"))


@pytest.mark.parametrize(
    ("row", "shown"),
    [
        ((243.366, 168.4, 424.4, 56.2), ("243", "168 to 424", "56")),
        ((2034650.0, 1.2e6, None, 8e5), ("2,030,000", "1,200,000 to no limit", "800,000")),
        ((0.5, 0.0004, 3.0, 0.9), ("0.50", "4.0e-4 to 3.00", "0.90")),
        ((None, None, None, None), ("–", "–", "–")),
    ],
)
def test_estimates_are_rounded_to_their_uncertainty(row, shown):
    assert rounded(estimation.Estimate(dict(zip(("estimate", "lower", "upper", "se"), row, strict=True)))) == shown


def test_simulated_data_say_so_wherever_they_appear(tmp_path):
    estimation.simulate(
        fix={"r": 0.4, "K": 1000, "sigma": 0.05}, catch=[*range(20, 150, 10), *[40] * 10], out=tmp_path / "run"
    )
    result = estimation.fit(shutil.copy(tmp_path / "run" / "simulated.csv", tmp_path / "renamed.csv"), replicates=100)
    assert "(simulated data)" in repr(result) and "(simulated data)" in result._repr_html_()
    assert result.figure("fit").get_suptitle() == "Simulated data"
    assert "(simulated data)" in repr(estimation.tradeoff(result))
    assert "simulated" in estimation.read(estimation.load(tmp_path / "run").frame()).name


def test_a_probability_is_never_shown_as_certain():
    assert [percent(share) for share in (0, 0.005, 0.006, 0.994, 0.995, 1)] == [
        "<1%",
        "<1%",
        "1%",
        "99%",
        ">99%",
        ">99%",
    ]


def test_advice_that_several_warnings_share_is_shown_once_on_the_terminal():
    result = estimation.fit(albacore().head(12), model="pella", replicates=100)
    advice = "or give priors with --method mcmc."
    assert sum(one["message"].endswith(advice) for one in result.warnings) > 1
    assert " ".join(repr(result).split()).count(advice) == 1


def test_a_manager_is_told_when_the_chances_leave_out_process_error(albacore_assessment):
    told = "surer than they should be"
    assert told in markdown(estimation.assess("example:albacore", method="ls", interval="profile", peels=0))
    assert told not in markdown(estimation.assess("example:albacore", method="ls", replicates=100, peels=0))
    assert told not in markdown(albacore_assessment)


def test_a_manager_reads_plain_words_beside_the_kobe_plot(albacore_assessment):
    assert "The index only falls, so the data cannot show how fast" in markdown(albacore_assessment)
    assert albacore_assessment.figures[0] == "kobe"
    assert albacore_assessment.figures.index("indices") == albacore_assessment.figures.index("data") + 1


def test_a_warning_that_repeats_for_each_index_is_one_item():
    warnings = [caveat("at_bound", "caution", f"sigma.{name} is at its bound. Check it.") for name in "ab"]
    assert merged(warnings).items == ["sigma.a is at its bound. sigma.b is at its bound. Check it."]


def test_symbols_are_typeset_and_markup_is_not_let_through():
    assert subscripted("B/B_msy <b> q.F_msy") == "B/B<sub>MSY</sub> &lt;b&gt; q.F_msy"
    assert equation("B(t+1) = x^(m − 1) sigma_f") == (
        "<var>B</var><sub><var>t</var>+1</sub> = <var>x</var><sup><var>m</var>−1</sup> <var>σ</var><sub>f</sub>"
    )
    assert equation("G = <i>") == "G = &lt;i&gt;"
