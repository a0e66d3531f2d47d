import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import gateway.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("libraries", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Horizon",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.BigIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Consumer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=150, unique=True)),
                ("types", models.JSONField(blank=True, default=list)),
                (
                    "delivery",
                    models.CharField(
                        choices=[
                            ("pull", "It pulls from the API"),
                            ("webhook", "We post to its webhook"),
                            ("stream", "We add to a Redis Stream"),
                        ],
                        default="pull",
                        max_length=10,
                    ),
                ),
                (
                    "webhook_url",
                    models.CharField(
                        blank=True,
                        max_length=500,
                        validators=[django.core.validators.URLValidator(["http", "https"])],
                        verbose_name="webhook address",
                    ),
                ),
                ("webhook_salt", models.CharField(blank=True, editable=False, max_length=32)),
                ("paused", models.BooleanField(default=False)),
                (
                    "position",
                    models.BigIntegerField(default=0, editable=False, verbose_name="acknowledged position"),
                ),
                (
                    "horizon",
                    models.BigIntegerField(
                        default=gateway.models.current_horizon,
                        editable=False,
                        help_text="Its last purged event.",
                    ),
                ),
                (
                    "needs_snapshot",
                    models.BooleanField(default=False, editable=False, help_text="Tables were imported."),
                ),
                ("acknowledged_at", models.DateTimeField(editable=False, null=True)),
                ("failures", models.PositiveIntegerField(default=0, editable=False)),
                ("last_error", models.CharField(blank=True, editable=False, max_length=300)),
                ("last_error_at", models.DateTimeField(editable=False, null=True)),
                ("retry_at", models.DateTimeField(editable=False, null=True)),
                ("leased_to", models.CharField(blank=True, editable=False, max_length=32)),
                ("leased_until", models.DateTimeField(editable=False, null=True)),
                (
                    "library",
                    models.ForeignKey(
                        blank=True,
                        help_text="Only what concerns this library. Empty is every library.",
                        limit_choices_to={"kind": "ADM"},
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="libraries.library",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
                "permissions": [("set_webhook", "Can set where a consumer's events are sent")],
            },
        ),
        migrations.CreateModel(
            name="GatewayEvent",
            fields=[
                (
                    "position",
                    models.BigAutoField(
                        help_text="Gapless, in commit order.", primary_key=True, serialize=False
                    ),
                ),
                ("at", models.DateTimeField()),
                ("operation_id", models.UUIDField(blank=True, null=True)),
                ("patron", models.CharField(blank=True, max_length=12)),
                (
                    "user_library",
                    models.CharField(blank=True, help_text="Blank for a shared patron.", max_length=5),
                ),
                ("imported", models.BooleanField(default=False)),
                (
                    "aleph_columns",
                    models.JSONField(blank=True, help_text="Imported values with no field here.", null=True),
                ),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("PC", "Photocopy Created"),
                            ("PS", "Photocopy Supplied"),
                            ("PR", "Photocopy Refused"),
                            ("PD", "Photocopy Deleted"),
                            ("LC", "Loan Created"),
                            ("LD", "Loan Deleted"),
                            ("LR", "Loan Returned"),
                            ("UC", "ID Created"),
                            ("UD", "ID Deleted"),
                            ("UB", "Barcode Updated"),
                            ("MC", "Local Record Created"),
                            ("ED", "Expiry Changed"),
                            ("SC", "Status Changed"),
                            ("BC", "Block Created"),
                            ("BU", "Block Updated"),
                            ("BD", "Block Deleted"),
                        ],
                        max_length=2,
                    ),
                ),
                ("library", models.CharField(max_length=5)),
                (
                    "site_wide",
                    models.BooleanField(
                        default=False, help_text="About an ID, or a record that holds everywhere."
                    ),
                ),
                (
                    "to_forget",
                    models.BooleanField(
                        default=False, help_text="Names an erased patron until it has been read."
                    ),
                ),
                ("event_id", models.CharField(blank=True, max_length=255)),
                (
                    "fields",
                    models.JSONField(
                        default=list, help_text="Up to ten strings; their meaning depends on the type."
                    ),
                ),
            ],
            options={
                "verbose_name": "event",
                "verbose_name_plural": "events (Z502)",
                "db_table": "z502",
                "abstract": False,
                "default_permissions": ["view"],
                "base_manager_name": "objects",
                "indexes": [
                    models.Index(fields=["patron", "position"], name="z502_patron"),
                    models.Index(fields=["type", "position"], name="z502_type"),
                    models.Index(fields=["at"], name="z502_at"),
                    models.Index(
                        condition=models.Q(("to_forget", True)), fields=["position"], name="z502_to_forget"
                    ),
                ],
            },
        ),
    ]
