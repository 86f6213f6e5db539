import copy
import itertools

import pytest

from models_engine import SpecError, evaluate
from models_engine.planning import run_study
from models_engine.processes.capacity import user_bytes
from models_engine.spec import parse_spec
from tests.cases import VAULT, changed

CLUSTERED = changed(VAULT, {"placement": None})


def sweep(vary, spec=VAULT, **fields):
    return run_study({"kind": "sweep", "spec": spec, "vary": vary, "seed": 1, **fields})


def nines(spec, engine="analytic"):
    return evaluate(spec, engine, seed=1).nines.value


def test_nine_nines_at_least_overhead_takes_three_parities():
    answer = sweep({"code.parity": {"from": 1, "to": 5}}, goal={"min_nines": 9, "minimize": "overhead"})
    best = answer["recommended"]
    assert best["values"] == {"code.parity": 3}
    assert best["spec"] == VAULT
    assert (best["engine"], best["nines"]) == ("simulation", nines(VAULT, "simulation"))
    assert 9 <= best["nines_low"] < best["nines"]
    assert [point["overhead"] for point in answer["points"]] == [width / 17 for width in range(18, 23)]
    assert (answer["rejected"], answer["reason"]) == ([], None)


def test_each_combination_gets_the_numbers_of_its_own_evaluation_and_the_study_is_left_untouched():
    vary = {"code.data": [6, 17], "rebuild.bandwidth": ["25 MB/s", "50 MB/s", "1 Gbps"]}
    spec = copy.deepcopy(VAULT)
    points = sweep(vary, spec, mission="5 y")["points"]
    assert [tuple(point["values"].values()) for point in points] == list(itertools.product(*vary.values()))
    for point in points:
        result = evaluate(changed(VAULT, point["values"]), "analytic", mission="5 y")
        assert (point["engine"], point["model"]) == ("analytic", result.model)
        assert (point["nines"], point["mttdl_hours"]) == (result.nines.value, result.mttdl_hours.value)
        assert point["object_nines"] == result.object_nines.value
    assert spec == VAULT


@pytest.mark.parametrize(
    ("values", "changes"),
    [
        ({"rebuild.time": "10 h"}, {"rebuild": {"time": "10 h"}}),
        ({"devices.failure.mttf": "1M hours"}, {"devices.failure": {"mttf": "1M hours"}}),
        ({"placement.type": "clustered"}, {"placement": None}),
        ({"placement.spread": None, "devices.count": 240}, {"placement.spread": 240, "devices.count": 240}),
        ({"code.copies": 3, "code.type": "replication"}, {"code": {"type": "replication", "copies": 3}}),
        ({"code.parity": 4, "code": {"type": "mds", "data": 8}}, {"code.data": 8, "code.parity": 4}),
        ({"sector_errors.bit_error_rate": 1e-15}, {"sector_errors.bit_error_rate": 1e-15}),
        ({"sector_errors.bit_error_rate": None}, {}),
    ],
)
def test_a_value_replaces_whatever_it_cannot_stand_beside(values, changes):
    [point] = sweep({path: [value] for path, value in values.items()}, engine="analytic")["points"]
    assert point["nines"] == nines(changed(VAULT, changes))


def test_a_path_reaches_into_parts_by_name_and_by_number():
    parts = {
        "parts": [{"name": "bulk", "spec": VAULT}, {"name": "index", "spec": changed(VAULT, {"devices.fill": 0.5})}]
    }
    [point] = sweep({"parts.index.spec.code.data": [3], "parts.0.spec.code.parity": [4]}, parts, costs={"device": 2})[
        "points"
    ]
    assert point["nines"] == nines(changed(parts, {"parts.1.spec.code.data": 3, "parts.0.spec.code.parity": 4}))
    assert point["cost"] == 4800
    assert point["overhead"] == pytest.approx(2 / (17 / 21 + 0.5 * 3 / 6))


def test_a_point_that_cannot_be_built_is_a_row_with_its_reason():
    answer = sweep({"placement.spread": [110, 120], "code.parity": [3, 5000]})
    errors = [point.get("error") for point in answer["points"]]
    assert "do not divide into groups of 110" in errors[0]
    assert "over the limit" in errors[3]
    assert errors[2] is None
    assert answer["error_count"] == 3
    assert [point["on_frontier"] for point in answer["points"]] == [False, False, True, False]


RACKS = [{"name": "rack", "devices": 14}]
COPIES = {"type": "replication", "copies": 3}


@pytest.mark.parametrize("usable", ["1 TB", "1.7 PB", "3.4 PB", "10 PB"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"devices.fill": "85%"},
        {"placement": None},
        {"placement": "declustered"},
        {"domains": RACKS},
        {"domains": RACKS, "placement": {"type": "clustered", "failure_domain": "rack"}},
        {"domains": RACKS, "placement": {"type": "groups", "count": 32, "failure_domain": "rack"}},
        {"domains": RACKS, "placement": "rack_aware", "code": COPIES},
        {"domains": RACKS, "placement": {"type": "random", "object_size": "4 MB"}, "code": COPIES},
    ],
)
def test_usable_gives_the_smallest_count_that_can_be_built_and_holds_the_data(changes, usable):
    spec = changed(VAULT, changes | {"devices.count": None})
    wanted = float(usable.split()[0]) * (1e12 if "TB" in usable else 1e15)

    def holds(count):
        try:
            return user_bytes(parse_spec(changed(spec, {"devices.count": count}))) >= wanted - 10
        except SpecError:
            return False

    vary = {"devices.capacity": ["20 TB"]}
    [point] = sweep(vary, spec, usable=usable, costs={"device": 320}, engine="analytic")["points"]
    width = parse_spec(changed(spec, {"devices.count": point["device_count"]})).code.width  # One symbol to a device.
    fewest = next(filter(holds, itertools.count(max(width, int(wanted / 20e12)))))
    assert (point["device_count"], point["cost"]) == (fewest, 320 * fewest)


def test_groups_that_reach_too_few_devices_cannot_hold_the_data():
    spec = changed(VAULT, {"devices.count": None, "placement": {"type": "groups", "count": 32}})
    few, enough = sweep({"placement.count": [8, 32]}, spec, usable="10 PB", engine="analytic")["points"]
    assert "needs 589 devices, and the groups reach 160" in few["error"]
    assert enough["device_count"] == 589


@pytest.mark.parametrize("minimize", ["cost", "overhead"])
def test_the_frontier_holds_the_points_that_no_other_beats(minimize):
    vary = {
        "code.data": [4, 6, 8, 12],
        "code.parity": [2, 3, 4],
        "rebuild.bandwidth": ["50 MB/s", "400 Mbps", "1 Gbps"],
    }
    points = sweep(vary, usable="10 PB", costs={"device": 320}, goal={"minimize": minimize})["points"]
    pairs = [(point[minimize], point["nines"]) for point in points]
    unbeaten = [not any(b != a and b[0] <= a[0] and b[1] >= a[1] for b in pairs) for a in pairs]
    assert [point["on_frontier"] for point in points] == unbeaten
    assert 1 < sum(unbeaten) < len(points)


def test_a_point_outside_the_formula_s_validity_goes_to_an_engine_that_is_valid():
    vary = {"devices.failure": [{"afr": "1.5%"}, {"mttf": "1000 h"}]}
    sound, frail = sweep(vary, precision="5%")["points"]
    assert sound["engine"] == "analytic"
    assert frail["engine"] != "analytic"
    assert not {note["code"] for note in frail["notes"]} & {"outside_validity", "ignored_input"}
    forced = sweep(vary, engine="analytic")["points"][1]
    assert forced["engine"] == "analytic"
    assert "outside_validity" in {note["code"] for note in forced["notes"]}


def test_a_failure_rate_that_no_formula_can_follow_sends_the_point_to_the_simulation():
    worn = {"devices.failure.distribution": "weibull", "devices.failure.shape": 2, "devices.age": "0 y"}
    [point] = sweep({"code.parity": [3]}, changed(CLUSTERED, worn), precision="10%")["points"]
    assert point["engine"] == "simulation"


def test_a_point_is_screened_by_a_rough_simulation_and_recommended_by_a_full_one():
    frail = changed(VAULT, {"devices.failure.afr": "5%", "rebuild.bandwidth": "10 MB/s"})
    answer = sweep({"code.parity": [3]}, frail, goal={"min_nines": 1}, precision="0.5%")
    rough, full = (evaluate(frail, "simulation", seed=1, precision=share).nines.low for share in ("5%", "0.5%"))
    assert answer["points"][0]["nines_low"] == rough != full == answer["recommended"]["nines_low"]
    [forced] = sweep({"code.parity": [3]}, frail, engine="simulation", precision="0.5%")["points"]
    assert forced["nines_low"] == full


def test_an_input_that_no_engine_uses_is_noted_and_does_not_slow_the_screening():
    [point] = sweep({"rebuild.replacement_delay": ["1 d"]})["points"]
    assert point["engine"] == "analytic"
    assert [note["field"] for note in point["notes"]] == ["rebuild.replacement_delay", "rebuild.policy"]


def test_a_candidate_that_the_simulation_does_not_confirm_gives_way_to_the_next():
    simulated = evaluate(VAULT, "simulation", seed=1).nines.low
    assert simulated < nines(VAULT)
    answer = sweep({"code.parity": [5, 4, 3]}, goal={"min_nines": (simulated + nines(VAULT)) / 2})
    assert answer["recommended"]["values"] == {"code.parity": 4}
    [rejected] = answer["rejected"]
    assert (rejected["values"], rejected["nines_low"]) == ({"code.parity": 3}, simulated)


def test_a_point_that_the_screen_only_just_fails_is_simulated_too():
    answer = sweep({"code.parity": [2, 3]}, goal={"min_nines": nines(VAULT) + 0.05})
    assert answer["recommended"] is None
    assert [point["values"] for point in answer["rejected"]] == [{"code.parity": 3}]
    assert "confirmed no candidate" in answer["reason"]


def test_a_goal_in_object_nines_is_held_against_those():
    goal = {"min_object_nines": evaluate(VAULT, "analytic").object_nines.value - 1}
    assert goal["min_object_nines"] > nines(VAULT)
    assert sweep({"code.parity": [2, 3, 4]}, goal=goal)["recommended"]["values"] == {"code.parity": 3}


def test_an_observed_rate_must_meet_the_goal_at_the_bad_end_of_its_interval():
    spec = changed(VAULT, {"devices.failure": {"observed": {"failures": 3, "device_time": "200 y"}}})
    answer = sweep({"code.parity": [3, 4]}, spec, goal={"min_nines": 9})
    assert answer["points"][0]["nines_low"] < 9 < answer["points"][0]["nines"]
    assert answer["recommended"]["values"] == {"code.parity": 4}


def test_a_goal_out_of_reach_recommends_nothing_and_says_how_near_it_came():
    answer = sweep({"code.parity": [2, 3]}, goal={"min_nines": 20})
    assert answer["recommended"] is None
    assert f"{nines(VAULT):.2f} nines" in answer["reason"]
