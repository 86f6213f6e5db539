from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("jobs", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="job",
            name="compiling",
            field=models.BooleanField(
                db_default=False, default=False, help_text="It waits for the simulation kernels."
            ),
        ),
    ]
