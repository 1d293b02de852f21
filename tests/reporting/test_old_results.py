"""Folders that earlier releases saved. They are never regenerated."""

import json
from pathlib import Path

import pytest

import estimation
from estimation.upgrade import upgrade

HERE = Path(__file__).parent
RELEASES = ("format_1", "saved_by_1a63ed5")
FOLDERS = [path.parent for release in RELEASES for path in sorted(HERE.glob(f"{release}/**/result.json"))]
RERUNS = [folder for folder in FOLDERS if (folder / "run.toml").exists()]


def named(folder):
    return folder.relative_to(HERE).as_posix()


@pytest.mark.parametrize("folder", FOLDERS, ids=named)
def test_a_saved_result_opens_whole(folder):
    result = estimation.load(folder)
    assert result.to_dict() == json.loads((folder / "result.json").read_bytes())
    assert any(one.draws for one in (result, *result.models.values())) == (folder / "draws.nc").exists()
    assert result.figure(result.figures[0]).axes
    assert result.input["name"] in repr(result)


@pytest.mark.slow
@pytest.mark.parametrize("folder", RERUNS, ids=named)
def test_a_saved_run_file_gives_its_old_estimates(folder):
    old = estimation.load(folder)
    new = getattr(estimation, old.command)(folder / "run.toml")
    assert {key: new.settings[key] for key in old.settings} == dict(old.settings)
    for before, after in zip((old, *old.models.values()), (new, *new.models.values()), strict=True):
        for name, row in before.estimates.items():
            # Four Monte Carlo errors of the gap between two medians, each of which has 1.25 sd / root ESS.
            chance = 7 * (row.se or 0) / (row.ess or float("inf")) ** 0.5
            expected = row.estimate and pytest.approx(row.estimate, rel=1e-5, abs=chance)
            assert after.estimates[name].estimate == expected, name


def test_an_old_result_gets_what_todays_state_and_todays_are_left_alone(albacore_assessment):
    old = estimation.load(HERE / "format_1" / "assess")
    assert old.advice["recommended"]["catch"] == old.advice["ices"]["catch"]
    assert old.advice["interim"]["catches"] == (old.advice["interim"]["catch"],)
    assert {one.diagnostics["model"]["equations"][0][:7] for one in old.models.values()} == {"G(B) = "}
    assert upgrade(albacore_assessment.to_dict()) == albacore_assessment.to_dict()
    assert "catch" not in albacore_assessment.advice["interim"]


def test_an_old_note_on_simulated_data_still_marks_a_result_and_its_rerun():
    note = "x.csv says that its data are SIMULATED."
    saved = json.loads((HERE / "saved_by_1a63ed5" / "fit-ls" / "result.json").read_bytes())
    saved["input"]["notes"].append(note)
    assert upgrade(saved)["input"]["note_codes"] == {note: "simulated"}
    labels = upgrade({"command": "fit", "labels": {"notes": [note, "Row 1 reads: private"]}})["labels"]
    assert labels == {"notes": [note], "note_codes": {note: "simulated"}}
