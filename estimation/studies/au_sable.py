"""Clark (1984): how fishing regulations change the year-to-year variation of a brown trout fishery."""

from dataclasses import replace
from typing import Any

import numpy as np

from estimation.advice.regulations import Stream
from estimation.data import Array
from estimation.fitting.draws import banded, central, stacked
from estimation.inputs.life_table import read_stages
from estimation.models import age_structure
from estimation.models.survival import inverse_capacity, total_mortality
from estimation.options.reading import Format
from estimation.options.simulation import Regulations
from estimation.reporting.document import Bullets, Chart, Layer, Panel, Section, Text
from estimation.reporting.sections import common
from estimation.result import Columns, Result
from estimation.studies.writing import Claim, claims, study_result

# His two series: the variable, its values, the range in which he finds the population least variable, and the axis.
_SERIES = {
    "F": (np.round(np.arange(0, 2.01, 0.1), 1), (0.6, 1.6), "Instantaneous F (per year)"),
    "size_limit": (np.array([120, 135, 150, 165, 180, 200, 215, 229, 250, 275, 305.0]), (150, 250), "Size limit (mm)"),
}
_POINTS = {
    "A": (0.0, 229.0, 130_000),
    "B": (1.0, 229.0, 75_000),
    "C": (0.7, 120.0, 24_000),
}  # F, size limit and his mean eggs.
_NOISES = {"egg": "Noise in eggs", "age1": "Noise at age 1"}
_FISH = "Fish of age 1 and older (per ha)"


def _under(stream: Stream, f: float, limit: float) -> tuple[age_structure.Fishery, Array]:
    fishery = stream.fishery(f, float(stream.capture_ages(limit)))
    return fishery, stream.settled([fishery])[0][0]


def _runs(stream: Stream, noise: str, f: float, limit: float) -> Array:
    noisy = replace(stream, options=replace(stream.options, noise=noise))
    return noisy.run(*_under(noisy, f, limit), noisy.normals())


def _survivors(stream: Stream, stage: int, numbers: Any) -> Array:
    return np.asarray(
        numbers * np.exp(-total_mortality("ricker", stream.life.m[0, stage], stream.life.beta[0, stage], numbers))
    )


def _age_one(stream: Stream, eggs: Any) -> Array:
    return _survivors(stream, 1, _survivors(stream, 0, eggs))


def _trajectory(stream: Stream, fishery: age_structure.Fishery, first: Array, shocks: Array) -> Array:
    return age_structure.run(stream.life, fishery, first, stream.age_one, shocks[None])[0, :, age_structure.POPULATION]


def _deterministic(stream: Stream) -> tuple[list[Claim], Section]:
    """His Figures 2, 3 and 4."""
    years, fry = np.arange(1, 31), np.linspace(0, 5000, 101)
    seed = np.zeros((1, len(stream.ages)))
    seed[0, stream.age_one] = 100
    growth, returns, levels = [], [], []
    for i, (label, f) in enumerate((("Unfished", 0.0), ("F = 0.7, 120 mm", 0.7))):
        fishery, numbers = _under(stream, f, 120)
        levels.append((float(numbers[0] @ stream.life.counted), _trajectory(stream, fishery, seed, np.zeros(30))))
        growth += [Layer("line", years, levels[-1][1], label, i), Layer("hline", y=[levels[-1][0]])]
    for f, limit in ((0.0, 0), (0.7, 254), (0.7, 180), (0.7, 120)):
        fishery, numbers = _under(stream, f, limit)
        path = _trajectory(stream, fishery, numbers, -0.9 * numbers[0, stream.age_one] * (years == 4))
        title = f"{f'{limit} mm' if f else 'Unfished'}: return time {stream.settled([fishery])[1][0, 0]:.1f} years"
        returns.append(
            (
                path,
                Panel(
                    "Year",
                    "Fish per ha",
                    [Layer("line", years, path), Layer("hline", y=[path[0]])],
                    title,
                    ["whole_x"],
                    y_range=(0, 1300),
                ),
            )
        )
    capacity = 1 / inverse_capacity("ricker", stream.life.m[0, 1], stream.life.beta[0, 1])
    rows: list[Claim] = [
        ("Unfished equilibrium (per ha)", 1000, levels[0][0], ""),
        ("Equilibrium at F = 0.7 and 120 mm", 420, levels[1][0], ""),
        ("Years for 100 unfished fish to overshoot", 8, int(np.argmax(levels[0][1] > levels[0][0])), ""),
        (
            "Years from the disturbance to the unfished overshoot",
            4,
            int(np.argmax(returns[0][0][4:] > returns[0][0][0] + 1e-6)) + 1,
            "",
        ),
        ("Age of first capture at 229 mm", 2.0, float(stream.capture_ages(229)), ""),
    ]
    survival = Panel(
        "Fish of age 0 (per ha)",
        "Survivors to age 1 (per ha)",
        [Layer("line", fry, _survivors(stream, 1, fry)), Layer("hline", y=[capacity])],
        traits=["from_zero"],
    )
    charts = [
        Chart(
            "figure-2", f"His Figure 2. The carrying capacity for age 1 is {capacity:.0f} fish a hectare.", [survival]
        ),
        Chart(
            "figure-3",
            "His Figure 3, simulated: growth from 100 fish of age 1.",
            [Panel("Year", _FISH, growth, traits=["from_zero", "whole_x"])],
        ),
        Chart(
            "figure-4",
            "His Figure 4, simulated: 90% of age 1 is lost in year 4, at F = 0.7. His text does not name every size "
            "limit; 180 mm is our choice.",
            [panel for _, panel in returns],
            2,
        ),
    ]
    return rows, Section("The model without noise", charts)


def _variability(stream: Stream) -> tuple[dict[str, Columns], dict[tuple[str, str], Array], list[Chart]]:
    """His Figures 5 and 6, and each run's CVs by replicate, scenario, and population or catch."""
    cvs, curves, minima = {}, [], []
    for name, (values, (low, high), _) in _SERIES.items():
        for noise in _NOISES:
            runs = (_runs(stream, noise, *((value, 229) if name == "F" else (0.7, value))) for value in values)
            cvs[name, noise] = both = np.stack(
                [age_structure.means_and_cvs(np.ascontiguousarray(run))[:, 4:6] for run in runs], axis=1
            )
            curve: Columns = {"series": name, "noise": noise, "value": values}
            for i, column in enumerate(("population_cv", "catch_cv")):
                curve |= banded(column, central(0.95)(both[:, :, i], both[:, :, i].mean(axis=0)))
            curves.append(curve)
            least = values[both[:, :, 0].argmin(axis=1)]
            mean = curve["population_cv"]
            minima.append(
                {
                    "series": "F, at 229 mm" if name == "F" else "Size limit, at F = 0.7",
                    "noise": noise,
                    "published": f"{low:g} to {high:g}",
                    "least_at": values[mean.argmin()],
                    "least_cv": mean.min(),
                    "greatest_cv": mean.max(),
                    "runs_inside": np.mean((least >= low) & (least <= high)),
                }
            )
    charts = []
    for number, column, what in ((5, "population_cv", "population"), (6, "catch_cv", "catch")):
        panels = [
            Panel(
                label,
                f"CV of the {what} (%)",
                [
                    common.banded(curve, "value", column, label=_NOISES[curve["noise"]], colour=i)
                    for i, curve in enumerate(one for one in curves if one["series"] == name)
                ],
                traits=["from_zero"],
            )
            for name, (_, _, label) in _SERIES.items()
        ]
        charts.append(
            Chart(
                f"figure-{number}",
                f"His Figure {number}, simulated: at 229 mm above, and at F = 0.7 below. Lines are means, and bands "
                "hold 95% of single 60-year runs.",
                panels,
            )
        )
    return {"variability": stacked(curves), "minima": stacked(minima)}, cvs, charts


def _eggs(stream: Stream) -> tuple[Columns, list[Claim], Chart, float]:
    """Explanations of his egg numbers, his Figure 7, and the share of runs with noise in eggs that match all three."""

    def settled(one: Stream) -> Columns:
        states = {point: _under(one, f, limit)[1][0] for point, (f, limit, _) in _POINTS.items()}
        return {point: state[0] for point, state in states.items()} | {
            "unfished": states["A"] @ one.life.counted,
            "fished": states["C"] @ one.life.counted,
        }

    rows: list[Columns] = [
        {
            "account": "Published",
            **{point: float(eggs) for point, (_, _, eggs) in _POINTS.items()},
            "unfished": 1000.0,
            "fished": 420.0,
        }
    ]
    rows.append({"account": "Equilibrium, half female"} | settled(stream))
    alike = {}
    for noise, title in _NOISES.items():
        means = {
            point: _runs(stream, noise, f, limit)[:, :, age_structure.EGGS].mean(axis=1)
            for point, (f, limit, _) in _POINTS.items()
        }
        alike[noise] = float(
            np.mean(np.all([np.abs(means[point] / rows[0][point] - 1) < 0.1 for point in _POINTS], axis=0))
        )
        rows.append(
            rows[1]
            | {"account": f"{title}: mean of all runs"}
            | {point: values.mean() for point, values in means.items()}
        )
        rows.append(
            rows[1]
            | {"account": f"{title}: lowest 2.5% of runs"}
            | {point: np.quantile(values, 0.025) for point, values in means.items()}
        )
    rows.append(
        {"account": "Equilibrium, 40% female"}
        | settled(replace(stream, life=stream.life._replace(eggs=0.8 * stream.life.eggs)))
    )

    def response(point: str) -> float:
        return float(
            100
            * np.abs(
                _age_one(stream, _POINTS[point][2] * np.array([0.8, 1.2])) / _age_one(stream, _POINTS[point][2]) - 1
            ).mean()
        )

    recruits = _age_one(stream, _runs(stream, "egg", 0.7, 229)[:, :, age_structure.EGGS])
    numbers: list[Claim] = [
        (f"Mean eggs at point {point} (per ha)", eggs, rows[2][point], "With noise in eggs.")
        for point, (_, _, eggs) in _POINTS.items()
    ]
    numbers += [
        (f"Change in age 1 for 20% more or fewer eggs at {point} (%)", printed, response(point), "At his egg numbers.")
        for point, printed in (("A", 5), ("C", 8))
    ]
    numbers.append(
        (
            "CV of a year class under noise in eggs (%)",
            11.5,
            np.mean(100 * recruits.std(axis=1, ddof=1) / recruits.mean(axis=1)),
            "He gives 11 to 12. Ours is at F = 0.7 and 229 mm.",
        )
    )
    grid, his = np.linspace(0, 250_000, 126), np.array([eggs for _, _, eggs in _POINTS.values()])
    ours = np.array([rows[1][point] for point in _POINTS])
    layers = [
        Layer("line", grid / 1000, _age_one(stream, grid), colour="black"),
        Layer("labels", his / 1000, _age_one(stream, his), z=list(_POINTS)),
    ]
    layers += [
        Layer("points", eggs / 1000, _age_one(stream, eggs), label, i)
        for i, (label, eggs) in enumerate((("His means", his), ("Our equilibria", ours)))
    ]
    panel = Panel("Eggs (1000 per ha)", "Survivors to age 1 (per ha)", layers, y_range=(0, 600))
    return (
        stacked(rows),
        numbers,
        Chart(
            "figure-7",
            "His Figure 7, without fishing on age 0. A is unfished, B is F = 1 at 229 mm, and C is F = 0.7 at 120 mm.",
            [panel],
        ),
        alike["egg"],
    )


def au_sable(replicates: int, seed: int) -> Result:
    """The model results of his Figures 2 to 7, over many runs."""
    stream = Stream.of(read_stages("example:au-sable", Format()), Regulations(replicates=replicates, seed=seed))
    numbers, deterministic = _deterministic(stream)
    tables, cvs, charts = _variability(stream)
    tables["eggs"], egg_numbers, figure_7, alike = _eggs(stream)
    small, large = cvs["size_limit", "age1"][:, 0, 1], cvs["size_limit", "age1"][:, -1, 1]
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
    minima, eggs = common.rows_of(tables["minima"]), common.rows_of(tables["eggs"])
    ranges = [_SERIES[name][1] for name in _SERIES for _ in _NOISES]
    held = {
        noise: sum(
            low <= row["least_at"] <= high
            for row, (low, high) in zip(minima, ranges, strict=True)
            if row["noise"] == noise
        )
        for noise in _NOISES
    }
    gaps = [max(abs(row[point] / eggs[0][point] - 1) for point in _POINTS) for row in eggs]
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
        "of the fish are female, which he leaves unstated. Our copy of the paper has no figures, so only the "
        "numbers in his text can be compared."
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
        deterministic,
        Section(
            "Variability, and how much one run can show",
            [
                *charts,
                common.grid_of(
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
                common.grid_of(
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
