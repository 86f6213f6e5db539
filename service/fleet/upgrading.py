"""The upgrade: holds all that is stored against the code that is installed now.

Migrations change the shape of the rows, and know nothing of the engine. This step follows them, once for each release,
and asks the engine what each stored text means today. It names no particular change, so a release that corrects a
default, or changes or deletes a model, needs no step of its own.

Each part may be repeated, and the release is recorded last. So the next `migrate` ends an upgrade that was cut off.
"""

from typing import Any

from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Q

from service.configurations.editing import Write
from service.configurations.models import EXAMPLE_TAG, Configuration
from service.evaluations import upgrading as evaluations
from service.evaluations.installed import code_digest
from service.evaluations.models import Result
from service.fleet import ordering, readings
from service.fleet.models import Reading, Release, StressTest, TargetStatus, Watch
from service.fleet.watching import after_write
from service.studies.upgrading import restart_unfinished_studies, review_studies


def upgrade_if_due(**signal: Any) -> None:
    """Runs after `migrate`, which `ninefold up`, `ninefold restore` and Docker Compose all call."""
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return
    if not Release.objects.filter(code_digest=code_digest()).exists():
        upgrade()
        Release.objects.update_or_create(pk=1, defaults={"code_digest": code_digest()})


def upgrade() -> None:
    evaluations.read_current_versions_anew()
    evaluations.review_evaluations()
    review_studies()
    _review_stress_tests()
    _review_readings()
    examples_last = Configuration.objects.alias(example=Q(tags__contains=[EXAMPLE_TAG])).order_by("example", "name")
    for pk in list(examples_last.values_list("pk", flat=True)):
        _evaluate_again(pk)
    evaluations.restart_unfinished_evaluations()
    restart_unfinished_studies()


def _review_stress_tests() -> None:
    """A stress test spells out its version's defaults, so its own text keeps its meaning when a default changes."""
    for batch in evaluations.in_batches(StressTest.objects.select_related("evaluation", "version")):
        for test in batch:
            if ordering.is_stress_test_of(test.evaluation, test.version):
                continue
            Result.objects.filter(evaluation=test.evaluation).update(outdated=True)
            if not test.evaluation.is_finished:
                test.delete()


def _review_readings() -> None:
    """A reading copies its evaluation's headline, and this release may choose another."""
    every = Reading.objects.select_related("evaluation").prefetch_related(
        evaluations.with_results("evaluation__results")
    )
    for batch in evaluations.in_batches(every):
        for reading in batch:
            fields = readings.fields_from(reading.evaluation) or {}
            if any(getattr(reading, name) != value for name, value in fields.items()):
                Reading.objects.filter(pk=reading.pk).update(**fields)


@transaction.atomic
def _evaluate_again(pk: int) -> None:
    """Queues what a target lacks, and what takes the place of a stale figure. The last verdict stands meanwhile."""
    configuration = Configuration.objects.select_for_update(no_key=True).get(pk=pk)
    assert configuration.current
    watch = Watch.objects.filter(configuration=configuration).exclude(status=TargetStatus.UNEVALUATED).first()
    loses_its_figure = bool(watch and watch.reading and watch.reading.is_stale)
    owner = None if configuration.archived_at else configuration.current.author
    after_write(Write(configuration, owner, evaluate=loses_its_figure))
