"""What a worker does for an evaluation.

The first task, on the quick queue, gives each model a moment. That is enough for most evaluations. A model that needs
more becomes a task on the long queue, and a simulation then spreads out from there, in `fan_out`.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from math import inf

from models_engine.errors import NotApplicable
from models_engine.evaluation.chunks import Simulation, Tally
from models_engine.evaluation.headline import headline
from models_engine.evaluation.registry import all_models
from models_engine.evaluation.running import nothing_applies, run_method
from models_engine.evaluation.selection import Method
from service.evaluations import fan_out, orders
from service.evaluations.models import Evaluation, Result, StoredTally
from service.evaluations.orders import Order
from service.evaluations.question import Question, load_evaluation, value_or_bound
from service.jobs import kernels, state
from service.jobs.lease import Lease, OverBudget
from service.jobs.models import Job, Queue, Status

QUICK_CPU_SECONDS = 0.3


@dataclass
class _Outcome:
    results: list[Result] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    tallies: list[StoredTally] = field(default_factory=list)
    passed_on: list[Order] = field(default_factory=list)
    compiling: bool = False


def run_evaluation_task(lease: Lease) -> None:
    if not lease.argument:
        evaluation = load_evaluation(lease.job_id)
        _store(lease, _try_models(lease, evaluation, evaluation.model_names, QUICK_CPU_SECONDS))
        return
    order = Order.loads(lease.argument)
    if order.version is None:
        _store(lease, _try_models(lease, load_evaluation(lease.job_id), [order.model], inf))
        return
    try:
        fan_out.carry_out(lease, order)
    except NotApplicable as reason:
        _store(lease, _Outcome(skipped={order.model: str(reason)}))


def note_headline(job: Job) -> None:
    """The headline is chosen by the results' notes, which no query can sort by."""
    if job.kind != "evaluation" or job.status != Status.SUCCEEDED:
        return
    evaluation = Evaluation.objects.filter(pk=job.pk)
    results = Result.objects.filter(evaluation=job.pk, replaced=False).values_list("document", flat=True)
    if best := headline(list(results), named=bool(evaluation.values_list("wanted", flat=True).get())):
        evaluation.update(headline_nines=value_or_bound(best["nines"], "low", 0.0))


def _try_models(lease: Lease, evaluation: Evaluation, names: list[str], cpu_seconds: float) -> _Outcome:
    try:
        with lease.interruptible(cpu_seconds):
            question = Question.of(evaluation)
    except OverBudget:
        return _Outcome(passed_on=[Order(name) for name in names])
    outcome = _Outcome()
    for name in names:
        try:
            _try_model(lease, question, question.method(name), cpu_seconds, outcome)
        except NotApplicable as reason:
            outcome.skipped[name] = str(reason)
        except kernels.StillCompiling:
            if lease.queue == Queue.LONG:
                raise
            outcome.passed_on.append(Order(name))
            outcome.compiling = True
    return outcome


def _try_model(lease: Lease, question: Question, method: Method, cpu_seconds: float, outcome: _Outcome) -> None:
    if reused := question.reused_result(method):
        outcome.results.append(reused)
        return
    if method.is_sampled:
        kernels.require(lease)
    result = None
    tallies: list[Tally] = []
    with suppress(OverBudget), lease.interruptible(cpu_seconds):
        if not method.is_sampled:
            result = run_method(method, question.spec, question.options)
        elif _ends_quickly(simulation := Simulation(method, question.spec, question.options), tallies):
            result = simulation.result(tallies)
    if result:
        outcome.results.append(question.new_result(method, result.to_dict()))
    elif tallies:
        outcome.tallies += [question.new_tally(method, tally) for tally in tallies]
        outcome.passed_on.append(Order(method.name, method.version))
    else:
        outcome.passed_on.append(Order(method.name))


def _ends_quickly(simulation: Simulation, tallies: list[Tally]) -> bool:
    """Adds the first chunks to `tallies`, and stops as soon as it is plain that the rest will take long."""

    def is_slow() -> bool:
        cpu_seconds = sum(tally.cpu_seconds for tally in tallies)
        return bool(tallies) and cpu_seconds > QUICK_CPU_SECONDS * simulation.progress(tallies)

    return simulation.run_chunks(tallies, should_stop=is_slow)


def _store(lease: Lease, outcome: _Outcome) -> None:
    with state.completing(lease) as job:
        Result.objects.bulk_create(outcome.results)
        StoredTally.objects.bulk_create(outcome.tallies)
        orders.place(job, outcome.passed_on)
        if outcome.compiling:
            state.mark_compiling(job, True)
        if not outcome.skipped:
            return
        evaluation = Evaluation.objects.only("skipped").get(pk=job.pk)
        for name, reason in outcome.skipped.items():
            fan_out.withdraw(job, name)
            engine = all_models()[name.partition("+")[0]].engine
            evaluation.skipped.append({"engine": engine, "reason": f"{name}: {reason}"})
        Evaluation.objects.filter(pk=job.pk).update(skipped=evaluation.skipped)
        if not job.tasks.exists() and not evaluation.results.filter(replaced=False).exists():
            state.fail(job, nothing_applies(evaluation.skipped))
