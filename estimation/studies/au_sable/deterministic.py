"""Clark's Figures 2 to 4, which have no noise."""

import numpy as np

from estimation.advice.stream import Stream
from estimation.arrays import Array
from estimation.models import age_structure
from estimation.models.survival import inverse_capacity
from estimation.reporting.document import Chart, Layer, Panel, Section
from estimation.studies.au_sable.runs import survivors, under
from estimation.studies.writing import Claim

_FISH = "Fish of age 1 and older (per ha)"


def _trajectory(stream: Stream, fishery: age_structure.FishingRegime, first: Array, shocks: Array) -> Array:
    return age_structure.run(stream.life, fishery, first, stream.age_one, shocks[None])[0, :, age_structure.POPULATION]


def deterministic(stream: Stream) -> tuple[list[Claim], Section]:
    """His Figures 2, 3 and 4."""
    years = np.arange(1, 31)
    fry = np.linspace(0, 5000, 101)
    seed = np.zeros((1, len(stream.ages)))
    seed[0, stream.age_one] = 100
    growth = []
    returns = []
    levels = []
    for i, (label, f) in enumerate((("Unfished", 0.0), ("F = 0.7, 120 mm", 0.7))):
        fishery, numbers = under(stream, f, 120)
        levels.append((float(numbers[0] @ stream.life.counted), _trajectory(stream, fishery, seed, np.zeros(30))))
        growth += [Layer("line", years, levels[-1][1], label, i), Layer("hline", y=[levels[-1][0]])]
    for f, limit in ((0.0, 0), (0.7, 254), (0.7, 180), (0.7, 120)):
        fishery, numbers = under(stream, f, limit)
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
        ("Age of first capture at 229 mm", 2.0, stream.capture_age(229), ""),
    ]
    survival = Panel(
        "Fish of age 0 (per ha)",
        "Survivors to age 1 (per ha)",
        [Layer("line", fry, survivors(stream, 1, fry)), Layer("hline", y=[capacity])],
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
