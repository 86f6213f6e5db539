"""Random systems of the cluster process, frail enough for plain sampling to see their losses."""

import random

from models_engine.errors import SpecError
from tests.models_engine.designs import copies, grid, lrc, mds
from tests.models_engine.simulation.naive_cluster_figures import NaiveCluster

SHAPES = [("weibull", 0.7), ("weibull", 2.5), ("gamma", 0.6), ("gamma", 3), ("lognormal", 0.7)]
PROFILE = {"type": "profile", "data": 3, "parity": 3, "recoverable": [1, 1, 0.9, 0.6]}
# Each code with its width. The naive simulator can list every declustered group of the narrow ones.
NARROW_CODES = [
    (copies(2), 2),
    (copies(3), 3),
    (mds(3, 1), 4),
    (mds(2, 2), 4),
    ({"type": "xor", "generator": ["1010", "0111"]}, 4),
    ({"type": "profile", "data": 2, "parity": 2, "recoverable": [1, 1, 0.7]}, 4),
    (lrc(2, 2, 1), 5),
]
CODES = [
    *NARROW_CODES[:4],
    (mds(4, 2), 6),
    (mds(3, 3), 6),
    (lrc(4, 2, 1), 7),
    (grid((2, 1), (1, 1)), 6),
    (grid((2, 1), (1, 1), "nested"), 6),
    ({"type": "xor", "generator": ["100110", "010101", "001011"]}, 6),
    (PROFILE, 6),
    (PROFILE | {"read_overhead": [1, 1.2, 1.5, 2], "repair_speedup": 2}, 6),
]
RESTARTS = ["restart", "restart_progressive"]
POLICIES = ["prioritized", "shared", "independent", *RESTARTS]
LAYOUTS = [
    ("groups", ["prioritized"]),
    ("clustered", ["independent"]),
    ("declustered", ["shared"]),
    ("groups", ["shared"]),
    ("declustered", ["prioritized"]),
    ("clustered", ["prioritized"]),
    ("groups", ["independent"]),
    ("declustered", ["independent"]),
    ("clustered", RESTARTS),
    ("declustered", RESTARTS),
    ("groups", RESTARTS),
    ("rack_aware", POLICIES),
    ("random", ["independent"]),
    ("proactive", ["independent"]),
    ("fewer devices than symbols", POLICIES),
]
TYPICAL_MTTDL_HOURS = 10_000  # some hundreds of rebuilds


def frail_cluster(seed):
    """A spec and a mission. Its parts fail as often as it takes to lose data in about the typical time."""
    rng = random.Random(seed)
    while True:
        shape_seed, hours_between_failures = rng.random(), 510
        for _ in range(8):
            spec = _spec(random.Random(shape_seed), *LAYOUTS[seed % len(LAYOUTS)], hours_between_failures)
            try:
                healthy = NaiveCluster(spec | {"start": None})
            except SpecError:
                break
            if healthy.is_lopsided:
                break
            [risk] = healthy.curve([TYPICAL_MTTDL_HOURS], runs=30)
            if 0.3 < risk.value < 0.8:
                return spec, rng.choice(["200 h", "1000 h", "1 y"])
            hours_between_failures = round(hours_between_failures * (1.7 if risk.value > 0.5 else 0.7))
            if hours_between_failures < (500 if _is_not_struck_twice(spec) else 50):
                break


def _is_not_struck_twice(spec):
    """Whether the simulator spares a device until its event has closed, which needs lives far longer than that."""
    placement = spec["placement"]
    is_declustered = placement["type"] in ("declustered", "rack_aware")
    return "proactive" in placement or (is_declustered and spec["rebuild"]["policy"] == "prioritized")


def _spec(rng, layout, policies, hours_between_failures):
    count, code, placement = _lay_out(rng, layout)
    mttf = hours_between_failures * count
    spec = {
        "devices": _devices(rng, count, mttf),
        "code": code,
        "placement": placement,
        "rebuild": _rebuild(rng, placement["type"], rng.choice(policies)),
        "domains": _domains(rng, count, mttf),
        "bursts": [_burst(rng, name, mttf, count) for name in ("heat", "power") if rng.random() < 0.3],
    }
    if layout == "proactive":  # A lasting burst would strike a device twice.
        spec["bursts"] = [burst for burst in spec["bursts"] if "duration" not in burst]
    if rng.random() < 0.35:
        spec["sector_errors"] = {"bit_error_rate": rng.choice([1e-16, 1e-15, 1e-14])}
    if rng.random() < 0.2:
        spec["prediction"] = {"detection_rate": "60%", "lead_time": rng.choice(["10 h", "100 h"])}
    if rng.random() < 0.4:
        failed = rng.sample(range(count), rng.choice([1, 2, 2, 3]))
        spec["start"] = {"failed": failed, "rebuilt": rng.choice([0, 0.5]), "waiting": rng.choice([0, "40 h"])}
    return spec


def _lay_out(rng, layout):
    """The number of devices, the code and the placement."""
    if layout == "rack_aware":
        return rng.choice([8, 12]), copies(rng.choice([2, 3, 3])), {"type": layout, "domain": "rack"}
    if layout in ("random", "proactive"):
        placement = {"type": "random", "object_size": rng.choice(["1 GB", "500 GB"]), "domain": "rack"}
        placement["strategy"] = rng.choice(["global", "local", "local_repair"])
        if layout == "proactive":
            placement["proactive"] = {"copies": rng.choice([1, 1, 2]), "share": rng.choice(["5%", "20%"])}
        return 8, copies(2 if layout == "proactive" else rng.choice([2, 3])), placement
    if layout == "fewer devices than symbols":
        kind = rng.choice(["clustered", "declustered", "groups"])
        code = rng.choice([mds(4, 4), mds(3, 3), mds(3, 4), lrc(2, 2, 2)])
        return 4, code, {"type": kind} | ({"count": 10} if kind == "groups" else {})
    code, width = rng.choice(NARROW_CODES if layout == "declustered" else CODES)
    placement = {"type": layout, "share": rng.choice([1, 1, 0.3])} | rng.choice(_RULES)
    if layout == "declustered":
        spread = rng.choice([6, 8] if code["type"] != "xor" and (width < 5 or "per_domain" in placement) else [6])
        placement |= {"spread": spread, "object_size": rng.choice([None, None, "100 GB", "800 GB"])}
        return spread * rng.choice([1, 1, 2]), code, placement
    if layout == "groups":
        placement["count"] = rng.choice([3, 10, 30])
    return width * rng.choice([2, 4]), code, placement


_RULES = [
    {},
    {},
    {"failure_domain": "host"},
    {"per_domain": {"host": 2}},
    {"per_domain": {"rack": 2, "host": 1}},
    {"per_domain": {"rack": 3}},
]


def _failure(rng, mttf, shaped):
    failure = {"mttf": f"{mttf:.0f} h"}
    if rng.random() < shaped:
        failure["distribution"], failure["shape"] = rng.choice(SHAPES)
    return failure


def _devices(rng, count, mttf):
    devices = {"count": count, "capacity": "4 TB", "fill": rng.choice([1, 0.7]), "failure": _failure(rng, mttf, 0.35)}
    ages = [None, 0, f"{mttf / 2} h"]
    devices["age"] = rng.choice(ages)
    if rng.random() < 0.35:
        batch = {"members": rng.sample(range(count), count // 3), "age": rng.choice(ages)}
        if batch["age"] is None or rng.random() < 0.7:
            batch["failure"] = _failure(rng, mttf / 3, 0.35)
        devices["batches"] = [batch]
    return devices


def _rebuild(rng, kind, policy):
    bandwidth = 60 if kind == "clustered" else 30
    rebuild = rng.choice(
        [
            {"time": "20 h"},
            {"bandwidth": f"{bandwidth} MB/s"},
            {"bandwidth": f"{2 * bandwidth} MB/s", "network_limit": "200 MB/s"},
        ]
    )
    if rng.random() < 0.5:
        rebuild["distribution"], rebuild["shape"] = rng.choice([*SHAPES, ("exponential", None)])
    if rng.random() < 0.5:
        rebuild |= {"detection_delay": rng.choice([0, "4 h"]), "replacement_delay": rng.choice([0, "8 h"])}
    return rebuild | {"policy": policy}


def _domains(rng, count, mttf):
    hosts = [[device, device + 1] for device in range(0, count, 2)]
    if rng.random() < 0.25:
        hosts[1].insert(0, hosts[0].pop())
    each = rng.choice([2, 3])
    racks = [[device for host in hosts[at : at + each] for device in host] for at in range(0, len(hosts), each)]
    domains = [{"name": "host", "members": hosts}, {"name": "rack", "members": racks}]
    for domain, chance, lives in zip(domains, (0.5, 0.25), ([2, 10], [10, 40]), strict=True):
        if rng.random() < chance:
            domain["failure"] = _failure(rng, mttf * rng.choice(lives), 0.2)
            domain["detection_delay"] = rng.choice([None, None, 0, "10 h"])
            domain["replacement_delay"] = rng.choice([None, None, "30 h"])
            domain["rebuild_time"] = rng.choice([None, None, "8 h", "50 h"])
    return domains


def _burst(rng, name, mttf, count):
    within = rng.choice([None, "host", "rack"])
    takes = rng.choice(
        [
            {"size": rng.choice([2, 2, 3])},
            {"share": 0.3 if within else 1 / count},
            {"share": 0.5 if within else 2 / count, "duration": rng.choice(["10 h", "100 h"])},
        ]
    )
    every = mttf * rng.choice([1, 4]) * (1 if within else 3 / count)
    return {"name": name, "every": f"{every:.0f} h", "within": within} | takes
