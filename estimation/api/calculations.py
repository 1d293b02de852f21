"""The commands that calculate from given parameters, and the studies."""

from typing import Any, Unpack

from estimation.api.calling import call, spelt_out
from estimation.api.result import Result
from estimation.options.keywords import (
    MixedOptions,
    ReanalyseOptions,
    RegulationsOptions,
    SimulateOptions,
    TradeoffOptions,
    YprOptions,
)


@spelt_out
def simulate(source: Any = None, **options: Unpack[SimulateOptions]) -> Result:
    """Run a production model forward under a catch, an effort, or effort that follows last year's yield.

    Parameters
    ----------
    source
        A fit, saved or not. Without one, give the parameters in `fix`.
    **options
        The options of ``estimation simulate``. From a fit, or with `environment_sd`, harvest policies are compared.

    Returns
    -------
    Result
        Its `frame()` is simulated data that `fit` reads, and so is ``simulated.csv`` in a saved folder.

    Examples
    --------
    >>> result = estimation.simulate(fix={"r": 0.4, "K": 1000}, catch=[75])
    >>> round(result.estimates["biomass_eq"].estimate)
    750
    """
    return call("simulate", source, options)


@spelt_out
def tradeoff(source: Any = None, **options: Unpack[TradeoffOptions]) -> Result:
    """Equilibrium yield against biomass, and what some conservative rules cost and gain.

    Parameters
    ----------
    source
        A fit, saved or not, whose uncertainty is carried through. Without one, give the parameters in `fix`.
    **options
        The options of ``estimation tradeoff``.

    Returns
    -------
    Result
        The reference points, and each rule's F, biomass and yield.

    Examples
    --------
    >>> result = estimation.tradeoff(fix={"r": 0.4, "K": 1000}, f_fraction=0.8)
    >>> round(result.estimates["yield_msy.f_fraction"].estimate, 2)
    0.96
    """
    return call("tradeoff", source, options)


@spelt_out
def mixed(*sources: Any, **options: Unpack[MixedOptions]) -> Result:
    """The best total yield of stocks that share one effort, and the best that keeps each above a chosen biomass.

    Parameters
    ----------
    *sources
        Each is a table with the columns stock, r, K and q (and perhaps model, m and g), or a fit, saved or not.
    **options
        The options of ``estimation mixed``.

    Returns
    -------
    Result
        The efforts `e_opt`, `e_coexist` and `e_safe`, and what each leads to.

    Examples
    --------
    >>> estimates = estimation.mixed("example:trout-whitefish").estimates
    >>> estimates["e_coexist"].estimate < estimates["e_opt"].estimate
    True
    """
    return call("mixed", sources, options)


@spelt_out
def ypr(source: Any = None, **options: Unpack[YprOptions]) -> Result:
    """Beverton and Holt's yield per recruit, F_max and F0.1; and with maturity, the spawning potential.

    Parameters
    ----------
    source
        A von Bertalanffy `growth` fit, saved or not. Without one, give `life_history`, or `w_inf`, `k` and `t0`.
    **options
        The options of ``estimation ypr``, of which `M` and `capture_age` are needed.

    Returns
    -------
    Result
        The estimates `f_max`, `f_01`, `ypr_max` and `ypr_01`, and the curve as a table.

    Examples
    --------
    >>> estimates = estimation.ypr(M=0.2, w_inf=1000, k=0.3, t0=0, capture_age=2).estimates
    >>> estimates["f_01"].estimate < estimates["f_max"].estimate
    True
    """
    return call("ypr", source, options)


@spelt_out
def regulations(source: Any = None, **options: Unpack[RegulationsOptions]) -> Result:
    """Simulate an age-structured population under every combination of `F` and `size_limit`.

    Parameters
    ----------
    source
        A life table, with or without a row of eggs. With none, give `life_history`.
    **options
        The options of ``estimation regulations``. `mortality` is a mortality fit, saved or not, whose M and beta
        replace the table's, a draw for each replicate.

    Returns
    -------
    Result
        The table `scenarios` has the mean and the variability of population, catch and yield under each.

    Examples
    --------
    >>> result = estimation.regulations("example:au-sable", F=[0.3, 0.7], size_limit=[229, 305])
    >>> len(result.frame("scenarios"))
    4
    """
    return call("regulations", source, options)


@spelt_out
def reanalyse(source: Any = None, **options: Unpack[ReanalyseOptions]) -> Result:
    """Run a study.

    Parameters
    ----------
    source
        ``"ms4"``, ``"trout-whitefish"``, ``"au-sable"``, ``"calibration"``, ``"advice"`` or ``"laplace"``.
    **options
        The options of ``estimation reanalyse``. For ms4, `data` is a table of year, catch and effort, or a file in the
        USGS release's layout. For laplace it is a folder of run files, and for calibration and advice one of assessed
        stocks.

    Returns
    -------
    Result
        The study's tables, with its text and figures.

    Examples
    --------
    >>> estimation.reanalyse("ms4", series=0).frame("msy_by_g")["msy"].round().tolist()[0]
    700000.0
    """
    return call("reanalyse", source, options)
