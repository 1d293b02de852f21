"""Compiled loops against the same work in plain Python."""

import math

import lmfit
import numpy as np

import estimation
from benchmarks.measure import cpu_seconds
from estimation.advice.stream import Stream
from estimation.fitting.ls import bootstrap as resampling
from estimation.fitting.ls.search import search
from estimation.fitting.production.methods.surface import ProductionSurface
from estimation.fitting.production.setup.set_up import set_up
from estimation.inputs.life_table import read_stages
from estimation.options.fitting import Production
from estimation.options.reading import Format
from estimation.options.simulation import Regulations


def _log_biomass(r, k, catches):
    biomass, logs = k, []
    for catch in catches:
        logs.append(math.log(biomass))
        biomass = max(biomass + r * biomass * (1 - biomass / k) - catch, 1e-3)
    return np.array(logs)


def bootstrap():
    """The same 1,000 resampled albacore series, refitted from the estimate. The baseline has q in closed form."""
    data = estimation.read("example:albacore")
    surface = ProductionSurface(set_up(data, Production()))
    best, catches = search(surface, surface.starts()).optima[0], data.catch.tolist()
    r, k = (parameter.natural(best.theta[parameter.slot]) for parameter in surface.parameters[:2])
    errors = surface.resampled_errors(best, 1000, np.random.default_rng(1))

    def residuals(parameters, observed):
        gaps = observed - _log_biomass(math.exp(parameters["r"].value), math.exp(parameters["k"].value), catches)
        return gaps - gaps.mean()

    def plain():
        start, expected = lmfit.create_params(r=math.log(r), k=math.log(k)), _log_biomass(r, k, catches)
        return [lmfit.minimize(residuals, start, args=(expected + row,)).params["r"].value for row in errors]

    slow, theirs = cpu_seconds(plain)
    fast, ours = cpu_seconds(lambda: resampling.bootstrap(surface, best, 1000, np.random.default_rng(1)), 5)
    gap = np.abs(np.quantile(ours.values[:, 0], [0.025, 0.5, 0.975]) - np.quantile(theirs, [0.025, 0.5, 0.975])).max()
    yield (
        f"{slow / fast:.0f} times lmfit's speed ({fast:.3f} s against {slow:.2f} s; quantiles of ln r differ by "
        f"{gap:.1g})"
    )


def _plain_run(m, beta, eggs, fishery, numbers, shocks):
    f, legal, weights = fishery
    totals = []
    for shock in shocks:
        numbers[0] = max(sum(fecundity * fish for fecundity, fish in zip(eggs, numbers, strict=True)) + shock, 0.0)
        population, catch, weight, survivors = sum(numbers[2:]), 0.0, 0.0, [0.0]
        for stage, fish in enumerate(numbers):
            natural = m[stage] + beta[stage] * fish
            left = fish * math.exp(-natural - f * legal[stage])
            caught = f / (f + natural) * (fish * math.exp(-natural * (1 - legal[stage])) - left)
            catch, weight = catch + caught, weight + caught * weights[stage]
            survivors.append(left)
        totals.append((population, catch, weight))
        numbers = survivors[:-1]
    return np.mean(totals, axis=0), np.std(totals, axis=0)


def regulations():
    """A 20 by 20 grid with 200 replicates of 60 years. The baseline is handed its equilibria for nothing."""
    grid = {"F": tuple(np.linspace(0.04, 0.8, 20)), "size_limit": tuple(np.linspace(120, 305, 20))}
    stream = Stream.of(read_stages("example:au-sable", Format()), Regulations(**grid))
    fisheries = [stream.fishery(f, limit) for f in grid["F"] for limit in grid["size_limit"]]
    starts, normals = stream.settled(fisheries)[0][:, 0], stream.normals()
    table = (stream.life.m[0].tolist(), stream.life.beta[0].tolist(), stream.life.eggs[0].tolist())

    def plain():
        return [
            np.mean(
                [
                    _plain_run(
                        *table, (one.f, one.spans[0, :, 2].tolist(), one.weight[0, :, 2].tolist()), start.tolist(), row
                    )[0][1]
                    for row in (0.5 * start[0] * normals).tolist()
                ]
            )
            for one, start in zip(fisheries, starts, strict=True)
        ]

    estimation.regulations("example:au-sable")
    fast, ours = cpu_seconds(lambda: estimation.regulations("example:au-sable", **grid), 3)
    slow, theirs = cpu_seconds(plain)
    np.testing.assert_allclose(ours.tables["scenarios"]["catch"], theirs, rtol=1e-9)
    yield f"{slow / fast:.0f} times a Python loop's speed ({fast:.2f} s against {slow:.1f} s, with equal catches)"
