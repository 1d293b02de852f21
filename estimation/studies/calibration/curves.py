"""Trials of the default stock-recruit and growth intervals, where the fit is not told the form."""

from typing import Any, NamedTuple

import numpy as np

from estimation.data import Rows
from estimation.fitting.curves.growth import fit_growth
from estimation.fitting.curves.recruitment import fit_recruitment
from estimation.fitting.draws import stacked
from estimation.models.growth import relative_size
from estimation.models.stock_recruit import log_recruits, reference_points
from estimation.options.curves import GrowthFit, Recruitment
from estimation.reporting.columns import grid_of
from estimation.reporting.document import Section, Text
from estimation.result import Columns
from estimation.studies.calibration.age_stocks import correlated
from estimation.studies.calibration.scoring import scored
from estimation.studies.trials import Trials, share

BROODS = 40
FISH = 300
_CURVES = {"ricker": (4.0, 6e-4), "beverton-holt": (1300.0, 120.0)}  # a and b.
_W_INF = 3000.0
_K = 0.25
_T0 = -0.5


class Recruits(NamedTuple):
    """A true form, and the sd and yearly correlation of its errors."""

    form: str
    sd: float
    correlation: float

    def __str__(self) -> str:
        return f"{self.form}, log-sd {self.sd:g}, correlation {self.correlation:g}"


class Weights(NamedTuple):
    """Weights whose sd is a share of the mean at W_inf, and a power of the mean below it."""

    share: float
    power: float

    def __str__(self) -> str:
        return f"weights, sd {self.share:g} W_inf (W / W_inf)^{self.power:g}"


RECRUITS = [Recruits("ricker", 0.4, 0.0), Recruits("beverton-holt", 0.25, 0.0), Recruits("ricker", 0.55, 0.8)]
WEIGHTS = [Weights(0.25, 1.0), Weights(0.1, 0.5)]


def recruits_trial(cell: Recruits, rng: np.random.Generator) -> dict[str, Any]:
    """Whether S_msy and u_msy are held."""
    spawners, (a, b) = rng.uniform(100, 3000, BROODS), _CURVES[cell.form]
    recruits = np.exp(log_recruits(cell.form, a, b, spawners) + correlated(BROODS, cell.sd, cell.correlation, rng))
    data = Rows(name="simulated", values={"year": np.arange(BROODS), "spawners": spawners, "recruits": recruits})
    truth = dict(zip(("s_msy", "u_msy"), map(float, reference_points(cell.form, a, b)), strict=False))
    return scored("", fit_recruitment(data, Recruitment(replicates=100)).estimates, truth)


def weights_trial(cell: Weights, rng: np.random.Generator) -> dict[str, Any]:
    """Whether W_inf and k are held. Errors are gamma, so that no weight is negative."""
    ages = np.minimum(rng.geometric(0.3, FISH), 12).astype(float)
    relative = relative_size("von-bertalanffy", _K, _T0, ages, in_weight=True)
    cv = cell.share * relative ** (cell.power - 1)
    data = Rows(name="simulated", values={"age": ages, "weight": rng.gamma(cv**-2, _W_INF * relative * cv**2)})
    return scored("", fit_growth(data, GrowthFit(replicates=100)).estimates, {"w_inf": _W_INF, "k": _K})


def curves_section(trials: Trials, series: int) -> tuple[Columns, Section]:
    """The table, and its section."""
    rows = []
    designs: Any = ((recruits_trial, RECRUITS, ("s_msy", "u_msy")), (weights_trial, WEIGHTS, ("w_inf", "k")))
    for trial, cells, names in designs:
        found = trials.run(trial, cells, series)
        for number, cell in enumerate(cells):
            for name in names:
                held, error = share(found[found["cell"] == number][f":{name}"])
                rows.append({"truth": str(cell), "quantity": name, "series": series, "held": held, "held_se": error})
    text = (
        f"Each simulated series has {BROODS} broods, or {FISH} fish of which most are young. The fits are the "
        "defaults, which are told neither the stock-recruit form nor how the errors behave."
    )
    headings = {"truth": "Truth", "quantity": "Quantity", "series": "Series", "held": "Held", "held_se": "Its error"}
    table = stacked(rows)
    grid = grid_of(table, headings, held="{:.0%}".format, held_se="{:.0%}".format)
    return table, Section("Recruitment and growth", [Text(text), grid])
