"""`compare`, and the result that holds several models."""

from collections.abc import Sequence
from typing import Any, Unpack

from estimation.commands.support.problems import data_of, problems_of
from estimation.commands.support.request import request_for
from estimation.commands.support.saving import saving
from estimation.errors import listed
from estimation.fitting.comparison import comparison_table, disagreement, evidence_weights
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.methods.feedback_test import g_test
from estimation.fitting.withholding import withheld
from estimation.options.keywords import CompareOptions
from estimation.parts.curves import FLEXIBLE
from estimation.result import Caveat, Result, caveat


@saving
def compare(source: Any, **options: Unpack[CompareOptions]) -> Result:
    """Fit several models to the same data, weigh them, and test g = 0.

    Parameters
    ----------
    source
        Whatever `read` takes or gives.
    **options
        The options of ``estimation compare``, with a list for `model`.

    Returns
    -------
    Result
        Its `table` has a row for each model, and each fit is in `models`. With no model and no method named, the
        first is the flexible model, which is the answer. The rest show what each curve would say if it were exact.

    Examples
    --------
    >>> result = estimation.compare("example:albacore", model=["schaefer", "fox"])
    >>> result.table["weight"].idxmax()
    'fox'
    """
    request = request_for("compare", source, options)
    problems = problems_of(request, data_of(request))
    results = {name: withheld(fit_problem(problem).result) for name, problem in problems.items()}
    weights = evidence_weights(results)
    if FLEXIBLE in results:  # It takes in the other curves, whose own intervals are too narrow.
        best, warnings = FLEXIBLE, member_warnings(results, counted=[FLEXIBLE])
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


def member_warnings(results: dict[str, Result], counted: Sequence[str]) -> list[Caveat]:
    """The cautions on the data, then each model's warnings under its name. Only `counted` models sway the verdict."""
    on_data = next(iter(results.values())).input.get("cautions", {})
    exact = {
        one["message"]: one for result in results.values() for one in result.warnings if one["code"] == "fixed_model"
    }
    return (
        [caveat(code, "caution", message) for message, code in on_data.items()]
        + [
            {
                "code": one["code"],
                "severity": one["severity"] if name in counted else "note",
                "message": f"{name}: {one['message']}",
                "model": name,
            }
            for name, result in results.items()
            for one in result.warnings
            if one["message"] not in {*on_data, *exact}
        ]
        + [dict(one) for one in exact.values() if list(counted) != [FLEXIBLE]]
    )


def side_by_side(command: str, results: dict[str, Result], **parts: Any) -> Result:
    """A result that holds several models' fits, with the settings that rerun them all."""
    first = next(iter(results.values()))
    settings = {**first.settings, "model": list(results)}
    for key in ("fix", "bounds", "start", "priors"):
        if key in settings:
            settings[key] = {name: value for one in results.values() for name, value in one.settings[key].items()}
    settings["free"] = list(dict.fromkeys(name for one in results.values() for name in one.settings["free"]))
    return Result(command=command, settings=settings, input=first.input, models=results, _files=first._files, **parts)
