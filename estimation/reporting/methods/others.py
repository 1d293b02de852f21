"""The methods of the regressions and the calculations."""

from collections.abc import Iterator

from estimation.errors import listed
from estimation.reporting import labels
from estimation.reporting.references import Citations
from estimation.result import Findings

_GROWTH_ERRORS = {
    "power": "normal, with an sd that is a power of the expected size",
    "normal": "normal, with one sd",
    "lognormal": "lognormal",
}


def mortality(result: Findings, cite: Citations) -> Iterator[str]:
    """Of `mortality`."""
    form = labels.CURVE_NAMES[result.settings["model"]]
    yield (
        f"For each age, the mortality Z of a cohort was related to its abundance {cite('Clark 1984')}, in the {form} "
        "form."
    )
    if (cv := result.settings.get("count_cv")) is not None:
        yield f"Counts were taken to have a CV of {cv:g}." if cv else "Counts were taken to be exact."


def recruitment(result: Findings, cite: Citations) -> Iterator[str]:
    """Of `recruitment`."""
    model = result.settings["model"]
    sources = {"ricker": "Ricker 1954", "beverton-holt": "Beverton and Holt 1957"}
    if model != "pooled":
        sources |= {"hockey-stick": "Barrowman and Myers 2000", "shepherd": "Shepherd 1982"}
    if model == "pooled":
        yield (
            f"Ricker's curve, Beverton and Holt's {cite(*sources.values())} and constant recruitment were fitted, and "
            "weighed by AICc."
        )
    else:
        yield (
            f"Recruits were related to spawners in the {labels.CURVE_NAMES[model]} "
            f"form{f' {cite(sources[model])}' if model in sources else ''}."
        )
    yield "Errors are lognormal" + (", and correlated from year to year." if "rho" in result.estimates else ".")
    if lag := result.settings.get("lag"):
        yield f"Recruits follow their spawners by {lag} years."


def growth(result: Findings, cite: Citations) -> Iterator[str]:
    """Of `growth`."""
    settings = result.settings
    source = f" {cite('Beverton and Holt 1957')}" if settings["model"] == "von-bertalanffy" else ""
    yield f"Size at age was described by the {labels.CURVE_NAMES[settings['model']]} curve{source}."
    yield f"Errors are {_GROWTH_ERRORS[settings['errors']]}."
    if result.tables.get("group_tests"):
        yield f"Differences between the groups were tested by likelihood ratios {cite('Kimura 1980')}."


def catch_curve(result: Findings, cite: Citations) -> Iterator[str]:
    """Of `catch-curve`."""
    yield (
        f"Total mortality was estimated from the descending limb of the catch curve, by Chapman and Robson's estimator "
        f"{cite('Chapman and Robson 1960')} and by weighted regression {cite('Maceina and Bettoli 1998')}, much as is "
        f"recommended {cite('Smith et al. 2012')}."
    )
    yield f"The {labels.level(result)} intervals allow for sampling error and for year classes of varying strength."


def length_weight(result: Findings, cite: Citations) -> Iterator[str]:
    """Of `length-weight`."""
    yield "The logarithm of weight was regressed on that of length, by ordinary least squares."
    yield f"The {labels.level(result)} intervals and the tests allow for a scatter that changes with length (HC3)."


def life_history(result: Findings, cite: Citations) -> Iterator[str]:
    """Where one was given."""
    given = result.settings.get("life_history")
    if not given:
        return
    if result.command in ("ypr", "regulations"):
        yield f"The life history gave {listed(given)}, with the uncertainty that is stated for each."
    else:
        yield (
            f"The priors on productivity come from the life history ({listed(given)}), through the Euler-Lotka "
            f"equation {cite('McAllister et al. 2001')} and the age-structured equilibrium "
            f"{cite('Winker et al. 2020')}."
        )
    if "M" not in given and "M" not in result.settings:
        yield (
            f"M was taken from {'the greatest age' if 'max_age' in given else 'growth'} {cite('Hamel and Cope 2022')}."
        )


def ypr(result: Findings, cite: Citations) -> Iterator[str]:
    """Of `ypr`."""
    yield (
        "Yield per recruit was worked out under von Bertalanffy growth and constant mortality "
        f"{cite('Beverton and Holt 1957')}."
    )


def regulations(result: Findings, cite: Citations) -> Iterator[str]:
    """Of `regulations`."""
    settings = result.settings
    yield f"A population with density-dependent mortality was simulated by age {cite('Clark 1984')}."
    if any(one["code"] == "recruitment_assumed" for one in result.warnings):
        yield f"Recruitment follows Beverton and Holt's curve {cite('Beverton and Holt 1957')}."
    yield f"Each regulation was run {settings['replicates']} times for {settings['years']} years, from its equilibrium."


def simulate(result: Findings, cite: Citations) -> Iterator[str]:
    """Of `simulate`."""
    settings = result.settings
    yield f"A surplus production model was run forward in {settings['dynamics']} time."
    if sd := settings.get("environment_sd"):
        yield f"The environment moves {settings['environment_on']} with a log-sd of {sd:g} {cite('Jensen 2005')}."


def tradeoff(result: Findings, cite: Citations) -> Iterator[str]:
    """Of `tradeoff`."""
    settings = result.settings
    rules = listed([f"{settings['f_fraction']:g} F_msy", "F0.1", f"{settings['msy_share']:.0%} of MSY"])
    yield f"Equilibrium yield and biomass were worked out for {rules} {cite('Jensen 2005')}."


def mixed(result: Findings, cite: Citations) -> Iterator[str]:
    """Of `mixed`."""
    yield f"The stocks share one effort and do not interact {cite('Jensen 1991')}. Yields are at equilibrium."
    yield f"A stock is safe above {result.settings['min_biomass']:g} K."


def carried(result: Findings, cite: Citations) -> Iterator[str]:
    """What the intervals of a calculation are."""
    if words := labels.carried_words(result):
        yield words


def standardise(result: Findings, cite: Citations) -> Iterator[str]:
    """The model of each index."""
    yield f"The catch rates were standardised by a generalised linear model {cite('Maunder and Punt 2004')}."
    for group, model in result.diagnostics["models"].items():
        yield f"{group and f'For {group}: '}The family was {model['family']}, with {listed(['year', *model['terms']])}."
    yield (
        "The index is scaled to a geometric mean of 1, and its errors are under that scaling. The influence of each "
        f"term is its mean effect over a year's records {cite('Bentley et al. 2012')}."
    )
