"""`mortality`, `recruitment` and `growth`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack, cast

from estimation.commands.settings import inference
from estimation.commands.support.remedy import remedied
from estimation.commands.support.request import Request, request_for
from estimation.commands.support.saving import saving
from estimation.fitting.curves.growth import fit_growth
from estimation.fitting.curves.mortality import fit_mortality
from estimation.fitting.curves.recruitment import fit_recruitment
from estimation.fitting.withholding import withheld
from estimation.inputs.ages import read_ages
from estimation.inputs.recruits import read_recruits
from estimation.inputs.sizes import read_sizes
from estimation.options.commands import COMMANDS
from estimation.options.keywords import GrowthOptions, MortalityOptions, RecruitmentOptions
from estimation.result import Result


def _regression(command: str, source: Any, options: Mapping[str, Any], read: Any, fit: Any) -> Result:
    request = request_for(command, source, options)
    kind: Any
    kind, picks = COMMANDS[command].groups

    def read_for(one: Request) -> Any:
        further = {"lag_is_given": "lag" in one.options} if command == "recruitment" else {}
        return read(one.source, picks.take(one.reading), **further)

    def try_fit(one: Request, data: Any) -> Result:
        quickly = {"method": "ls", "interval": "wald", "replicates": 100}
        return cast(Result, fit(data, replace(inference(one, kind, data)[0], **quickly)))

    data = request.labelled(remedied(request, read_for, try_fit))
    settings, notes = inference(request, kind, data)
    result = withheld(fit(data, settings))
    return replace(result, input={**result.input, "assumptions": [*result.input["assumptions"], *notes]})


@saving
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
    return _regression("mortality", source, options, read_ages, fit_mortality)


@saving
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
    return _regression("recruitment", source, options, read_recruits, fit_recruitment)


@saving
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
    return _regression("growth", source, options, read_sizes, fit_growth)
