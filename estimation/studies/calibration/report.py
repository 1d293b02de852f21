"""The calibration study, put together."""

from estimation.fitting.draws import stacked
from estimation.reporting.columns import grid_of
from estimation.reporting.document import Block, Bullets, Section, Text
from estimation.result import Result
from estimation.studies.calibration import coverage_sections, production, ranks
from estimation.studies.calibration.mortality_section import mortality_section
from estimation.studies.calibration.rank_section import rank_section
from estimation.studies.trials import Trials
from estimation.studies.writing import study_result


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
    ]


def calibration(trials: Trials, series: int, posteriors: int) -> Result:
    """Coverage, bias and rank uniformity on simulated data."""
    tables = coverage_sections.coverage_tables(trials, series, posteriors)
    tables["ranks"], on_ranks, sampler = rank_section(trials.run(ranks.rank_trial, ranks.CASES, posteriors))
    more, on_mortality, regression = mortality_section(trials, series, posteriors)
    truths = stacked(
        [
            {"model": model} | {name: float(one) for name, one in truth.items()}
            for model, truth in production.TRUTH.items()
        ]
    )
    opening: list[Block] = [
        Text("All data here are simulated, so that the truth is known.", "lead"),
        Bullets([*coverage_sections.findings(tables), on_ranks, on_mortality]),
        coverage_sections.coverage_chart(tables["coverage"]),
    ]
    design: list[Block] = [
        Bullets(_design(series, posteriors)),
        grid_of(truths, {name: name for name in truths}, "The true parameters."),
    ]
    sections = [
        Section("Findings", opening),
        Section("Design", design),
        *coverage_sections.sections(tables),
        sampler,
        regression,
    ]
    subtitle = "The coverage of every kind of interval, on simulated data"
    return study_result("Does 95% mean 95%?", subtitle, sections, tables=tables | more)
