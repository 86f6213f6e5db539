"""A long simulation, as one task for each chunk.

No process is in charge. Whichever worker stores a tally then asks, under the job's lock, what the simulation needs
next: it orders those chunks, or stores the result. Only chunks 0 to n − 1 without a gap decide either, so the numbers
do not depend on who ran what, or when.
"""

import time
from functools import lru_cache
from itertools import count, islice, takewhile
from typing import Any
from uuid import UUID

from models_engine.evaluation.chunks import Chunk, Simulation, Tally
from service.evaluations import orders
from service.evaluations.models import Evaluation, StoredTally
from service.evaluations.orders import Order
from service.evaluations.question import Question, load_evaluation
from service.jobs import kernels, state
from service.jobs.lease import Lease
from service.jobs.models import Job

# A short line lets long jobs take turns. It grows with the chunks that are running, to feed any number of workers.
CHUNKS_IN_LINE = 16
_REPORT_SECONDS = 1.0


class _Run:
    """What this process knows of one simulation. It is only a cache: any other process can take over."""

    def __init__(self, job_id: UUID, model: str) -> None:
        self.question = Question.of(load_evaluation(job_id))
        self.method = self.question.method(model)
        self.simulation = Simulation(self.method, self.question.spec, self.question.options)
        self.tallies: dict[int, Tally] = {}
        self.last_row = 0
        self.next_report = 0.0

    def read_new_tallies(self) -> None:
        """A job's tallies are stored under its lock, so they appear in the order of their ids."""
        rows = StoredTally.objects.filter(
            evaluation=self.question.evaluation,
            model=self.method.name,
            model_version=self.method.version,
            pk__gt=self.last_row,
        )
        for pk, number, text in rows.order_by("pk").values_list("pk", "number", "text"):
            self.last_row, self.tallies[number] = pk, Tally.loads(text)

    def unbroken_tallies(self) -> list[Tally]:
        return [self.tallies[number] for number in takewhile(self.tallies.__contains__, count())]


_run_of = lru_cache(maxsize=8)(_Run)


def carry_out(lease: Lease, order: Order) -> None:
    kernels.require(lease)
    try:
        _run_and_advance(lease, order, _run_of(lease.job_id, order.model))
    except Exception:
        _run_of.cache_clear()  # It may hold tallies from a transaction that was rolled back.
        raise


def withdraw(job: Job, model: str) -> None:
    """Removes what is left of a simulation that has ended, inside a task's transaction."""
    state.drop_tasks(job, list(orders.outstanding(job, model)))
    _set_running(job, model, None)


def forget_tallies(job: Job) -> None:
    StoredTally.objects.filter(evaluation=job.pk).delete()


def _run_and_advance(lease: Lease, order: Order, run: _Run) -> None:
    tally = None
    if order.chunk and order.version == run.method.version:
        tally = run.simulation.run(Chunk.loads(order.chunk))
    with state.completing(lease) as job:
        if tally:
            run.question.new_tally(run.method, tally).save()
        run.read_new_tallies()
        unbroken = run.unbroken_tallies()
        if chunks := run.simulation.next_chunks(unbroken):
            _order_chunks(job, run, chunks)
            _report(lease, job, run)
        else:
            run.question.new_result(run.method, run.simulation.result(unbroken).to_dict()).save()
            withdraw(job, order.model)


def _order_chunks(job: Job, run: _Run, chunks: list[Chunk]) -> None:
    name, version = run.method.name, run.method.version
    outstanding = orders.outstanding(job, name)
    # After an upgrade in mid-run, the simulation starts again: the sums of two versions of a model do not add.
    if outdated := [pk for pk, order in outstanding.items() if order.version != version]:
        state.drop_tasks(job, outdated)
    in_flight = {order for order in outstanding.values() if order.version == version}
    needed = (Order(name, version, chunk.dumps()) for chunk in chunks if chunk.number not in run.tallies)
    running = job.tasks.exclude(lease_expires_at=None).count()
    room = max(0, running + max(CHUNKS_IN_LINE, running) - len(in_flight))
    orders.place(job, list(islice((order for order in needed if order not in in_flight), room)))


def _report(lease: Lease, job: Job, run: _Run) -> None:
    if not run.tallies or time.monotonic() < run.next_report:
        return
    run.next_report = time.monotonic() + _REPORT_SECONDS
    tallies = list(run.tallies.values())
    report = {"progress": run.simulation.progress(tallies), "estimate": run.simulation.result(tallies).to_dict()}
    running = _set_running(job, run.method.name, report)
    state.record_progress(lease, job, min(each["progress"] for each in running.values()))


def _set_running(job: Job, model: str, report: dict[str, Any] | None) -> dict[str, Any]:
    row = Evaluation.objects.filter(pk=job.pk)
    running = {
        name: each for name, each in (row.values_list("running", flat=True).get() | {model: report}).items() if each
    }
    row.update(running=running)
    return running
