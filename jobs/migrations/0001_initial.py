import uuid

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import jobs.registry


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="JobRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("job", models.CharField(choices=jobs.registry.job_choices, max_length=30)),
                ("sublibrary", models.CharField(blank=True, max_length=5)),
                (
                    "patron_status",
                    models.CharField(blank=True, help_text="A code such as 01. Empty is any.", max_length=2),
                ),
                (
                    "date_from",
                    models.DateField(
                        blank=True,
                        help_text="Of the due date; for a hold or a charge, of its making.",
                        null=True,
                    ),
                ),
                ("date_to", models.DateField(blank=True, null=True)),
                (
                    "days_ahead",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Empty is 3.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(3650)],
                    ),
                ),
                (
                    "new_due_date",
                    models.DateField(
                        blank=True, help_text="Empty is the first open day afterwards.", null=True
                    ),
                ),
                (
                    "subject",
                    models.BigIntegerField(
                        blank=True, help_text="The row it is about, such as an upload.", null=True
                    ),
                ),
                (
                    "dry_run",
                    models.BooleanField(
                        default=False, help_text="List what would happen, and change nothing."
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=10,
                    ),
                ),
                ("started_by", models.CharField(max_length=150)),
                ("library", models.CharField(max_length=5)),
                (
                    "libraries",
                    models.JSONField(
                        blank=True, help_text="The starter's libraries; null is all.", null=True
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="started"),
                ),
                (
                    "active_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, help_text="Its last sign of life."
                    ),
                ),
                ("finished_at", models.DateTimeField(blank=True, null=True)),
                ("error", models.TextField(blank=True)),
            ],
            options={
                "verbose_name": "job run",
            },
        ),
        migrations.CreateModel(
            name="Schedule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("job", models.CharField(choices=jobs.registry.job_choices, max_length=30)),
                ("sublibrary", models.CharField(blank=True, max_length=5)),
                (
                    "patron_status",
                    models.CharField(blank=True, help_text="A code such as 01. Empty is any.", max_length=2),
                ),
                (
                    "date_from",
                    models.DateField(
                        blank=True,
                        help_text="Of the due date; for a hold or a charge, of its making.",
                        null=True,
                    ),
                ),
                ("date_to", models.DateField(blank=True, null=True)),
                (
                    "days_ahead",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Empty is 3.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(3650)],
                    ),
                ),
                (
                    "new_due_date",
                    models.DateField(
                        blank=True, help_text="Empty is the first open day afterwards.", null=True
                    ),
                ),
                ("enabled", models.BooleanField(default=False)),
                (
                    "weekday",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        choices=[
                            (0, "Monday"),
                            (1, "Tuesday"),
                            (2, "Wednesday"),
                            (3, "Thursday"),
                            (4, "Friday"),
                            (5, "Saturday"),
                            (6, "Sunday"),
                        ],
                        help_text="Empty is every day.",
                        null=True,
                    ),
                ),
                ("time", models.TimeField()),
                (
                    "libraries",
                    models.JSONField(
                        editable=False, help_text="The last editor's libraries; null is all.", null=True
                    ),
                ),
                ("settled_until", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
            ],
            options={
                "ordering": ["time", "job"],
            },
        ),
        migrations.CreateModel(
            name="Chunk",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("keys", models.JSONField(help_text="Emptied when it is done.")),
                ("size", models.PositiveIntegerField()),
                ("done", models.BooleanField(default=False)),
                ("claimed_at", models.DateTimeField(null=True)),
                ("counts", models.JSONField(default=dict)),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="chunks", to="jobs.jobrun"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Mail",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=20)),
                ("patron", models.CharField(blank=True, db_index=True, max_length=12)),
                ("user_library", models.CharField(blank=True, max_length=5)),
                ("library", models.CharField(max_length=5)),
                ("recipient", models.CharField(blank=True, max_length=254)),
                ("postal_address", models.TextField(blank=True)),
                ("language", models.CharField(max_length=5)),
                ("subject", models.CharField(max_length=300)),
                ("text", models.TextField()),
                (
                    "details",
                    models.JSONField(default=dict, help_text="What its kind needs just before it goes out."),
                ),
                ("message_id", models.UUIDField(default=uuid.uuid4, help_text="The same on every attempt.")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting to be sent"),
                            ("sent", "Sent"),
                            ("failed", "Failed"),
                            ("to_print", "Waiting to be printed"),
                            ("printed", "Printed"),
                            ("withdrawn", "No longer needed"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("next_attempt_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("error", models.CharField(blank=True, max_length=300)),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="written"),
                ),
                ("sent_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "verbose_name": "letter or mail",
                "verbose_name_plural": "letters and mail",
                "indexes": [models.Index(fields=["status", "next_attempt_at"], name="mail_due")],
            },
        ),
        migrations.CreateModel(
            name="RunLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "outcome",
                    models.CharField(
                        choices=[("done", "Done"), ("skipped", "Skipped"), ("failed", "Failed")],
                        max_length=10,
                    ),
                ),
                ("sentence", models.TextField()),
                ("patron", models.CharField(blank=True, db_index=True, max_length=12)),
                ("user_library", models.CharField(blank=True, max_length=5)),
                ("loan", models.BigIntegerField(null=True)),
                ("item", models.CharField(blank=True, max_length=30)),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="lines", to="jobs.jobrun"
                    ),
                ),
            ],
        ),
    ]
