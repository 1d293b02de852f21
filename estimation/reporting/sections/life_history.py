"""The life history, and the prior that it gives."""

from estimation.reporting.columns import grid_of, split
from estimation.reporting.document import Block, Chart, Layer, Panel, Section
from estimation.result import Findings

_AXES = {"r": "r (per year)", "m": "Shape, m"}


def life_history(result: Findings) -> Section:
    """Its table, and for a fit its prior beside the default one and the posterior."""
    if "life_history" not in result.tables:
        return Section("", [])
    headings = {"meaning": "Quantity", "value": "Median (central 95%)", "source": "From", "name": "Name"}
    caption = "An input with no interval is taken as exact."
    if result.command != "ypr":
        caption += " Recruits are counted at age 1, a year after they are spawned."
    blocks: list[Block] = [grid_of(result.tables["life_history"], headings, caption)]
    panels = [
        Panel(
            _AXES[name],
            "",
            [
                Layer("dashed", part["value"], part["default"], "Default prior", "grey"),
                Layer("dashed", part["value"], part["life_history"], "From the life history", 1),
                Layer("line", part["value"], part["posterior"], "Posterior"),
            ],
            traits=["from_zero", "no_y", "log_x"],
        )
        for name, part in split(result.tables.get("life_history_densities", {}), "name").items()
    ]
    if panels:
        words = "The prior that the life history gives, the one that it replaces, and the posterior."
        blocks.append(Chart("life-history", words, panels, columns=2, height=2.4))
    return Section("Life history", blocks)
