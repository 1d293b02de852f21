"""The trials on age-structured and on real stocks, written up."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from estimation.fitting.draws import stacked
from estimation.options.fitting import MODELS
from estimation.reporting.columns import rows_of
from estimation.reporting.document import Block, Bullets, Chart, Grid, Layer, Panel, Section
from estimation.reporting.labels import model_name
from estimation.reporting.numbers import BLANK
from estimation.result import Columns
from estimation.studies.calibration import realistic, skill, tuning
from estimation.studies.calibration.age_stocks import FAULTS, HISTORIES
from estimation.studies.trials import Trials

SIMULATED = "Age-structured"
REAL = "Real"
SURVEYED = "Real surveys"
FLEXIBLE, SCHAEFER, _, PROFILE = realistic.TRIALS
USABLE = "Not unreliable"
TOTAL = {f"{model_name(model)}, least squares": model for model in MODELS}
CROSS_VALIDATED = "Flexible, cross-validated"
NO_FIT = "No fit"

_FEWER = 6  # Stocks with a faulty index are this many times fewer.
_LABELS = {"b_bmsy": "B/B_msy", "f_fmsy": "F/F_msy", "msy": "MSY"}
_FAULT_WORDS = {"creep": "Index creeps", "hyperstable": "Index is hyperstable"}


def _simulated(trials: Trials, method: str, count: int) -> pd.DataFrame:
    frames = []
    for fault in FAULTS:
        designs = [one for one in realistic.DESIGNS if one.fault == fault]
        frame = trials.run(realistic.TRIALS[method], designs, count if fault == "none" else max(count // _FEWER, 1))
        frames.append(frame.assign(fault=fault, history=[designs[cell].history for cell in frame["cell"]]))
    return pd.concat([frame for frame in frames if len(frame)], ignore_index=True)


def _kinds(test: str, stocks: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The stocks of one test, and their parts."""
    sound = stocks[stocks["fault"] == "none"] if test == SIMULATED else stocks
    kinds = {"All": sound, USABLE: sound[sound["verdict"] != "unreliable"]}
    kinds |= {f"Verdict {name}": part for name, part in sound.groupby("verdict")}
    if test == SIMULATED:
        kinds |= {f"History: {name}": sound[sound["history"] == name] for name in HISTORIES}
        kinds["Records start late"] = sound[sound["starts_late"].astype(bool)]
        kinds |= {words: stocks[stocks["fault"] == fault] for fault, words in _FAULT_WORDS.items()}
    return {name: part for name, part in kinds.items() if len(part)}


def _by_least_squares(trials: Trials, model: str, count: int) -> pd.DataFrame:
    designs = [one for one in realistic.DESIGNS if one.fault == "none"]
    frame = trials.run(realistic.total_trial, [(model, one) for one in designs], count)
    return frame.assign(fault="none", history=[designs[cell].history for cell in frame["cell"]])


def realistic_tables(
    trials: Trials, count: int, assessed: Mapping[str, Sequence[realistic.AssessedStock]]
) -> dict[str, Columns]:
    """Skill by test, method and kind of stock; and that of the flexible fits that raised each warning."""
    tests = {SIMULATED: {method: _simulated(trials, method, count) for method in realistic.TRIALS}}
    tests[SIMULATED] |= {method: _by_least_squares(trials, model, count) for method, model in TOTAL.items()}
    for test, stocks in assessed.items():
        tests[test] = {method: trials.run(trial, stocks, 1) for method, trial in realistic.TRIALS.items()}
        for method, model in TOTAL.items():
            tests[test][method] = trials.run(realistic.total_trial, [(model, one) for one in stocks], 1)
    rows = []
    by_warning = []
    for test, methods in tests.items():
        parts = {method: _kinds(test, stocks) for method, stocks in methods.items()}
        flexible = parts[FLEXIBLE]["All"]
        if test == REAL and len(flexible) >= skill.FOLDS:
            sound = _kinds(SIMULATED, tests[SIMULATED][FLEXIBLE])["All"]
            parts = {FLEXIBLE: {}, CROSS_VALIDATED: {"All": skill.cross_validated(flexible, sound)}} | parts
        parts[NO_FIT] = {"All": skill.without_a_fit(flexible)}
        for method, kinds in parts.items():
            rows += [{"test": test, "method": method, "kind": kind} | skill.skill(one) for kind, one in kinds.items()]
        raised = flexible["raised"].str.get_dummies(" ").astype(bool)
        by_warning += [{"test": test, "warning": code} | skill.skill(flexible[raised[code]]) for code in raised]
    tables = {"realistic": rows, "by_warning": by_warning}
    return {name: stacked([dict.fromkeys(own[0]) | row for row in own]) for name, own in tables.items()}


def _row(rows: list[dict[str, Any]], test: str, method: str, kind: str = "All") -> dict[str, Any]:
    return next((row for row in rows if (row["test"], row["method"], row["kind"]) == (test, method, kind)), {})


def _grid(rows: list[dict[str, Any]], keys: Mapping[str, str], caption: str) -> Grid:
    def cell(row: dict[str, Any], name: str) -> str:
        coverage = row[f"{name}_coverage"]
        return BLANK if coverage is None else f"{100 * coverage:.0f}%, {row[f'{name}_score']:.2f}"

    def bias(row: dict[str, Any]) -> str:
        return ", ".join(f"{row[f'{name}_bias']:+z.0%}" for name in ("b_bmsy", "f_fmsy"))

    cells = [
        [*(row[key] for key in keys), str(row["stocks"]), *(cell(row, name) for name in _LABELS)]
        + [bias(row), f"{row['wrong_quadrant']:.0%}"]
        for row in rows
    ]
    headers = [*keys.values(), "Stocks", *_LABELS.values(), "Bias in B, F", "Wrong quadrant"]
    return Grid(headers, cells, "l" * len(keys) + "r" * 6, caption)


def _held(row: dict[str, Any], *names: str) -> str:
    return ", ".join(f"{_LABELS[name]} in {row[f'{name}_coverage']:.0%}" for name in names)


def _findings(rows: list[dict[str, Any]]) -> list[str]:
    ours, theirs, optimum = (_row(rows, SIMULATED, method) for method in (FLEXIBLE, SCHAEFER, PROFILE))
    gains = ", ".join(f"{1 - ours[f'{name}_score'] / theirs[f'{name}_score']:.0%}" for name in _LABELS)
    found = [
        "On simulated age-structured stocks, the flexible model's 95% intervals hold the true "
        f"{_held(ours, *_LABELS)}. Their scores are better than those of Schaefer's posterior by {gains}. That "
        f"posterior holds {_held(theirs, 'b_bmsy')}, and Schaefer's profile in {optimum['b_bmsy_coverage']:.0%}."
    ]
    if real := _row(rows, REAL, FLEXIBLE):
        found.append(
            f"On real stocks they hold the full assessment's {_held(real, 'b_bmsy', 'f_fmsy')}, where Schaefer's "
            f"posterior holds {_held(_row(rows, REAL, SCHAEFER), 'b_bmsy', 'f_fmsy')}. The flexible model's priors "
            "were chosen on these same stocks, so expect some points less on others."
        )
    if surveyed := _row(rows, SURVEYED, FLEXIBLE):
        found.append(f"On real stocks with their own surveys they hold {_held(surveyed, 'b_bmsy', 'f_fmsy')}.")
    for test in dict.fromkeys(row["test"] for row in rows):
        usable = [row for method in TOTAL if (row := _row(rows, test, method, USABLE))]
        held = [row[f"{name}_coverage"] for row in usable for name in _LABELS if row[f"{name}_coverage"] is not None]
        if held:
            found.append(
                f"{test}: where least squares is not unreliable, the total intervals of its four models hold "
                f"{min(held):.0%} to {max(held):.0%}."
            )
    found.append(
        f"Honest intervals are wide. The flexible model's best estimate is in the wrong Kobe quadrant for "
        f"{ours['wrong_quadrant']:.0%} of the simulated stocks"
        + (f" and {real['wrong_quadrant']:.0%} of the real ones" if real else "")
        + ", so act on its probabilities."
    )
    return found


def _chart(rows: list[dict[str, Any]]) -> Chart:
    shown = [row for row in rows if row["kind"] == "All" and row["method"] not in (CROSS_VALIDATED, *TOTAL)]
    names = [f"{row['test']}: {row['method']}" for row in shown]
    places = list(range(len(shown)))
    panels: list[Panel] = []
    for name in ("b_bmsy", "f_fmsy"):
        scores = [row[f"{name}_score"] for row in shown]
        layer = Layer("ranges", scores, places, "", 0, [0.0] * len(shown), scores, [] if panels else names)
        panels.append(
            Panel(f"Score of {_LABELS[name]}", "", [layer], traits=["named_y"], x_range=(0, 1.1 * max(scores)))
        )
    return Chart("scores", "Mean interval scores. Lower is better.", panels, 2, 0.9 + 0.3 * len(shown))


def sections(tables: Mapping[str, Columns]) -> list[Section]:
    """The findings, the flexible model by kind of stock, and the design."""
    rows = rows_of(tables["realistic"])
    caption = (
        "Each cell is the coverage of 95% intervals, and then their mean score: the width in logarithms, plus 40 times "
        "any miss, and at most 20 a stock (Gneiting and Raftery 2007). Widening alone does not lower it. Bias is the "
        "median error of B/B_msy and of F/F_msy. No fit quotes the central 95% of the truths for every stock."
    )
    overall = _grid(
        [row for row in rows if row["kind"] == "All" and row["method"] not in TOTAL],
        {"test": "Test", "method": "Method"},
        caption,
    )
    usable = [row for row in rows if row["kind"] == USABLE and row["method"] in (FLEXIBLE, PROFILE, *TOTAL)]
    on_usable = (
        "Least squares has total intervals, but for the profile. An interval with no limit on one side scores 20. "
        "Many fits by least squares have no upper limit of F/F_msy, and no lower one of MSY."
    )
    kinds = [row for row in rows if row["method"] == FLEXIBLE and row["kind"] not in ("All", USABLE)]
    remark = (
        "Stocks whose index creeps or is hyperstable are in no other line. tables/realistic.csv has these lines for "
        "every method, and tables/by_warning.csv those of the fits that raised each warning."
    )
    design = [
        "The age-structured stocks are simulated. M is 0.06 to 0.8, steepness 0.45 to 0.92, and recruitment has a "
        "log-sd of 0.2 to 0.75, a correlation up to 0.7 and sometimes regimes. There are 25 to 55 years of catch "
        "with error, and one to three indices that may start late. The truth is in exploitable biomass and harvest "
        "rate. Creep is 1 to 2.5% a year, and a hyperstable index follows biomass to a power of 0.5 to 0.8. The "
        "priors, and the constants of total intervals, were chosen on other stocks from the same simulator.",
        f"Posteriors have {realistic.ESS} effective draws or more, and the default number where a limit is too rough "
        "with those. The flexible model's verdict has the checks of assess.",
    ]
    if _row(rows, REAL, FLEXIBLE):
        design += [
            "The real stocks have their real catches, and a simulated index: the assessed biomass, with noise. The "
            "truth is the full assessment's last status, which is itself an estimate and often rests on a proxy for "
            "F_msy. Those of the published report are from the RAM Legacy database (Ricard et al. 2012).",
            f"Cross-validation chooses among {tuning.RIVALS} rival sets of priors, in {skill.FOLDS} folds. The rivals "
            "lie about the shipped priors, whose form was chosen on all the stocks, so it still flatters a little.",
        ]
    if _row(rows, SURVEYED, FLEXIBLE):
        design.append(
            "The stocks with real surveys have the index that was observed. Those of the published report are 46 from "
            "NOAA and ICES, with the main index alone. For ICES's, B_msy is taken as twice MSY B_trigger. They had no "
            "part in choosing any prior or constant, though many are among the other real stocks."
        )
    opening: list[Block] = [Bullets(_findings(rows)), overall, _chart(rows)]
    by_kind = _grid(kinds, {"test": "Test", "kind": "Kind"}, remark)
    return [
        Section("Findings", opening),
        Section("Fits that are not unreliable", [_grid(usable, {"test": "Test", "method": "Method"}, on_usable)]),
        Section("The flexible model, by kind of stock", [by_kind]),
        Section("The tests", [Bullets(design)]),
    ]
