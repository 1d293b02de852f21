"""`mortality`, `recruitment` and `growth`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

from estimation.commands.remedy import remedied
from estimation.commands.request import request_for
from estimation.commands.saving import saving
from estimation.commands.settings import inference
from estimation.fitting.curves.growth import fit_growth
from estimation.fitting.curves.mortality import fit_mortality
from estimation.fitting.curves.recruitment import fit_recruitment
from estimation.inputs.ages import read_ages
from estimation.inputs.samples import read_recruits, read_sizes
from estimation.options.commands import COMMANDS
from estimation.options.keywords import GrowthOptions, MortalityOptions, RecruitmentOptions
from estimation.result import Result


def _regression(command: str, source: Any, options: Mapping[str, Any], read: Any, fit: Any) -> Result:
    request = request_for(command, source, options)
    kind: Any
    kind, picks = COMMANDS[command].groups
    data = request.labelled(remedied(request, lambda one: read(one.source, picks.take(one.options))))
    settings, notes = inference(request, kind, data)
    result: Result = fit(data, settings)
    return replace(result, input={**result.input, "assumptions": [*result.input["assumptions"], *notes]})


@saving
def mortality(source: Any, **options: Unpack[MortalityOptions]) -> Result:
    """Regress each age's total mortality on its abundance, Z = M + beta N, with carrying capacities.

    `source` holds counts by cohort or year and age, long or wide. Give `count_cv` to allow for counting error.
    """
    return _regression("mortality", source, options, read_ages, fit_mortality)


@saving
def recruitment(source: Any, **options: Unpack[RecruitmentOptions]) -> Result:
    """Fit a Ricker or Beverton-Holt stock-recruit curve, with S_msy, u_msy and the equilibrium stock."""
    return _regression("recruitment", source, options, read_recruits, fit_recruitment)


@saving
def growth(source: Any, **options: Unpack[GrowthOptions]) -> Result:
    """Fit a von Bertalanffy or Gompertz curve to lengths or weights at age, for each `group` if one is named."""
    return _regression("growth", source, options, read_sizes, fit_growth)
