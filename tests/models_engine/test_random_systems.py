"""The formulas and chains on systems that are drawn at random: close to the simulation, and sound however odd."""

from contextlib import suppress

import pytest

from models_engine import NotApplicable, SpecError, evaluate
from models_engine.evaluation.headline import blind_to
from models_engine.evaluation.registry import all_models
from models_engine.processes.device_set import departure
from models_engine.spec import parse_spec
from tests.models_engine.designs import noted
from tests.models_engine.odd_specs import OddSpecs, unsound
from tests.models_engine.realistic_specs import KINDS, RealisticSpecs

SYSTEMS_OF_EACH_KIND = 20
ODD_SYSTEMS = 24
PRECISION = 0.05


def exact_results(spec, mission):
    for model in all_models().values():
        if model.engine != "simulation":
            with suppress(NotApplicable):
                yield evaluate(spec, model=model.name, mission=mission)


def is_trusted(result):
    """Whether it claims to describe the system. Leaving out proactive copies is safe, and so blinds no result."""
    if result.model.startswith("cluster_"):  # These models have a wider promise.
        return False
    is_cautious = "placement.proactive" in noted(result, "ignored_input")
    return not (noted(result, "outside_validity") or blind_to(result.to_dict()) or is_cautious)


def miss(result, simulated):
    """The share by which a loss probability lies outside the simulation's interval."""
    chance, interval = result.loss_probability.value, simulated.loss_probability
    return max(chance / interval.high, interval.low / chance, 1) - 1


def test_an_answer_that_claims_to_be_valid_is_close_to_the_simulation():
    """The rules of validity are estimates: nine answers in ten must be within their 10%, and all within 25%."""
    misses = {}
    for kind in KINDS:
        for seed in range(SYSTEMS_OF_EACH_KIND):
            draw = RealisticSpecs(f"{kind} {seed}")
            spec, mission = draw.spec(kind), draw.mission()
            if kind != "prioritized" and departure(parse_spec(spec)):
                continue  # The papers' models answer such a spec only by name, and then for their own process.
            if trusted := list(filter(is_trusted, exact_results(spec, mission))):
                own = "exposure" if spec["rebuild"]["policy"] == "prioritized" else None  # That of the same process.
                simulated = evaluate(spec, "simulation", own, mission=mission, seed=seed, precision=PRECISION)
                assert not noted(simulated, "not_converged"), (kind, seed)
                if is_trusted(simulated):  # It ignores `backlog: all`, which the chain follows.
                    misses |= {(kind, seed, result.model): miss(result, simulated) for result in trusted}
    assert {kind for kind, _, _ in misses} == set(KINDS)
    assert {case: share for case, share in misses.items() if share > 0.25} == {}
    over_a_tenth = {case: share for case, share in misses.items() if share > 0.1}
    assert len(over_a_tenth) <= len(misses) / 10, over_a_tenth


@pytest.mark.parametrize("seed", [3, 16])
def test_the_default_formula_is_right_where_rebuilds_start_again_and_hosts_fail(seed):
    spec = RealisticSpecs(f"clustered {seed}").spec("clustered")
    assert spec["rebuild"]["policy"] == "restart"
    assert miss(evaluate(spec, "analytic"), evaluate(spec, "simulation", seed=1, precision=PRECISION)) < 0.1


@pytest.mark.parametrize("wildness", [0.05, 0.4])
def test_an_odd_spec_is_refused_or_gets_sound_figures(wildness):
    answered = 0
    for seed in range(ODD_SYSTEMS // 2):
        draw = OddSpecs(f"{wildness} {seed}", wildness, most_devices=400)
        spec, mission = draw.spec(), draw.mission()
        try:
            parse_spec(spec)
            results = list(exact_results(spec, mission))
        except SpecError:
            continue
        for result in results:
            assert list(unsound(result.to_dict())) == [], (seed, result.model)
        answered += bool(results)
    assert answered >= ODD_SYSTEMS / 4
