"""The regressions."""

from typing import Any, Unpack

from estimation.api.calling import call, spelt_out
from estimation.api.result import Result
from estimation.options.keywords import (
    CatchCurveOptions,
    GrowthOptions,
    LengthWeightOptions,
    MortalityOptions,
    RecruitmentOptions,
    StandardiseOptions,
)


@spelt_out
def mortality(source: Any, **options: Unpack[MortalityOptions]) -> Result:
    """Regress each age's total mortality on its abundance, Z = M + beta N, with carrying capacities.

    Parameters
    ----------
    source
        Counts by cohort or year and age, long or wide.
    **options
        The options of ``estimation mortality``. Give `count_cv` if the counting error is known.

    Returns
    -------
    Result
        The estimates `M.AGE`, `beta.AGE`, `sigma.AGE` and `capacity.AGE`.

    Examples
    --------
    >>> result = estimation.mortality("example:hunt-creek", count_cv=0)
    >>> result.estimates["beta.0"].estimate > 0
    True
    """
    return call("mortality", source, options)


@spelt_out
def recruitment(source: Any, **options: Unpack[RecruitmentOptions]) -> Result:
    """Fit Ricker, Beverton-Holt and constant recruitment and weigh them together, or fit one that is named.

    Parameters
    ----------
    source
        A table of spawners and recruits.
    **options
        The options of ``estimation recruitment``.

    Returns
    -------
    Result
        The best form's `a` and `b`, with the pooled `s_msy`, `u_msy` and the equilibrium stock `s_eq`.

    Examples
    --------
    >>> estimates = estimation.recruitment("example:simulated-recruits").estimates
    >>> estimates["s_msy"].estimate < estimates["s_eq"].estimate
    True
    """
    return call("recruitment", source, options)


@spelt_out
def growth(source: Any, **options: Unpack[GrowthOptions]) -> Result:
    """Fit a von Bertalanffy or Gompertz curve to lengths or weights at age.

    Parameters
    ----------
    source
        A table of ages and lengths or weights.
    **options
        The options of ``estimation growth``.

    Returns
    -------
    Result
        The estimates `l_inf` or `w_inf`, `k`, `t0`, `sigma` and `sigma_power`, for each `group` if one is named.

    Examples
    --------
    >>> result = estimation.growth("example:simulated-growth", group="sex")
    >>> [name for name in sorted(result.estimates) if name.startswith("k")]
    ['k.female', 'k.male']
    """
    return call("growth", source, options)


@spelt_out
def catch_curve(source: Any, **options: Unpack[CatchCurveOptions]) -> Result:
    """Total mortality from numbers at age, by Chapman and Robson's estimator and by weighted regression.

    Parameters
    ----------
    source
        A table with a row for each age or for each fish, or with a column for each age.
    **options
        The options of ``estimation catch-curve``.

    Returns
    -------
    Result
        `Z` (the one to quote), `Z_chapman_robson`, `Z_regression` and `survival`, each with `.GROUP` if grouped.

    Examples
    --------
    >>> table = {"age": [1, 2, 3, 4, 5, 6, 7, 8], "count": [40, 320, 160, 80, 40, 20, 10, 5]}
    >>> round(estimation.catch_curve(table).estimates["survival"].estimate, 2)
    0.5
    """
    return call("catch-curve", source, options)


@spelt_out
def length_weight(source: Any, **options: Unpack[LengthWeightOptions]) -> Result:
    """Fit W = a L^b to each group, and test whether the groups differ.

    Parameters
    ----------
    source
        A table with a row for each fish.
    **options
        The options of ``estimation length-weight``.

    Returns
    -------
    Result
        `a`, `b`, and `a_mean` for the mean weight, each with `.GROUP` if grouped.

    Examples
    --------
    >>> round(estimation.length_weight("example:simulated-growth").estimates["b.female"].estimate, 1)
    3.0
    """
    return call("length-weight", source, options)


@spelt_out
def standardise(*sources: Any, **options: Unpack[StandardiseOptions]) -> Result:
    """Turn records by trip, haul or month into a yearly catch and an index, by a generalised linear model.

    Parameters
    ----------
    *sources
        Files or DataFrames that have the same columns.
    **options
        The options of ``estimation standardise``.

    Returns
    -------
    Result
        Its `frame()` has `year`, `catch`, `index`, `se`, `nominal` and `records`. It is a source for `fit`, `assess`
        and `update`, and holds no record and no vessel's name.

    Examples
    --------
    >>> list(estimation.standardise("example:simulated-logbook").frame().columns)
    ['year', 'catch', 'index', 'se', 'nominal', 'records']
    """
    return call("standardise", sources[0] if len(sources) == 1 else sources, options)
