"""What each check is called, and what its failure means to a manager."""

from typing import NamedTuple

from estimation.wording import Option


class Wording(NamedTuple):
    """`meaning` may hold {names}, for the series that fail."""

    title: str
    meaning: str = ""
    remedy: str = ""


WORDING = {
    "convergence": Wording(
        "Convergence", "The fit did not settle on an answer.", "The other warnings say what to try."
    ),
    "finite_uncertainty": Wording(
        "Finite uncertainty", "The data do not pin down every parameter.", "Fix one, or give it a prior."
    ),
    "residuals": Wording(
        "Residuals",
        "The model misses {names} in a pattern, where the intervals assume pure noise.",
        "Look for changes in catchability, or try another model.",
    ),
    "retrospective": Wording(
        "Retrospective",
        "Added years of data have mostly revised the status in one direction, so expect this one to be revised too.",
        "Look for unreported catch or drifting catchability.",
    ),
    "shape": Wording("Shape", "The stock is said to yield most at an implausible size.", "Fix the shape, m."),
    "precision": Wording(
        "Precision",
        "The status is known only roughly, so go by its probabilities and not by its best estimate.",
        "More data, or better-founded priors, would narrow it.",
    ),
    "starting_values": Wording(
        "Starting values",
        "The data allow more than one answer, and which is found depends on where the search starts.",
        "Choose between them with outside knowledge.",
    ),
    "runs": Wording(
        "Runs test",
        "The model stays above or below {names} for years together.",
        "Check how each index was standardised, and look for changes in catchability.",
    ),
    "hindcast": Wording(
        "Hindcast",
        "The model forecasts next year's index no better than repeating this year's.",
        "Give little weight to its projections.",
    ),
    "prior_influence": Wording("Prior influence"),
    "contrast": Wording(
        "Contrast",
        remedy="A prior on r from the species' biology helps.",
    ),
    "peel_intervals": Wording(
        "Peels in intervals",
        "A few years of data have moved the estimates by more than their intervals allow, so those are too narrow.",
    ),
    "process_residuals": Wording(
        "Process residuals",
        "The year-to-year surprises in {names} are not the pure chance that the model assumes.",
        f"Try {Option('free', 'rho_process')}, or {Option('free', 'sigma_productivity')}.",
    ),
    "predictive": Wording(
        "Predictive check",
        "The model would seldom produce data as scattered as {names}.",
        f"Look for an outlier or a wrong standard error, or try {Option('robust')}.",
    ),
}

# By whether the index clearly falls, and whether it clearly rises.
LACK_OF_CONTRAST = {
    (True, False): "The index only falls, so the data cannot show how fast the stock would recover.",
    (False, True): "The index only rises, so the data cannot show how much fishing the stock can bear.",
    (
        False,
        False,
    ): "The index changes no more than noise would, so the data cannot show what fishing does to the stock.",
}
