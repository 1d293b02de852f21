"""The figures of what the data say about each parameter."""

from collections.abc import Iterator

from estimation.reporting import labels
from estimation.reporting.columns import split
from estimation.reporting.document import Chart, Layer, Panel, Section
from estimation.result import Findings

_MOST_PANELS = 12


def evidence(result: Findings) -> Section:
    """Priors against posteriors, or the likelihood profiles, and the correlations."""
    return Section(
        "What the data say about each parameter", [*_densities(result), *_profiles(result), *_correlations(result)]
    )


def _densities(result: Findings) -> Iterator[Chart]:
    panels = [
        Panel(
            name,
            "",
            [
                Layer("dashed", part["value"], part["prior"], "Prior", "grey"),
                Layer("line", part["value"], part["posterior"], "Posterior"),
            ],
            traits=["from_zero", "no_y", "log_x"] if part["logarithmic"][0] else ["from_zero", "no_y"],
        )
        for name, part in split(result.tables.get("densities", {}), "name").items()
    ]
    if panels:
        caption = (
            "Prior and posterior densities. Where the two are alike, the estimate comes from the prior and not from "
            "the data."
        )
        yield Chart("posteriors", caption, panels[: 2 * _MOST_PANELS], columns=3)


def _profiles(result: Findings) -> Iterator[Chart]:
    parts = split(result.tables.get("profiles", {}), "name")
    minor = ("b_msy", "f_msy", "e_msy", "depletion", "b_bmsy_next")
    panels = []
    for name in sorted(
        (name for name in parts if name not in minor), key=lambda name: name.startswith(("q.", "sigma"))
    )[:_MOST_PANELS]:
        part = parts[name]
        wide = min(part["value"]) > 0 and max(part["value"]) > 20 * min(part["value"])
        layers = [Layer("line", part["value"], part["rise"]), Layer("hline", y=part["cutoff"][:1])]
        panels.append(
            Panel(name, "Rise in -ln L", layers, traits=["log_x"] if wide else [], y_range=(0, 1.3 * part["cutoff"][0]))
        )
    if panels:
        caption = (
            f"Likelihood profiles. The {labels.level(result)} interval is where a curve lies below the dotted line."
        )
        yield Chart("profiles", caption, panels, columns=3)


def _correlations(result: Findings) -> Iterator[Chart]:
    table = result.tables.get("correlations")
    if table:
        names = sorted(table["name"], key=lambda name: name.startswith(("q.", "sigma.")))[:_MOST_PANELS]
        matrix = [[table[column][table["name"].index(row)] for column in names] for row in names]
        caption = (
            "Rank correlations among the draws. Near -1 or 1, the data determine a combination of the two and not each."
        )
        yield Chart(
            "correlations",
            caption,
            [Panel("", "", [Layer("heat", names, names, colour="diverging", z=matrix)])],
            height=4.4,
        )
