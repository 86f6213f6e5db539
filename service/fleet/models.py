"""What the fleet is read from, so that no request has to choose a headline for every configuration.

Only `service.fleet.watching` and what it calls write these rows, and only while their configuration is locked.
"""

from functools import cached_property

from django.db import models

from models_engine.evaluation.registry import has_changed
from service.configurations.models import Configuration, ConfigurationVersion
from service.evaluations.models import Evaluation, Result


class TargetStatus(models.TextChoices):
    MET = "met"
    MISSED = "missed"
    NO_TARGET = "no_target"
    UNEVALUATED = "unevaluated"


class Reading(models.Model):
    """The headline that stands for a version, as it is or under stress. Its figures are for a year."""

    configuration = models.ForeignKey(Configuration, models.PROTECT, related_name="readings", db_index=False)
    version = models.PositiveIntegerField()
    stress = models.BooleanField()
    evaluation = models.ForeignKey(Evaluation, models.PROTECT, related_name="+", db_index=False)
    result = models.ForeignKey(Result, models.PROTECT, related_name="+", db_index=False)
    is_standard = models.BooleanField(help_text="Whether its evaluation is one that can decide a target.")
    merit = models.PositiveSmallIntegerField(help_text="It yields to more merit, or as much that was asked for later.")
    asked_at = models.DateTimeField()
    mission_hours = models.FloatField(help_text="That of its evaluation.")
    nines = models.FloatField(help_text="Where the result has no value, its lower bound.")
    nines_low = models.FloatField()
    object_nines_low = models.FloatField(null=True)
    loss_rate = models.FloatField(help_text="-ln of the chance of no loss in the year. Those of several systems add.")
    blind_to = models.JSONField()
    left_out = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["configuration", "stress", "version"], name="one_reading")]

    def __str__(self) -> str:
        return f"reading of {self.configuration} v{self.version}"

    @cached_property
    def is_stale(self) -> bool:
        """Any of an evaluation's results can bear on its headline."""
        results = Result.objects.filter(evaluation=self.evaluation_id, replaced=False).order_by()
        rows = results.values_list("outdated", "model", "model_version")
        return any(outdated or has_changed(model, version) for outdated, model, version in rows)

    @property
    def can_decide(self) -> bool:
        return self.is_standard and not self.is_stale


class Watch(models.Model):
    """Where a configuration stands now, and what webhooks last heard of it."""

    configuration = models.OneToOneField(Configuration, models.PROTECT, primary_key=True, related_name="watch")
    status = models.CharField(max_length=16, choices=TargetStatus, default=TargetStatus.UNEVALUATED)
    reason = models.TextField(blank=True, help_text="Why it is missed, or why no evaluation is on its way.")
    reading = models.ForeignKey(
        Reading, models.PROTECT, null=True, related_name="+", help_text="The last. Outdated while it is unevaluated."
    )
    verdict = models.CharField(
        max_length=16, choices=TargetStatus, blank=True, help_text="The last status but unevaluated. Empty: none yet."
    )
    first_version = models.PositiveIntegerField(default=1, help_text="Older versions had another target.")

    def __str__(self) -> str:
        return f"watch on {self.configuration}"


class StressTest(models.Model):
    """Says which version an evaluation of a combined design is about."""

    evaluation = models.OneToOneField(Evaluation, models.PROTECT, primary_key=True, related_name="stress_test")
    version = models.ForeignKey(ConfigurationVersion, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"stress test of {self.version}"


class Release(models.Model):
    """The one row names the code that the database was last upgraded to."""

    code_digest = models.CharField(max_length=64)
    upgraded_at = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return f"release {self.code_digest[:8]}"
