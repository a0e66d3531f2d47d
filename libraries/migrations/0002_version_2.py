from django.db import migrations, models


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
