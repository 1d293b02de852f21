"""The calibration study, put together."""

from collections.abc import Mapping, Sequence

from estimation.fitting.draws import stacked
from estimation.reporting.columns import grid_of
from estimation.reporting.document import Block, Bullets, Section, Text
from estimation.result import Findings
from estimation.studies.calibration import coverage_sections, mortality, production, ranks, realistic_sections
from estimation.studies.calibration.curves import curves_section
from estimation.studies.calibration.extremes import extremes_section
from estimation.studies.calibration.feedback import feedback_section
from estimation.studies.calibration.mortality_tables import mortality_tables
from estimation.studies.calibration.rank_section import rank_section
from estimation.studies.calibration.realistic import AssessedStock
from estimation.studies.trials import Trials
from estimation.studies.writing import study_result

LEAST_RANKS = 100  # Series a case, for ten in each bin.


def _design(series: int, posteriors: int) -> list[str]:
    return [
        f"Each cell has {series:,} simulated series for least squares, and {posteriors} for MCMC. The stock starts at "
        "K, F_msy is 0.2, and catch is exact.",
        "In a two-way history F rises to 2 F_msy and then falls to 0.4 F_msy, so the stock recovers. In a one-way "
        "history it rises steadily to 1.8 F_msy. Noise is the index's log-sd.",
        "Each series is fitted with its own model, estimating m or g where it has one. The bootstrap has "
        f"{production.REPLICATES} refits. The posterior is the state-space model's, under the default priors with "
        f"b1_k fixed at 1, at {production.ESS} effective draws or more.",
        "Data are well specified for least squares if the stock has no process error, and for the posterior if it "
        f"has some, with an sd of {production.PROCESS_SD}. Each method also meets the other's data, and catchability "
        f"that creeps up by {production.CREEP:.0%} a year.",
        "An interval with no limit on one side covers on that side, and tables/coverage.csv gives the share of "
        "those. A failed fit counts as a miss. Verdicts are those of fit, without the checks of assess.",
        f"In the mortality regression Z = {mortality.M} + 0.001 N with a scatter of {mortality.SCATTER}, and cohorts "
        "of about 1,000 fish differ by a log-sd of 0.4; or with no density dependence, by 0.2.",
    ]


def calibration(
    trials: Trials, series: int, posteriors: int, stocks: int, assessed: Mapping[str, Sequence[AssessedStock]]
) -> Findings:
    """Skill on stocks that are not our model; then coverage, bias and rank uniformity on those that are."""
    tables = realistic_sections.realistic_tables(trials, stocks, assessed)
    rank_trials = trials.run(ranks.rank_trial, ranks.CASES, max(posteriors, min(series, LEAST_RANKS)))
    tables["ranks"], on_ranks, sampler = rank_section(rank_trials)
    tables |= coverage_sections.coverage_tables(trials, series, posteriors)
    more, on_mortality = mortality_tables(trials, series, posteriors)
    tables["extremes"], on_extremes = extremes_section(trials, series)
    tables["g_test"], on_g = feedback_section(trials, 2 * series)
    tables["curves"], on_curves = curves_section(trials, max(series // 2, 1))
    truths = stacked(
        [
            {"model": model} | {name: float(one) for name, one in truth.items()}
            for model, truth in production.TRUTH.items()
        ]
    )
    exact: list[Block] = [
        Text(
            "All these data are simulated. The full grids are in the tables coverage, by_verdict, total and mortality."
        ),
        Bullets([*coverage_sections.findings(tables), on_ranks, on_mortality]),
        coverage_sections.coverage_chart(tables["coverage"]),
        Bullets(_design(series, posteriors)),
        grid_of(truths, {name: name for name in truths}, "The true parameters."),
    ]
    sections = [*realistic_sections.sections(tables), on_extremes, on_g, on_curves]
    sections += [Section("On stocks that obey the equations", exact), sampler]
    subtitle = "What our intervals are worth, on simulated and on assessed stocks"
    return study_result("Does 95% mean 95%?", subtitle, sections, tables=tables | more)
