"""`compare`."""

from collections.abc import Mapping
from typing import Any

from estimation.caveats import caveat
from estimation.commands.support.problems import data_of, problems_of
from estimation.commands.support.request import request_for
from estimation.commands.support.runs_compared import compared_runs
from estimation.commands.support.saved_runs import folder_of, is_saved
from estimation.commands.support.side_by_side import member_warnings, side_by_side
from estimation.errors import OptionError, listed
from estimation.fitting.comparison import comparison_table, disagreement, evidence_weights
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.methods.feedback_test import g_test
from estimation.fitting.withholding import withheld
from estimation.inputs.sources import is_folder
from estimation.options.several_runs import Runs
from estimation.parts.curves import FLEXIBLE
from estimation.result import Findings
from estimation.wording import Option


def _is_of_runs(source: Any) -> bool:
    """One saved folder by itself is a source of data. Several folders can only be meant as runs."""
    if isinstance(source, Mapping):
        return any(map(is_saved, source.values()))
    if not isinstance(source, list | tuple):
        return isinstance(source, Findings) and source.command != "standardise"
    are_folders = all((folder := folder_of(one)) and is_folder(folder) for one in source)
    return (
        any(isinstance(one, Findings) for one in source)
        or len(source) > 1
        and (are_folders or any(map(is_saved, source)))
    )


def compare(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.compare`."""
    if _is_of_runs(source):
        return compared_runs([source] if isinstance(source, Findings) else source, options)
    request = request_for("compare", source, options)
    if of_runs := list(Runs.checked(request.given)):
        raise OptionError(f"{Option(of_runs[0])} is for two saved runs or more. To pool models, name them to assess.")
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
