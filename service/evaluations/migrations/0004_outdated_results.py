from django.db import migrations, models

import service.fields
from service.triggers import changeable_columns


class Migration(migrations.Migration):
    dependencies = [
        ("configurations", "0003_versions_are_read_anew"),
        ("evaluations", "0003_headline_nines"),
    ]

    operations = [
        # The upgrade, which follows the migrations, works out the true facts.
        migrations.RunSQL(
            """UPDATE evaluations_evaluation SET spec_facts = '{"left_out":[],"has_ages":false}'
            WHERE spec_facts IS NULL"""
        ),
        migrations.RemoveConstraint(
            model_name="result",
            name="one_result_for_each_model",
        ),
        migrations.AddField(
            model_name="result",
            name="outdated",
            field=models.BooleanField(db_default=False, default=False, help_text="An upgrade found it to be stale."),
        ),
        migrations.AddField(
            model_name="result",
            name="replaced",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="An upgrade started its evaluation again, which leaves it out.",
            ),
        ),
        migrations.AlterField(
            model_name="evaluation",
            name="inline_normalized",
            field=service.fields.ExactJSONField(
                help_text="As understood, unless that is its version's `normalized`.", null=True
            ),
        ),
        migrations.AlterField(
            model_name="evaluation",
            name="spec_facts",
            field=service.fields.ExactJSONField(help_text="What lists say of the spec, so that they need not read it."),
        ),
        migrations.AddIndex(
            model_name="result",
            index=models.Index(fields=["evaluation"], name="result_of_evaluation"),
        ),
        migrations.AddIndex(
            model_name="result",
            index=models.Index(
                condition=models.Q(("outdated", True)), fields=["created_at", "id"], name="result_outdated"
            ),
        ),
        migrations.AddConstraint(
            model_name="result",
            constraint=models.UniqueConstraint(
                condition=models.Q(("replaced", False)),
                fields=("evaluation", "model"),
                name="one_result_for_each_model",
            ),
        ),
        changeable_columns("evaluations_result", "outdated", "replaced"),
    ]
