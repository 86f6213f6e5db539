"""The cluster process to first order: a sum over the orders of events that lose one tagged group."""

import math
from collections.abc import Iterator

from models_engine.analytic.cluster_paths.company import Company
from models_engine.analytic.cluster_paths.effort import Effort
from models_engine.analytic.cluster_paths.layout import Cause, Layout
from models_engine.analytic.cluster_paths.pace import Pace
from models_engine.analytic.cluster_paths.paths import Paths
from models_engine.analytic.cluster_paths.start import DegradedStart, Recovery
from models_engine.analytic.cluster_paths.states import Losses
from models_engine.analytic.cluster_paths.validity import validity_notes
from models_engine.first_order.constant_rate import constant_rate_notes
from models_engine.interface.model import ExactModel
from models_engine.processes.capacity import user_bytes
from models_engine.processes.cluster import CLUSTER_INPUTS, ClusterProcess, not_cluster
from models_engine.processes.exposure import process_notes
from models_engine.results.answer import (
    Answer,
    Estimate,
    Note,
    StartRisk,
    any_of,
    constant_rate_curve,
    ignored,
    reciprocal,
)
from models_engine.spec import System
from models_engine.spec.options import Options
from models_engine.spec.placements import Declustered
from models_engine.spec.quantities import HOURS_PER_YEAR


def solve(system: System, options: Options) -> Answer:
    """1 / MTTDL = G Σ over paths of Π (rate × time in the state before), over the number of groups lost together."""
    process = ClusterProcess.of(system)
    layout = Layout(process)
    pace, company = Pace(layout), Company(layout, Effort())
    losses = Paths(layout, pace, company).of_long_run()
    undecodable = losses
    if system.bursts_per_byte:  # A read error takes next to no data, and leaves the rest still to be lost.
        undecodable = Paths(layout, pace, company.without_read_errors()).of_long_run()
    # First order can run wild far outside its validity, but no loss comes without an event.
    per_hour = min(losses.count, sum(layout.events_per_hour(source) for source in layout.sources))
    curve, recovery, start_risk = constant_rate_curve(per_hour, options), None, None
    if system.start:
        recovery = DegradedStart(layout, pace, company, system.start).recovery(options.curve_hours)
        curve = tuple(
            _chance(recovery, float(expected) + per_hour * hours)
            for expected, hours in zip(recovery.by_hours, options.curve_hours, strict=True)
        )
        start_risk = StartRisk(_chance(recovery, recovery.expected + per_hour * recovery.hours), recovery.hours)
    details = process.details()
    return Answer(
        mttdl_hours=Estimate.exact(reciprocal(per_hour)),
        curve=curve,
        annual_fraction_lost=Estimate.exact(min(1.0, HOURS_PER_YEAR * undecodable.share_lost)),
        notes=(
            *process.notes(),
            *constant_rate_notes(system, details["rebuild_hours"]),
            *_lifetime_notes(system),
            *_stripe_notes(system, undecodable),
            *validity_notes(layout, pace, losses, recovery, options.mission_hours),
        ),
        details={**details, "loss_by_cause": _loss_by_cause(system, losses)},
        start_risk=start_risk,
    )


def _chance(recovery: Recovery, expected: float) -> Estimate:
    return Estimate.exact(any_of([recovery.at_once, -math.expm1(-expected)]))


def _loss_by_cause(system: System, losses: Losses) -> dict[Cause, Estimate]:
    given: dict[Cause, object] = {
        "device_failures": True,
        "sector_errors": system.sector_errors,
        "domain_failures": system.failing_domains,
        "bursts": system.bursts,
    }
    shares = {cause: 0.0 for cause, is_given in given.items() if is_given}
    for loss in losses.paths:
        shares[loss.cause] += loss.count / losses.count
    return {cause: Estimate.exact(min(share, 1.0)) for cause, share in shares.items()}


def _stripe_notes(system: System, losses: Losses) -> Iterator[Note]:
    """Declustered groups are endlessly small, so a loss can be smaller than any real stripe."""
    if isinstance(system.placement, Declustered) and losses.share_lost:
        yield from process_notes(losses.share_lost / losses.count * user_bytes(system))


def _lifetime_notes(system: System) -> Iterator[Note]:
    sections = {f"domains.{index}": domain.failure for index, domain in enumerate(system.domains)}
    sections |= {f"devices.batches.{index}": batch.failure for index, batch in enumerate(system.devices.batches)}
    for section, failure in sections.items():
        if failure and failure.distribution != "exponential":
            yield ignored(
                f"{section}.failure.distribution", "like its shape, it gives way to the mean lifetime", "unknown"
            )


MODEL = ExactModel(
    name="cluster_paths",
    engine="analytic",
    version=2,
    covers="Real clusters, to first order: shared bandwidth, failing domains, bursts, batches and a degraded start.",
    source="A sum over the orders of events that lose one group; for bursts, after Cidon and others, Copysets (2013)",
    obstacle=not_cluster,
    uses=CLUSTER_INPUTS,
    solve=solve,
)
