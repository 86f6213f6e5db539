"""`cluster_levels` against exact arithmetic, published figures and the reference cases."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy import linalg

from models_engine import NotApplicable, SpecError, evaluate
from tests.cases import changed, reference_cases
from tests.models_engine.designs import APART, copies, design, grid, hosts, lrc, mds, noted, racks
from tests.models_engine.markov.cluster_systems import OddClusters
from tests.models_engine.odd_specs import unsound

EXPONENTIAL = {"rebuild.distribution": "exponential"}
SHARED = {"rebuild.policy": "shared"}
STURDY = {"devices.failure": {"mttf": "1e14 h"}}
HOSTED = changed(design(96, mds(4, 2), {"type": "groups", "count": 512, **APART}, hosts(8)), SHARED)
SPARSE = {"type": "groups", "count": 30}
TINY_STRIPES = {"type": "declustered", "object_size": "1 B"}
ONE_BAD = {"members": [0], "failure": {"afr": "30%"}}
IN_EIGHTS = [list(row) for first in range(0, 80, 8) for row in combinations(range(first, first + 8), 6)]


def solved(spec, mission="1 y"):
    return evaluate(spec, model="cluster_levels", mission=mission)


def losses_per_year(spec):
    return 8760 / solved(spec).mttdl_hours.value


def burst(**fields):
    return {"bursts": [{"name": "power cut", "every": "1 y", **fields}]}


@pytest.mark.parametrize("case", reference_cases("cluster"))
def test_a_reference_case_is_within_a_factor_of_one_and_a_half_and_valid_unless_it_is_frail(case):
    result = solved(case["spec"], case.get("mission", "1 y"))
    ((name, expected),) = case["expect"].items()
    assert 1 / 1.5 < getattr(result, name).value / expected < 1.5
    assert noted(result, "ignored_input") == []
    if not case["basis"].startswith("plain"):
        assert noted(result, "outside_validity") == []


def test_it_is_the_default_chain_only_for_specs_that_need_the_cluster_process():
    assert evaluate(HOSTED).model == "cluster_levels"
    assert evaluate(design(12, mds(4, 2))).model == "profile"


def test_a_stripe_on_two_makes_of_drive_has_the_mttdl_of_the_tiger_chain():
    """The chain of Kadekodi and others (2022) on the failed drives of each make, solved in exact arithmetic."""
    makes = {
        "devices.failure": {"mttf": f"{1 / 2.07e-6} h"},
        "devices.batches": [{"members": "7-13", "failure": {"mttf": f"{1 / 4.57e-6} h"}}],
        "rebuild.time": "15 min",
    }
    result = solved(changed(design(14, mds(10, 4)), makes | EXPONENTIAL))
    assert result.mttdl_hours.value == pytest.approx(7.09968e25, rel=1e-6)
    assert result.details["states"] == 15


def generator_on_sets(rates, parities, repairs_per_hour):
    """Of one group, with a state for each set of failed devices that it survives."""
    sets = [frozenset(each) for size in range(parities + 1) for each in combinations(range(len(rates)), size)]
    generator = np.zeros((len(sets), len(sets)))
    for row, failed in enumerate(sets):
        for device, rate in enumerate(rates):
            per_hour = repairs_per_hour if device in failed else rate
            generator[row, row] -= per_hour
            if failed ^ {device} in sets:
                generator[row, sets.index(failed ^ {device})] += per_hour
    return generator


def test_frail_clustered_groups_with_batches_have_the_exact_figures():
    batches = [{"members": "0-1", "failure": {"mttf": "100 h"}}, {"members": "4-7", "failure": {"mttf": "250 h"}}]
    frail = {"devices.failure": {"mttf": "500 h"}, "devices.batches": batches}
    result = solved(changed(design(15, mds(3, 2)), frail | EXPONENTIAL), "100 h")
    lives = [[100, 100, 500, 500, 250], [250, 250, 250, 500, 500], [500] * 5]
    generators = [generator_on_sets([1 / life for life in group], 2, 1 / 24) for group in lives]
    for hours, chance in result.curve:
        kept = math.prod(linalg.expm(generator * hours)[0].sum() for generator in generators)
        assert chance.value == pytest.approx(1 - kept, rel=1e-8, abs=0)
    losses_per_hour = sum(1 / -linalg.inv(generator)[0].sum() for generator in generators)
    assert result.mttdl_hours.value == pytest.approx(1 / losses_per_hour, rel=1e-10)
    assert result.notes == ()


def test_groups_of_too_many_mixes_share_one_chain_that_has_their_mean_risk():
    lives = [1e5 * (1 + device % 7) * (1 + device // 20) for device in range(60)]
    batches = [{"members": [device], "failure": {"mttf": f"{life} h"}} for device, life in enumerate(lives)]
    result = solved(changed(design(60, mds(7, 3)), {"devices.batches": batches}))
    sets = (each for first in range(0, 60, 10) for each in combinations(lives[first : first + 10], 4))
    assert result.details["states"] == 4
    assert 1 / result.mttdl_hours.value == pytest.approx(sum(4 * 24**3 / math.prod(each) for each in sets), 5e-3, 0)


@pytest.mark.parametrize(
    ("count", "placement", "size", "chance"),
    [
        (4998, "clustered", 50, 1 - (1 - math.comb(50, 3) / math.comb(4998, 3)) ** 1666),
        (5000, {"type": "groups", "count": 8333}, 50, 0.0078),
        (9, {"type": "groups", "map": [[0, 1, 2], [3, 4, 5], [6, 7, 8], [0, 3, 6], [1, 4, 7], [2, 5, 8]]}, 3, 6 / 84),
    ],
)
def test_a_burst_loses_data_as_often_as_in_the_copysets_paper(count, placement, size, chance):
    spec = changed(design(count, copies(3), placement), STURDY | burst(size=size) | {"rebuild.time": "1 s"})
    assert losses_per_year(spec) == pytest.approx(chance, rel=0.04)


def test_a_burst_in_a_declustered_system_is_one_loss_whenever_it_takes_enough_devices():
    spec = changed(design(200, mds(4, 2), "declustered"), STURDY | burst(share="1%") | {"rebuild.time": "1 s"})
    survived = sum(math.comb(200, size) * 0.01**size * 0.99 ** (200 - size) for size in range(3))
    assert losses_per_year(spec) == pytest.approx(1 - survived, rel=0.02)


@pytest.mark.parametrize(
    "placement",
    [
        {"type": "clustered"},
        {"type": "groups", "count": 300},
        {"type": "declustered"},
        {"type": "declustered", "spread": 6},
    ],
)
def test_a_host_that_takes_many_groups_is_one_loss(placement):
    spec = changed(design(48, mds(4, 2), placement, hosts(24, "3%")), STURDY)
    assert losses_per_year(spec) == pytest.approx(2 * 0.03, rel=1e-3)
    assert solved(spec).details["loss_by_cause"]["domain_failures"].value == pytest.approx(1)


def test_only_the_hosts_that_hold_a_whole_group_lose_data_alone():
    rows = [[0, 1], [0, 2], [1, 3], [2, 3], [4, 5], *([device, device + 4] for device in range(4, 12))]
    spec = changed(design(16, copies(2), {"type": "groups", "map": rows}, hosts(4, "3%")), STURDY)
    assert losses_per_year(spec) == pytest.approx(2 * 0.03, rel=1e-3)


def test_with_two_of_three_copies_in_a_rack_only_such_triples_of_devices_lose_data():
    spec = design(200, copies(3), {"type": "declustered", "per_domain": {"rack": 2}}, racks(10, None))
    triples = 20 * math.comb(10, 2) * 190
    assert losses_per_year(spec) == pytest.approx(triples * 3 * 0.02**3 / 365**2, rel=0.01)


def test_under_priorities_a_pair_in_one_rack_takes_longest_and_has_most_ways_to_a_loss():
    """Two of three copies share a rack. A second failure opens a window of T × the share of the data that it shares."""
    spec = design(90, copies(3), {"type": "declustered", "per_domain": {"rack": 2}}, racks(6, None))
    spec = changed(spec, {"rebuild.policy": "prioritized", "rebuild.time": "1 h"})
    same_rack, other_rack = 5 * (2 / 3 / 5) * 84, 84 * (4 / 3 / 84) * 10
    assert losses_per_year(spec) == pytest.approx(90 * (same_rack + other_rack) / 2 * 0.02**3 / 8760**2, 0.05, 0)


def test_three_hosts_are_fatal_only_if_two_of_them_share_a_rack():
    placement = {"type": "declustered", "per_domain": {"rack": 2, "host": 1}}
    spec = changed(design(120, copies(3), placement, hosts(2, "1%"), racks(8, None)), STURDY)
    triples = 15 * math.comb(4, 2) * 56
    assert losses_per_year(spec) == pytest.approx(triples * 3 * 0.01**3 / 365**2, 0.01, 0)


def test_many_groups_on_a_few_sets_of_devices_are_as_safe_as_one_group_on_each():
    few, one = ({"type": "groups", "count": 700, "per_domain": {"host": 3}}, {"type": "clustered"})
    crowded, disjoint = (changed(design(15, copies(3), each, hosts(3, None)), burst(size=2)) for each in (few, one))
    assert 1 / 1.5 < losses_per_year(crowded) / losses_per_year(disjoint) < 1.5


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_burst_that_loses_data_in_several_spreads_is_one_loss(share):
    spec = design(50, mds(4, 2), {"type": "declustered", "spread": 10})
    spec = changed(spec, STURDY | burst(share=share) | {"rebuild.time": "1 s"})
    spared = sum(math.comb(10, taken) * share**taken * (1 - share) ** (10 - taken) for taken in range(3))
    assert losses_per_year(spec) == pytest.approx(1 - spared**5, rel=0.06)


def test_bursts_in_four_hosts_are_one_loss_whatever_their_sizes():
    spec = design(60, mds(2, 3), {"type": "declustered", **APART}, hosts(12, None))
    spec = changed(spec, STURDY | burst(within="host", share="20%"))
    assert losses_per_year(spec) == pytest.approx(math.comb(5, 4) * 4 * (1 - 0.8**12) ** 4 / 365**3, 0.05, 0)


def test_racks_that_hold_one_or_two_of_three_copies_lose_data_in_pairs():
    """The rarer ways count too, such as a drive, then its rack, then another rack."""
    spec = design(60, copies(3), {"type": "declustered", "per_domain": {"rack": 2}}, racks(10, "2%"))
    spec = changed(spec, {"devices.failure.afr": "0.001%"})
    assert losses_per_year(spec) == pytest.approx(6 * 5 * 0.02**2 / 365, rel=0.02)


def test_states_far_beyond_the_likeliest_loss_are_left_out():
    plain = design(16, grid((1, 1), (6, 2)))
    result = solved(changed(plain, burst(share=1e-9)))
    assert result.details["states"] < 100
    assert result.mttdl_hours.value == pytest.approx(evaluate(plain, model="profile").mttdl_hours.value, rel=1e-3)


def test_what_a_short_burst_took_stays_missing_once_it_is_over():
    spec = changed(design(6, mds(4, 2)), {"rebuild.time": "10 d", "devices.failure.afr": "10%"} | burst(share="0.5%"))
    lasting = changed(spec, {"bursts.0.duration": "1 h"})
    assert losses_per_year(lasting) == pytest.approx(losses_per_year(spec), rel=0.05)


def test_a_domain_counts_in_whichever_spread_group_it_lies():
    spec = changed(design(36, mds(4, 2), {"type": "declustered", "spread": 12}, hosts([[30, 31, 32]], "3%")), STURDY)
    assert losses_per_year(spec) == pytest.approx(0.03, rel=1e-3)


@pytest.mark.parametrize("kind", [{"type": "clustered"}, {"type": "groups", "count": 60}, {"type": "declustered"}])
def test_two_of_three_sites_lose_everything_within_the_time_that_one_is_down(kind):
    sites = racks(12, "1%", replacement_delay="9 d")
    spec = changed(design(36, mds(3, 3), kind | {"per_domain": {"rack": 2}}, sites), STURDY)
    assert losses_per_year(spec) == pytest.approx(3 * 0.01 * 2 * 0.01 * 10 / 365, rel=5e-3)


@pytest.mark.parametrize("factor", [{}, EXPONENTIAL, {"rebuild.distribution": "gamma", "rebuild.shape": 3}])
@pytest.mark.parametrize("placement", ["clustered", "declustered"])
def test_under_priorities_it_agrees_with_the_papers_direct_path(placement, factor):
    spec = changed(design(40, mds(5, 3), placement), factor | {"rebuild.policy": "prioritized"})
    chain, formula = solved(spec), evaluate(spec, model="direct_path")
    assert chain.mttdl_hours.value == pytest.approx(formula.mttdl_hours.value, rel=0.1)
    assert chain.annual_fraction_lost.value == pytest.approx(formula.annual_fraction_lost.value, rel=0.1, abs=0)


def test_prediction_thins_the_failures_as_in_the_profile_chain():
    """The cluster process also counts that a warning lengthens a life, here by 100 h in 438,000."""
    spec = changed(design(32, lrc(4, 2, 2)), {"prediction": {"detection_rate": "60%", "lead_time": "100 h"}})
    assert solved(spec).mttdl_hours.value == pytest.approx(evaluate(spec, model="profile").mttdl_hours.value, rel=1e-3)


def test_a_local_code_and_outages_count_as_in_the_profile_chain():
    outages = {"mean_uptime": "30 d", "mean_downtime": "5 min", "timeout": "15 min"}
    spec = changed(design(32, lrc(4, 2, 2)), {"outages": outages})
    result, other = solved(spec), evaluate(spec, model="profile")
    assert result.mttdl_hours.value == pytest.approx(other.mttdl_hours.value, rel=1e-6)
    assert result.availability == pytest.approx(other.availability, rel=1e-9, abs=0)


def test_the_causes_are_those_that_the_spec_has_and_add_up():
    everything = changed(HOSTED, burst(share="0.1%") | {"sector_errors.bit_error_rate": 1e-17})
    causes = solved(everything).details["loss_by_cause"]
    assert list(causes) == ["device_failures", "sector_errors", "domain_failures", "bursts"]
    assert all(share.value > 0 for share in causes.values())
    assert sum(share.value for share in causes.values()) == pytest.approx(1)
    assert list(solved(changed(HOSTED, {"domains.0.failure": None})).details["loss_by_cause"]) == ["device_failures"]


def test_a_mirror_that_waits_for_its_spare_is_at_risk_until_it_is_rebuilt():
    healthy = design(2, copies(2))
    result = solved(changed(healthy, {"start": {"failed": [0], "waiting": "4 d", "rebuilt": "50%"}}), "30 d")
    assert result.start_risk.hours == pytest.approx(108, rel=1e-3)
    assert result.start_risk.loss_probability.value == pytest.approx(0.02 * 108 / 8760, rel=0.01)
    for hours, chance in result.curve:
        assert chance.value == pytest.approx(0.02 * min(hours, 108) / 8760, rel=0.05)
    assert result.mttdl_hours == solved(healthy).mttdl_hours


@pytest.mark.parametrize(
    ("code", "placement", "failed", "is_fatal"),
    [
        (mds(4, 2), {"type": "clustered"}, [0, 1, 2], True),
        (mds(4, 2), {"type": "clustered"}, [0, 1, 6], False),
        (mds(4, 2), {"type": "declustered", **APART}, [0, 3, 23], True),
        (mds(4, 2), {"type": "declustered", **APART}, [0, 1, 2, 3], False),
        (lrc(4, 2, 2), {"type": "clustered"}, [0, 1, 2, 3, 4], True),
    ],
)
def test_a_start_that_is_a_fatal_set_is_a_certain_loss(code, placement, failed, is_fatal):
    result = solved(changed(design(24, code, placement, hosts(3, None)), {"start.failed": failed}))
    assert (result.curve[0][1].value == 1) == is_fatal
    assert (result.start_risk.loss_probability.value == 1) == is_fatal


def test_a_start_whose_devices_hold_nothing_is_over_at_once():
    spec = design(8, copies(3), {"type": "groups", "map": [[0, 1, 2], [3, 4, 5]]})
    risk = solved(changed(spec, {"start": {"failed": [7], "waiting": "3 d"}})).start_risk
    assert (risk.hours, risk.loss_probability.value) == (0, 0)


def test_a_start_with_no_redundancy_meets_read_errors_in_what_is_left_to_rebuild():
    start = {"start": {"failed": [0], "rebuilt": "75%"}, "sector_errors.bit_error_rate": 1e-14}
    result = solved(changed(design(5, mds(4, 1)), STURDY | start))
    assert result.start_risk.loss_probability.value == pytest.approx(-math.expm1(-8e-14 * 4 * 1e13 / 4), rel=1e-6)


@pytest.mark.parametrize(
    ("words", "spec"),
    [
        (
            "overlap too often",
            changed(design(20_000, mds(8, 3), TINY_STRIPES), {"rebuild.time": "2 d"}),
        ),
        (
            "overlap too often",
            changed(
                HOSTED,
                {"rebuild.time": "30 d", "devices.failure.afr": "4%", "domains.0.failure": None, "code": mds(6, 6)},
            ),
        ),
        ("few groups", changed(design(24, copies(3), SPARSE, hosts(2)), {"start.failed": [1]})),
        ("do not say which", design(32, lrc(4, 2, 2), {"type": "clustered", "per_domain": {"host": 2}}, hosts(4))),
        ("too different", changed(HOSTED, {"domains": [hosts([*([each] for each in range(40)), "40-95"], "0.1%")]})),
        ("too different", design(48, copies(3), {"type": "declustered", "spread": 12}, hosts([[0], [1], [2]], "50%"))),
        (
            "very long rebuilds",
            changed(
                HOSTED, {"rebuild": {"time": "1 s", "policy": "prioritized", "distribution": "lognormal", "shape": 3}}
            ),
        ),
    ],
)
def test_it_says_what_it_leaves_out_where_that_matters(words, spec):
    (message,) = noted(solved(spec), "outside_validity")
    assert words in message


def test_groups_that_overlap_more_than_random_ones_are_lost_together():
    """Every set of six within each eight devices is a group, so any three of the eight are one loss."""
    spec = design(80, mds(4, 2), {"type": "groups", "map": IN_EIGHTS})
    assert losses_per_year(spec) == pytest.approx(10 * math.comb(8, 3) * 3 * 0.02**3 / 365**2, 0.1, 0)


def test_a_group_that_starts_degraded_has_only_the_devices_that_are_left():
    spec = changed(design(3, copies(3)), {"start.failed": [0], "devices.batches": [ONE_BAD]})
    assert solved(spec).start_risk.loss_probability.value == pytest.approx((0.02 / 365) ** 2, 0.05, 0)


def test_a_group_that_is_repaired_and_hit_again_counts_where_the_formula_leaves_it_out():
    """A mirror's chain has MTTDL = (1 + 3 λ T) / (2 λ² T), here with λ T = 0.24."""
    spec = changed(design(2, copies(2)), {"devices.failure": {"mttf": "100 h"}})
    assert solved(spec).mttdl_hours.value == pytest.approx(1.72 / (2e-4 * 24))


def test_a_mission_of_two_rebuilds_has_less_than_its_share_of_the_long_run():
    """A mirror is lost by the time t > T at 2 λ² T (t − T / 2)."""
    result = solved(design(2, copies(2)), "48 h")
    assert result.loss_probability.value == pytest.approx(2 * (0.02 / 8760) ** 2 * 24 * 36, 0.01, 0)


def test_a_lifetime_that_is_not_exponential_is_noted_wherever_it_is_given():
    wearing = {"afr": "3%", "distribution": "weibull", "shape": 1.5}
    spec = changed(HOSTED, {"devices.batches": [{"members": "0-9", "failure": wearing}], "domains.0.failure": wearing})
    assert noted(solved(spec), "ignored_input") == [
        "devices.batches.0.failure.distribution",
        "domains.0.failure.distribution",
    ]


def test_it_declines_spread_groups_that_all_start_differently():
    failed = [30 * spread + device for spread in range(20) for device in range(spread)]
    with pytest.raises(NotApplicable, match="Use the simulation"):
        solved(changed(design(600, mds(2, 20), {"type": "declustered", "spread": 30}), {"start.failed": failed}))


def test_an_odd_spec_is_refused_or_gets_sound_figures():
    answered = 0
    for seed in range(30):
        draw = OddClusters(seed, wildness=0.2, most_devices=200)
        spec, mission = draw.spec(), draw.mission()
        try:
            result = solved(spec, mission)
        except (SpecError, NotApplicable):
            continue
        assert list(unsound(result.to_dict())) == [], seed
        answered += 1
    assert answered >= 8
