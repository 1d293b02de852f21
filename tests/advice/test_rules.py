import numpy as np
import pytest
from pytest import approx

import estimation
from estimation import InputError
from estimation.advice.recommendation import monte_carlo_error
from estimation.advice.rules.by_model import Ices
from estimation.advice.rules.evidence import abundance_of
from estimation.data import CatchEffort, Index
from estimation.reporting.numbers import to_its_error
from tests.advice.known import decide, evidence, record, state

SPREAD = np.linspace(0.2, 0.6, 101)  # Of r, so that F_msy runs evenly from 0.1 to 0.3.


def grown(biomass, years, catch=0.0, f=0.0, r=0.4):
    for _ in range(years):
        biomass = biomass + r * biomass * (1 - biomass / 1000) - catch - f * biomass
    return biomass


@pytest.mark.parametrize(
    ("rule", "biomass", "f"),
    [
        ("hockey-stick", 190, 0),
        ("hockey-stick", 275, 0.5 * 0.4 * 0.52),
        ("hockey-stick(limit=0.2K, trigger=0.35K, target=0.48K)", 600, 0.4 * 0.52),
        ("Hockey_Stick(0.4Bmsy, 70% B_msy, 0.96 Bmsy)", 275, 0.5 * 0.4 * 0.52),
        ("hockey-stick(limit=0.1K, trigger=0.8Bmsy, target=0.75Fmsy)", 200, 0.15 / 3),
        ("hockey-stick(limit=0.3K, trigger=0.3K, target=Fmsy)", 301, 0.2),
    ],
)
def test_the_hockey_stick(rule, biomass, f):
    assert decide(rule, state(biomass)).catch == approx(f * biomass)


def test_p_star_is_the_catch_with_that_chance_of_overfishing():
    assert decide("p-star(0.4)", state(500, SPREAD)).catch == approx(0.18 * 500)
    capped = decide("p-star(0.4)", state(500, SPREAD), last_advice=50, max_change="0.3,0.2")
    assert (capped.catch, capped.uncapped) == approx((60, 90))


def test_risk_gives_the_largest_catch_that_the_worst_allowed_draw_can_bear():
    catch = decide("risk(0.05, below=0.2K, years=10)", state(600, SPREAD)).catch
    assert grown(600, 10, catch, r=SPREAD[5]) == approx(200, rel=2e-3)
    assert np.mean(grown(600, 10, catch, r=SPREAD) < 200) <= 0.05
    assert decide("risk(0.05, below=0.2K)", state(100)).catch == 0


def test_a_rebuilding_plan_arrives_on_time_and_keeps_its_date():
    plan = decide("rebuild(0.5, to=1Bmsy, years=10)", state(100))
    assert grown(100, 10, f=plan.f) == approx(500, rel=1e-3) and plan.catch == approx(100 * plan.f)
    unfished = plan.details["years_without_fishing"]
    assert grown(100, unfished - 1) < 500 <= grown(100, unfished)
    later = decide("rebuild(0.5, to=1Bmsy, years=10)", state(grown(100, 4, f=plan.f)), years_managed=4)
    assert later.f == approx(plan.f, rel=2e-3)


def test_a_rebuilding_plan_lies_between_a_closure_and_f_msy():
    hopeless = decide("rebuild(years=3)", state(100))
    assert hopeless.catch == 0 and hopeless.details["years_without_fishing"] > 3
    assert decide("rebuild(to=0.8Bmsy)", state(900)).f == approx(0.2)


@pytest.mark.parametrize(
    ("rule", "uncapped", "catch"),
    [
        ("rb", 100 * 1.5 * 0.5, 75),
        ("rfb", 100 * 1.5 * 0.95, 120),
        ("rfb(f=0.4, k=0.25)", 100 * 1.5 * 0.4 * 0.9, 70),
        ("rb(i_trigger=12)", 100 * 1.5 * 0.25 * 0.5, 18.75),
        ("chr(H=60)", 3 * 60 * 0.5, 90),
        ("chr(years=2015:2016, m=1)", 3 * 75, 120),
        ("two-over-three", 150, 120),
        ("constant", 100, 100),
        ("constant(7)", 7, 7),
    ],
)
def test_the_rules_that_need_no_model(rule, uncapped, catch):
    decision = decide(rule, data=record(np.full(6, 100), [1, 2, 2, 2, 3, 3]))
    assert (decision.uncapped, decision.catch) == approx((uncapped, catch))


def test_the_index_s_trigger_is_set_once():
    data = record(np.full(8, 100), [2, 2, 2, 2, 2, 2, 1, 1])
    assert decide("rb(m=1)", data=data).catch == approx(50 / 1.4)
    assert decide("rb(m=1)", data=data, years_managed=2).catch == approx(50 / 2.8)


def test_several_indices_are_one_in_the_units_of_the_first_that_is_still_taken():
    stock, gap = np.linspace(5, 1, 12), np.full(6, np.nan)
    indices = [np.r_[9, 1, 9, 1, 9, 1, gap], np.r_[gap, 2 * stock[6:]], 100 * stock]
    data = CatchEffort(
        name="", years=np.arange(12), catch=stock, indices=tuple(Index(str(i), one) for i, one in enumerate(indices))
    )
    assert abundance_of(data).values == approx(2 * stock)


@pytest.mark.parametrize("index", [[1, 1, 1, 1, 1, 1, *[np.nan] * 4], [*[np.nan] * 6, 1, 1, 1, 1]])
def test_an_index_that_has_stopped_or_is_too_short_gives_no_catch(index):
    assert decide("rb", data=record(10, index)).catch is None


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("steped", "stepped"),
        ("p-star(40)", "below 1"),
        ("p-star(0,4)", "decimal mark"),
        ("risk(0.05, bellow=0.2K)", "below"),
        ("risk(below=20K)", "above K"),
        ("risk(below=0.5Fmsy)", "not a level"),
        ("hockey-stick(limit=0.4K, trigger=0.2K)", "cannot be above"),
        ("rebuild(0.5, chance=0.6)", "twice"),
        ("rfb(k=0.5)", "chr"),
        ("constant(-1)", "at least 0"),
        ("risk(0.05", "not of the form"),
        ("function:mine", "never saved"),
    ],
)
def test_a_rule_that_is_miswritten_is_refused(rule, message):
    with pytest.raises(InputError, match=message):
        estimation.assess("example:albacore", rule=rule)


def test_the_monte_carlo_error_is_the_spread_of_the_advice():
    rng = np.random.default_rng(0)
    stocks = [evidence(state(600, rng.lognormal(-1, 0.4, 1000))) for _ in range(60)]
    spread = np.std([Ices().decide(one).catch for one in stocks], ddof=1)
    assert np.mean([monte_carlo_error(Ices(), one) for one in stocks]) == approx(spread, rel=0.25)


@pytest.mark.parametrize(("error", "shown"), [(240.0, "12,300"), (1200.0, "12,000"), (0.0, "12,300"), (None, "12,300")])
def test_advice_is_rounded_to_its_error(error, shown):
    assert to_its_error(12_345.6, error) == shown
