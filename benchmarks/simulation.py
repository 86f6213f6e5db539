"""CPU time to simulate to ±1%, in units of ten million exponential draws: `python -m benchmarks.simulation`."""

import resource
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from models_engine import Result, evaluate
from models_engine.evaluation.registry import load_kernels
from models_engine.validation.one_sided import simulate_one_sided
from tests.cases import VAULT, changed, reference_cases

Document = dict[str, Any]

SEEDS = (1, 2, 3, 4, 5)
INDEPENDENT = changed(VAULT, {"placement": "clustered", "rebuild": {"time": "24 h"}})
ONE_GROUP = changed(VAULT, {"placement.spread": None})


@numba.njit
def _draw(rng: np.random.Generator, count: int) -> float:
    total = 0.0
    for _ in range(count):
        total += rng.standard_exponential()
    return total


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    started = time.process_time()
    outcome = action()
    return time.process_time() - started, outcome


def unit_seconds() -> float:
    rng = np.random.default_rng(0)
    _draw(rng, 1)
    return statistics.median(timed(lambda: _draw(rng, 10_000_000))[0] for _ in range(9))


def simulate(spec: Document, mission: str = "1 y") -> tuple[float, float, Result]:
    """The first and the median CPU seconds of a whole `evaluate`. Only the first pays for the layout's caches."""
    runs = [timed(lambda seed=seed: evaluate(spec, "simulation", mission=mission, seed=seed)) for seed in SEEDS]
    if any(note.code == "not_converged" for _, result in runs for note in result.notes):
        sys.exit(f"Did not converge: {spec}")
    return runs[0][0], statistics.median(seconds for seconds, _ in runs), runs[0][1]


def plain_seconds(spec: Document, mission: str, truth: Result) -> float:
    """What plain sampling would take for the MTTDL alone: 1.96² / 1%² losses, at the speed of a short run.

    Where the short run sees no loss, its bound on the MTTDL tells how many hours it has covered.
    """
    short = simulate_one_sided(spec, plain=True, mission=mission, seed=1, precision=1e-6, most_work=2e6)
    seconds, mttdl = short.details["cpu_seconds"] / 2, short.mttdl_hours
    if np.isfinite(mttdl.value) and mttdl.high < 2 * mttdl.value:
        return float(seconds * (np.log(mttdl.high / mttdl.value) / 0.01) ** 2)
    hours_covered = mttdl.low * -np.log(0.025)
    return float(seconds * (1.96 / 0.01) ** 2 * truth.mttdl_hours.value / hours_covered)


def report(name: str, figure: float, target: float, more: str = "") -> None:
    print(f"{name:<58}{figure:>8.2f}{target:>8g}  {'ok' if figure <= target else 'MISSED':<8}{more}")


def reference(unit: float) -> None:
    for case in (parameter.values[0] for parameter in reference_cases("simulation")):
        mission = case.get("mission", "1 y")
        _, seconds, result = simulate(case["spec"], mission)
        rare_exposure = result.model == "exposure" and result.nines.value > 6
        gain = plain_seconds(case["spec"], mission, result) / seconds
        report(case["name"], seconds / unit, 1 if rare_exposure else 20, f"{result.nines.value:>5.1f}{gain:>12.2g}")
    report("peak memory so far, MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000, 500)


def placement_groups(unit: float) -> None:
    for devices, groups, target in [(1_000, 8_192, 10), (20_000, 131_072, 60)]:
        layout = {"devices.count": devices, "code.data": 8, "placement": {"type": "groups", "count": groups}}
        first, _, _ = simulate(changed(VAULT, layout))
        report(f"8+3 on {devices:,} devices, {groups:,} groups, with set-up", first / unit, target)


def scaling() -> None:
    def ratio(spec: Document, changes: Document) -> float:
        return simulate(changed(spec, changes))[1] / simulate(spec)[1]

    six = {"code.data": 14, "code.parity": 6}
    grouped = changed(VAULT, {"code.data": 8, "placement": {"type": "groups", "count": 10_000}})
    report("3 to 6 parities, exposure", ratio(VAULT, six), 30)
    report("3 to 6 parities, cluster", ratio(INDEPENDENT, six), 30)
    report("ten times the devices in one group, exposure", ratio(ONE_GROUP, {"devices.count": 12_000}), 2)
    report("ten times the devices, clustered, cluster", ratio(INDEPENDENT, {"devices.count": 12_000}), 15)
    report(
        "ten times the devices and placement groups, cluster",
        ratio(grouped, {"devices.count": 12_000, "placement.count": 100_000}),
        15,
    )


def main() -> None:
    load_kernels()
    unit = unit_seconds()
    print(f"One unit is {1000 * unit:.0f} ms.\n\n{'Case':<58}{'Units':>8}{'Target':>8}{'Nines':>15}{'Gain':>12}")
    reference(unit)
    placement_groups(unit)
    print(f"\n{'Growth':<58}{'Ratio':>8}{'Target':>8}")
    scaling()


if __name__ == "__main__":
    main()
