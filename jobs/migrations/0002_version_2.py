import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("jobs", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="jobrun",
            name="confirmed_as",
            field=models.ForeignKey(
                blank=True,
                help_text="The real run of a dry one.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="jobs.jobrun",
            ),
        ),
        migrations.AddField(
            model_name="jobrun",
            name="parameters",
            field=models.JSONField(blank=True, default=dict, help_text="For a job that another page starts."),
        ),
    ]
