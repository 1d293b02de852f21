"""Clark (1984) on the Au Sable River brown trout, put together."""

import numpy as np

from estimation.advice.stream import Stream
from estimation.inputs.life_table import read_stages
from estimation.options.reading import Format
from estimation.options.simulation import Regulations
from estimation.reporting.columns import grid_of, rows_of
from estimation.reporting.document import Bullets, Section, Text
from estimation.result import Findings
from estimation.studies.au_sable.deterministic import deterministic
from estimation.studies.au_sable.eggs import POINTS, egg_accounts
from estimation.studies.au_sable.runs import NOISES
from estimation.studies.au_sable.variability import SERIES, variability
from estimation.studies.writing import claims, study_result


def au_sable(replicates: int, seed: int) -> Findings:
    """The model results of his Figures 2 to 7, over many runs."""
    stream = Stream.of(read_stages("example:au-sable", Format()), Regulations(replicates=replicates, seed=seed))
    numbers, without_noise = deterministic(stream)
    tables, cvs, charts = variability(stream)
    tables["eggs"], egg_numbers, figure_7, alike = egg_accounts(stream)
    small = cvs["size_limit", "age1"][:, 0, 1]
    large = cvs["size_limit", "age1"][:, -1, 1]
    for limit, printed, runs in ((120, 13, small), (305, 44, large)):
        low, high = np.quantile(runs, [0.025, 0.975])
        numbers.append(
            (
                f"Catch CV at {limit} mm, noise at age 1 (%)",
                printed,
                runs.mean(),
                f"95% of runs give {low:.0f} to {high:.0f}.",
            )
        )
    tables["published"], grid = claims([*numbers, *egg_numbers])
    minima = rows_of(tables["minima"])
    eggs = rows_of(tables["eggs"])
    ranges = [SERIES[name][1] for name in SERIES for _ in NOISES]
    held = {
        noise: sum(
            low <= row["least_at"] <= high
            for row, (low, high) in zip(minima, ranges, strict=True)
            if row["noise"] == noise
        )
        for noise in NOISES
    }
    gaps = [max(abs(row[point] / eggs[0][point] - 1) for point in POINTS) for row in eggs]
    findings = [
        f"The equilibria hold: {numbers[0][2]:,.0f} and {numbers[1][2]:.0f} fish a hectare, against his 1,000 and 420.",
        f"His ranges of least population CV contain the minimum of our mean curve in {held['egg']} of his 2 series "
        f"with noise in eggs, and in {held['age1']} of 2 with noise at age 1. A single 60-year run, such as he made, "
        f"puts the minimum inside his range in {min(row['runs_inside'] for row in minima):.0%} to "
        f"{max(row['runs_inside'] for row in minima):.0%} of runs, depending on the case.",
        f"The catch CV rises with the size limit in {np.mean(large > small):.1%} of runs, so his main conclusion "
        f"does not depend on his one run. But the rise is from {small.mean():.0f}% to {large.mean():.0f}%, not from "
        f"13% to 44%: only {np.mean(small <= 13.5):.1%} of runs are as steady at 120 mm as his was.",
        f"His egg numbers are plausibly, not conclusively, explained. Our equilibria are up to {gaps[1]:.0%} higher. "
        f"He reports means of noisy runs, and taking those narrows the gap to {gaps[2]:.0%}. With noise in eggs, "
        f"{alike:.0%} of single runs come within 10% of all three, so chance may be the rest.",
    ]
    explanation = (
        "Noise lowers mean egg production, because a poor year loses more recruits than a good one gains. A "
        f"population that is 40% female would also give his eggs, to within {gaps[-1]:.0%}, but it moves the "
        f"equilibria to {eggs[-1]['unfished']:,.0f} and {eggs[-1]['fished']:.0f}, away from his. One noisy run is "
        "the only account that we tried which fits all five numbers. Against it, his year classes vary by 11 to 12% "
        f"under noise in eggs and ours by {egg_numbers[-1][2]:.0f}%, so his noise may not have been applied quite as "
        "we read it."
    )
    method = (
        f"Each scenario runs {replicates:,} times for 60 years from its equilibrium, on common random numbers. Noise "
        "is normal, with a standard deviation of half the equilibrium number, and numbers stay at 0 or more. Half "
        "of the fish are female, which he leaves unstated. Only the numbers in his text are compared, and not "
        "his printed figures."
    )
    least = {
        "series": "Series",
        "noise": "Noise",
        "published": "His range",
        "least_at": "Our minimum at",
        "least_cv": "CV there (%)",
        "greatest_cv": "Greatest CV (%)",
        "runs_inside": "Runs with theirs in his range",
    }
    sections = [
        Section(
            "Findings",
            [
                Text("Everything here is simulated from Clark's life table. No survey data are used.", "lead"),
                Bullets(findings),
            ],
        ),
        Section("The published numbers", [Text(method), grid]),
        without_noise,
        Section(
            "Variability, and how much one run can show",
            [
                *charts,
                grid_of(
                    tables["minima"],
                    least,
                    "Where the population varies least.",
                    runs_inside=lambda share: f"{share:.0%}",
                    least_at=lambda value: f"{value:g}",
                ),
            ],
        ),
        Section(
            "The egg numbers",
            [
                grid_of(
                    tables["eggs"],
                    {
                        "account": "Account",
                        "A": "Eggs at A",
                        "B": "At B",
                        "C": "At C",
                        "unfished": "Unfished equilibrium",
                        "fished": "Equilibrium at C",
                    },
                ),
                Text(explanation),
                figure_7,
            ],
        ),
        Section(
            "Source",
            [
                Text(
                    "Clark, R. D., Jr. 1984. The effects of fishing regulations on annual fluctuations in abundance "
                    "and harvest. Michigan Department of Natural Resources, Fisheries Research Report 1917."
                )
            ],
        ),
    ]
    return study_result(
        "Regulations and the Au Sable River brown trout",
        "A reproduction of Clark (1984), with many runs in place of his one",
        sections,
        tables=tables,
    )
