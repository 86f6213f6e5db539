"""What both cluster models must follow: stripes of a real size, restarts, and codes that are wider than the devices."""

import math

import pytest

from models_engine import NotApplicable, evaluate, evaluate_all
from tests.cases import changed
from tests.models_engine.designs import APART, copies, design, hosts, lrc, mds, noted, racks

FAILURES_PER_HOUR = 0.02 / 8760
STURDY = {"devices.failure": {"mttf": "1e12 h"}}
BANDWIDTH = {"rebuild.time": None, "rebuild.bandwidth": "50 MB/s"}
RESTART = {"rebuild.policy": "restart"}


@pytest.fixture(params=["cluster_paths", "cluster_levels"])
def model(request):
    return request.param


def losses_per_hour(spec, model):
    return 1 / evaluate(spec, model=model).mttdl_hours.value


def close(value, share=0.01):
    return pytest.approx(value, rel=share, abs=0)


def stripes(size, **fields):
    return {"type": "declustered", "object_size": size, **fields}


class TestStripes:
    """Each design has 60 drives of 10 TB, so three copies of 10 GB make 20,000 stripes on 34,220 triples."""

    OCCUPIED = -math.expm1(-20_000 / math.comb(60, 3))

    def test_a_fatal_set_loses_data_only_if_a_stripe_lies_on_it(self, model):
        fluid = math.comb(60, 3) * 3 * FAILURES_PER_HOUR**3 * 24**2
        assert losses_per_hour(design(60, copies(3), stripes("10 GB")), model) == close(fluid * self.OCCUPIED)

    def test_so_does_a_start(self, model):
        spec = changed(design(60, copies(3), stripes("10 GB")), STURDY | {"start.failed": [4, 17, 33]})
        assert evaluate(spec, model=model).loss_probability.value == close(self.OCCUPIED, 1e-6)

    def test_a_burst_over_spreads_with_few_stripes_loses_each_on_its_own(self, model):
        """Ten spreads have 100 stripes each, and every stripe is lost with the chance 0.02³."""
        spec = design(600, copies(3), stripes("2 TB", spread=60))
        spec = changed(spec, STURDY | {"bursts": [{"name": "power cut", "every": "1e7 h", "share": "2%"}]})
        assert losses_per_hour(spec, model) == close(1000 * 0.02**3 / 1e7, 0.05)

    def test_priorities_rebuild_no_symbol_faster_than_one_device_can(self, model):
        """Two of 3,000 drives seldom share a second stripe, so a stripe with one copy left takes s / b for the next."""
        spec = changed(design(3000, copies(3), stripes("100 GB")), BANDWIDTH | {"rebuild.policy": "prioritized"})
        spec = changed(spec, {"rebuild.network_limit": "2 GB/s"})
        first_hours, hours = 2 * 10e12 / 2e9 / 3600, 100e9 / 50e6 / 3600
        assert losses_per_hour(spec, model) == close(1e5 * 6 * FAILURES_PER_HOUR**3 * first_hours * hours / 2, 0.06)

    @pytest.mark.parametrize("policy", ["prioritized", "shared", "independent", "restart"])
    def test_they_are_as_safe_as_the_same_number_of_placement_groups(self, model, policy):
        def spec(placement):
            return changed(design(120, mds(4, 2), placement | APART, hosts(6)), BANDWIDTH | {"rebuild.policy": policy})

        groups = losses_per_hour(spec({"type": "groups", "count": 8000}), model)
        assert losses_per_hour(spec(stripes("100 GB")), model) == close(groups, 0.05)

    def test_rack_aware_placement_is_two_copies_to_a_rack(self, model):
        aware, ruled = "rack_aware", {"type": "declustered", "per_domain": {"rack": 2}}
        rates = [losses_per_hour(design(60, copies(3), each, racks(10)), model) for each in (aware, ruled)]
        assert rates[0] == close(rates[1], 1e-9)


def test_a_wide_spread_has_one_figure_which_a_failed_drive_lowers():
    spec = changed(design(1800, mds(9, 4), "declustered"), BANDWIDTH | {"rebuild.policy": "prioritized"})
    spec = changed(spec, {"rebuild.detection_delay": "20 min"})
    healthy = evaluate_all(spec, seed=1, precision=0.1)
    assert [result.nines.value for result in healthy.results] == pytest.approx(
        [healthy.headline.nines.value] * 3, abs=0.1
    )
    for engine in ("analytic", "markov"):
        assert evaluate(changed(spec, {"start.failed": [7]}), engine).nines.value < evaluate(spec, engine).nines.value


@pytest.mark.parametrize("policy", ["prioritized", "independent"])
@pytest.mark.parametrize(
    ("count", "code"), [(12, copies(3)), (200, copies(3)), (30, mds(8, 2)), (100, mds(8, 3)), (24, mds(4, 5))]
)
def test_a_fluid_model_is_the_default_only_while_larger_stripes_move_the_figure_by_under_a_percent(count, code, policy):
    def spec(size):
        return changed(design(count, code, stripes(f"{size} B")), BANDWIDTH | {"rebuild.policy": policy})

    sizes = [2**power for power in range(10, 42)]
    fluid = [size for size in sizes if not evaluate(spec(size), "analytic").model.startswith("cluster")]
    assert fluid == sizes[: len(fluid)]
    finest = losses_per_hour(spec(1), "cluster_paths")
    assert losses_per_hour(spec(fluid[-1]), "cluster_paths") == close(finest)
    assert losses_per_hour(spec(min(64 * fluid[-1], 2**42)), "cluster_paths") != close(finest)


@pytest.mark.parametrize(
    ("spec", "fluid"),
    [
        (design(2000, mds(8, 3), "declustered"), "profile"),
        (design(2000, lrc(12, 2, 2), "declustered"), "profile"),
        (design(90_000, copies(3), "rack_aware", racks(300, None)), "racks"),
        (changed(design(2000, mds(8, 3), "declustered"), {"rebuild.policy": "prioritized"}), "exposure_levels"),
    ],
)
def test_where_stripes_are_sparse_a_fluid_model_answers_only_by_name(spec, fluid):
    assert evaluate(spec, "markov").model == "cluster_levels"
    assert evaluate(spec, model=fluid).mttdl_hours.value > 0


class TestRestart:
    @pytest.mark.parametrize(("policy", "wait"), [("restart", "10 h"), ("restart_progressive", 0)])
    @pytest.mark.parametrize("errors", [{}, {"sector_errors.bit_error_rate": 1e-15}])
    def test_arrays_agree_with_the_count_of_fatal_sets(self, model, policy, wait, errors):
        spec = changed(design(36, mds(9, 3)), {"rebuild.policy": policy, "rebuild.replacement_delay": wait} | errors)
        assert losses_per_hour(spec, model) == close(losses_per_hour(spec, "fatal_sets"))

    @pytest.mark.parametrize("engine", ["analytic", "markov"])
    def test_more_devices_down_shorten_the_work_but_not_the_wait(self, engine):
        spec = changed(design(12, mds(9, 3)), {"rebuild.policy": "restart_progressive"})
        result = evaluate(changed(spec, {"rebuild.replacement_delay": "10 h"}), engine)
        assert 1 / result.mttdl_hours.value == close(12 * 11 * 10 * 9 * FAILURES_PER_HOUR**4 * 34 * 22 * 18)

    def test_each_failure_in_a_spread_opens_a_whole_new_window(self, model):
        spec = changed(design(40, mds(4, 2), {"type": "declustered", "spread": 20}), RESTART)
        assert losses_per_hour(spec, model) == close(2 * 20 * 19 * 18 * FAILURES_PER_HOUR**3 * 24**2)

    def test_a_second_failure_waits_for_the_host_that_is_still_away(self, model):
        """One host of the three fails. It is away for A, and a rebuild takes T."""
        spec = design(3, copies(3), "clustered", hosts([[0]], "1%", replacement_delay="100 h"))
        away, rebuild, host_rate = 100, 24, 0.01 / 8760
        host_first = 2 * (away * (away / 2 + rebuild) + rebuild**2)
        host_second, host_last = 2 * rebuild * (away + rebuild), 2 * rebuild**2
        expected = FAILURES_PER_HOUR**2 * (host_rate * (host_first + host_second + host_last))
        expected += 6 * FAILURES_PER_HOUR**3 * rebuild**2
        assert losses_per_hour(changed(spec, RESTART), model) == close(expected, 0.02)

    def test_a_failure_throws_away_what_the_start_had_rebuilt(self, model):
        start = {"start": {"failed": [0], "rebuilt": "75%"}}
        risk = evaluate(changed(design(6, mds(4, 2)), RESTART | start), model=model).start_risk
        assert risk.loss_probability.value == close(5 * 4 * FAILURES_PER_HOUR**2 * 6 * 24, 0.03)


class TestMoreSymbolsThanDevices:
    @pytest.mark.parametrize("changes", [{}, RESTART, {"sector_errors.bit_error_rate": 1e-15}, {"start.failed": [2]}])
    def test_two_symbols_to_a_drive_halve_the_code(self, model, changes):
        wide, narrow = (evaluate(changed(design(6, code), changes), model=model) for code in (mds(8, 4), mds(4, 2)))
        assert wide.loss_probability.value == close(narrow.loss_probability.value, 1e-6)

    def test_a_parity_that_is_left_over_saves_the_rebuild_from_read_errors(self, model):
        spec = design(6, mds(7, 5))
        spoilt = changed(spec, {"sector_errors.bit_error_rate": 1e-15})
        assert losses_per_hour(spoilt, model) == close(losses_per_hour(design(6, mds(4, 2)), model), 1e-6)

    def test_only_the_pairs_that_hold_enough_symbols_are_fatal(self, model):
        """Of 7 drives, 5 hold two symbols of 9+3. Any two of those five lose data."""
        assert losses_per_hour(design(7, mds(9, 3)), model) == close(10 * 2 * FAILURES_PER_HOUR**2 * 24)

    @pytest.mark.parametrize(
        "spec",
        [
            changed(design(6, mds(8, 4)), {"rebuild.policy": "prioritized"}),
            design(5, lrc(6, 2, 2)),
            design(8, mds(8, 4), "clustered", hosts(2)),
            changed(design(8, mds(8, 4)), {"start.failed": [0]}),
        ],
    )
    def test_it_declines_where_it_matters_which_symbols_a_drive_holds(self, model, spec):
        with pytest.raises(NotApplicable, match="symbols"):
            evaluate(spec, model=model)


BACKPLANE = {"bursts": [{"name": "backplane", "every": "30 y", "within": "host", "size": 2}]}
READ_ERRORS = {"sector_errors.bit_error_rate": 1e-16}


@pytest.mark.parametrize(
    "spec",
    [
        changed(design(48, mds(6, 2), {"type": "clustered", **APART}, hosts(6, "1%")), RESTART | READ_ERRORS),
        changed(design(48, mds(6, 2), "clustered", hosts(16, None)), RESTART | BACKPLANE),
        changed(design(40, mds(8, 2), {"type": "declustered", "spread": 20}), RESTART | BANDWIDTH | READ_ERRORS),
        changed(design(96, mds(4, 2), stripes("50 GB", **APART), hosts(8)), BANDWIDTH | {"rebuild.policy": "shared"}),
        changed(design(8, mds(10, 4), {"type": "groups", "count": 16}), BANDWIDTH | {"rebuild.policy": "shared"}),
    ],
)
def test_both_models_agree_with_the_simulation(spec):
    simulated = evaluate(spec, model="cluster", seed=1, precision=0.04)
    for name in ("cluster_paths", "cluster_levels"):
        result = evaluate(spec, model=name)
        assert noted(result, "outside_validity") == noted(result, "ignored_input") == []
        assert result.mttdl_hours.value == close(simulated.mttdl_hours.value, 0.2)
