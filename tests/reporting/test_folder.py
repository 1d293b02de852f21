import os
import pickle
import shutil
from pathlib import Path

import arviz
import numpy as np
import pytest

import estimation
from estimation import InputError
from estimation.options.commands import function_of
from estimation.reporting.locking import beside
from tests.helpers import save_bare, simulate, with_effort, with_indices
from tests.inputs.test_formats import aspic

QUICK = {"replicates": 100}


def sampled():
    return estimation.fit("example:albacore", model="schaefer", method="mcmc", ess=200)


def aspic_fit(tmp_path):
    (tmp_path / "a.inp").write_text(aspic("FOX EFT WTDSSE", weights="1 2 1"), encoding="utf-8")
    return estimation.fit(tmp_path / "a.inp", interval="wald")


RESULTS = {
    "fit": lambda _: estimation.fit(
        with_indices(simulate(), 2).assign(cv_s1=0.1, sst=np.sin(np.arange(30))),
        covariate="sst",
        bounds={"K": (None, 5e4)},
        timing={"s0": "mid"},
        **QUICK,
    ),
    "no fit": lambda _: estimation.assess("example:albacore", method="ls", fix={"K": 30}),
    "aspic": aspic_fit,
    "compare": lambda _: estimation.compare("example:albacore", model=["fox", "pella"], fix={"m": 1.5}, **QUICK),
    "assess": lambda _: estimation.assess(
        "example:albacore", model=["schaefer", "fox"], weights="evidence", preset="jabba", ess=200, peels=1
    ),
    "mortality": lambda _: estimation.mortality("example:hunt-creek", count_cv=0.1, **QUICK),
    "recruitment": lambda _: estimation.recruitment("example:simulated-recruits", lag=1, method="mcmc", ess=200),
    "growth": lambda _: estimation.growth("example:simulated-growth", weight="weight", group="sex", **QUICK),
    "ypr": lambda _: estimation.ypr(
        estimation.growth("example:simulated-growth", group="none", **QUICK),
        M=0.2,
        condition_factor=1e-5,
        capture_age=2,
    ),
    "catch-curve": lambda _: estimation.catch_curve("example:simulated-fish"),
    "length-weight": lambda _: estimation.length_weight("example:simulated-growth"),
    "life history": lambda _: estimation.fit("example:albacore", life_history={"max_age": 15, "a50": 5}, ess=200),
    "slot": lambda _: estimation.ypr(
        life_history={"growth": estimation.growth("example:simulated-fish", **QUICK), "max_age": 20, "l50": 350},
        Z=0.65,
        slot=(300, 450),
    ),
    "no eggs": lambda _: estimation.regulations(
        life_history={"M": 0.3, "k": 0.2, "l_inf": 600, "a50": 3}, F=0.3, protected_slot=(300, 400), replicates=10
    ),
    "regulations": lambda _: estimation.regulations(
        "example:au-sable",
        F=[0, 1],
        size_limit=[150, 250],
        replicates=20,
        age_shift=-1,
        mortality=estimation.mortality("example:hunt-creek", **QUICK),
    ),
    "simulate": lambda _: estimation.simulate(
        fix={"r": 0.4, "K": 100, "sigma": 0.1}, environment_sd=0.2, replicates=20
    ),
    "tradeoff": lambda _: estimation.tradeoff(sampled()),
    "mixed": lambda _: estimation.mixed(
        estimation.fit(with_effort(), ess=200), estimation.fit(with_effort(), model="fox", name="other", **QUICK)
    ),
    "reanalyse": lambda _: estimation.reanalyse("trout-whitefish"),
}


@pytest.mark.parametrize("kind", RESULTS)
@pytest.mark.slow
def test_every_result_is_saved_whole_and_reruns_from_anywhere(tmp_path, kind):
    result = RESULTS[kind](tmp_path)
    moved = Path(shutil.move(result.save(tmp_path / "first"), tmp_path / "somewhere élse"))
    loaded = estimation.load(moved)
    assert loaded.to_json() == result.to_json() and repr(loaded) == repr(result)
    for one, other in zip((loaded, *loaded.models.values()), (result, *result.models.values()), strict=True):
        np.testing.assert_equal(dict(one.draws), dict(other.draws))
    assert result.figures
    for name in result.figures:
        assert all((moved / "figures" / f"{name}.{kind}").stat().st_size > 50 for kind in ("svg", "png", "csv"))
    again = getattr(estimation, function_of(result.command))(moved / "run.toml").to_dict()
    for part in ("verdict", "estimates", "series", "tables", "objective"):
        assert again[part] == result.to_dict()[part], part


def test_draws_open_in_arviz(tmp_path):
    result = sampled()
    save_bare(result, tmp_path / "run")
    data = arviz.from_netcdf(str(tmp_path / "run" / "draws.nc"))
    assert data.posterior["f_by_year"].year.values[-1] == 1989
    assert float(arviz.ess(data, var_names=["r"])["r"]) == pytest.approx(result.estimates["r"]["ess"], rel=0.01)


@pytest.mark.slow
def test_report_rebuilds_the_page_without_refitting_and_leaves_other_files(tmp_path, monkeypatch, albacore_fit):
    page = (albacore_fit.save(tmp_path / "run") / "report.html").read_bytes()
    (tmp_path / "run" / "report.html").unlink()
    (tmp_path / "run" / "mine.pdf").write_bytes(b"mine")
    monkeypatch.setattr("estimation.fitting.production.methods.least_squares.analyse", None)
    estimation.report(tmp_path / "run")
    assert (tmp_path / "run" / "report.html").read_bytes() == page
    assert (tmp_path / "run" / "mine.pdf").read_bytes() == b"mine"


@pytest.fixture
def saved(tmp_path, albacore_fit):
    return save_bare(albacore_fit, tmp_path / "run")


@pytest.mark.parametrize("stranger", ["notes.txt", "tables/mine.csv"])
def test_a_folder_that_holds_anything_else_is_never_overwritten(saved, stranger):
    (saved / stranger).parent.mkdir(exist_ok=True)
    (saved / stranger).write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match=stranger):
        estimation.fit("example:albacore", out=saved)
    assert (saved / stranger).exists()


@pytest.mark.parametrize("step", ["writing", "first rename", "second rename"])
@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError(28, "No space left on device")])
def test_an_interrupted_write_leaves_the_earlier_result_whole(saved, albacore_fit, monkeypatch, step, error):
    rename, calls = Path.rename, []

    def fail(*_):
        raise error

    def renaming(self, target):
        calls.append(self)
        assert not Path(target).exists()  # Windows cannot rename onto anything.
        return fail() if len(calls) == 1 + (step == "second rename") else rename(self, target)

    monkeypatch.setattr(*((Path, "write_bytes", fail) if step == "writing" else (Path, "rename", renaming)))
    with pytest.raises((KeyboardInterrupt, InputError)):
        save_bare(estimation.fit("example:albacore", model="fox", **QUICK), saved)
    assert estimation.load(saved).to_json() == albacore_fit.to_json()
    is_finished = step != "writing" and error is not KeyboardInterrupt
    assert sorted(os.listdir(saved.parent)) == ["run", "run-new-1"][: 1 + is_finished]  # noqa: PTH208


def test_a_process_killed_between_the_two_renames_loses_nothing(saved, albacore_fit):
    saved.rename(beside(saved, "old"))
    assert estimation.load(saved).to_json() == albacore_fit.to_json()


@pytest.mark.parametrize(
    ("content", "message"),
    [("{", "damaged"), ("[]", "not written by"), ('{"format": 99}', "Upgrade"), ('{"format": 1}', "incomplete")],
)
def test_a_damaged_result_names_the_cause(saved, content, message):
    (saved / "result.json").write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        estimation.load(saved)


def test_a_result_is_frozen_and_can_cross_processes(albacore_fit):
    with pytest.raises(TypeError):
        albacore_fit.estimates["r"]["estimate"] = 1
    with pytest.raises(ValueError, match="read-only"):
        albacore_fit.draws["r"][0, 0] = 1
    assert pickle.loads(pickle.dumps(albacore_fit)).to_json() == albacore_fit.to_json()
