"""What must hold for every analytic and Markov model, on designs that are drawn at random."""

import math
import random

import pytest

from models_engine import NotApplicable, evaluate
from models_engine.evaluation.registry import all_models
from tests.cases import changed
from tests.models_engine.designs import APART, copies, design, grid, hosts, lrc, mds

MODELS = [name for name, model in all_models().items() if model.engine != "simulation"]
KINDS = ["prioritized", "clustered", "declustered", "groups", "rack_aware", "random"]
DRAWS = 10


def drawn_design(kind, seed):
    """A design, and the same with one more parity. Its number of devices suits both widths."""
    draw = random.Random(f"{kind} {seed}")
    data, parity = draw.choice([1, 2, 4]), draw.choice([1, 2])
    families = [lambda more: mds(data, parity + more)]
    if kind in ("rack_aware", "random"):
        families = [lambda more: copies(2 + more)]
    elif kind != "prioritized" and draw.random() < 0.4:
        families = [lambda more: lrc(2, 2, parity - 1 + more), lambda more: grid((1, 1), (2, parity + more))]
    family = draw.choice(families)
    placement = {
        "prioritized": {"type": draw.choice(["clustered", "declustered"])},
        "groups": {"type": "groups", "count": draw.choice([64, 256])},
        "random": {"type": "random", "object_size": draw.choice(["4 MB", "100 GB"])},
    }.get(kind, {"type": kind})
    count = 840 if placement["type"] in ("clustered", "groups") else draw.choice([24, 60])
    spec = design(count, family(0), placement, *[hosts(6, None)] * (kind == "rack_aware"))
    policies = ["independent", "restart", "restart_progressive"] if kind == "clustered" else ["independent"]
    spec["devices"]["failure"] = {"mttf": f"{10 ** draw.uniform(4.5, 6.5):.0f} h"}
    spec["rebuild"] = {
        "bandwidth": f"{draw.uniform(20, 200):.1f} MB/s",
        "policy": "prioritized" if kind == "prioritized" else draw.choice(policies),
        "distribution": draw.choice(["deterministic", "exponential"]),
        "detection_delay": draw.choice([0, "30 min"]),
    }
    if draw.random() < 0.4:
        spec["sector_errors"] = {"bit_error_rate": 10 ** draw.uniform(-17, -14)}
    if draw.random() < 0.3:
        spec["prediction"] = {"detection_rate": draw.uniform(0.2, 0.9), "lead_time": "100 h"}
    return spec, changed(spec, {"code": family(1)})


def scaled(spec, path, factor):
    section, field = path.rsplit(".", 1)
    holder = spec
    for step in section.split("."):
        holder = holder[step]
    number, unit = holder[field].split()
    return changed(spec, {path: f"{float(number) * factor} {unit}"})


def results_of(spec):
    results = {}
    for model in MODELS:
        try:
            results[model] = evaluate(spec, model=model)
        except NotApplicable:
            continue
    return results


def assert_no_worse(better, worse):
    assert better.mttdl_hours.value >= worse.mttdl_hours.value * (1 - 1e-9), better.model
    assert better.loss_probability.value <= worse.loss_probability.value * (1 + 1e-9), better.model


@pytest.mark.parametrize("seed", range(DRAWS))
@pytest.mark.parametrize("kind", KINDS)
def test_more_parity_faster_rebuilds_and_sturdier_devices_never_hurt(kind, seed):
    spec, more_parity = drawn_design(kind, seed)
    before = results_of(spec)
    assert len(before) >= 2
    for better in [more_parity, scaled(spec, "rebuild.bandwidth", 1.3), scaled(spec, "devices.failure.mttf", 1.3)]:
        after = results_of(better)
        assert after.keys() == before.keys()
        for model in before:
            assert_no_worse(after[model], before[model])


@pytest.mark.parametrize("seed", range(DRAWS))
@pytest.mark.parametrize("kind", KINDS)
def test_analytic_and_markov_meet_as_devices_become_reliable(kind, seed):
    spec = drawn_design(kind, seed)[1]
    if kind in ("rack_aware", "random"):  # These chains follow each warning, where the formula only thins the rate.
        spec.pop("prediction", None)
    if spec["code"]["type"] in ("lrc", "product") or spec["rebuild"]["detection_delay"]:
        spec.pop("sector_errors", None)  # The published chance of a read error knows neither.
    if kind == "random":  # In the brick chain, one clock of detection holds up all of an object's repairs.
        spec["rebuild"]["detection_delay"] = 0
    if kind == "prioritized":  # The papers' models, which answer a spec with a delay only by name.
        names = [{"model": "direct_path"}, {"model": "exposure_levels"}]
    elif kind == "declustered":  # Likewise where the papers' fluid is far from the stripes that a spec means.
        names = [{"model": "fatal_sets"}, {"model": "profile"}]
    else:
        names = [{"engine": "analytic"}, {"engine": "markov"}]
    gaps = []
    for mttf in ["1e5 h", "1e7 h", "1e9 h"]:
        reliable = changed(spec, {"devices.failure.mttf": mttf})
        analytic, markov = (evaluate(reliable, **name).mttdl_hours.value for name in names)
        gaps.append(abs(math.log(analytic / markov)))
    if kind == "random":  # In the brick chain, each lost copy leaves one brick fewer to repair the next.
        assert gaps[2] < spec["code"]["copies"] / spec["devices"]["count"]
    else:
        assert gaps[2] < min(1e-4, gaps[0] / 100)


@pytest.mark.parametrize(
    "placement", [APART, {"type": "declustered", **APART}, {"type": "groups", "count": 16, **APART}]
)
def test_sturdier_or_quicker_domains_never_hurt(placement):
    spec = design(24, mds(4, 2), placement, hosts(2, rebuild_time="5 d"))
    for change in [{"domains.0.failure.afr": "4%"}, {"domains.0.rebuild_time": "4 d"}, {"domains.0.failure": None}]:
        assert_no_worse(evaluate(changed(spec, change), "analytic"), evaluate(spec, "analytic"))
