"""Clark's Figures 5 and 6: how regulations change the variation from year to year."""

import numpy as np

from estimation.advice.stream import Stream
from estimation.arrays import Array
from estimation.fitting.draws import banded, central, stacked
from estimation.models import age_structure
from estimation.reporting.columns import band_layer
from estimation.reporting.document import Chart, Panel
from estimation.result import Columns
from estimation.studies.au_sable.runs import NOISES, noisy_runs

# His two series: the variable, its values, the range in which he finds the population least variable, and the axis.
SERIES = {
    "F": (np.round(np.arange(0, 2.01, 0.1), 1), (0.6, 1.6), "Instantaneous F (per year)"),
    "size_limit": (np.array([120, 135, 150, 165, 180, 200, 215, 229, 250, 275, 305.0]), (150, 250), "Size limit (mm)"),
}
_CVS = [age_structure.POPULATION_CV, age_structure.CATCH_CV]


def variability(stream: Stream) -> tuple[dict[str, Columns], dict[tuple[str, str], Array], list[Chart]]:
    """His Figures 5 and 6, and each run's CVs by replicate, scenario, and population or catch."""
    cvs = {}
    curves = []
    minima = []
    for name, (values, (low, high), _) in SERIES.items():
        for noise in NOISES:
            runs = (noisy_runs(stream, noise, *((value, 229) if name == "F" else (0.7, value))) for value in values)
            cvs[name, noise] = both = np.stack(
                [age_structure.means_and_cvs(np.ascontiguousarray(run))[:, _CVS] for run in runs], axis=1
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
                    band_layer(curve, "value", column, label=NOISES[curve["noise"]], colour=i)
                    for i, curve in enumerate(one for one in curves if one["series"] == name)
                ],
                traits=["from_zero"],
            )
            for name, (_, _, label) in SERIES.items()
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
