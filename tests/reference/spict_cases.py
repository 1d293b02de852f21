"""SPiCT's reference fits, and each one's settings as our options.

`python -m tests.reference.spict_cases REFERENCE FOLDER` writes a run file for each real stock.
"""

import json
import math
import sys
from pathlib import Path

import tomli_w

NAMES = {
    "logn": "m", "logK": "K", "logr": "r", "logm": "msy_deterministic", "logq": "q", "logqf": "q", "logbkfrac": "b1_k",
    "logsdb": "sigma_process", "logsdf": "sigma_f", "logsdi": "sigma", "logsde": "sigma", "logsdc": "sigma_catch",
    "logalpha": "alpha", "logbeta": "beta", "logphi": "season", "logp1robfac": "outlier_excess",
}  # fmt: skip
CASES = [
    "albacore-default", "albacore-effort", "albacore-fixed-sdb", "albacore-k-prior", "albacore-no-priors",
    "albacore-ratios-fixed", "albacore-robust-catch", "albacore-two-indices", "cod-ns-ices-style", "cod-ns",
    "ebcod-quarterly-spline", "lobster-advice-interim", "lobster-advice", "na-sma-robust-index", "ple-7a-flfse-euler1",
    "ple-7a-flfse", "quarterly-spline", "sol-7fg-schaefer-r",
]  # fmt: skip

REAL = [
    "albacore-default", "cod-ns", "cod-ns-ices-style", "ebcod-quarterly-spline", "lobster-advice",
    "na-sma-robust-index", "ple-7a-flfse", "sol-7fg-schaefer-r",
]  # fmt: skip


def answer_of(reference, case):
    return json.loads((reference / "spict" / "answers" / f"{case}.json").read_text(encoding="utf-8"))


def _prior(mean, sd, on):
    return f"lognormal({math.exp(mean)!r}, {sd})" if on else "none"


def options_of(answer):
    settings, priors, fix = answer["settings"], {}, {}
    for name, prior in settings.get("priors", {}).items():
        if isinstance(prior[0], list):
            priors |= {f"{NAMES[name]}.index{number}": _prior(*one) for number, one in enumerate(prior, 1)}
        else:
            priors[NAMES[name]] = _prior(*prior)
    for name in settings.get("phases", {}):
        fix |= {"outlier_odds": 0.05 / 0.95} if name == "logitpp" else {NAMES[name]: math.exp(settings["ini"][name])}
    robust = [f"index{number}" for number, on in enumerate(settings.get("robflagi", ()), 1) if on]
    return {
        "preset": "spict",
        "steps": round(1 / settings.get("dteuler", 1 / 16)),
        "priors": priors,
        "fix": fix,
        "robust": [*robust, "catch"] if settings.get("robflagc") else robust,
        "reference_points": "deterministic" if settings.get("msytype") == "d" else None,
    }


def expected_logs(answer, indices):
    """SPiCT's log estimate and its sd, by our name."""
    rerun, found = answer["rerun"], {}
    kind = answer["settings"].get("msytype", "s")
    names, estimates, sds = (rerun["parameters"][key] for key in ("name", "estimate", "sd"))
    for place, (name, estimate, sd) in enumerate(zip(names, estimates, sds, strict=True)):
        number = names[:place].count(name)
        if name == "logitpp":
            found["outlier_odds"] = -estimate, sd
        elif name == "logphi":
            found[f"season_{number + 1}"] = estimate, sd
        elif name != "logm":
            found[NAMES[name] + (f".{indices[number]}" if names.count(name) > 1 else "")] = estimate, sd
    derived = {"r": "logr", "b1_k": "logbkfrac", "b_bmsy_end": "logBlBmsy", "f_fmsy_end": "logFlFmsynotS"}
    derived |= {"msy": f"logMSY{kind}", "b_msy": f"logBmsy{kind}", "f_msy": f"logFmsy{kind}"}
    derived |= {"msy_deterministic": "logMSYd"} if kind == "s" else {}
    derived |= {"f_fmsy_instant": "logFlFmsy"} if "logphi" in names else {}
    return found | {name: tuple(rerun["derived"][key].values()) for name, key in derived.items()}


def write_run_files(reference, folder):
    folder.mkdir(exist_ok=True)
    for case in REAL:
        answer = answer_of(reference, case)
        options = {name: value for name, value in options_of(answer).items() if value}
        source = str((reference / "spict" / answer["data"]).resolve())
        (folder / f"{case}.toml").write_text(tomli_w.dumps({"source": source, **options}), encoding="utf-8")


if __name__ == "__main__":
    write_run_files(*map(Path, sys.argv[1:]))
