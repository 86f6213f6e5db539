from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0004_note_effects"),
    ]

    operations = [
        migrations.AddField(
            model_name="study",
            name="fingerprint",
            field=models.CharField(blank=True, help_text="Of its spec. Empty if that is not whole.", max_length=64),
        ),
        migrations.AddField(
            model_name="study",
            name="stale",
            field=models.BooleanField(
                default=False, help_text="An upgrade changed what its spec means, or a model it used."
            ),
        ),
        # These have no fingerprint to tell by, and they chose their models and defaults by rules that were corrected.
        migrations.RunSQL(
            """UPDATE studies_study SET stale = true
            WHERE job_ptr_id IN (SELECT id FROM jobs_job WHERE finished_at IS NOT NULL)"""
        ),
    ]
