"""The evaluations that the server submits by itself."""

from django.db.models import QuerySet

from models_engine.errors import SpecError
from models_engine.spec import normalize, parse_spec
from models_engine.spec.stressing import stressed
from service.accounts.models import User
from service.api.serializers import CheckedSpec
from service.configurations.models import ConfigurationVersion
from service.evaluations.models import Evaluation
from service.evaluations.submitting import new_evaluation
from service.fleet.models import Reading, StressTest
from service.fleet.readings import is_standard
from service.jobs import state
from service.jobs.models import UNFINISHED

# With one seed, a design that comes back gets the same numbers, from the stored results. Luck then moves no status.
_OPTIONS = {"seed": 1}


def order(version: ConfigurationVersion, owner: User, *, stress: bool) -> None:
    """Queues a standard evaluation, unless one is there and not stale, or on its way. Raises `SpecError`.

    The owner's limit on unfinished jobs does not hold it back, or a busy user's designs would go unwatched.
    """
    known = Reading.objects.filter(configuration=version.configuration_id, version=version.number, stress=stress)
    if any(reading.can_decide for reading in known) or under_way(version, stress=stress):
        return
    if not stress:
        state.enqueue(new_evaluation(owner, version, options=_OPTIONS))
        return
    labels = {"stress_of": f"{version.configuration.name}@{version.number}"}
    evaluation = new_evaluation(owner, _stressed(version), options=_OPTIONS, labels=labels)
    StressTest.objects.create(evaluation=state.enqueue(evaluation), version=version)


def under_way(version: ConfigurationVersion, *, stress: bool) -> Evaluation | None:
    """A standard evaluation that has not ended."""
    unfinished = _evaluations(version, stress).filter(status__in=UNFINISHED)
    return next(filter(is_standard, unfinished.only("options", "wanted")), None)


def is_stress_test_of(evaluation: Evaluation, version: ConfigurationVersion) -> bool:
    """Whether it is about the design that `order` would put together today."""
    try:
        return evaluation.fingerprint == _stressed(version).fingerprint
    except SpecError:
        return False


def _stressed(version: ConfigurationVersion) -> CheckedSpec:
    typed = normalize(stressed(parse_spec(version.spec)))
    return CheckedSpec(typed, parse_spec(typed))


def _evaluations(version: ConfigurationVersion, stress: bool) -> QuerySet[Evaluation]:
    if stress:
        return Evaluation.objects.filter(stress_test__version=version)
    return Evaluation.objects.filter(version=version)
