"""The simulation against what is known in another way: chains, arithmetic, and a second naive simulator."""

import math
import random
import statistics

import pytest

from models_engine import NotApplicable, evaluate
from models_engine.results.answer import Estimate
from tests.cases import changed
from tests.models_engine.designs import copies, design, grid, hosts, lrc, mds, noted, racks
from tests.models_engine.simulation.agreement import MOST_ERROR, share_within, sigmas_apart
from tests.models_engine.simulation.naive_device_set import first_loss

EXPONENTIAL = {"rebuild.distribution": "exponential"}


def simulate(spec, **options):
    return evaluate(spec, model="cluster", **{"seed": 1, "precision": 0.03} | options)


def test_a_naive_simulator_agrees_on_placement_groups_with_hosts_that_fail():
    rng, scale = random.Random(1), 400 / math.gamma(1 + 1 / 2)
    groups = [[0, 2, 4], [0, 3, 6], [1, 5, 7], [2, 3, 7]]
    spec = changed(
        design(8, copies(3), {"type": "groups", "map": groups}, hosts(2, rebuild_time="30 h")),
        {
            "devices.failure": {"mttf": "400 h", "distribution": "weibull", "shape": 2},
            "devices.age": 0,
            "domains.0.failure": {"mttf": "2000 h"},
            "rebuild.time": "20 h",
            "rebuild.detection_delay": "2 h",
        },
    )
    parts = [([device], lambda: rng.weibullvariate(scale, 2), lambda: 22) for device in range(8)]
    parts += [([first, first + 1], lambda: rng.expovariate(1 / 2000), lambda: 32) for first in range(0, 8, 2)]
    losses = [first_loss(parts, lambda down: any(map(down.issuperset, groups)), 1000) for _ in range(30_000)]
    for hours, simulated in simulate(spec, mission="1000 h", precision=0.01).curve[2::3]:
        assert sigmas_apart(simulated, share_within(losses, hours)) < 4


def test_a_naive_simulator_agrees_on_the_mean_time_to_loss_of_an_lrc():
    rng = random.Random(1)
    changes = {"devices.failure": {"mttf": "300 h"}, "rebuild.distribution": "lognormal", "rebuild.shape": 1}
    parts = [([each], lambda: rng.expovariate(1 / 300), lambda: 24 * rng.lognormvariate(-0.5, 1)) for each in range(7)]

    def is_fatal(down):
        """Each local parity mends one symbol of its group, and the global parity, if it is there, one more."""
        return sum(max(0, len(down & local) - 1) for local in ({0, 1, 2}, {3, 4, 5})) > (6 not in down)

    losses = [first_loss(parts, is_fatal, math.inf) for _ in range(4_000)]
    mean = statistics.fmean(losses)
    naive = Estimate(mean, mean - 1.96 * statistics.stdev(losses) / math.sqrt(len(losses)), math.inf)
    assert sigmas_apart(simulate(changed(design(7, lrc(4, 2, 1)), changes)).mttdl_hours, naive) < 4


@pytest.mark.parametrize("policy", ["independent", "restart", "restart_progressive"])
@pytest.mark.parametrize("parity", [1, 4, 12])
def test_the_exact_chain_agrees_at_any_number_of_nines(policy, parity):
    spec = changed(design(3 * (8 + parity), mds(8, parity)), EXPONENTIAL | {"rebuild.policy": policy})
    simulated, exact = simulate(spec, mission="30 d"), evaluate(spec, "markov", mission="30 d")
    assert noted(simulated, "not_converged") == []
    assert sigmas_apart(simulated.mttdl_hours, exact.mttdl_hours) < 4
    assert sigmas_apart(simulated.loss_probability, exact.loss_probability) < 4
    assert sigmas_apart(simulated.curve[7][1], exact.curve[7][1], 2 * MOST_ERROR) < 4  # A run does not wait for it.


def test_a_mission_shorter_than_a_rebuild_needs_a_whole_fatal_set_to_fail_within_it():
    """Two mirrored RAID 5 arrays of four lose data with both copies of any two disks."""
    result = simulate(design(8, grid((3, 1), (1, 1))), mission="1 h")
    assert sigmas_apart(result.loss_probability, Estimate.exact(math.comb(4, 2) * (0.02 / 8760) ** 4)) < 4


def test_a_host_that_holds_every_copy_rules_the_losses_and_takes_all_its_data():
    result = simulate(design(30, copies(3), "clustered", hosts(3, "1%")))
    assert sigmas_apart(result.mttdl_hours, Estimate.exact(8760 / 0.01 / 10)) < 4
    assert sigmas_apart(result.annual_fraction_lost, Estimate.exact(0.01)) < 4
    assert result.details["loss_by_cause"]["domain_failures"].low > 0.99


def test_wide_groups_scattered_over_hosts_and_racks_are_lost_with_any_of_them():
    """Each of 40 hosts and 8 racks holds four shards of some group, and all other losses are far rarer."""
    spec = design(480, mds(21, 3), {"type": "groups", "count": 6000}, hosts(12, "2%"), racks(60, "10%"))
    result = simulate(changed(spec, {"rebuild.time": "1 min"}), precision=0.09, mission="3 y")
    assert sigmas_apart(result.mttdl_hours, Estimate.exact(8760 / (40 * 0.02 + 8 * 0.1))) < 4


def test_two_symbols_on_each_device_behave_as_a_code_of_half_the_width():
    wrapped, plain = (changed(design(7, code), EXPONENTIAL) for code in (mds(10, 4), mds(5, 2)))
    assert sigmas_apart(simulate(wrapped).mttdl_hours, evaluate(plain, "markov").mttdl_hours) < 4


@pytest.mark.parametrize("placement", ["declustered", {"type": "groups", "count": 2000}], ids=["declustered", "groups"])
@pytest.mark.parametrize("policy", ["restart", "restart_progressive"])
def test_a_restart_holds_for_all_the_devices_that_share_data(placement, policy):
    """Any three of the twelve devices share a stripe, so they are as one array with two parities."""
    changes = EXPONENTIAL | {"rebuild.policy": policy}
    exact = evaluate(changed(design(12, mds(10, 2)), changes), "markov")
    assert sigmas_apart(simulate(changed(design(12, mds(4, 2), placement), changes)).mttdl_hours, exact.mttdl_hours) < 4


def test_a_burst_of_three_loses_rack_aware_data_if_it_falls_on_exactly_two_racks():
    spec = design(12, copies(3), "rack_aware", racks(4, None))
    spec = changed(spec, {"rebuild.time": "1 min", "bursts": [{"name": "power cut", "every": "1 y", "size": 3}]})
    fatal = 3 * math.comb(4, 2) * 8 / math.comb(12, 3)
    assert sigmas_apart(simulate(spec).mttdl_hours, Estimate.exact(8760 / fatal)) < 4


def test_a_risk_beyond_floating_point_is_refused_at_once():
    with pytest.raises(NotApplicable, match="too rare"):
        simulate(design(100, mds(20, 80)), time_limit="1 s")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("parity", [70, 150])
def test_devices_that_fail_far_faster_than_they_are_rebuilt_lose_data_once_enough_have_failed(parity):
    """The first guess at the rate of loss, or its square, is then past the range of a float."""
    spec = changed(design(parity + 10, mds(10, parity)), {"devices.failure": {"mttf": "1 h"}, "rebuild.time": "1000 h"})
    hours = sum(1 / left for left in range(10, parity + 11))
    assert sigmas_apart(simulate(spec, precision=0.05).mttdl_hours, Estimate.exact(hours)) < 4
