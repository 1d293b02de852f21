"""A frozen SciPy distribution in the notation for priors, so that a run that uses one can be saved."""

from typing import Any

from estimation.errors import listed
from estimation.options.values import text

# By SciPy's name: our form, and its arguments from SciPy's. All but the first two must start at 0.
_FORMS: dict[str, tuple[str, Any]] = {
    "norm": ("normal", lambda loc, scale: (loc, scale)),
    "uniform": ("uniform", lambda loc, scale: (loc, loc + scale)),
    "lognorm": ("lognormal", lambda s, loc, scale: (scale, s)),
    "loguniform": ("loguniform", lambda a, b, loc, scale: (a * scale, b * scale)),
    "halfnorm": ("halfnormal", lambda loc, scale: (scale,)),
    "beta": ("beta", lambda a, b, loc, scale: (a, b)),
    "gamma": ("gamma", lambda a, loc, scale: (a, scale)),
    "expon": ("gamma", lambda loc, scale: (1, scale)),
    "invgamma": ("invgamma", lambda a, loc, scale: (a, scale)),
}


def prior(value: Any) -> str:
    """A prior as text, or a distribution such as ``scipy.stats.lognorm(0.5, scale=0.3)``."""
    if isinstance(value, str) or not hasattr(value, "cdf"):
        return text(value)
    name = getattr(getattr(value, "dist", None), "name", None)
    if name not in _FORMS:
        raise ValueError(f"a SciPy prior must be one of {listed(_FORMS, 'or')}, called with its arguments.")
    names = [*(value.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, value.args, strict=False)) | value.kwds
    try:
        arguments = {key: float(number) for key, number in given.items()}
    except TypeError:
        raise ValueError(f"each argument of {name} must be one number.") from None
    if (arguments["loc"] and name not in ("norm", "uniform")) or (name == "beta" and arguments["scale"] != 1):
        raise ValueError(
            f"{name} cannot be shifted{' or scaled' if name == 'beta' else ''}. Use bounds to cut a prior short."
        )
    form, convert = _FORMS[name]
    return f"{form}({', '.join(f'{number:.15g}' for number in convert(**arguments))})"
