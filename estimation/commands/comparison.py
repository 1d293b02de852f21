"""`compare`, and the result that holds several models."""

from collections.abc import Sequence
from typing import Any, Unpack

from estimation.commands.problems import data_of, problems_of
from estimation.commands.request import Request, request_for
from estimation.commands.saving import saving
from estimation.errors import listed
from estimation.fitting.comparison import comparison_table, disagreement, evidence_weights, feedback_test
from estimation.fitting.production.fit import fit_problem
from estimation.options.fitting import MODELS, Models, Production
from estimation.options.keywords import CompareOptions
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
        Its `table` has a row for each model, and each fit is in `models`.

    Examples
    --------
    >>> result = estimation.compare("example:albacore", model=["schaefer", "fox"])
    >>> result.table["weight"].idxmax()
    'fox'
    """
    request = request_for("compare", source, options)
    data = data_of(request)
    inherited = Models.take(request.inherited).model
    models = Models.take(request.given).model or (inherited if len(inherited) > 1 else _usual_models(request))
    results = {name: fit_problem(problem).result for name, problem in problems_of(request, data, models).items()}
    weights = evidence_weights(results)
    best = max(results, key=lambda name: weights[name] if weights[name] == weights[name] else -1)
    warnings = [*member_warnings(results, counted=[best]), *disagreement(results, weights)]
    if unweighed := [name for name, weight in weights.items() if weight != weight]:
        message = (
            f"{listed(unweighed)} cannot be weighed: there is no converged fit, or there are too few points for AICc."
        )
        warnings.append(caveat("not_comparable", "caution", message))
    tested = (
        feedback_test(results["schaefer"], results["g-feedback"])
        if {"schaefer", "g-feedback"} <= results.keys()
        else {}
    )
    return side_by_side(
        "compare",
        results,
        warnings=warnings,
        tables={"comparison": comparison_table(results, weights)},
        diagnostics={"best": best} | ({"g_test": tested} if tested else {}),
    )


def _usual_models(request: Request) -> tuple[str, ...]:
    """Jensen's feedback is from a year's catch, and so has no place among SPiCT's steps."""
    is_spict = Production.checked({"preset": request.options.get("preset")}).get("preset") == "spict"
    return tuple(name for name in MODELS if not (is_spict and name == "g-feedback"))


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
        + [dict(one) for one in exact.values()]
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
