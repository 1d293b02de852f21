"""What process error would do to a least-squares fit, which allows none.

About the optimum, the standardised residuals are e = noise - A w - J d, for yearly shocks w to ln B and an error d in
the parameters. That is a linear mixed model. Its restricted likelihood tests for shocks (Crainiceanu and Ruppert
2004), and the same A and J give the variance that shocks add to each estimate.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.errors import listed
from estimation.fitting.ls.analysis import Analysis
from estimation.fitting.production.kernels.likelihood import FIRST_RESIDUAL
from estimation.fitting.production.kernels.stock import ANCHOR, ANCHOR_YEAR
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.quantity_names import in_words
from estimation.parts.model import DERIVED
from estimation.wording import Option

NAMES = ("msy", "b_bmsy", "f_fmsy")
USUAL_SD = 0.1  # The process error whose effect is shown, unless the residuals point to more or rule it out.
FALSE_ALARMS = 0.025
NOTABLE = 1.2  # The least widening that is worth a warning.

_DIFFERENCE_STEP = 1e-6
_SIMULATIONS = 1999
_RULED_OUT = 3.84  # The 95% point of chi-square, for a fall in twice the log likelihood.


class Exposure(NamedTuple):
    """The evidence for process error, and by what factor an sd of `sd` multiplies each standard error."""

    p_value: float
    sd: float
    widening: dict[str, float]


def _derivatives(problem: Problem, fit: Analysis) -> tuple[Array, Array, Array]:
    """What `trace` writes, and its derivatives by each free parameter and by each year's shock, a row each.

    An anchored path keeps its anchor under a shock, and the solved parameter gives way. A refit undoes the difference.
    """
    theta = fit.best.theta
    best = problem.trace(theta)
    pairs = [pair for pair in zip(fit.surface.coordinates(theta), problem.free, strict=True) if not pair[1].is_sigma]
    nudged = problem.trace(theta + _DIFFERENCE_STEP * np.eye(len(theta))[[slot for slot, _ in pairs]])
    by_parameter = (nudged.outs - best.outs) / _DIFFERENCE_STEP
    path = best.states[0, 0]
    solved = [one.slot for slot, one in pairs if slot == ANCHOR]
    count = len(path) + len(solved)
    thetas = np.tile(theta, (count + 1, 1))
    paths = path + _DIFFERENCE_STEP * np.eye(count + 1, len(path), -1)
    thetas[-1, solved] += _DIFFERENCE_STEP
    moved = problem.trace(thetas, paths[:, None])
    held = np.hstack([paths - moved.expected[:, 0], paths[:, [int(theta[ANCHOR_YEAR])] * len(solved)]])
    by_shock = np.linalg.solve(held[1:] - held[0], moved.outs[1:] - moved.outs[0])[: len(path)]
    return best.outs[0], by_parameter, by_shock


def _support(left: Array, unabsorbed: Array, dof: int, seed: int) -> tuple[Array, Array, Array, float]:
    """Ratios of shock to noise variance, the noise variance and twice the log likelihood at each, and the p-value.

    Along each pattern that shocks leave in the residuals the variance is s^2 (1 + ratio d^2), where d is its singular
    value, and in all other directions it is s^2. So the null distribution can be simulated from those values alone.
    """
    _, singular, patterns = (part[:dof] for part in np.linalg.svd(unabsorbed, full_matrices=False))
    ratios = np.r_[0.0, np.geomspace(min(1e-3 / singular[0] ** 2, 1e-5), 100, 300)]
    inflations = 1 + np.outer(singular**2, ratios)
    rng = np.random.default_rng([seed, 3])
    squares = np.vstack([patterns @ left, rng.standard_normal((_SIMULATIONS, len(singular)))]) ** 2
    others = np.r_[left @ left - squares[0].sum(), 2 * rng.standard_gamma((dof - len(singular)) / 2, _SIMULATIONS)]
    scales = (squares @ (1 / inflations) + np.maximum(others, 0)[:, None]) / dof
    support = -dof * np.log(scales) - np.log(inflations).sum(axis=0)
    gains = support.max(axis=1) - support[:, 0]
    return ratios, scales[0], support[0], float(np.mean(gains >= gains[0]))


def exposure(problem: Problem, fit: Analysis) -> Exposure | None:
    """Test for process error. None where the residuals are too few or too small to speak of it."""
    try:
        out, by_parameter, by_shock = _derivatives(problem, fit)
    except np.linalg.LinAlgError:  # No parameter moves the anchor, as where the stock has next to no growth.
        return None
    if not (np.isfinite(by_parameter).all() and np.isfinite(by_shock).all()):
        return None
    spreads = fit.surface.predict(fit.best.theta[None]).spreads[0, : len(fit.surface.groups)]
    errors, jacobian, effects = (part[..., FIRST_RESIDUAL:] / spreads for part in (out, by_parameter, by_shock))
    basis = orth(jacobian.T) if len(jacobian) else jacobian.T
    dof = len(errors) - basis.shape[1]
    left, unabsorbed = (part - part @ basis @ basis.T for part in (errors, effects))
    if dof < 3 or left @ left < 0.01 * dof or not unabsorbed.any():
        return None

    ratios, scales, support, p_value = _support(left, unabsorbed, dof, problem.options.seed)
    sds = np.sqrt(ratios * scales)
    possible = support > support.max() - _RULED_OUT
    ratio = float(np.interp(min(USUAL_SD, sds[possible].max()), sds, ratios))
    if p_value < FALSE_ALARMS:
        ratio = ratios[support.argmax()]
    scale = np.interp(ratio, ratios, scales)
    rows = [DERIVED.index(name) for name in NAMES]
    by_noise = np.linalg.pinv(jacobian) @ by_parameter[:, rows]
    own, added = (np.square(part).sum(axis=0) for part in (by_noise, effects @ by_noise - by_shock[:, rows]))
    widening = {
        name: float(np.sqrt(scale / scales[0] * (1 + ratio * extra / variance)))
        for name, variance, extra in zip(NAMES, own, added, strict=True)
        if variance > 1e-16
    }
    return Exposure(p_value, float(np.sqrt(ratio * scale)), widening)


def caveats(found: Exposure | None) -> Iterator[Caveat]:
    """A caution where the residuals show process error, and a note where they could hide enough of it to matter."""
    wider = {name: factor for name, factor in found.widening.items() if factor >= NOTABLE} if found else {}
    if found is None or not wider:
        return
    evident = found.p_value < FALSE_ALARMS
    evidence = f"point to some (p = {found.p_value:.2g}), with" if evident else "cannot rule out"
    # A linear approximation cannot tell one very large factor from another.
    factors = listed(
        f"{'over 20' if factor > 20 else format(factor, '.2g')} for {in_words([name])}"
        for name, factor in wider.items()
    )
    yield caveat(
        "process_error",
        "caution" if evident else "note",
        f"Least squares takes the stock to be free of chance, but the residuals {evidence} an sd of {found.sd:.2g} a "
        f"year. The intervals would then be too narrow, by a factor of {factors}. {Option('interval', 'total')} "
        "allows for such process error.",
    )
