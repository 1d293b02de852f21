"""Clark's Figure 7, and explanations of his egg numbers, which the equilibrium does not give."""

from dataclasses import replace
from typing import Any

import numpy as np

from estimation.advice.stream import Stream
from estimation.arrays import Array
from estimation.fitting.draws import stacked
from estimation.models import age_structure
from estimation.reporting.document import Chart, Layer, Panel
from estimation.result import Columns
from estimation.studies.au_sable.runs import NOISES, noisy_runs, survivors, under
from estimation.studies.writing import Claim

POINTS = {
    "A": (0.0, 229.0, 130_000),
    "B": (1.0, 229.0, 75_000),
    "C": (0.7, 120.0, 24_000),
}  # F, size limit and his mean eggs.


def _age_one(stream: Stream, eggs: Any) -> Array:
    return survivors(stream, 1, survivors(stream, 0, eggs))


def egg_accounts(stream: Stream) -> tuple[Columns, list[Claim], Chart, float]:
    """Explanations of his egg numbers, his Figure 7, and the share of runs with noise in eggs that match all three."""

    def settled(one: Stream) -> Columns:
        states = {point: under(one, f, limit)[1][0] for point, (f, limit, _) in POINTS.items()}
        return {point: state[0] for point, state in states.items()} | {
            "unfished": states["A"] @ one.life.counted,
            "fished": states["C"] @ one.life.counted,
        }

    rows: list[Columns] = [
        {
            "account": "Published",
            **{point: float(eggs) for point, (_, _, eggs) in POINTS.items()},
            "unfished": 1000.0,
            "fished": 420.0,
        }
    ]
    rows.append({"account": "Equilibrium, half female"} | settled(stream))
    alike = {}
    for noise, title in NOISES.items():
        means = {
            point: noisy_runs(stream, noise, f, limit)[:, :, age_structure.EGGS].mean(axis=1)
            for point, (f, limit, _) in POINTS.items()
        }
        alike[noise] = float(
            np.mean(np.all([np.abs(means[point] / rows[0][point] - 1) < 0.1 for point in POINTS], axis=0))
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
                _age_one(stream, POINTS[point][2] * np.array([0.8, 1.2])) / _age_one(stream, POINTS[point][2]) - 1
            ).mean()
        )

    recruits = _age_one(stream, noisy_runs(stream, "egg", 0.7, 229)[:, :, age_structure.EGGS])
    numbers: list[Claim] = [
        (f"Mean eggs at point {point} (per ha)", eggs, rows[2][point], "With noise in eggs.")
        for point, (_, _, eggs) in POINTS.items()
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
    grid = np.linspace(0, 250_000, 126)
    his = np.array([eggs for _, _, eggs in POINTS.values()])
    ours = np.array([rows[1][point] for point in POINTS])
    layers = [
        Layer("line", grid / 1000, _age_one(stream, grid), colour="black"),
        Layer("labels", his / 1000, _age_one(stream, his), z=list(POINTS)),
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
