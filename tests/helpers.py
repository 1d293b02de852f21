"""Data for the tests, made by a plain implementation that shares nothing with the package."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import estimation
from estimation.reporting import folder
from estimation.studies.calibration.age_stocks import Design
from estimation.studies.calibration.production import Cell

MODELS = {
    "schaefer": {"r": 0.45, "K": 1000.0},
    "fox": {"r": 0.25, "K": 1000.0},
    "pella": {"r": 0.6, "K": 1000.0, "m": 3.0},
    "g-feedback": {"r": 0.6, "K": 1000.0, "g": 0.0015},
}
Q = 0.002

# A calibration study in small: a cell of each kind that its findings speak of.
FEW_CELLS = [Cell("schaefer", "two-way", 20, 0.1, flaw) for flaw in ("", "process error", "creep")]
FEW_DESIGNS = [Design("one-way")]
FEW_CELLS.append(Cell("schaefer", "one-way", 20, 0.1))


def growth(model, p, biomass, catch):
    if model == "fox":
        return p["r"] * biomass * np.log(p["K"] / biomass)
    if model == "pella":
        return p["r"] / (p["m"] - 1) * biomass * (1 - (biomass / p["K"]) ** (p["m"] - 1))
    return max(p["r"] - p.get("g", 0) * catch, 0) * biomass * (1 - biomass / p["K"])


def two_way(years=30):
    return np.interp(np.linspace(0, 1, years), (0, 0.3, 0.45, 0.6, 1), (0.04, 0.38, 0.38, 0.06, 0.1))


def simulate(model="schaefer", dynamics="discrete", rates=None, sigma=0.0, process=0.0, seed=0, timing=None, **changes):
    """Year, catch, effort and index, with the true start-of-year biomass as `truth`."""
    p, rng = MODELS[model] | changes, np.random.default_rng(seed)
    biomass, last, rows = p["K"] * p.get("b1_k", 1), 0.0, []
    for year, f in enumerate(two_way() if rates is None else rates, 1980):
        if dynamics == "discrete":
            catch = f * biomass
            end = biomass + growth(model, p, biomass, catch) - catch
            seen = biomass + (timing or 0) * (end - biomass)
        else:
            path = solve_ivp(
                lambda t, y, f=f, last=last: [growth(model, p, y[0], last) - f * y[0], y[0]],
                (0, 1), [biomass, 0], method="DOP853", rtol=1e-11, atol=1e-11, dense_output=True,
            )  # fmt: skip
            end, mean = path.y[:, -1]
            catch, seen = f * mean, mean if timing is None else path.sol(timing)[0]
        rows.append((year, catch, f / Q, Q * seen * np.exp(sigma * rng.standard_normal()), biomass))
        biomass, last = end * np.exp(process * rng.standard_normal()), catch
    return pd.DataFrame(rows, columns=["year", "catch", "effort", "index", "truth"])


def with_indices(frame, count, sigma=0.1, seed=1):
    """The catch with several noisy indices, each with a gap of its own."""
    rng, table = np.random.default_rng(seed), frame[["year", "catch"]].copy()
    for i in range(count):
        values = (i + 1) * 0.01 * frame["truth"] * np.exp(sigma * rng.standard_normal(len(frame)))
        table[f"index_s{i}"] = values.mask((frame.index >= 2 * i) & (frame.index < 2 * i + 3))
    return table


def albacore():
    data = estimation.read("example:albacore")
    return pd.DataFrame({"year": data.years, "catch": data.catch, "cpue": data.indices[0].values})


def with_effort():
    """Albacore, with the effort that its CPUE implies."""
    return albacore().eval("effort = catch / cpue").drop(columns="cpue")


def values(result):
    return {name: row["estimate"] for name, row in result.estimates.items()}


def codes(result):
    return {warning["code"] for warning in result.warnings}


def limits(result, name):
    return result.estimates[name]["lower"], result.estimates[name]["upper"]


MEYER_MILLAR = {
    "model": "schaefer",
    "method": "mcmc",
    "fix": {"b1_k": 1},
    "bounds": {"K": (10, 1000), "r": (0.01, 1.2)},
    "priors": {
        "K": "lognormal(154.92, 0.51569)",
        "r": "lognormal(0.25158, 0.50998)",
        "q": "loguniform(0.01, 2)",
        "sigma_process": "variance_invgamma(3.785518, 0.010223)",
        "sigma": "variance_invgamma(1.708603, 0.008613854)",
    },
}


CASES = Path(__file__).parent / "cases"


def cautions(data):
    return {one["code"] for one in data.caveats()}


def said(data):
    return " ".join(data.notes)


def suggested(errors):
    """The arguments of the command that a refusal ends with."""
    program, *arguments = shlex.split(errors.strip().splitlines()[-1])
    assert program == "estimation", errors
    return arguments


def save_bare(result, place):
    """Save without a report, as a batch does."""
    return folder.write(folder.essential_files(result), place)


def offered(errors):
    """The arguments of each command that a refusal offers."""
    return [shlex.split(line)[1:] for line in errors.splitlines() if line.startswith("estimation ")]
