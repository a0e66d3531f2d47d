import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("jobs", "0001_initial"),
        ("libraries", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="AppliedLine",
            fields=[
                ("digest", models.CharField(max_length=32, primary_key=True, serialize=False)),
            ],
        ),
        migrations.CreateModel(
            name="FoundSet",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("request", models.TextField()),
                ("base", models.CharField(max_length=20)),
                ("adjacent", models.BooleanField()),
                ("created_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="Terminal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "login",
                    models.CharField(
                        help_text="Appears as the staff name in the logs.", max_length=50, unique=True
                    ),
                ),
                ("password", models.CharField(editable=False, max_length=255)),
                (
                    "encoding",
                    models.CharField(
                        choices=[
                            ("utf-8", "utf-8"),
                            ("iso-8859-1", "iso-8859-1"),
                            ("iso-8859-2", "iso-8859-2"),
                            ("cp850", "cp850"),
                            ("cp1250", "cp1250"),
                            ("cp1252", "cp1252"),
                            ("ascii", "ascii"),
                        ],
                        default="utf-8",
                        max_length=20,
                        verbose_name="character set",
                    ),
                ),
                (
                    "requires_pin",
                    models.BooleanField(default=False, verbose_name="requires the patron's PIN"),
                ),
                ("active", models.BooleanField(default=True)),
                (
                    "sublibrary",
                    models.ForeignKey(
                        blank=True,
                        help_text="Where it stands. Empty is wherever the item belongs.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="libraries.sublibrary",
                    ),
                ),
            ],
            options={
                "verbose_name": "self-check terminal",
            },
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("patrons", "Patrons (PLIF, CSV or XLSX)"),
                            ("offline", "Offline circulation"),
                            ("charges", "Charges from the bursar"),
                            ("payments", "Payments from the bursar"),
                        ],
                        max_length=10,
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("encoding", models.CharField(blank=True, max_length=30)),
                ("date_order", models.CharField(blank=True, max_length=3)),
                ("content", models.BinaryField(null=True)),
                ("rejects", models.BinaryField(null=True)),
                ("rejects_suffix", models.CharField(blank=True, max_length=10)),
                ("library", models.CharField(max_length=5)),
                ("uploaded_by", models.CharField(max_length=150)),
                ("uploaded_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "run",
                    models.ForeignKey(
                        help_text="The latest.",
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="jobs.jobrun",
                    ),
                ),
            ],
            options={
                "verbose_name": "file load",
            },
        ),
    ]
