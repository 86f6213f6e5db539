from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models

from service.configurations.names import MAX_NAME_LENGTH, validate_name
from service.fields import ExactJSONField

MAX_DESCRIPTION_LENGTH = 10_000
MAX_TAG_LENGTH = 100
MAX_TAGS = 50
EXAMPLE_TAG = "example"
"""Keeps a configuration out of the fleet."""


class DeviceModel(models.Model):
    """A failure rate that configurations share. Only `service.configurations.device_models` writes it."""

    name = models.CharField(max_length=MAX_NAME_LENGTH, unique=True, validators=[validate_name])
    failure = ExactJSONField(help_text="As typed.")
    capacity = models.TextField(blank=True, help_text="As typed.")
    description = models.TextField(max_length=MAX_DESCRIPTION_LENGTH, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Configuration(models.Model):
    """A named design. Only `service.configurations.editing` writes it."""

    name = models.CharField(max_length=MAX_NAME_LENGTH, unique=True, validators=[validate_name])
    description = models.TextField(max_length=MAX_DESCRIPTION_LENGTH, blank=True)
    tags = ArrayField(models.CharField(max_length=MAX_TAG_LENGTH), size=MAX_TAGS, default=list, blank=True)
    target = models.JSONField(null=True, blank=True, help_text="A `Target`, with the fields that were given.")
    device_model = models.ForeignKey(DeviceModel, models.PROTECT, null=True, blank=True, related_name="followers")
    # Null only inside the transaction that stores the first version.
    current = models.OneToOneField("ConfigurationVersion", models.PROTECT, null=True, editable=False, related_name="+")
    revision = models.PositiveIntegerField(default=0, editable=False, help_text="Counts every edit. It is the ETag.")
    created_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(auto_now=True)
    archived_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["name"]
        indexes = [GinIndex(fields=["tags"], name="configuration_tags")]

    def __str__(self) -> str:
        return self.name

    @property
    def etag(self) -> str | None:
        """None while there is nothing to GET: before the first version, and in the archive."""
        if self.current_id is None or self.archived_at:
            return None
        return f'"{self.revision}"'


class ConfigurationVersion(models.Model):
    """One spec in a configuration's history. The database refuses to delete it, or to change its text.

    While it is current, each upgrade works out `normalized` and `fingerprint` anew.
    """

    configuration = models.ForeignKey(Configuration, models.PROTECT, related_name="versions", db_index=False)
    number = models.PositiveIntegerField()
    spec = ExactJSONField(help_text="As typed.")
    normalized = ExactJSONField(help_text="As understood.")
    fingerprint = models.CharField(max_length=64, db_index=True)
    changes = ExactJSONField(default=list, help_text="What differs from the version before.")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["configuration", "number"], name="version_number_unique")]

    def __str__(self) -> str:
        return f"{self.configuration} v{self.number}"
