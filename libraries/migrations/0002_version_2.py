from django.db import migrations, models

import libraries.models.profile


class Migration(migrations.Migration):
    dependencies = [
        ("libraries", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Closure",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("sublibraries", models.JSONField(help_text="Their codes.")),
                ("reason", models.CharField(blank=True, help_text="Patrons see it.", max_length=100)),
            ],
            options={
                "ordering": ["-first_day"],
            },
        ),
        migrations.CreateModel(
            name="Profile",
            fields=[
                (
                    "id",
                    models.PositiveSmallIntegerField(
                        default=1, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                ("logo", models.TextField(blank=True, editable=False, help_text="A data: address.")),
                (
                    "colour",
                    models.CharField(
                        default="#17454f", max_length=7, validators=[libraries.models.profile.validate_dark]
                    ),
                ),
                ("address", models.CharField(blank=True, max_length=200)),
                ("phone", models.CharField(blank=True, max_length=30)),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                (
                    "notice",
                    models.CharField(
                        blank=True, help_text="Shown in the OPAC, on receipts and in letters.", max_length=300
                    ),
                ),
                ("notice_de", models.CharField(blank=True, max_length=300, verbose_name="notice in German")),
            ],
            options={
                "verbose_name": "name, look and contact",
                "verbose_name_plural": "name, look and contact",
                "default_permissions": ["view", "change"],
            },
        ),
        migrations.AlterModelManagers(
            name="staff",
            managers=[],
        ),
        migrations.AlterField(
            model_name="token",
            name="scope",
            field=models.CharField(
                choices=[
                    ("staff", "Staff: all that a supervisor may do"),
                    ("read", "Read: looks, and changes nothing"),
                    ("audit", "Audit: reads what an auditor may"),
                    ("gateway", "Gateway: its own event feed"),
                    ("patron", "Patron: their own account"),
                    ("service", "Service: X-Services and the DLF API"),
                ],
                max_length=10,
            ),
        ),
    ]
