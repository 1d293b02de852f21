"""`compare`."""

from typing import Any

from estimation.caveats import caveat
from estimation.commands.support.problems import data_of, problems_of
from estimation.commands.support.request import request_for
from estimation.commands.support.side_by_side import member_warnings, side_by_side
from estimation.errors import listed
from estimation.fitting.comparison import comparison_table, disagreement, evidence_weights
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.methods.feedback_test import g_test
from estimation.fitting.withholding import withheld
from estimation.parts.curves import FLEXIBLE
from estimation.result import Findings


def compare(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.compare`."""
    request = request_for("compare", source, options)
    problems = problems_of(request, data_of(request))
    results = {name: withheld(fit_problem(problem).result) for name, problem in problems.items()}
    weights = evidence_weights(results)
    if FLEXIBLE in results:  # It takes in the other curves, whose own intervals are too narrow.
        best = FLEXIBLE
        warnings = member_warnings(results, counted=[FLEXIBLE])
    else:
        best = max(results, key=lambda name: weights[name] if weights[name] == weights[name] else -1)
        warnings = [*member_warnings(results, counted=[best]), *disagreement(results, weights)]
    if unweighed := [name for name, weight in weights.items() if weight != weight]:
        message = (
            f"{listed(unweighed)} cannot be weighed: there is no converged fit, or there are too few points for AICc."
        )
        warnings.append(caveat("not_comparable", "note" if best == FLEXIBLE else "caution", message))
    diagnostics: dict[str, Any] = {"best": best}
    if {"schaefer", "g-feedback"} <= results.keys() and (tested := g_test(problems["g-feedback"], results)):
        diagnostics["g_test"] = tested
    return side_by_side(
        "compare",
        results,
        warnings=warnings,
        tables={"comparison": comparison_table(results, weights)},
        diagnostics=diagnostics,
    )
