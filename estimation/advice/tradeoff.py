"""Yield against biomass at equilibrium, and rules that give up a little yield for more fish."""

from typing import Any

import numpy as np

from estimation.advice.sample import Sample
from estimation.arrays import Array
from estimation.fitting.comparison import flat_estimates
from estimation.fitting.draws import banded, stacked
from estimation.models.population import Population
from estimation.models.roots import bisect
from estimation.options.simulation import Rules

_DIGITS = 7  # Of a ratio, so that one which a rule sets is the same in every draw.


def rule_rates(stock: Population, options: Rules) -> dict[str, tuple[str, Array]]:
    """Each rule's description and its F."""
    nudge = 1e-6 * stock.f_msy

    def slope(f: Array) -> Array:
        return (stock.yield_under(f + nudge) - stock.yield_under(f)) / nudge

    none = np.zeros_like(stock.f_msy)
    return {
        "msy": ("MSY", stock.f_msy),
        "f_fraction": (f"{options.f_fraction:g} F_msy", options.f_fraction * stock.f_msy),
        # The slope of yield against F starts at K (Gulland and Boerema 1973).
        "f_01": ("F0.1", bisect(lambda f: slope(f + nudge / -2) - 0.1 * stock.k, none + nudge, stock.f_msy)),
        "msy_share": (
            f"{100 * options.msy_share:g}% of MSY",
            bisect(lambda f: options.msy_share * stock.msy - stock.yield_under(f), none, stock.f_msy),
        ),
    }


def trade_off(stock: Population, sample: Sample, options: Rules) -> dict[str, Any]:
    """The `estimates` and `tables` of a result."""
    estimates = {name: sample.estimate(getattr(stock, name)) for name in ("msy", "b_msy", "f_msy")}
    rows = []
    for rule, (title, f) in rule_rates(stock, options).items():
        biomass = stock.biomass_under(f)
        catch = stock.yield_under(f)
        columns = {
            "f": f,
            "biomass": biomass,
            "yield": catch,
            "b_bmsy": np.round(biomass / stock.b_msy, _DIGITS),
            "yield_msy": np.round(catch / stock.msy, _DIGITS),
        }
        columns |= {"effort": f / sample.values["q"]} if "q" in sample.values else {}
        own = {name: sample.estimate(values) for name, values in columns.items()}
        rows.append({"rule": title} | flat_estimates(own, own))
        estimates |= {f"{name}.{rule}": row for name, row in own.items() if rule != "msy"}
    multiples = np.linspace(0, np.median(stock.k / stock.b_msy), 101)
    curve = stock.sustainable_yield(multiples[:, None] * stock.b_msy)
    table = (
        {"b_bmsy": multiples}
        | banded("yield", sample.band(curve.T))
        | banded("yield_msy", sample.band((curve / stock.msy).T))
    )
    return {"estimates": estimates, "tables": {"rules": stacked(rows), "curve": table}}
