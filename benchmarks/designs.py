"""How quickly the simulation answers plausible designs: `python -m benchmarks.designs [SEED]`.

Without a seed it takes the 80 designs of `tests/reference/designs.json`. With one it draws 40 of its own, which nobody
can have tuned for. Each is evaluated once, with a time limit of 5 s. The unit is ten million exponential draws in
numba.
"""

import json
import math
import random
import statistics
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.simulation import Document, timed, unit_seconds
from models_engine import evaluate
from models_engine.simulation.cluster import MODEL

LIMIT_SECONDS = 5
MANY_NINES = 30


class Outcome(NamedTuple):
    nines: float
    nines_wide: float
    error: float
    """The widest relative half-width among the MTTDL, the loss probability and the fraction lost."""
    seconds: float
    has_converged: bool


def drawn_design(draw: random.Random) -> Document:
    data, parity = draw.choice([(1, 2), (2, 2), (4, 2), (6, 3), (8, 3), (10, 4), (12, 4), (17, 3)])
    width, per_host, kind = (
        data + parity,
        draw.choice([4, 12, 24, 45]),
        draw.choice(["ceph", "hdfs", "arrays", "sites"]),
    )
    hosts = 3 * width * draw.choice([1, 2, 4])
    failure = draw.choice([{"afr": "1%"}, {"afr": "3%"}, {"mttf": "25 y", "distribution": "weibull", "shape": 1.8}])
    spec: Document = {
        "devices": {"count": hosts * per_host, "capacity": f"{draw.choice([8, 18, 26])} TB", "failure": failure},
        "code": f"{data}+{parity}",
        "domains": [{"name": "host", "devices": per_host, "failure": draw.choice([None, {"afr": "0.4%"}])}],
        "rebuild": {"bandwidth": f"{draw.choice([25, 60, 120])} MB/s", "detection_delay": "20 min"},
        "sector_errors": draw.choice([None, {"errors_per_device_year": 0.1, "scrub_interval": "2 w"}]),
        "start": draw.choice([None, None, {"failed": [1], "rebuilt": "25%"}]),
    }
    groups = {"type": "groups", "count": 2 ** round(math.log2(100 * hosts * per_host / width))}
    if kind == "sites":
        spec["code"], per_site = f"{width}+{width // 2 + 2}", math.ceil((width + width // 2 + 2) / 3)
        site = {
            "name": "site",
            "devices": hosts * per_host // 3,
            "failure": {"afr": "0.2%"},
            "replacement_delay": "60 d",
        }
        spec["domains"].append(site)
        spec["placement"] = groups | {"count": 2048, "per_domain": {"site": per_site, "host": 1}}
    else:
        placements = {"ceph": groups, "hdfs": {"type": "declustered"}, "arrays": {"type": "clustered"}}
        spec["placement"] = placements[kind] | {"failure_domain": "host"}
    bursts = [{"share": "0.3%"}, {"size": 3, "within": "host"}, {"share": "4%", "duration": "14 d"}]
    spec["bursts"] = [{"name": "burst", "every": "15 y"} | each for each in draw.sample(bursts, draw.choice([0, 0, 1]))]
    return spec


def outcome_of(spec: Document) -> Outcome:
    seconds, result = timed(lambda: evaluate(spec, model="cluster", seed=1, time_limit=f"{LIMIT_SECONDS} s"))
    figures = [result.mttdl_hours, result.loss_probability, result.annual_fraction_lost]
    errors = [each.high / each.value - 1 if each and 0 < each.value < math.inf else math.inf for each in figures]
    has_converged = all(note.code != "not_converged" for note in result.notes)
    return Outcome(result.nines.value, result.nines.high - result.nines.low, max(errors), seconds, has_converged)


def main() -> None:
    MODEL.load_kernels()
    if sys.argv[1:]:
        draw = random.Random(int(sys.argv[1]))
        designs = [{"name": str(number), "spec": drawn_design(draw)} for number in range(40)]
    else:
        designs = json.loads((Path(__file__).parent.parent / "tests/reference/designs.json").read_text())
    unit, outcomes = unit_seconds(), []
    print(f"One unit is {1000 * unit:.0f} ms.\n\n{'Design':<12}{'Nines':>8}{'Units':>8}{'Error':>10}")
    for design in designs:
        outcomes.append(each := outcome_of(design["spec"]))
        print(f"{design['name']:<12}{each.nines:>8.3f}{each.seconds / unit:>8.1f}{each.error:>10.1%}", flush=True)
    usual = [each for each in outcomes if each.nines < MANY_NINES]
    units = [each.seconds / unit if each.has_converged else math.inf for each in usual]
    beyond = [each for each in outcomes if each not in usual]
    quick, close = sum(each <= 60 for each in units), sum(each.error <= 0.1 for each in usual)
    narrow = sum(each.nines_wide <= 1 for each in beyond)
    print(f"\nUnder {MANY_NINES} nines: {len(usual)} designs, in a median of {statistics.median(units):.1f} units.")
    print(f"Of those, {quick} reach ±1% within 60 units, and {close} end within ±10%.")
    print(f"Of the other {len(beyond)}, {narrow} have an interval of at most one nine.")
    print(f"The longest run takes {max(each.seconds for each in outcomes) / LIMIT_SECONDS:.2f} times its limit.")


if __name__ == "__main__":
    main()
