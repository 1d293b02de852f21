"""Stocks whose every draw is known, so that advice has a closed form."""

import numpy as np

import estimation
from estimation.advice.advising import with_advice
from estimation.advice.ending import TerminalState
from estimation.advice.first_year import OverDraws
from estimation.advice.forecast import Forecast, forecast_of
from estimation.advice.projector import Projector
from estimation.advice.rules.evidence import Assessed, Evidence
from estimation.advice.rules.notation import rule_from
from estimation.data import CatchEffort, Index
from estimation.models.population import Population
from estimation.options.assessment import Advice, ProjectionOptions
from estimation.options.fitting import Production
from estimation.parts.model import ModelSpec, model_of


def state(biomass, r=0.4, sigma_process=0.0):
    """Schaefer stocks with K = 1000, and E_msy = 50 at this r."""
    biomass, r = np.broadcast_arrays(np.array(biomass, float, ndmin=1), r)
    stock = Population.of(model_of(ModelSpec()), {"r": r, "K": 1000, "q": 0.004, "sigma_process": sigma_process})
    draws = {"K": stock.k, "msy": stock.msy, "f_msy": stock.f_msy, "last_catch": 0 * r, "f": 0.1 + 0 * r}
    draws |= {"b_bmsy": r, "f_fmsy": r}
    unfitted = dict.fromkeys(("b_bmsy", "f_fmsy", "catch"), np.empty((len(r), 0)))
    return TerminalState(stock, stock.first_state(biomass=biomass), draws, stock.b_msy, 1.0, unfitted)


def advise(ending, fit, interim_catch=None, **options):
    chosen = ProjectionOptions(rule=("ices",), **options)
    forecast = forecast_of([ending], fit, Production(interim_catch=interim_catch), chosen, chosen.horizon)
    result = with_advice(fit, forecast, estimation.read("example:albacore"), chosen)
    return result.advice, result.tables


def record(catch=10.0, index=1.0):
    """Data that end in 2020. A single number stands for ten equal years."""
    catch, index = np.broadcast_arrays(
        *(np.array(one, float) if np.ndim(one) else np.full(10, one) for one in (catch, index))
    )
    years = np.arange(2021 - len(catch), 2021)
    return CatchEffort(name="known", years=years, catch=catch, indices=(Index("survey", index),))


def evidence(ending=None, data=None, last_advice=None, **more):
    """Advice for 2021, with no interim year. No ending is an unreliable fit."""
    data = data or record()
    projector = Projector([ending], [], 10, len(data.years), 1)
    forecast = ending and Forecast(projector, OverDraws(projector), data.catch[-1])
    last_advice = data.catch[-1] if last_advice is None else last_advice
    return Evidence(data, 2021, last_advice, lambda: Assessed(None, forecast), **more)


def decide(rule, ending=None, data=None, last_advice=None, years_managed=0, **options):
    return rule_from(rule, Advice.take(options)).decide(
        evidence(ending, data, last_advice, years_managed=years_managed)
    )
