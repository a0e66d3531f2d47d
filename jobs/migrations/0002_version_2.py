import django.core.validators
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
            name="letters",
            field=models.BooleanField(
                default=False,
                help_text="Tell them what was renewed, and what could not be.",
                verbose_name="write to patrons",
            ),
        ),
        migrations.AddField(
            model_name="jobrun",
            name="parameters",
            field=models.JSONField(blank=True, default=dict, help_text="For a job that another page starts."),
        ),
        migrations.AddField(
            model_name="jobrun",
            name="undoes",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="undoings",
                to="jobs.jobrun",
            ),
        ),
        migrations.AddField(
            model_name="schedule",
            name="letters",
            field=models.BooleanField(
                default=False,
                help_text="Tell them what was renewed, and what could not be.",
                verbose_name="write to patrons",
            ),
        ),
        migrations.AlterField(
            model_name="jobrun",
            name="days_ahead",
            field=models.PositiveSmallIntegerField(
                blank=True,
                help_text="Empty is 3, or 30 for cards.",
                null=True,
                validators=[django.core.validators.MaxValueValidator(3650)],
            ),
        ),
        migrations.AlterField(
            model_name="jobrun",
            name="status",
            field=models.CharField(
                choices=[
                    ("queued", "Queued"),
                    ("running", "Running"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("stopped", "Stopped"),
                ],
                db_index=True,
                default="queued",
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="schedule",
            name="days_ahead",
            field=models.PositiveSmallIntegerField(
                blank=True,
                help_text="Empty is 3, or 30 for cards.",
                null=True,
                validators=[django.core.validators.MaxValueValidator(3650)],
            ),
        ),
    ]
