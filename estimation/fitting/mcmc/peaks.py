"""A first proposal: Laplace's approximation about each peak that Newton's method finds from dispersed starts.

Differences are taken over a good part of a standard deviation, so that they measure the posterior's breadth and pass
over small steps in its density. Importance sampling then mends what is not normal.
"""

import numpy as np

from estimation.arrays import Array
from estimation.fitting.mcmc.ensemble import Target
from estimation.fitting.mcmc.mixture import defended
from estimation.fitting.mcmc.proposal import Proposal, Reparameterisation

# Each start is the best of some candidates. Two have many, to be sure of the main peak. The rest have few, since the
# best of many would all lie on that peak and miss any other.
_CANDIDATES_PER_START, _CANDIDATES_PER_DISPERSED_START = (80, 80), 5
_MOST_STARTS = 32
_EVALUATIONS = 450  # In one iteration over the dispersed starts, which sets their number.
_PATIENCE = 4  # Iterations, after which a climb is given up if as many more at its pace would leave it far below.
_MOST_ITERATIONS = 25
_STEP = 0.5  # Of each axis.
_FIRST_AXES = 0.1  # Of the priors' spread.
_MOST_GROWTH = 3.0  # Of an axis in one iteration.
_SHARES = np.array([2.0, 1.0, 0.5, 0.2, 0.05])  # Of Newton's step, among which the best is taken.
_LEVEL = 0.1  # A gain in log density below which a climb is over.
_RESIZED = 0.3  # Unless its axes still change by this much, in logarithms.
_FAR_BELOW = 12.0  # A peak this much lower than the highest, in log mass, is left out.


def _derivatives(target: Target, points: Array, heights: Array, axes: Array) -> tuple[Array, Array]:
    """The slopes and the Hessian of minus the log density at each point, along the rows of its axes."""
    size = points.shape[1]
    rows, columns = np.tril_indices(size, -1)
    offsets = _STEP * np.concatenate([axes, -axes, axes[:, rows] + axes[:, columns]], axis=1)
    # A peak may lie on a prior's bound. Were the density taken to fall past it, every axis would shrink to nothing.
    around = target.steady_log_posterior(target.prior.clipped((points[:, None] + offsets).reshape(-1, size)))
    falls = heights[:, None] - around.reshape(len(points), -1)
    up, down, pairs = np.split(falls, [size, 2 * size], axis=1)
    with np.errstate(invalid="ignore"):
        mixed = np.nan_to_num(pairs - up[:, rows] - up[:, columns], nan=0.0, posinf=0.0, neginf=0.0)
    # Past any other edge, the density is taken to fall a little further than it does on the other side.
    up, down = (
        np.where(np.isfinite(one), one, 0.1 + np.abs(np.nan_to_num(other, posinf=3.0)))
        for one, other in ((up, down), (down, up))
    )
    hessians = (up + down)[:, :, None] * np.eye(size)
    hessians[:, rows, columns] = hessians[:, columns, rows] = mixed
    return (up - down) / (2 * _STEP), np.clip(hessians / _STEP**2, -1e8, 1e8)


def _iterate(target: Target, points: Array, heights: Array, axes: Array, spread: Array) -> tuple[Array, Array, Array]:
    """One step of each climb. Its new axes are those of the normal law that its curvature implies."""
    slopes, hessians = _derivatives(target, points, heights, axes)
    bends, directions = np.linalg.eigh(hessians)
    turn = directions.swapaxes(1, 2) / np.sqrt(np.maximum(np.abs(bends), _MOST_GROWTH**-2))[:, :, None]
    axes = turn @ axes
    moves = -np.einsum("sij,sj,sik->sk", turn, slopes, axes)
    # No wider than the priors. The symmetric root does not turn about when two axes are alike and rounding differs.
    _, lengths, right = np.linalg.svd(axes / spread)
    axes = (right.swapaxes(1, 2) * np.clip(lengths, 1e-7, 1.0)[:, None]) @ right * spread
    moves /= np.maximum(np.abs(moves / spread).max(axis=1, keepdims=True), 1.0)
    trials = target.prior.clipped((points[:, None] + _SHARES[:, None] * moves[:, None]).reshape(-1, points.shape[1]))
    reached = np.column_stack([heights, target.steady_log_posterior(trials).reshape(len(points), -1)])
    trials = np.concatenate([points[:, None], trials.reshape(len(points), len(_SHARES), -1)], axis=1)
    best = np.arange(len(points)), reached.argmax(axis=1)
    return trials[best], reached[best], axes


def about_the_peaks(target: Target, rng: np.random.Generator) -> Proposal | None:
    """A component for each peak, or None if no start was possible."""
    size = len(target.prior.priors)
    counts = np.repeat(
        [*_CANDIDATES_PER_START, _CANDIDATES_PER_DISPERSED_START],
        [1, 1, min(2 * _EVALUATIONS // (size * (size + 7)), _MOST_STARTS)],
    )
    candidates = target.candidates(counts.sum(), rng)
    groups = np.split(np.arange(len(candidates)), np.cumsum(counts)[:-1])
    densities = target.steady_log_posterior(candidates)
    chosen = [row for row in (group[densities[group].argmax()] for group in groups) if np.isfinite(densities[row])]
    if not chosen:
        return None
    spread = 0.75 * np.abs(np.diff(target.prior.at_quantiles(np.full((2, size), [[0.16], [0.84]])), axis=0)[0])
    spread = np.maximum(spread, candidates.std(axis=0).clip(max=2 * spread.max())).clip(1e-9)
    points = candidates[chosen]
    heights = densities[chosen]
    axes = np.tile(np.diag(_FIRST_AXES * spread), (len(chosen), 1, 1))
    climbing = np.ones(len(chosen), bool)
    for done in range(1, _MOST_ITERATIONS + 1):
        before = heights.copy()
        volumes = np.linalg.slogdet(axes)[1]
        points[climbing], heights[climbing], axes[climbing] = _iterate(
            target, points[climbing], heights[climbing], axes[climbing], spread
        )
        resized = np.abs(np.linalg.slogdet(axes)[1] - volumes)
        climbing = (heights - before > _LEVEL) | (resized > _RESIZED * np.sqrt(size))
        hopeful = (heights + _PATIENCE * (heights - before) > heights.max() - _FAR_BELOW) | (done < _PATIENCE)
        kept = [one for one in _distinct(points, heights, axes) if hopeful[one]]
        points = points[kept]
        heights = heights[kept]
        axes = axes[kept]
        climbing = climbing[kept]
        if not climbing.any():
            break
    masses = heights + np.linalg.slogdet(axes)[1]
    kept = masses > masses.max() - _FAR_BELOW
    # Rough masses must not starve a peak, so each gets at least a good part of the greatest's weight.
    weights = 0.3 + np.exp(masses[kept] - masses.max())
    covariances = axes[kept].swapaxes(1, 2) @ axes[kept]
    return Proposal(Reparameterisation(size), defended(weights, points[kept], covariances * (1 + 1e-10 * np.eye(size))))


def _distinct(points: Array, heights: Array, axes: Array) -> list[int]:
    """The climbs that are not within a standard deviation of a higher one."""
    distances = np.linalg.norm((points - points[:, None]) @ np.linalg.inv(axes), axis=2)
    apart = (distances > 1).tolist()
    kept = list[int]()
    for one in np.argsort(-heights, kind="stable").tolist():
        if all(apart[other][one] for other in kept):
            kept.append(one)
    return kept
