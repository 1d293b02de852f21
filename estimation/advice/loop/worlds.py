"""Ways in which the truth may differ from what the assessment believes."""

from typing import NamedTuple


class World(NamedTuple):
    """What changes from the last recorded catch on."""

    story: str
    productivity: float = 1.0  # The factor on r.
    creep: float = 0.0  # The yearly rise in every index's catchability.
    power: float = 1.0  # Of biomass, which the indices follow.
    taken: float = 1.0  # The catch, over what is reported.
    has_ages: bool = False


WORLDS = {
    "fitted": World("The stock is one of the assessment's own draws."),
    "less-productive": World("Its rate of growth falls by 30%, and MSY with it.", productivity=0.7),
    "creep": World("The catchability of every index rises by 2% a year.", creep=0.02),
    "hyperstable": World("The indices follow biomass to the power 0.6, and so hide a fall.", power=0.6),
    "unreported": World("A fifth more is caught than is allowed or reported.", taken=1.2),
    "age-structured": World(
        "The stock has ages and year classes, by its life history. Its catches and its status are the assessment's.",
        has_ages=True,
    ),
}
