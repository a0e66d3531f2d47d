import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("patrons", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="SavedSearch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sequence", models.PositiveIntegerField()),
                ("base", models.CharField(max_length=20)),
                ("library", models.CharField(max_length=5)),
                ("alpha", models.CharField(default="L", max_length=1)),
                ("request", models.CharField(max_length=500)),
                ("language", models.CharField(max_length=30)),
                ("saved_on", models.DateField(null=True)),
                ("hits", models.PositiveIntegerField()),
                ("adjacent", models.BooleanField(default=False)),
                (
                    "revision",
                    models.BigIntegerField(
                        help_text="Of the catalogue when it was saved. Later records are new."
                    ),
                ),
                (
                    "alert",
                    models.CharField(
                        blank=True,
                        choices=[("", "No e-mail"), ("daily", "Daily e-mail"), ("weekly", "Weekly e-mail")],
                        max_length=10,
                    ),
                ),
                ("alerted_revision", models.BigIntegerField(default=0)),
                ("alerted_on", models.DateField(blank=True, null=True)),
                ("feed_digest", models.CharField(blank=True, db_index=True, max_length=64)),
                ("aleph_columns", models.JSONField(null=True)),
                (
                    "patron",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="saved_searches",
                        to="patrons.patron",
                    ),
                ),
            ],
            options={
                "db_table": "z123",
                "default_permissions": (),
                "constraints": [models.UniqueConstraint(fields=("patron", "sequence"), name="z123_key")],
            },
        ),
    ]
