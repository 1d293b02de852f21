"""The trials of the mortality regression, written up."""

from estimation.fitting.draws import stacked
from estimation.reporting.columns import rows_of
from estimation.result import Columns
from estimation.studies.calibration import mortality
from estimation.studies.calibration.scoring import KINDS, RIGHT, by_cell, by_verdict
from estimation.studies.trials import Trials, share
from estimation.studies.writing import span


def mortality_tables(trials: Trials, series: int, posteriors: int) -> tuple[dict[str, Columns], str]:
    """The tables, and the finding."""
    fits = trials.run(mortality.regression_trial, mortality.SURVEYS, series)
    sampled = trials.run(mortality.regression_posterior_trial, mortality.SURVEYS, posteriors)
    table = stacked(
        [
            by_cell(mortality.SURVEYS, frame, kinds, mortality.NAMES)
            for frame, kinds in ((fits, KINDS[:3]), (sampled, KINDS[3:]))
        ]
    )
    data = {i: "CV ignored" if one.cv and not one.told else RIGHT for i, one in enumerate(mortality.SURVEYS)}
    verdicts = [
        row
        for kind in KINDS
        for row in by_verdict(sampled if kind == "posterior" else fits, data, kind, mortality.NAMES)
    ]
    verdicts.sort(key=lambda row: row["data"] != RIGHT)
    fired = trials.run(mortality.size_trial, mortality.NULLS, series)
    sizes = []
    for i, survey in enumerate(mortality.NULLS):
        sizes.append({"cohorts": survey.cohorts, "scatter": survey.scatter, "series": series})
        for test in ("plain", "corrected", "untold"):
            sizes[-1] |= dict(zip((test, f"{test}_se"), share(fired[fired["cell"] == i][test]), strict=True))
    rows = rows_of(table)
    ignored, allowed = (
        next(
            row["coverage"]
            for row in rows
            if row["cv"] and row["told"] == told and (row["interval"], row["quantity"]) == ("profile", "beta.0")
        )
        for told in (False, True)
    )
    finding = (
        "In the mortality regression, with a count CV of 0.2 and no density dependence, the plain 5% test fires in "
        f"{span([row['plain'] for row in sizes])} of series, the test that is told the CV in "
        f"{span([row['corrected'] for row in sizes])}, and the default, which is not, in "
        f"{span([row['untold'] for row in sizes])}. With density dependence, the interval of beta covers in "
        f"{ignored:.1%} when the counts are declared exact and {allowed:.1%} when it is allowed for."
    )
    return {"mortality": table, "mortality_by_verdict": stacked(verdicts), "mortality_tests": stacked(sizes)}, finding
