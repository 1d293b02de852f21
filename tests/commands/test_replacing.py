"""What a run may replace, and what its outputs may hold."""

import json
import os
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation import InputError
from estimation.reporting.page import page
from tests.helpers import CASES, save_bare, simulate
from tests.inputs.test_workbooks import TABLE, xlsx

QUICK = {"interval": "wald", "replicates": 100}
BASE = pd.read_csv(CASES / "base.csv")


def never_fit(monkeypatch):
    monkeypatch.setattr("estimation.commands.fit.fit_problem", lambda problem: pytest.fail("It was fitted."))


def test_another_command_leaves_an_assessment_alone(cli, tmp_path, albacore_assessment):
    saved = save_bare(albacore_assessment, tmp_path / "run")
    status, out, errors = cli("ypr", "--M", 0.2, "--w-inf", 9, "--k", 0.3, "--capture-age", 2, "--out", saved)
    assert (status, out) == (2, "") and "holds the `assess` of 'albacore'" in errors
    with pytest.raises(InputError, match="holds the `assess`"):
        estimation.fit("example:albacore", **QUICK).save(saved)
    assert estimation.load(saved).to_json() == albacore_assessment.to_json()


def test_another_stock_stops_before_it_is_fitted(tmp_path, monkeypatch):
    saved, other = save_bare(estimation.fit(BASE, **QUICK), tmp_path / "run"), simulate(sigma=0.1)
    never_fit(monkeypatch)
    for source, cause in (
        ("example:albacore", "about 'albacore'"),
        (other, "other data"),
        (estimation.read(other), "other data"),
    ):
        with pytest.raises(InputError, match=cause):
            estimation.fit(source, out=saved, **QUICK)


def test_a_rerun_may_have_other_options_more_years_or_another_name(tmp_path):
    saved = save_bare(estimation.fit(BASE[:-3], **QUICK), tmp_path / "run")
    assert estimation.fit(BASE, model="fox", out=saved, **QUICK).input["years"] == (1990, 2019)
    assert estimation.fit(saved, name="bream", out=saved).settings["model"] == "fox"


def test_a_batch_of_other_stocks_leaves_a_batch_alone(tmp_path):
    estimation.batch(BASE.assign(stock="a"), name="first", out=tmp_path / "out", **QUICK)
    with pytest.raises(InputError, match="holds the `batch` of 'first'"):
        estimation.batch(BASE.assign(stock="b"), name="second", out=tmp_path / "out", **QUICK)
    with pytest.raises(InputError, match="other data"):
        estimation.batch(simulate(sigma=0.1).assign(stock="a"), name="first", out=tmp_path / "out", **QUICK)


def everything_in(folder):
    """The text of every file, and of every member of a workbook."""
    texts = [path.read_bytes() for path in folder.rglob("*") if path.is_file()]
    with zipfile.ZipFile(folder / "tables.xlsx") as book:
        texts += map(book.read, book.namelist())
    return b"\n".join(texts).decode(errors="replace")


def private_files(folder):
    text = (CASES / "faults" / "private-comment.csv").read_text(encoding="utf-8")
    (folder / "a.csv").write_text(
        f"Title 4471\n{text}# 2020,4471,1\nNote on 4471\nTotal 4471,2761.5,\n", encoding="utf-8"
    )
    yield folder / "a.csv", {}
    yield xlsx(folder / "b.xlsx", **{"licence 4471": [("vessel", "a", "b"), *[("v4471", 1, 2)] * 9], "data": TABLE}), {}
    pd.concat([BASE.assign(stock="mine"), BASE.assign(stock="licence 4471")]).to_csv(folder / "c.csv", index=False)
    yield folder / "c.csv", {"stock": "mine"}


@pytest.mark.slow
def test_no_output_holds_what_was_skipped_or_where_the_files_are(tmp_path):
    for number, (source, picks) in enumerate(private_files(tmp_path)):
        result = estimation.fit(source, out=tmp_path / f"run{number}", **picks, **QUICK)
        text = everything_in(tmp_path / f"run{number}") + repr(result)
        assert not any(
            secret in text for secret in ("licence", "Title 4471", "Note on", "v4471", "Draft", str(tmp_path))
        )
    assert estimation.load(tmp_path / "run0").input["reading"][0]["skipped"] == {
        "above the header": 3,
        "of comments": 1,
        "of text": 1,
        "of totals or means": 1,
    }


def test_the_reading_stands_above_an_assessment_s_first_screen(albacore_assessment):
    text = page(albacore_assessment, dict.fromkeys(albacore_assessment.figures, b""))
    assert text.index("23 rows read") < text.index("Stock status")


def test_the_reading_comes_first_in_every_output(tmp_path):
    result = estimation.fit(BASE, out=tmp_path / "run", **QUICK)
    pages = [(tmp_path / "run" / name).read_text(encoding="utf-8") for name in ("report.html", "README.md")]
    for text in (repr(result), result._repr_html_(), *pages):
        assert text.index("30 rows read") < text.index("1990 to 2019", text.index("Read as")) < text.index("Verdict: ")
    assert pd.read_excel(tmp_path / "run" / "tables.xlsx", "reading", engine="openpyxl").role.tolist() == [
        "year",
        "catch",
        "index",
    ]
    assert estimation.fit(tmp_path / "run").input["reading"] == result.input["reading"]


def test_a_run_that_cannot_take_its_folder_s_place_is_printed_and_kept(cli, tmp_path, monkeypatch, albacore_fit):
    saved, rename = save_bare(albacore_fit, tmp_path / "run"), os.rename

    def as_windows_does(source, target):
        if Path(source) == saved:
            raise PermissionError(13, "Access is denied")
        rename(source, target)

    monkeypatch.setattr(os, "rename", as_windows_does)
    status, out, errors = cli("fit", "example:albacore", "--model", "fox", "--interval", "wald", "--out", saved)
    assert status == 2 and "Verdict" in out and f"saved in {saved}-new-1 instead" in errors
    assert [estimation.load(one).settings["model"] for one in (saved, f"{saved}-new-1")] == ["schaefer", "fox"]


@pytest.mark.parametrize("command", ["fit", "batch"])
def test_what_other_programs_leave_behind_is_no_one_s_work(tmp_path, command):
    for name in ("~$tables.xlsx", "._report.html", ".DS_Store", ".~lock.tables.xlsx#"):
        (tmp_path / name).write_bytes(b"x")
    getattr(estimation, command)(BASE, out=tmp_path, **QUICK)
    assert estimation.load(tmp_path).command == command


def test_a_folder_s_files_come_in_one_order_everywhere(tmp_path):
    for name, columns in {
        "IBTS": {"index": "IBTS"},
        "fleet": {"index": "cpue"},
        "landings": {"catch": "catch"},
    }.items():
        BASE[["year", *columns]].rename(columns=columns).to_csv(tmp_path / f"{name}.csv", index=False)
    assert [index.name for index in estimation.read(tmp_path).indices] == ["cpue", "IBTS"]


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    BASE.to_csv(tmp_path / "base.csv", index=False)
    Path("run.toml").write_text('source = "~/base.csv"', encoding="utf-8")
    result = estimation.fit("run.toml", out="~/res", **QUICK)
    assert estimation.load("~/res").to_json() == result.to_json() and not Path("~").exists()
    assert np.isfinite(estimation.tradeoff("~/res").estimates["msy"].estimate)


@pytest.mark.parametrize("path", [r"C:\Users\me\catch.csv", r"data\new.csv"])
def test_backslashes_in_a_run_file_are_explained(tmp_path, path):
    (tmp_path / "run.toml").write_text(f'source = "{path}"', encoding="utf-8")
    with pytest.raises(InputError, match="backslash"):
        estimation.read(tmp_path / "run.toml")


def test_a_resumed_batch_fits_a_damaged_stock_again(tmp_path):
    first = estimation.batch(BASE.assign(stock="a"), out=tmp_path / "out", **QUICK)
    folder = tmp_path / "out" / first.table.folder["a"]
    (folder / "draws.nc").write_bytes(b"")
    estimation.batch(BASE.assign(stock="a"), out=tmp_path / "out", **QUICK)
    assert len(estimation.load(folder).draws["msy"].ravel()) == 100
    assert json.loads((folder / "result.json").read_bytes())["verdict"] == first.table.verdict["a"]
