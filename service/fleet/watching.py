"""Every change to where a configuration stands.

Two things move it: a write to the configuration, and the end of an evaluation. Either holds the configuration's lock,
and stores the status and the webhooks' messages in its own transaction. So no crash parts the one from the other.
"""

from django.db import transaction
from django.utils import timezone

from models_engine.errors import SpecError
from service.accounts.models import User
from service.configurations.editing import Write
from service.configurations.models import Configuration, ConfigurationVersion
from service.configurations.targets import Target
from service.evaluations.models import Evaluation
from service.fleet import ordering, readings
from service.fleet.listing import figures_of
from service.fleet.models import Reading, StressTest, TargetStatus, Watch
from service.jobs.models import Job, Status
from service.webhooks.deliveries import store_message

_SPECS = ("inline_spec", "inline_normalized", "version__spec", "version__normalized", "version__changes")


def after_write(write: Write) -> None:
    configuration = write.configuration
    assert configuration.current
    watch = _watch_on(configuration)
    if write.new_target:
        watch.first_version = configuration.current.number
    trouble = ""
    if write.author and (configuration.target or write.evaluate):
        trouble = _order_evaluations(configuration, write.author)
    settle(watch, trouble)


def after_job(job: Job) -> None:
    if job.kind != "evaluation":
        return
    evaluation = Evaluation.objects.select_related("version", "stress_test").defer(*_SPECS).get(pk=job.pk)
    if (version := evaluation.version or _stressed_version(evaluation)) is None:
        return
    stress = evaluation.version is None
    configuration = Configuration.objects.select_for_update(no_key=True).get(pk=version.configuration_id)
    if configuration.current_id == version.pk:
        configuration.current = version  # Or its specs would be read for the sake of its number.
    watch = _watch_on(configuration)
    if job.status == Status.SUCCEEDED:
        readings.record(evaluation, version, stress=stress, has_target=bool(configuration.target))
        settle(watch, watch.reason if watch.status == TargetStatus.UNEVALUATED else "")
    elif _was_last_hope(watch, version, stress=stress):
        settle(watch, f"Its evaluation failed: {job.error}" if job.error else "Its evaluation was cancelled.")


@transaction.atomic
def evaluate_if_missing(name: str, owner: User) -> None:
    """Queues what the configuration's status still needs."""
    configuration = Configuration.objects.select_for_update(no_key=True).get(name=name)
    if not configuration.archived_at:
        after_write(Write(configuration, owner, evaluate=True))


def settle(watch: Watch, trouble: str = "") -> None:
    """Works the status out from the readings, and stores it. `trouble` is why no evaluation is on its way."""
    configuration = watch.configuration
    assert configuration.current
    number, stress = configuration.current.number, _wants_stress(configuration)
    newest = Reading.objects.filter(configuration=configuration, stress=stress).order_by("-version")
    watch.status, watch.reason, watch.reading = TargetStatus.UNEVALUATED, trouble, newest.first()
    if not configuration.target or configuration.archived_at:
        if watch.reading and watch.reading.version == number:
            if watch.reading.is_stale:
                _explain_stale(watch, watch.reading, configuration.current)
            else:
                watch.status, watch.reason = TargetStatus.NO_TARGET, ""
        if watch.verdict:
            watch.verdict = TargetStatus.NO_TARGET
    # The newest version that can be judged counts even if it is no longer current. Otherwise versions that came faster
    # than their evaluations would never raise an alarm. An older one never counts.
    elif judged := newest.filter(is_standard=True, version__gte=watch.first_version).first():
        _judge(watch, judged, configuration.current)
    watch.save()


def _judge(watch: Watch, reading: Reading, current: ConfigurationVersion) -> None:
    if reading.can_decide:
        reason = readings.shortfall(reading, Target.model_validate(watch.configuration.target))
        verdict = TargetStatus.MISSED if reason else TargetStatus.MET
        _announce(watch, reading, verdict, reason)
        if reading.version == current.number:
            watch.status, watch.reason = verdict, reason
    else:
        _explain_stale(watch, reading, current)


def _explain_stale(watch: Watch, reading: Reading, current: ConfigurationVersion) -> None:
    if not watch.reason and not ordering.under_way(current, stress=reading.stress):
        watch.reason = "Its result is stale, since an upgrade has changed its model or a default. Evaluate it again."


def _watch_on(configuration: Configuration) -> Watch:
    watch = Watch.objects.filter(configuration=configuration).first() or Watch()
    watch.configuration = configuration
    return watch


def _wants_stress(configuration: Configuration) -> bool:
    return bool(configuration.target and configuration.target.get("stress"))


def _order_evaluations(configuration: Configuration, owner: User) -> str:
    """Empty, or why one could not be ordered."""
    assert configuration.current
    try:
        ordering.order(configuration.current, owner, stress=False)
        if _wants_stress(configuration):
            ordering.order(configuration.current, owner, stress=True)
    except SpecError as error:
        return f"It cannot be judged. {error}"
    return ""


def _stressed_version(evaluation: Evaluation) -> ConfigurationVersion | None:
    """The version that an inline spec is the combined design of. A rerun of a stress test may be one too."""
    if hasattr(evaluation, "stress_test"):
        return evaluation.stress_test.version
    original = evaluation.rerun_of_id and StressTest.objects.filter(evaluation=evaluation.rerun_of_id).first()
    if original and ordering.is_stress_test_of(evaluation, original.version):
        return StressTest.objects.create(evaluation=evaluation, version=original.version).version
    return None


def _was_last_hope(watch: Watch, version: ConfigurationVersion, *, stress: bool) -> bool:
    """Whether the status waited for an evaluation such as this one, and no other is on its way."""
    configuration = watch.configuration
    awaited = (configuration.current_id, _wants_stress(configuration)) == (version.pk, stress)
    return awaited and not ordering.under_way(version, stress=stress)


def _announce(watch: Watch, reading: Reading, verdict: TargetStatus, reason: str) -> None:
    """Tells the webhooks of a new verdict. That a first target is met is no news."""
    previous, watch.verdict = watch.verdict, verdict
    if verdict == (previous or TargetStatus.MET):
        return
    data = {
        "name": watch.configuration.name,
        "configuration": watch.configuration.name,  # As a job's message calls it.
        "version": reading.version,
        "tags": watch.configuration.tags,
        "target": watch.configuration.target,
        "status": verdict,
        "reason": reason or None,
        **figures_of(vars(reading)),
    }
    store_message(f"target.{verdict}", reading.evaluation_id, timezone.now(), lambda: dict(data))
