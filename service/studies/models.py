"""A study, and the points of a sweep."""

from django.db import models

from models_engine.planning import figures
from service.fields import ExactJSONField
from service.jobs.models import Job


class Study(Job):
    study_kind = models.CharField("kind of study", max_length=16)
    configuration_version = models.ForeignKey(
        "configurations.ConfigurationVersion", models.PROTECT, null=True, blank=True, related_name="studies"
    )
    spec = ExactJSONField(help_text="As typed.")
    fingerprint = models.CharField(max_length=64, blank=True, help_text="Of its spec. Empty if that is not whole.")
    stale = models.BooleanField(default=False, help_text="An upgrade changed what its spec means, or a model it used.")
    question = ExactJSONField(help_text="The rest of the study, as typed.")
    options = ExactJSONField(help_text="As understood, with the seed.")
    point_count = models.PositiveIntegerField(help_text="How many points a sweep has. Zero for other kinds.")
    answer = ExactJSONField(default=dict, blank=True, help_text="Empty until the study has succeeded.")
    checkpoint = models.TextField(blank=True, help_text="The work that a resumed study need not repeat.")

    class Meta:
        verbose_name_plural = "studies"
        ordering = ["-created_at"]


class Point(models.Model):
    """Stored as soon as it is screened. `on_frontier` is set when the sweep ends."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="points", db_index=False)
    index = models.PositiveIntegerField()
    values = ExactJSONField()
    on_frontier = models.BooleanField(default=False)
    device_count = models.PositiveIntegerField(null=True)
    overhead = models.FloatField(null=True)
    cost = models.FloatField(null=True)
    engine = models.CharField(max_length=16, null=True)  # noqa: DJ001  Null with an error, like every figure.
    model = models.TextField(null=True)  # noqa: DJ001
    model_version = models.PositiveIntegerField(null=True)
    nines = models.FloatField(null=True)
    nines_low = models.FloatField(null=True)
    nines_high = models.FloatField(null=True)
    object_nines = models.FloatField(null=True)
    object_nines_low = models.FloatField(null=True)
    mttdl_hours = models.FloatField(null=True)
    mttdl_hours_low = models.FloatField(null=True)
    notes = ExactJSONField()
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["index"]
        constraints = [models.UniqueConstraint(fields=["study", "index"], name="point_is_stored_once")]

    def __str__(self) -> str:
        return f"point {self.index}"


POINT_COLUMNS = [field.name for field in Point._meta.fields if field.name in figures.Point.__annotations__]
