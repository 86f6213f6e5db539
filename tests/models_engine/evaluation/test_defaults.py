"""What a spec means where it says nothing, and which models answer it."""

import math

import pytest

from models_engine import NotApplicable, SpecError, evaluate, evaluate_all, run_study
from models_engine.evaluation.headline import blind_to
from models_engine.evaluation.selection import method_for, select
from models_engine.spec import fingerprint, normalize, parse_spec
from tests.cases import VAULT, changed
from tests.models_engine.designs import APART, copies, design, hosts, lrc, mds, noted
from tests.models_engine.evaluation.test_every_field import LAYOUTS, VARIATIONS

UNSTATED = {"rebuild": {"bandwidth": "40 MB/s"}}
GROUPS = {"type": "groups", "count": 512, **APART}
POOL = changed(design(120, mds(6, 2), GROUPS, hosts(10)), UNSTATED | {"devices.fill": "60%"})
QUICK = {"seed": 1, "precision": 0.03}


def chosen(spec):
    return [method.name for method in select(parse_spec(spec)).methods]


@pytest.mark.parametrize(
    ("spec", "policy"),
    [
        (design(48, mds(4, 2), {"type": "groups", "count": 64}), "shared"),
        (design(48, lrc(4, 2, 1), GROUPS, hosts(4, rebuild_time="3 d")), "shared"),
        (design(48, mds(4, 2), "declustered"), "prioritized"),
        (design(48, lrc(4, 2, 1), {"type": "declustered", **APART}, hosts(4)), "prioritized"),
        (design(48, mds(4, 2), APART, hosts(4)), "independent"),
        (design(48, copies(3), "rack_aware", hosts(4)), "independent"),
        (design(48, copies(3), {"type": "random", "object_size": "1 GB"}), "independent"),
    ],
)
def test_the_placement_alone_sets_the_policy(spec, policy):
    system = parse_spec(changed(spec, UNSTATED))
    assert system.rebuild.policy == policy
    assert fingerprint(parse_spec(normalize(system))) == fingerprint(system)


def test_a_host_of_a_pool_takes_as_long_to_rebuild_as_its_data_needs():
    assumed, as_one_drive = evaluate(POOL), evaluate(changed(POOL, {"rebuild.policy": "independent"}))
    assert assumed.nines == evaluate(changed(POOL, {"rebuild.policy": "shared"})).nines
    assert as_one_drive.nines.value - assumed.nines.value > 1
    assert evaluate_all(POOL, **QUICK).headline.nines.value == pytest.approx(assumed.nines.value, abs=0.1)


def test_hosts_of_one_drive_change_nothing():
    plain = changed(design(200, mds(9, 3), {"type": "declustered", "spread": 100}), UNSTATED)
    hosted = changed(plain, {"domains": [hosts(1, None)], "placement.failure_domain": "host"})
    before, after = (evaluate_all(spec, **QUICK).headline.nines.value for spec in (plain, hosted))
    assert after == pytest.approx(before, abs=0.04)


def test_a_wait_for_a_new_drive_counts_under_priorities():
    """Beside a wait of 10 d a rebuild of 1 s is nothing, so losses come at 3 C(8, 3) λ³ T² in each of three groups."""
    rebuild = {"time": "1 s", "policy": "prioritized", "replacement_delay": "10 d"}
    spec = changed(design(24, mds(6, 2)), {"rebuild": rebuild})
    expected = -math.log10(3 * 3 * math.comb(8, 3) * 0.02**3 * (10 / 365) ** 2)
    found = evaluate_all(spec, **QUICK)
    assert [result.nines.value for result in found.results] == pytest.approx([expected] * 3, abs=0.05)
    assert blind_to(evaluate(spec, model="direct_path").to_dict()) == ["rebuild.replacement_delay"]


def test_a_failed_host_of_an_array_waits_for_new_drives_in_the_formula_too():
    spec = changed(design(24, mds(4, 2), APART, hosts(4, "20%")), {"rebuild.replacement_delay": "3 d"})
    ours, theirs = (evaluate(spec, model=name, **QUICK).nines.value for name in ("fatal_sets", "cluster"))
    assert ours == pytest.approx(theirs, abs=0.04)


def test_a_domain_s_stated_rebuild_time_is_the_least_that_it_takes():
    def nines(**fields):
        return evaluate(changed(POOL, {"domains": [hosts(10, **fields)]}), "analytic").nines.value

    assert nines(rebuild_time="1 h") == nines()
    assert nines(replacement_delay="30 d") < nines(rebuild_time="30 d") < nines(replacement_delay="20 d") < nines() - 1


@pytest.mark.parametrize(
    "changes",
    [
        {"devices.count": 240_000, "placement": {"type": "declustered", "spread": 120, **APART}},
        {"rebuild.distribution": "exponential", "rebuild.redraw": True, "placement": {"type": "declustered", **APART}},
        {"rebuild.distribution": "exponential", "rebuild.redraw": True},
        {"code": lrc(6, 2, 1), "placement": "declustered", "domains": None},
    ],
)
def test_a_spec_that_states_no_policy_is_not_refused_for_its_default(changes):
    result = evaluate(changed(POOL, changes), "analytic")
    assert 0 < result.nines.value < 20
    assert not blind_to(result.to_dict())


@pytest.mark.parametrize(
    ("changes", "models"),
    [
        ({}, ["direct_path", "exposure_levels", "exposure"]),
        ({"rebuild.detection_delay": "1 h"}, ["cluster_paths", "cluster_levels", "cluster"]),
        ({"rebuild.detection_delay": "1 h", "code": "19+1"}, ["direct_path", "exposure_levels", "exposure"]),
        ({"rebuild.replacement_delay": "1 d"}, ["direct_path", "exposure_levels", "exposure"]),
        (
            {"placement": None, "rebuild.policy": "prioritized", "rebuild.replacement_delay": "1 d"},
            ["cluster_paths", "cluster_levels", "cluster"],
        ),
    ],
)
def test_a_paper_s_model_is_the_default_only_where_it_means_the_same(changes, models):
    assert chosen(changed(VAULT, changes)) == models


def test_an_engine_takes_a_model_that_counts_failing_hosts_or_is_skipped():
    arrays = design(24, mds(4, 2), APART, hosts(4))
    assert chosen(arrays)[:2] == ["fatal_sets", "cluster_levels"]
    assert chosen(design(24, copies(3), "rack_aware", hosts(4)))[:2] == ["fatal_sets", "cluster_levels"]
    switched = design(24, copies(3), {"type": "random", "object_size": "1 GB"}, hosts(4))
    found = evaluate_all(switched, **QUICK)
    assert [each["engine"] for each in found.skipped] == ["markov"]
    assert "domains.0.failure" in found.skipped[0]["reason"]
    assert evaluate(switched, **QUICK).nines == found.headline.nines
    assert blind_to(evaluate(switched, "markov").to_dict()) == ["domains.0.failure"]


def test_the_name_of_a_method_finds_the_same_model_for_each_part():
    slow = changed(VAULT, {"rebuild.detection_delay": "1 h"})
    spec = parse_spec({"parts": [{"name": "a", "spec": VAULT}, {"name": "b", "spec": slow}]})
    for method in select(spec).methods:
        assert len({model.name for model in method.models.values()}) == 2
        assert method_for(spec, model=method.name) == method


def test_no_default_formula_or_chain_is_blind_to_any_field():
    tried = 0
    for layout in (LAYOUTS[name] for name in ("clustered", "prioritized clustered", "rack_aware", "random")):
        for around in {repr(around): around for around, _ in VARIATIONS.values()}.values():
            try:
                spec = changed(layout, around)
                methods = select(parse_spec(spec)).methods
                results = [evaluate(spec, model=method.name) for method in methods if not method.is_sampled]
            except (SpecError, NotApplicable, KeyError):
                continue
            assert [blind_to(result.to_dict()) for result in results if blind_to(result.to_dict())] == [], spec
            tried += 1
    assert tried > 50


ABANDONED = {
    "devices": {"count": 9000, "capacity": "8 TB", "failure": {"afr": "60%"}},
    "code": "20+60",
    "placement": "declustered",
    "rebuild": {"bandwidth": "1 kB/s"},
}
"""Next to nothing is rebuilt, so after ten years a stripe has none of its symbols left."""


@pytest.mark.parametrize("delay", [0, "15 y"])
def test_a_system_that_is_never_repaired_gets_a_simulation_and_no_valid_formula(delay):
    spec = changed(ABANDONED, {"rebuild.detection_delay": delay})
    assert [method.engine for method in select(parse_spec(spec)).methods] == ["analytic", "markov", "simulation"]
    assert all(noted(evaluate(spec, engine), "outside_validity") for engine in ("analytic", "markov"))


def test_a_system_that_is_never_repaired_has_no_nines_in_an_evaluation_or_a_study():
    spec = changed(ABANDONED, {"devices.count": 60, "code": "4+3"})
    options = {"mission": "10 y", "seed": 1, "time_limit": "0.2 s"}
    best = evaluate(spec, **options)
    assert (best.model, best.nines.value) == ("cluster", pytest.approx(0, abs=0.01))
    answer = run_study(
        {"kind": "sweep", "spec": spec, "vary": {"devices.fill": ["90%"]}, "goal": {"min_nines": 1}} | options
    )
    assert (answer["recommended"], answer["points"][0]["model"]) == (None, "cluster")


def test_no_chain_is_valid_where_rebuilds_fall_behind_and_the_simulation_is_not_skipped(monkeypatch):
    """Both the chain and the simulation's first guess put a loss here beyond the range of a float."""
    spec = changed(ABANDONED, {"devices.count": 200_000, "code": "20+110", "rebuild.bandwidth": "0.3 MB/s"})
    spec["rebuild"]["detection_delay"] = "1 s"
    assert noted(evaluate(spec, "markov"), "outside_validity")
    monkeypatch.setattr("models_engine.evaluation.chunks.Simulation.run", lambda *_: 1 / 0)  # It takes long.
    with pytest.raises(ZeroDivisionError):
        evaluate(spec, "simulation")


def test_the_share_lost_counts_every_fatal_set_where_many_devices_are_down_at_once():
    """A stripe of 12 is lost at 5 C(12, 5) λ⁵ T⁴, whatever the others do. A fifth of it still lacks all four."""
    spec = design(80_000, mds(8, 4), "declustered")
    expected = math.comb(12, 5) * 0.02**5 / 365**4
    assert evaluate(spec, "markov").annual_fraction_lost.value == pytest.approx(expected, rel=0.01, abs=0)


def test_the_chain_counts_proactive_copies_as_the_simulation_does():
    objects = {"type": "random", "object_size": "16 MB", "proactive": {"copies": 1, "share": "1%"}}
    spec = changed(
        design(512, copies(2), objects),
        {"devices.failure": {"mttf": "4 y"}, "devices.capacity": "2 TB"}
        | {"rebuild": {"bandwidth": "20 MB/s", "network_limit": "2 GB/s"}},
    )
    chain, simulated = evaluate(spec, "markov"), evaluate(spec, "simulation", **QUICK)
    assert noted(simulated, "not_converged") == []
    assert 1 / 1.5 < chain.mttdl_hours.value / simulated.mttdl_hours.value < 1.5
