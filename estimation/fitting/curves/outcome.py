"""What the fit of one curve yields, and how several make one result."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.caveats import Caveat
from estimation.data import Record
from estimation.fitting.draws import Summariser, correlation_table, evenly, stacked
from estimation.options.fitting import Inference
from estimation.result import Columns, Estimate, Findings


@dataclass(frozen=True, eq=False)
class CurveOutcome:
    """The parts of a result for one curve, with its draws on the working scale."""

    estimates: dict[str, dict[str, Any]]
    warnings: list[Caveat]
    objective: dict[str, Any]
    diagnostics: dict[str, Any]
    tables: dict[str, Columns]
    draws: dict[str, Array]
    thetas: Array
    best: Array | None  # The optimum, under least squares.
    summarise: Summariser
    rivals: tuple[dict[str, Any], ...] = ()

    def band(self, function: Callable[[Array], Array]) -> Array:
        """The estimate and limits of whatever a function makes of parameter vectors."""
        with np.errstate(all="ignore"):
            centre = None if self.best is None else function(self.best[None])[0]
            return self.summarise(function(self.thetas[evenly(len(self.thetas), 2000)]), centre)


def envelope(rows: Iterable[Mapping[str, Any]]) -> dict[str, float | None]:
    """The narrowest limits that hold those of all the rows. A limit that one lacks, they lack."""
    lowers, uppers = zip(*((row["lower"], row["upper"]) for row in rows), strict=True)
    return {"lower": None if None in lowers else min(lowers), "upper": None if None in uppers else max(uppers)}


def combined(
    command: str,
    data: Record,
    options: Inference,
    outcomes: dict[str, CurveOutcome],
    warnings: list[Caveat],
    tables: dict[str, Columns],
    assumptions: list[str],
) -> Findings:
    """One result from independent curves, keyed by what tells them apart."""
    every = list(outcomes.values())
    fewest = min(next(iter(one.draws.values())).shape[1] for one in every)
    draws = {
        name: values[:, np.linspace(0, values.shape[1] - 1, fewest).astype(int)]
        for one in every
        for name, values in one.draws.items()
    }
    for name in every[0].tables:
        tables[name] = stacked([one.tables[name] for one in every if one.tables[name]])
    if len(every) == 1:
        tables["correlations"] = correlation_table({name: values.ravel() for name, values in draws.items()})
    for label, one in outcomes.items():
        warnings += [
            warning | {"message": f"{label}: {warning['message']}" if label else warning["message"]}
            for warning in one.warnings
        ]
    return Findings(
        command=command,
        settings=options.in_force(),
        input=data.describe() | {"assumptions": assumptions},
        warnings=[*data.caveats(), *warnings],
        objective={key: _merged(key, [one.objective[key] for one in every]) for key in every[0].objective},
        estimates={name: Estimate(row) for one in every for name, row in one.estimates.items()},
        rival_optima=[rival for one in every for rival in one.rivals],
        diagnostics={key: _merged(key, [one.diagnostics[key] for one in every]) for key in every[0].diagnostics},
        tables=tables,
        draws=draws if fewest else {},
        _files={"data.csv": data.to_csv()},
    )


def _merged(key: str, values: list[Any]) -> Any:
    """One figure for several curves: likelihoods and counts add up, and of the rest the worst stands."""
    if None in values or isinstance(values[0], str):
        return None if None in values else values[0]
    if key == "log_evidence_se":
        return float(np.linalg.norm(values))
    if key in ("converged", "least_ess", "starts_agreeing", "acceptance", "draws"):
        return min(values)
    return (
        max(values)
        if key in ("largest_rhat", "ensembles", "walkers", "steps", "particles", "log_weight_sd", "starts")
        else sum(values)
    )
