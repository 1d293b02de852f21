"""An option that does not apply gets a note, and one that does gets none."""

import pytest

import estimation
from estimation.commands.support.unused_options import _HOLDS
from estimation.options.commands import COMMANDS
from estimation.options.conditions import Applies
from tests.helpers import albacore, simulate, with_indices

ALBACORE, STOCK = "example:albacore", {"r": 0.4, "K": 1000, "q": 0.001}
WALD, MCMC = {"interval": "wald"}, {"model": "schaefer", "method": "mcmc", "ess": 100}
ASSESS = {"method": "ls", "peels": 0, "horizon": 1} | WALD
COHORT, STREAM = {"w_inf": 5, "k": 0.3, "M": 0.2, "capture_age": 2}, {"years": 5}
WITH_EFFORT = simulate(sigma=0.1).assign(sst=range(30))

# The command, its source and usual options; the option; and what else makes it apply.
CASES = [
    ("fit", ALBACORE, WALD, {"steps": 12}, {"dynamics": "continuous"}),
    ("fit", ALBACORE, WALD, {"max_f": 8}, {"dynamics": "continuous"}),
    ("fit", WITH_EFFORT, WALD, {"covariate_on": "r"}, {"covariate": "sst"}),
    ("fit", WITH_EFFORT, WALD, {"effort": "effort"}, {"condition": "effort"}),
    ("fit", ALBACORE, WALD | {"condition": "effort"}, {"timing": "mid"}, {"condition": "catch"}),
    ("fit", ALBACORE, WALD, {"b1_penalty": 1}, {"free": "b1_k"}),
    ("fit", ALBACORE, WALD, {"pool_sigma": True}, {"source": with_indices(simulate(), 2)}),
    ("fit", ALBACORE, WALD, {"se_scale": "cv"}, {"source": albacore().assign(se=0.1)}),
    ("fit", albacore(), WALD, {"encoding": "cp1252"}, {"source": ALBACORE}),
    ("fit", ALBACORE, MCMC | {"fix": {"r": 0.3}}, {"priors": {"r": "lognormal(0.3, 0.5)"}}, {"fix": {}}),
    ("fit", ALBACORE, MCMC | {"prior_only": True}, {"extra_sd": 0.1}, {"prior_only": False}),
    ("compare", ALBACORE, WALD | {"model": ["fox"], "fix": {"K": 300}}, {"start": {"K": 200}}, {"fix": {}}),
    ("recruitment", "example:simulated-recruits", WALD | {"fix": {"a": 3}}, {"bounds": {"a": (1, 9)}}, {"fix": {}}),
    ("assess", ALBACORE, ASSESS | {"interim_years": 0}, {"interim_catch": 5}, {"interim_years": 1}),
    ("assess", ALBACORE, ASSESS, {"short_lived": True}, {"peels": 1}),
    ("assess", ALBACORE, ASSESS, {"weights": "evidence"}, {"model": ["fox", "schaefer"]}),
    ("simulate", None, {"fix": STOCK}, {"replicates": 20}, {"environment_sd": 0.1}),
    ("simulate", None, {"fix": STOCK}, {"environment_rho": 0.5}, {"environment_sd": 0.1}),
    ("simulate", None, {"fix": STOCK}, {"seed": 3}, {"fix": STOCK | {"sigma": 0.1}}),
    ("simulate", None, {"fix": STOCK, "series": ALBACORE}, {"first_year": 1990}, {"series": None}),
    ("tradeoff", None, {"fix": STOCK}, {"level": 0.8}, {"source": "a fit"}),
    ("tradeoff", None, {"fix": STOCK}, {"decimal": ","}, None),
    ("tradeoff", None, {}, {"fix": STOCK | {"sigma": 0.1}}, None),
    ("ypr", None, COHORT, {"condition_factor": 1e-5}, {"source": "a growth fit", "w_inf": None}),
    ("ypr", None, COHORT, {"group": "female"}, {"source": "a growth fit"}),
    ("regulations", "example:au-sable", STREAM | {"noise": "none"}, {"noise_sd": 0.3}, {"noise": "egg"}),
    ("regulations", "example:au-sable", STREAM | {"noise": "none"}, {"replicates": 5}, {"noise": "egg"}),
    ("regulations", "example:au-sable", STREAM, {"size_limit": 200}, {"F": 0.5}),
    ("regulations", "example:au-sable", STREAM, {"age_shift": 1}, None),
    ("reanalyse", "trout-whitefish", {}, {"seed": 2}, None),
    ("reanalyse", "trout-whitefish", {}, {"district": "MS-3"}, None),
]


def unused(command, source, options):
    options = dict(options)
    source = options.pop("source", source)
    if isinstance(source, str) and source == "a fit":
        source, options["fix"] = estimation.fit(ALBACORE, **WALD), {}
    elif isinstance(source, str) and source == "a growth fit":
        source = estimation.growth("example:simulated-growth", group="sex", **WALD)
        options.setdefault("group", "female")
    result = getattr(estimation, command)(source, **options)
    return [(one["severity"], one["message"]) for one in result.warnings if one["code"] == "unused_option"]


@pytest.mark.parametrize(
    ("command", "source", "usual", "option", "enabling"), CASES, ids=[f"{one[0]}-{[*one[3]][0]}" for one in CASES]
)
@pytest.mark.slow
def test_an_option_with_no_effect_gets_a_note(command, source, usual, option, enabling):
    ((severity, message),) = unused(command, source, usual | option)
    assert severity == "note" and message.startswith("--" + [*option][0].replace("_", "-").replace("priors", "prior"))
    if enabling is not None:
        assert unused(command, source, usual | option | enabling) == []


def test_a_batch_and_a_rerun_say_so_too(tmp_path):
    result = estimation.batch(albacore().assign(stock="a"), out=tmp_path / "batch", steps=4, jobs=1, **WALD)
    assert "--steps had no effect" in result.warnings[-1]["message"]
    (saved,) = (tmp_path / "batch" / "stocks").glob("a-*")
    assert len(unused("fit", saved, {})) == 1


def test_every_condition_is_declared_and_can_be_tested():
    declared = {
        spec.applies for command in COMMANDS.values() for group in command.groups for spec in group.specs().values()
    }
    assert declared - {None} == set(Applies) == set(_HOLDS)
