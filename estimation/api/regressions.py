"""The regressions."""

from typing import Any, Unpack

from estimation.api.calling import call, spelt_out
from estimation.api.result import Result
from estimation.options.keywords import GrowthOptions, MortalityOptions, RecruitmentOptions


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
