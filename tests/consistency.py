"""Whether all that is reported of one fit describes one stock."""

import numpy as np
import pytest

import estimation
from tests.helpers import values

FAR = 100  # Years, after which a stock has forgotten where it started.


def assessed(data, method, **options):
    """An assessment without chance, whose draws are then stocks that a simulation can repeat."""
    own = {"replicates": 100, "interval": "profile"} if method == "ls" else {"ess": 200, "process_error": False}
    return estimation.assess(
        data, method=method, peels=0, sensitivity=False, horizon=FAR, interim_years=0, catches=[0], **own, **options
    )


def _path(result, kind):
    table = result.frame("projections")
    return table[table.kind == kind]


def disagreements(result):
    """The names of the comparisons that fail."""
    table, series, curve = values(result), result.frame(), result.frame("production")
    draws = {name: one.reshape(-1, *one.shape[2:]) for name, one in result.draws.items()}
    chosen = {name: one[len(one) // 2] for name, one in draws.items()}
    names = [name for name in result.diagnostics["model"]["meanings"] if name != "sigma_process"]
    stock = {key: result.settings[key] for key in ("model", "dynamics")} | {"fix": {key: chosen[key] for key in names}}
    replay = estimation.simulate(**stock, catch=list(series["catch"])).frame()
    level = {**stock, "fix": {name: value for name, value in stock["fix"].items() if name != "creep"}}
    settled = {
        share: estimation.simulate(**level, effort=share * chosen["f_msy"] / chosen["q"], years=4 * FAR)
        .frame()
        .iloc[-1]
        for share in (0.97, 1, 1.03)
    }
    at_f_msy, unfished = _path(result, "f_msy"), _path(result, "catch")
    pairs = {
        "table and series": ([table["b_bmsy"], table["f_fmsy"]], series[["b_bmsy", "f_fmsy"]].iloc[-1], 1e-4),
        "ratios and biomass": (draws["b_bmsy"] * draws["b_msy"], draws["biomass_by_year"][:, -2], 1e-4),
        "table and curve": (table["msy"], curve["yield"].max(), 5e-3),
        "series and simulation": (chosen["biomass_by_year"][:-1], replay.biomass, 1e-4),
        "F and simulation": (chosen["f_by_year"], replay.f, 1e-4),
        "table and simulation": ([chosen["msy"], chosen["b_msy"]], settled[1][["catch", "biomass"]], 1e-5),
        "MSY and its neighbours": (settled[1]["catch"], max(one["catch"] for one in settled.values()), 1e-12),
        "table and projection": (np.median(draws["b_bmsy_next"]), unfished.b_bmsy.iloc[0], 1e-4),
        "MSY and projection": ([np.median(draws["msy"]), 1], at_f_msy[["catch", "b_bmsy"]].iloc[-1], 1e-3),
        "K and projection": (np.median(draws["K"] / draws["b_msy"]), unfished.b_bmsy.iloc[-1], 1e-3),
    }
    if result.settings["method"] == "ls":
        index = estimation.simulate(result, catch=list(series["catch"])).frame()["index"]
        pairs["fitted index and simulation"] = (result.frame("fit").fitted, index, 1e-5)
    return {
        name
        for name, (one, other, tolerance) in pairs.items()
        if np.asarray(one, float) != pytest.approx(np.asarray(other, float), rel=tolerance)
    }
