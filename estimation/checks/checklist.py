"""The checks, most of which follow the ICES guidelines for SPiCT or JABBA's diagnostics."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.caveats import caveat
from estimation.checks.contrast import contrast
from estimation.checks.influence import prior_influence
from estimation.checks.p_values import LEAST_RESIDUALS
from estimation.checks.peels import Peel, hindcast, peel, retrospective
from estimation.checks.predictive import predictive_table, process_tables
from estimation.checks.residuals import residual_tables
from estimation.checks.wording import LACK_OF_CONTRAST, WORDING
from estimation.errors import listed, quoted
from estimation.fitting.draws import RHAT_LIMIT
from estimation.fitting.production.summary.fit import Fit
from estimation.options.assessment import Checks
from estimation.presets.preset import CheckConventions
from estimation.result import Columns, Findings
from estimation.wording import Option

Check = dict[str, Any]

_ALREADY_WARNED = ("convergence", "finite_uncertainty", "precision", "starting_values")  # By the fit itself.
_STRICT = 0.01  # For checks of many p-values from one random draw.
_STATUS_NAMES = {"b_bmsy": "B/B_msy", "f_fmsy": "F/F_msy"}
_RHO_LIMITS = {False: (-0.15, 0.20), True: (-0.22, 0.30)}  # Hurtado-Ferro et al. (2015), by short-livedness.


def _check(
    name: str,
    value: Any,
    threshold: Any,
    passed: bool | None,
    finding: str,
    names: Iterable[str] = (),
    meaning: str = "",
) -> Check:
    """One that fails has a `warning` in plain words, which its message repeats before the figures."""
    wording = WORDING[name]
    check = {"name": name, "title": wording.title, "value": value, "threshold": threshold, "passed": passed}
    if passed is None or passed:
        return check | {"message": finding}
    meaning = meaning or wording.meaning.replace("{names}", listed(dict.fromkeys(names), most=8))
    return check | {"message": f"{meaning} {finding}", "warning": f"{meaning} {wording.remedy}".strip()}


def _not_computed(name: str, threshold: Any, why: str) -> Check:
    return _check(name, None, threshold, None, f"Not computed: {why}.")


def with_checks(fit: Fit, options: Checks) -> Findings:
    """The fit's result with its checks, their tables, and a warning for each that fails."""
    result = fit.result
    if fit.centre is None or fit.problem.options.prior_only:
        why = "no index was fitted" if fit.centre is not None else "there is no fit"
        return replace(result, checks=[_not_computed(name, None, why) for name in WORDING])
    peels = peel(fit, options.peels)
    tables = residual_tables(fit)
    rhos, more = retrospective(fit, peels)
    skill, skills, tables["hindcast"] = hindcast(fit, peels)
    tables |= more | ({"prior_influence": prior_influence(fit)} if fit.prior else {})
    tables |= process_tables(fit) | ({"predictive": simulated} if (simulated := predictive_table(fit)) else {})
    checks = [
        _convergence(result),
        _finite(fit),
        _p_values("residuals", tables["residual_tests"], ("bias", "autocorrelation", "normality")),
        _retrospective(rhos, peels, _RHO_LIMITS[options.short_lived]),
        _shape(result),
        _precision(result, fit.problem.preset.checks),
        _starts(result),
        _p_values("runs", tables["residual_tests"], ("runs",)),
        _hindcast(skill, skills, tables["hindcast"]),
        _influence(tables.get("prior_influence")),
        _contrast(*contrast(fit.problem, fit.centre)),
        _peel_intervals(tables["peels"], peels),
        _process(tables.get("process_tests")),
        _predictive(tables.get("predictive")),
    ]
    mild = fit.problem.preset.checks.allowed_for
    warnings = [
        caveat(
            f"check_{check['name']}",
            "note" if check["name"] in mild else "caution",
            check["warning"],
        )
        for check in checks
        if check["passed"] is False and (check["name"] not in _ALREADY_WARNED or result.verdict == "ok")
    ]
    if failed := [one for one in peels if one.failure]:
        message = (
            f"{len(failed)} of {len(peels)} peels, the refits without the last years, failed and are left out: "
            f"{listed(f'to {one.last_year} ({one.failure})' for one in failed)}."
        )
        warnings.append(caveat("failed_peels", "caution", message))
    diagnostics = {**result.diagnostics, "mohns_rho": rhos, "mase": skill, "mase_by_index": skills}
    diagnostics["failed_peels"] = len(failed)
    return replace(
        result,
        checks=checks,
        warnings=[*result.warnings, *warnings],
        tables={**result.tables, **tables},
        diagnostics=diagnostics,
    )


def _convergence(result: Findings) -> Check:
    details = result.diagnostics
    if result.settings["method"] == "mcmc":
        finding = (
            f"The largest R-hat is {details['largest_rhat']:.3f}, and the least ESS {details['least_ess']:,.0f} of "
            f"{result.settings['ess']:,}."
        )
        return _check("convergence", details["largest_rhat"], RHAT_LIMIT, details["converged"], finding)
    count = sum(warning["code"] == "at_bound" for warning in result.warnings)
    finding = (
        f"The optimiser {'converged' if details['converged'] else 'did not converge'}, with {count} estimates at a "
        "bound."
    )
    return _check("convergence", count, 0, details["converged"] and not count, finding)


def _finite(fit: Fit) -> Check:
    if fit.problem.options.method == "mcmc":
        return _not_computed("finite_uncertainty", 0, "priors make every error finite")
    rows = {one.name: fit.result.estimates[one.name] for one in fit.problem.free}
    lacking = [
        name for name, row in rows.items() if row["se"] is None and (row["estimate"] != 0 or row["upper"] is None)
    ]
    finding = f"{listed(lacking)} lack a finite error." if lacking else "Every estimated parameter has a finite error."
    return _check("finite_uncertainty", len(lacking), 0, not lacking, finding)


def _p_values(name: str, tests: Columns, kinds: tuple[str, ...]) -> Check:
    found = sorted(
        (p, kind, index) for kind in kinds for index, p in zip(tests["index"], tests[kind], strict=True) if p == p
    )
    if not found:
        return _not_computed(name, 0.05, f"no index has {LEAST_RESIDUALS} residuals")
    return _least_p(name, 0.05, [(p, kind, quoted(index)) for p, kind, index in found])


def _least_p(name: str, level: float, found: list[tuple[float, str, str]]) -> Check:
    """From p-values, each with its kind of test and its series."""
    failing: dict[str, list[str]] = {}
    for p, kind, series in sorted(found):
        if p < level:
            failing.setdefault(kind, []).append(f"{series} (p = {p:.2g})")
    finding = " ".join(f"The test of {kind} fails for {listed(some, most=8)}." for kind, some in failing.items())
    least = min(found)[0]
    names = [series for p, _, series in found if p < level]
    return _check(name, least, level, not failing, finding or f"The smallest p-value is {least:.2f}.", names)


def _retrospective(rhos: dict[str, float], peels: list[Peel], limits: tuple[float, float]) -> Check:
    known = {name: rho for name, rho in rhos.items() if math.isfinite(rho)}
    if not known:
        return _not_computed("retrospective", limits, "no peel could be fitted" if peels else f"{Option('peels')} is 0")
    worst = max(known.values(), key=lambda rho: rho / limits[rho > 0])
    values = listed(f"{rho:+z.2f} for {_STATUS_NAMES[name]}" for name, rho in known.items())
    finding = f"Mohn's rho over {sum(not one.failure for one in peels)} peels is {values}."
    return _check("retrospective", worst, limits, limits[0] <= worst <= limits[1], finding)


def _shape(result: Findings) -> Check:
    peak = "b_msy_deterministic" if "b_msy_deterministic" in result.estimates else "b_msy"
    ratio = result.estimates[peak]["estimate"] / result.estimates["K"]["estimate"]
    if result.draws and np.ptp(result.draws[peak] / result.draws["K"]) < 1e-6 and 0.1 <= ratio <= 0.9:
        return _check("shape", ratio, (0.1, 0.9), None, f"B_msy/K is {ratio:.2f}, as this model assumes.")
    return _check("shape", ratio, (0.1, 0.9), 0.1 <= ratio <= 0.9, f"B_msy/K is {ratio:.2f}.")


def _precision(result: Findings, conventions: CheckConventions) -> Check:
    rows = [row for row in (result.estimates["b_bmsy"], result.estimates["f_fmsy"]) if not row.fixed]
    if not rows:
        return _not_computed("precision", conventions.too_wide, "status follows from fixed values")
    spread = max(conventions.spread(row.lower, row.upper) if row.upper and row.lower else math.inf for row in rows)
    finding = "A status interval has no limit."
    if spread < math.inf:
        finding = f"The wider status interval {conventions.spread_words.format(spread)}."
    return _check("precision", spread, conventions.too_wide, spread < conventions.too_wide, finding)


def _starts(result: Findings) -> Check:
    codes = {warning["code"] for warning in result.warnings}
    details = result.diagnostics
    if result.settings["method"] == "mcmc":
        if "two_peaks" in codes:
            return _check("starting_values", 2, 1, False, "The posterior has two peaks.")
        return _not_computed("starting_values", None, "the sampler sets out from dispersed starts, and found one peak")
    agreeing = details["starts_agreeing"]
    finding = f"{agreeing} of {details['starts']} starts reach the best optimum"
    finding += ", and a rival of similar likelihood changes the status." if "rival_status" in codes else "."
    return _check("starting_values", agreeing, 2, agreeing >= 2 and "rival_status" not in codes, finding)


def _hindcast(skill: float, by_index: dict[str, float], table: Columns) -> Check:
    if math.isnan(skill):
        return _not_computed("hindcast", 1, "no index was observed in a year that follows a fitted peel")
    finding = f"MASE over {len(table['year'])} one-year forecasts is {skill:.2f}"
    if len(by_index) > 1:
        finding += (
            f": {listed((f'{one:.2f} for {quoted(name)}' for name, one in by_index.items() if one == one), most=50)}"
        )
    return _check("hindcast", skill, 1, skill < 1, f"{finding}.")


def _peel_intervals(table: Columns, peels: list[Peel]) -> Check:
    """SPiCT's test that each peel's last status lies inside the full fit's interval for that year."""
    outside = []
    tested = 0
    for name, label in _STATUS_NAMES.items():
        columns = (table.get(key, ()) for key in ("last_year", name, f"{name}_full_lower", f"{name}_full_upper"))
        for year, value, lower, upper in zip(*columns, strict=True):
            if math.isfinite(value + lower + upper):
                tested += 1
                if not lower <= value <= upper:
                    outside.append(f"{label} in {year}")
    if not tested:
        return _not_computed("peel_intervals", 0, "no peel could be compared" if peels else f"{Option('peels')} is 0")
    finding = (
        f"A peel ends outside the full fit's interval for {listed(outside, most=6)}."
        if outside
        else "Every peel ends inside the full fit's intervals."
    )
    return _check("peel_intervals", len(outside), 0, not outside, finding)


def _influence(table: Columns | None) -> Check:
    if not table:
        return _not_computed("prior_influence", None, "no parameter has a prior")
    shifts = np.nan_to_num(
        np.abs([values for name, values in table.items() if name.endswith(("_weaker", "_stronger"))])
    ).max(axis=0)
    finding = (
        f"Halving or doubling one prior moves status by up to {shifts.max():.0%}, most for that on "
        f"{table['name'][shifts.argmax()]}."
    )
    return _check("prior_influence", shifts.max(), None, None, finding)


def _contrast(fall: float, rise: float, needed: float) -> Check:
    if math.isnan(fall):
        return _not_computed("contrast", needed, "the index has fewer than 5 years")
    finding = (
        f"Once smoothed, the index's highs are up to {fall - 1:.0%} above its later lows and {rise - 1:.0%} above its "
        f"earlier ones. Each must reach {needed - 1:.0%}."
    )
    meaning = LACK_OF_CONTRAST.get((fall >= needed, rise >= needed), "")
    return _check("contrast", min(fall, rise), needed, not meaning, finding, meaning=meaning)


def _process(tests: Columns | None) -> Check:
    found = []
    for kind in ("bias", "autocorrelation", "normality"):
        pairs = zip(tests["state"], tests[kind], strict=True) if tests else ()
        found += [(p, kind, state) for state, p in pairs if p == p]
    if not found:
        return _not_computed("process_residuals", _STRICT, "there are no shocks")
    return _least_p("process_residuals", _STRICT, found)


def _predictive(table: Columns | None) -> Check:
    if table is None:
        return _not_computed("predictive", _STRICT, "it needs the posterior")
    kinds = {"p_spread": "spread", "p_outlier": "the worst value"}
    found = [
        (p, words, quoted(name))
        for kind, words in kinds.items()
        for name, p in zip(table["index"], table[kind], strict=True)
    ]
    return _least_p("predictive", _STRICT, found)
