from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("evaluations", "0002_spec_facts")]

    operations = [
        migrations.AddField(
            model_name="evaluation",
            name="headline_nines",
            field=models.FloatField(help_text="Its headline's column, for sorting. Set when it succeeds.", null=True),
        ),
    ]
