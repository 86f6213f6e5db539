from django.db import migrations

from service.triggers import changeable_columns


class Migration(migrations.Migration):
    dependencies = [("configurations", "0002_targets_and_device_models")]

    operations = [changeable_columns("configurations_configurationversion", "normalized", "fingerprint")]
