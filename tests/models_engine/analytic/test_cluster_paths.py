import math
from collections import Counter
from itertools import combinations

import pytest

from models_engine import NotApplicable, SpecError, evaluate
from models_engine.first_order.tagged_group.group import TaggedGroup
from models_engine.first_order.tagged_group.start import first_damage
from models_engine.processes.cluster import ClusterProcess
from models_engine.processes.maps import group_map
from models_engine.spec import parse_spec
from tests.cases import changed, figure, reference_cases
from tests.models_engine.analytic.cluster_specs import ClusterSpecs, OddClusterSpecs
from tests.models_engine.designs import APART, copies, design, hosts, lrc, mds, noted, racks
from tests.models_engine.odd_specs import unsound

FAILURES_PER_HOUR = 0.02 / 8760
STURDY = {"devices.failure": {"mttf": "1e12 h"}}
PRIORITIZED = {"rebuild.policy": "prioritized"}
SHARED = {"rebuild.policy": "shared"}
GROUPS = {"type": "groups", "count": 256}


def solved(spec, **options):
    return evaluate(spec, model="cluster_paths", **options)


def losses_per_hour(spec):
    return 1 / solved(spec).mttdl_hours.value


def close(value, share=0.005):
    return pytest.approx(value, rel=share, abs=0)


def burst(**fields):
    return {"bursts": [{"name": "power cut", "every": "1e7 h", **fields}]}


@pytest.mark.parametrize("case", reference_cases("cluster"))
def test_a_reference_case_is_met_within_a_factor_of_one_and_a_half(case):
    result = solved(case["spec"], mission=case.get("mission"))
    if doubts := noted(result, "outside_validity"):
        assert "frail" in case["name"], doubts
        return
    for path, expected in case["expect"].items():
        assert 1 / 1.5 < figure(result.to_dict(), path) / expected < 1.5


@pytest.mark.parametrize(
    "spec",
    [
        design(100, mds(8, 2)),
        changed(design(40, mds(6, 4)), {"rebuild.distribution": "exponential", "rebuild.detection_delay": "3 h"}),
        changed(design(24, mds(4, 2)), {"sector_errors.bit_error_rate": 1e-14}),
        changed(design(24, mds(4, 2)), {"prediction": {"detection_rate": "60%", "lead_time": "100 h"}}),
        design(32, lrc(4, 2, 2)),
        design(24, mds(4, 2), "declustered"),
        design(48, mds(4, 2), {"type": "clustered", **APART}, hosts(4, rebuild_time="3 d")),
        design(36, copies(3), {"type": "declustered", **APART}, hosts(3)),
    ],
)
def test_under_the_independent_policy_it_agrees_with_the_count_of_fatal_sets(spec):
    assert solved(spec).mttdl_hours.value == close(evaluate(spec, model="fatal_sets").mttdl_hours.value, 0.01)


@pytest.mark.parametrize("placement", ["clustered", "declustered", {"type": "declustered", "spread": 30}])
@pytest.mark.parametrize("factor", [{}, {"rebuild.distribution": "gamma", "rebuild.shape": 2}])
def test_with_priorities_it_agrees_with_the_direct_path_of_the_papers(placement, factor):
    spec = changed(design(120, mds(3, 3), placement), PRIORITIZED | factor | {"devices.failure.afr": "0.1%"})
    ours, theirs = solved(spec), evaluate(spec, model="direct_path")
    assert ours.mttdl_hours.value == close(theirs.mttdl_hours.value, 0.01)
    assert ours.annual_fraction_lost.value == close(theirs.annual_fraction_lost.value, 0.01)


def test_sharing_a_full_network_makes_the_second_window_twice_as_long():
    """Two devices' data takes 2 T, so n (n − 1) (n − 2) λ³ T² / 2 doubles."""
    rebuild = {"bandwidth": "100 MB/s", "network_limit": "200 MB/s", "policy": "shared"}
    spec = changed(design(30, copies(3), "declustered"), {"rebuild": rebuild, "devices.failure.afr": "0.02%"})
    hours = 2 * 10e12 / 200e6 / 3600
    assert losses_per_hour(spec) == close(30 * 29 * 28 * (FAILURES_PER_HOUR / 100) ** 3 * hours**2)


def test_a_group_of_two_batches_agrees_with_its_chain_solved_exactly():
    """The chain of Kadekodi and others, Tiger (2022), for one 10+4 group."""
    batches = [{"members": "0-6", "failure": {"mttf": f"{1 / 2.07e-6} h"}}]
    changes = {"devices.failure": {"mttf": f"{1 / 4.57e-6} h"}, "devices.batches": batches, "rebuild.time": "15 min"}
    assert solved(changed(design(14, mds(10, 4)), changes)).mttdl_hours.value == close(7.09968e25)


@pytest.mark.parametrize("size", [3, 4, 6])
def test_a_burst_on_disjoint_groups_agrees_with_a_count_of_its_sets(size):
    sets = list(combinations(range(18), size))
    fatal = sum(max(Counter(device // 6 for device in taken).values()) > 2 for taken in sets)
    spec = changed(design(18, mds(4, 2)), STURDY | burst(size=size))
    assert losses_per_hour(spec) == close(fatal / len(sets) / 1e7, 0.05)


def test_under_declustered_placement_any_three_devices_of_one_spread_lose_data():
    spec = changed(design(120, copies(3), {"type": "declustered", "spread": 40}), STURDY | burst(share="1%"))
    spared = sum(math.comb(40, taken) * 0.01**taken * 0.99 ** (40 - taken) for taken in range(3))
    assert losses_per_hour(spec) == close((1 - spared**3) / 1e7, 0.02)


def test_a_lasting_burst_lies_between_an_instant_one_and_a_raised_rate():
    spec = changed(design(30, copies(3)), STURDY)
    brief, long = (changed(spec, burst(share="1%", duration=duration)) for duration in ("1 s", "1e5 h"))
    assert losses_per_hour(brief) == close(10 * 0.01**3 / 1e7, 0.03)
    assert solved(brief).annual_fraction_lost.value == close(0.01**3 / 1e7 * 8760, 0.03)
    assert losses_per_hour(long) == close(1e5 / 1e7 * 30 * (-math.log(0.99) / 1e5) ** 3 * 24**2, 0.05)


def test_hosts_that_hold_a_fatal_set_are_counted():
    spec = changed(design(48, copies(3), GROUPS, hosts(6)), STURDY | SHARED | {"domains.0.failure.afr": "0.001%"})
    rows = group_map(parse_spec(spec)).devices // 6
    inside = [row[0] for row in rows if len(set(row)) == 1]
    result = solved(spec)
    assert 1 / result.mttdl_hours.value == close(len(set(inside)) * 1e-5 / 8760)
    assert result.annual_fraction_lost.value == close(len(inside) / 256 * 1e-5)


def test_a_site_is_at_risk_for_as_long_as_it_waits():
    """Any two of three sites are fatal, and the rebuild itself is over in minutes."""
    placement = {"type": "groups", "count": 64, "per_domain": {"rack": 2}}
    spec = design(36, mds(3, 3), placement, racks(12, replacement_delay="100 d"))
    spec = changed(spec, STURDY | PRIORITIZED | {"rebuild.time": "1 min"})
    assert losses_per_hour(spec) == close(3 * 2 * (0.01 / 8760) ** 2 * 2400)


def test_any_two_hosts_are_one_loss_when_each_holds_one_or_two_of_three_copies():
    spec = design(36, copies(3), {"type": "declustered", "per_domain": {"host": 2}}, hosts(4))
    assert losses_per_hour(changed(spec, STURDY)) == close(9 * 8 * (0.05 / 8760) ** 2 * 24)


def test_three_devices_are_fatal_only_if_the_rules_allow_them_in_one_group():
    spec = design(36, copies(3), {"type": "declustered", "per_domain": {"host": 2}}, hosts(4, afr=None))
    assert losses_per_hour(spec) == close(9 * 6 * 32 * 3 * FAILURES_PER_HOUR**3 * 24**2)


def test_a_burst_within_a_host_leaves_the_other_hosts_blocks_whole():
    spec = design(6, mds(3, 3), {"type": "clustered", "per_domain": {"host": 2}}, hosts(2, afr=None))
    assert losses_per_hour(changed(spec, STURDY | burst(within="host", size=2))) == close(3 * 2 * 24 / 1e7**2)


def test_a_rule_for_hosts_adds_nothing_to_one_that_keeps_racks_apart():
    def spec(per_domain):
        return design(24, copies(3), GROUPS | {"per_domain": per_domain}, hosts(4), racks(8))

    assert losses_per_hour(spec({"rack": 1, "host": 1})) == close(losses_per_hour(spec({"rack": 1})))


def test_under_priorities_a_pair_in_one_rack_takes_longest_and_has_most_ways_to_a_loss():
    """Two of three copies share a rack. A second failure opens a window of T × the share of the data that it shares."""
    spec = design(90, copies(3), {"type": "declustered", "per_domain": {"rack": 2}}, racks(6, None))
    spec = changed(spec, {"rebuild.policy": "prioritized", "rebuild.time": "1 h"})
    same_rack, other_rack = 5 * (2 / 3 / 5) * 84, 84 * (4 / 3 / 84) * 10
    assert losses_per_hour(spec) == close(90 * (same_rack + other_rack) / 2 * FAILURES_PER_HOUR**3, 0.03)


def test_three_hosts_are_fatal_only_if_two_of_them_share_a_rack():
    placement = {"type": "declustered", "per_domain": {"rack": 2, "host": 1}}
    spec = changed(design(120, copies(3), placement, hosts(2, "1%"), racks(8, None)), STURDY)
    triples = 15 * math.comb(4, 2) * 56
    assert losses_per_hour(spec) == close(triples * 3 * (0.01 / 8760) ** 3 * 24**2)


def test_many_groups_on_a_few_sets_of_devices_are_as_safe_as_one_group_on_each():
    few, one = ({"type": "groups", "count": 700, "per_domain": {"host": 3}}, {"type": "clustered"})
    crowded, disjoint = (changed(design(15, copies(3), each, hosts(3, None)), burst(size=2)) for each in (few, one))
    assert losses_per_hour(crowded) == close(losses_per_hour(disjoint), 0.2)


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_burst_that_loses_data_in_several_spreads_is_one_loss(share):
    spec = design(50, mds(4, 2), {"type": "declustered", "spread": 10})
    spec = changed(spec, STURDY | burst(share=share) | {"rebuild.time": "1 s"})
    spared = sum(math.comb(10, taken) * share**taken * (1 - share) ** (10 - taken) for taken in range(3))
    assert losses_per_hour(spec) == close((1 - spared**5) / 1e7, 0.06)


def test_bursts_in_four_hosts_are_one_loss_whatever_their_sizes():
    spec = design(60, mds(2, 3), {"type": "declustered", **APART}, hosts(12, None))
    spec = changed(spec, STURDY | burst(within="host", share="20%"))
    assert losses_per_hour(spec) == close(math.comb(5, 4) * 4 * ((1 - 0.8**12) / 1e7) ** 4 * 24**3, 0.1)


def test_a_read_error_in_each_of_a_hosts_spreads_is_a_risk_of_its_own():
    spec = design(48, copies(2), {"type": "declustered", "spread": 8}, hosts([[0, 8, 16, 24, 32, 40]], "3%"))
    spec = changed(spec, STURDY | {"sector_errors.bit_error_rate": 1e-16})
    assert losses_per_hour(spec) == close(0.03 / 8760 * -math.expm1(-6 * 8e-16 * 10e12), 0.01)


def test_a_group_gets_the_whole_bandwidth_once_its_second_failure_is_known_though_that_is_not_ready():
    """With a tenth of the bandwidth the first symbol takes 240 h. The second failure cuts what is left to a tenth."""
    spec = design(3, copies(3), {"type": "clustered", "share": "10%"})
    spec = changed(spec, PRIORITIZED | {"rebuild.time": "240 h", "rebuild.replacement_delay": "10 h"})
    while_waiting, while_working = 10 * (5 + 24), 240 * 12
    assert losses_per_hour(spec) == close(6 * FAILURES_PER_HOUR**3 * (while_waiting + while_working), 0.08)


def test_a_group_that_is_listed_twice_is_lost_once():
    rows = [[0, 1, 2], [3, 4, 5], [0, 3, 6], [1, 4, 7]]
    once, twice = (design(8, copies(3), {"type": "groups", "map": listed}) for listed in (rows, rows * 2))
    assert losses_per_hour(once) == close(4 * 3 * FAILURES_PER_HOUR**3 * 24**2)
    assert losses_per_hour(twice) == close(losses_per_hour(once))


def test_the_share_lost_is_followed_even_where_read_errors_make_nearly_all_losses():
    spec = changed(design(192, mds(8, 3), GROUPS | APART, hosts(12, "0.00001%")), PRIORITIZED)
    result = solved(changed(spec, {"sector_errors.bit_error_rate": 1e-16, "devices.failure.afr": "0.0002%"}))
    without = solved(changed(spec, {"devices.failure.afr": "0.0002%"}))
    assert result.mttdl_hours.value < without.mttdl_hours.value / 1e4
    assert result.annual_fraction_lost.value == close(without.annual_fraction_lost.value, 0.05)


def test_only_the_causes_that_the_spec_has_share_the_losses():
    spec = changed(design(48, mds(4, 2), GROUPS | APART, hosts(4)), SHARED)
    assert list(solved(spec).details["loss_by_cause"]) == ["device_failures", "domain_failures"]
    spec = changed(spec, burst(size=3) | {"sector_errors.bit_error_rate": 1e-16})
    shares = solved(spec).to_dict()["details"]["loss_by_cause"]
    assert list(shares) == ["device_failures", "sector_errors", "domain_failures", "bursts"]
    assert all(share["value"] > 0 for share in shares.values())
    assert sum(share["value"] for share in shares.values()) == close(1, 1e-9)


class TestStart:
    def test_a_mirror_is_at_risk_until_its_spare_has_come_and_is_filled(self):
        start = {"failed": [0], "rebuilt": "50%", "waiting": "88 h"}
        spec = design(2, copies(2))
        result = solved(changed(spec, {"start": start}), mission="200 h")
        assert result.mttdl_hours == solved(spec).mttdl_hours
        assert result.start_risk.hours == close(100)
        assert result.start_risk.loss_probability.value == close(100 * FAILURES_PER_HOUR)
        for hours, chance in result.curve:
            assert chance.value == close(min(hours, 100) * FAILURES_PER_HOUR)

    def test_a_start_whose_devices_hold_nothing_is_over_at_once(self):
        spec = design(8, copies(3), {"type": "groups", "map": [[0, 1, 2], [3, 4, 5]]})
        risk = solved(changed(spec, {"start": {"failed": [7], "waiting": "3 d"}})).start_risk
        assert (risk.hours, risk.loss_probability.value) == (0, 0)

    def test_the_risk_is_that_of_the_devices_that_are_left(self):
        changes = {"start": {"failed": [0]}, "devices.batches": [{"members": [0], "failure": {"afr": "50%"}}]}
        risk = solved(changed(design(2, copies(2)), changes)).start_risk
        assert risk.loss_probability.value == close(24 * FAILURES_PER_HOUR, 0.01)

    def test_what_is_left_to_read_may_be_unreadable(self):
        changes = {"start": {"failed": [0, 1], "rebuilt": "75%"}, "sector_errors.bit_error_rate": 1e-14}
        risk = solved(changed(design(6, mds(4, 2)), STURDY | changes)).start_risk
        assert risk.loss_probability.value == close(-math.expm1(-8e-14 * 4 * 10e12 / 4))

    @pytest.mark.parametrize(
        ("spec", "fatal", "survived"),
        [
            (design(12, mds(4, 2)), [0, 1, 2], [0, 1, 6]),
            (design(12, copies(3), {"type": "declustered", **APART}, hosts(3)), [0, 3, 6], [0, 1, 2, 3]),
            (design(7, lrc(4, 2, 1)), [0, 1, 6], [0, 3, 6]),
        ],
    )
    def test_only_a_fatal_set_is_a_sure_loss(self, spec, fatal, survived):
        assert solved(changed(spec, {"start": {"failed": fatal}})).loss_probability.value == 1
        assert solved(changed(spec, {"start": {"failed": survived}})).loss_probability.value < 0.01

    def test_declustered_groups_are_damaged_as_a_list_of_them_all_would_be(self):
        placement = {"type": "declustered", "per_domain": {"rack": 2, "host": 1}}
        failed = {0, 1, 2, 7}
        spec = changed(design(24, mds(1, 4), placement, hosts(2), racks(6)), {"start": {"failed": sorted(failed)}})
        missing = Counter(
            len(failed.intersection(group))
            for group in combinations(range(24), 5)
            if len({device // 2 for device in group}) == 5
            and sorted(Counter(device // 6 for device in group).values()) == [1, 2, 2]
        )
        group = TaggedGroup(ClusterProcess.of(parse_spec(spec)))
        [damage] = first_damage(group, sorted(failed))
        assert damage.groups / group.groups == close([missing[count] / missing.total() for count in range(5)], 1e-9)


THREE_TO_A_HOST = PRIORITIZED | {"code": mds(6, 3), "placement.per_domain": {"host": 3}}
UNEVEN_HOSTS = [list(range(30)), *([device, device + 1] for device in range(30, 48, 2))]


@pytest.mark.parametrize(
    ("changes", "mission", "words"),
    [
        ({"devices.failure.afr": "500%", "rebuild.policy": "independent"}, "1 y", "overlap too often"),
        ({"devices.failure.afr": "700%"}, "1 y", "queue up"),
        ({"rebuild.distribution": "lognormal", "rebuild.shape": 3} | PRIORITIZED, "1 y", "overlap too often"),
        ({}, "1 d", "mission is not much longer"),
        ({"start": {"failed": [0]}}, "6 h", "before the system has recovered"),
        ({"code": lrc(4, 2, 1), "placement.per_domain": {"host": 3}, "domains": [hosts(6)]}, "1 y", "do not say which"),
        (THREE_TO_A_HOST | {"domains": [hosts(4, None)]}, "1 y", "far more groups than others"),
        ({"placement": GROUPS | APART, "domains": [hosts(UNEVEN_HOSTS)]}, "1 y", "too different amounts"),
    ],
)
def test_it_says_what_it_leaves_out_where_that_matters(changes, mission, words):
    spec = changed(design(48, mds(4, 2), GROUPS), SHARED)
    assert noted(solved(spec), "outside_validity") == []
    [message] = noted(solved(changed(spec, changes), mission=mission), "outside_validity")
    assert words in message


def test_an_answer_that_claims_to_be_valid_is_within_a_factor_of_the_simulation():
    trusted = 0
    for seed in range(24):
        spec = ClusterSpecs(f"against the simulation {seed}").spec()
        result = solved(spec)
        if not noted(result, "outside_validity"):
            simulated = evaluate(spec, model="cluster", precision=0.1, seed=seed)
            assert 1 / 1.5 < result.mttdl_hours.value / simulated.mttdl_hours.value < 1.5, seed
            assert 1 / 1.5 < result.loss_probability.value / simulated.loss_probability.value < 1.5, seed
            trusted += 1
    assert trusted >= 18


def test_it_declines_what_would_take_long():
    spec = changed(design(400, mds(100, 100)), burst(share="20%"))
    with pytest.raises(NotApplicable, match="Too many orders of events"):
        solved(spec)


def test_an_odd_spec_is_refused_or_gets_sound_figures():
    answered = 0
    for seed in range(60):
        draw = OddClusterSpecs(seed, wildness=0.15, most_devices=200)
        try:
            result = solved(draw.spec(), mission=draw.mission())
        except (SpecError, NotApplicable):
            continue
        assert list(unsound(result.to_dict())) == [], seed
        answered += 1
    assert answered >= 20
