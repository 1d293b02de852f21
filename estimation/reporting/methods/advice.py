"""The methods of the checks, the advice, and what is done with several fits."""

from collections.abc import Iterator

from estimation.errors import listed
from estimation.reporting.references import Citations
from estimation.result import Findings

_RULES = {
    "stepped": "takes the ICES rule's catch, and lowers it to what the stock has shown that it can bear",
    "ices": "fishes at F_msy, less in proportion below a trigger, and advises a percentile of that catch",
    "hockey-stick": "lets F rise evenly from 0 at a limit of biomass to its target at a trigger",
    "p-star": "gives the catch with a stated chance of overfishing",
    "risk": "gives the largest constant catch with a stated chance of the stock's falling below a level",
    "rebuild": "gives the largest constant F with a stated chance of rebuilding in time",
}


def checks(result: Findings, cite: Citations) -> Iterator[str]:
    """Those that were made."""
    made = {one["name"] for one in result.checks if one["passed"] is not None}
    if "residuals" in made:
        yield "Residuals were tested for bias, autocorrelation, normality and runs."
    if "retrospective" in made:
        yield (
            f"Up to {result.settings['peels']} years were peeled off to give Mohn's rho {cite('Mohn 1999')}, which was "
            f"held to the usual limits {cite('Hurtado-Ferro et al. 2015')}."
        )
    if "hindcast" in made:
        yield f"Forecasts of the indices a year ahead were scored by MASE {cite('Hyndman and Koehler 2006')}."
    if result.tables.get("prior_influence"):
        yield f"Each prior's influence was measured by power-scaling {cite('Kallioinen et al. 2024')}."
    if "sensitivity" in result.tables:
        yield (
            f"The fit was repeated under {len(result.tables['sensitivity']['scenario']) - 1} other assumptions, one "
            "at a time."
        )


def pooling(result: Findings, cite: Citations) -> Iterator[str]:
    """Of a grid's cells, of models or of runs."""
    if grid := result.settings.get("grid"):
        axes = listed(f"{axis} ({listed(alternatives, 'or')})" for axis, alternatives in grid.items())
        yield f"Every combination of {axes} was fitted, and takes the place of any setting above that it names."
    if weights := result.advice.get("weights"):
        how = result.settings.get("weights")
        kind = "the alternatives'" if grid else {"equal": "equal", "evidence": "the evidence's"}.get(str(how), "given")
        counted = sum(weight > 0 for weight in weights.values())
        yield (
            f"The draws of {counted} of the {len(weights)} fits were pooled, under {kind} weights. An unreliable fit "
            "has none."
        )


def advice(result: Findings, cite: Citations) -> Iterator[str]:
    """The projections and the rule."""
    settings = result.settings
    if "interim" in result.advice:
        interim = result.advice["interim"]
        held = "F" if None in interim["catches"] and not interim.get("is_withheld") else "the catch"
        between = f", with {held} as assumed in {listed(interim['years'])}" if interim["years"] else ""
        draws = f"{result.advice['draws']:,} draws" if "draws" in result.advice else "The draws"
        yield f"{draws} were projected to {result.advice['final_year']}{between}."
    if "rule" not in settings and "recommended" not in result.advice:
        return
    rule = result.advice["recommended"]["rule"] if "recommended" in result.advice else settings["rule"][0]
    kind = rule.partition("(")[0].strip().lower()
    source = f" {cite('Fischer et al. 2022')}" if kind == "chr" else ""
    yield f"The advice follows the rule {rule}{source}" + (f", which {_RULES[kind]}." if kind in _RULES else ".")
    if rule.lower() in ("stepped", "ices") and "trigger" in settings:
        yield (
            f"The ICES rule's trigger is {settings['trigger']:g} B_msy, its limit {settings['limit']:g} B_msy, and its "
            f"percentile {settings['percentile']:g}."
        )
    if caps := settings.get("max_change"):
        yield f"The caps on a change in advice are {caps[0]:.0%} down and {caps[1]:.0%} up."


def bridge(result: Findings, cite: Citations) -> Iterator[str]:
    """Of an update."""
    yield (
        "The saved run was repeated, and then refitted after each change in turn, with the same seed. A step's change "
        "is taken for chance where it is within three Monte Carlo errors."
    )


def closed_loop(result: Findings, cite: Citations) -> Iterator[str]:
    """Of `evaluate`."""
    settings = result.settings
    yield (
        f"Each of the rules {listed(settings['rule'])} managed {settings['replicates']} stocks that were drawn from "
        f"that fit, for {settings['horizon']} years, in the world {listed(settings['world'])}. The stocks were "
        f"observed with error and assessed again as they went. The last {settings['scored_years']} years were scored."
    )


def runs(result: Findings, cite: Citations) -> Iterator[str]:
    """Of saved runs side by side."""
    yield (
        f"{len(result.input['runs'])} saved runs were compared as they were saved. Each one's own report has its "
        "methods."
    )


def inspection(result: Findings, cite: Citations) -> Iterator[str]:
    """Of `inspect`."""
    if not result.input["indices"]:
        return
    yield (
        "The indices were put on one scale by a least-squares fit of their logarithms to an effect of index and one "
        "of year."
    )
    yield f"Each one's noise is estimated from its second differences {cite('Gasser et al. 1986')}."
    yield (
        "Two indices part if their ratio changes by a factor of 1.5 over eight shared years or more, at 1% over all "
        "pairs."
    )
    yield "A rise is too fast if it passes a doubling in a year by two of any stated standard errors."
