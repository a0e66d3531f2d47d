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
    ]
