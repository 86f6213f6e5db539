"""On frail systems that mix every field, branching sampling, plain sampling and the naive simulator all agree."""

import math
from collections import Counter
from itertools import combinations

import pytest

from models_engine.spec.quantities import parse_duration
from models_engine.validation.one_sided import simulate_one_sided
from tests.models_engine.designs import noted
from tests.models_engine.simulation.agreement import MOST_ERROR, standard_error
from tests.models_engine.simulation.frail_cluster import LAYOUTS, frail_cluster
from tests.models_engine.simulation.naive_cluster_figures import NaiveCluster

SYSTEMS = len(LAYOUTS)
LOSSES = 900
RECOVERIES = 30_000
FIGURES = ("mttdl", "half of the mission", "mission", "fraction lost", "start risk")
SIDES = ("branching", "plain", "naive")


def naive_figures(spec, mission):
    naive, hours = NaiveCluster(spec), parse_duration(mission)
    mttdl = naive.mttdl_hours(LOSSES)
    figures = {"mttdl": mttdl, "fraction lost": naive.annual_fraction_lost(LOSSES * mttdl.value)}
    missions = round(LOSSES * max(mttdl.value / hours, 2))
    figures["half of the mission"], figures["mission"] = naive.curve([hours / 2, hours], missions)
    if "start" in spec:
        figures["start risk"], figures["start hours"] = naive.start_risk(RECOVERIES)
    return figures


def simulated_figures(spec, mission, seed, plain):
    """Without those that the result itself calls doubtful, or that the other kind of sampling gave."""
    result = simulate_one_sided(spec, plain=plain, mission=mission, seed=seed, precision=0.05, most_work=1.5e6)
    doubts, figures = " ".join(noted(result, "not_converged")), {}

    def counts(field, words):
        is_plain = result.details["sampling"].get(field) == "plain"
        return is_plain == plain and f"outweigh all others in the {words}" not in doubts

    if counts("mttdl_hours", "MTTDL"):
        figures["mttdl"] = result.mttdl_hours
    if counts("annual_fraction_lost", "fraction lost"):
        figures["fraction lost"] = result.annual_fraction_lost
    if counts("loss_probability", "loss probability"):
        figures |= {"half of the mission": result.curve[5][1], "mission": result.loss_probability}
    if result.start_risk and counts("start_risk", "risk until"):
        figures["start risk"] = result.start_risk.loss_probability
    return figures, result


def compare(seed):
    """Gives the comparisons that were close enough to tell a difference, and those that found one."""
    spec, mission = frail_cluster(seed)
    branching, _ = simulated_figures(spec, mission, seed, plain=False)
    plain, result = simulated_figures(spec, mission, seed, plain=True)
    sides = dict(zip(SIDES, (branching, plain, naive_figures(spec, mission)), strict=True))
    told, apart = [], []
    for pair in combinations(SIDES, 2):
        for figure in sides[pair[0]].keys() & sides[pair[1]].keys():
            one, other = (sides[side][figure] for side in pair)
            error = standard_error(one, other)
            if 0 < error < math.inf:
                agrees = abs(math.log(one.value / other.value)) < 4 * error
            else:
                agrees = max(one.low, other.low) <= min(one.high, other.high)
            if not agrees:
                apart.append((seed, figure, pair, one, other))
            if error <= (MOST_ERROR if figure in ("mttdl", "mission") else 2 * MOST_ERROR):
                told.append((figure, pair))
    # The result gives these hours no interval.
    if result.start_risk and result.start_risk.hours != pytest.approx(sides["naive"]["start hours"].value, rel=0.1):
        apart.append((seed, "start hours", result.start_risk.hours, sides["naive"]["start hours"]))
    return told, apart


def test_all_three_agree_on_every_figure():
    outcomes = [compare(seed) for seed in range(SYSTEMS)]
    assert [difference for _, apart in outcomes for difference in apart] == []
    told = Counter(comparison for close, _ in outcomes for comparison in close)
    for pair in combinations(SIDES, 2):
        for figure in FIGURES:
            assert told[figure, pair] >= (1 if figure == "start risk" else 4), (figure, pair, told)
