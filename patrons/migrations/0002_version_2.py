import django.core.validators
import django.utils.timezone
from django.db import migrations, models

import patrons.models.identifiers


class Migration(migrations.Migration):
    dependencies = [
        ("patrons", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="FormerIdentifier",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key_data", patrons.models.identifiers.KeyDataField(db_index=True, max_length=255)),
                ("patron", models.CharField(db_index=True, max_length=12)),
                ("user_library", models.CharField(blank=True, max_length=5)),
                ("ended_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="MergedPatron",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("former", models.CharField(max_length=12, unique=True)),
                ("patron", models.CharField(db_index=True, max_length=12)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AddField(
            model_name="patronlogentry",
            name="started_by",
            field=models.CharField(blank=True, help_text="Who started that run.", max_length=150, null=True),
        ),
        migrations.AlterField(
            model_name="localrecord",
            name="sublibrary",
            field=models.CharField(max_length=5, verbose_name="registered at"),
        ),
        migrations.AlterField(
            model_name="patronstatus",
            name="valid_months",
            field=models.PositiveSmallIntegerField(
                default=12,
                help_text="Until a new patron expires.",
                validators=[django.core.validators.MaxValueValidator(1200)],
            ),
        ),
        migrations.AddIndex(
            model_name="patronlogentry",
            index=models.Index(
                condition=models.Q(("started_by__isnull", False)),
                fields=["started_by", "sequence"],
                name="patronlogentry_starter",
            ),
        ),
        migrations.AddIndex(
            model_name="patronlogentry",
            index=models.Index(
                condition=models.Q(("run__isnull", False)), fields=["run", "sequence"], name="z307_run"
            ),
        ),
    ]
