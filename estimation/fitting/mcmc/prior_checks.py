"""Warnings on what the data make of the priors."""

from collections.abc import Iterator

import numpy as np

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.errors import figure
from estimation.fitting.draws import evenly
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.priors import LOGUNIFORM, NONE, UNIFORM, Prior
from estimation.fitting.quantity_names import in_words
from estimation.wording import Option

_HARDLY_NARROWED = 0.7  # The posterior's width over the prior's, in logarithms.
_NEAR_THE_END = 0.9  # The share of a flat prior that lies below an upper limit which its bound is setting.


def conflict(prior: Prior, middle: float) -> Iterator[Caveat]:
    """A warning if the estimate lies outside the central 99% of a prior that has a centre."""
    if prior.kind not in (UNIFORM, LOGUNIFORM) and not 0.005 < prior.share_below(middle) < 0.995:
        yield caveat(
            "prior_conflict",
            "caution",
            f"The data put {in_words([prior.label])} at {figure(middle)}, outside the central 99% of its prior, "
            f"{prior.text}. Check the prior and its units.",
        )


def prior_caveats(prior: JointPrior, coordinates: Array, essential: tuple[str, ...]) -> Iterator[Caveat]:
    """Warnings where the data fight a prior, or add little to that of an essential parameter."""
    values = prior.own_scale(coordinates[evenly(len(coordinates), 4000)])
    for one, (low, middle, high) in zip(prior.priors, np.quantile(values, [0.025, 0.5, 0.975], axis=0).T, strict=True):
        conflicts = [] if one.parameter.is_sigma else list(conflict(one, middle))
        yield from conflicts
        if conflicts or one.label not in essential:
            continue
        remedy = f"Give one that you can defend, with {Option('priors', {one.label: 'range(LO, HI)'})}."
        if one.text == NONE and one.share_below(high) > _NEAR_THE_END:
            message = f"{one.label} has no prior, and the data give it no upper limit short of its bound. {remedy}"
            yield caveat("prior_dominated", "caution", message)
        elif one.source == "default" and np.log(high / low) > _HARDLY_NARROWED * np.ptp(
            np.log(one.quantile([0.025, 0.975]))
        ):
            message = (
                f"The data hardly narrow the default prior on {in_words([one.label])}, so that prior largely sets it "
                f"and whatever depends on it. {remedy}"
            )
            yield caveat("prior_dominated", "caution", message)
