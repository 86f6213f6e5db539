from django.db import migrations

import service.fields


class Migration(migrations.Migration):
    dependencies = [("evaluations", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="evaluation",
            name="spec_facts",
            field=service.fields.ExactJSONField(
                help_text="What lists say of the spec, so that they need not read it.", null=True
            ),
        ),
    ]
