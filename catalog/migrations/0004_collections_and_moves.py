import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0003_statuses_from_imports"),
        ("libraries", "0002_version_2"),
    ]

    operations = [
        migrations.CreateModel(
            name="MovedCopy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("item", models.BigIntegerField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Collection",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=5)),
                ("name", models.CharField(help_text="Patrons see it.", max_length=80)),
                (
                    "sublibrary",
                    models.ForeignKey(
                        blank=True,
                        help_text="Empty is any other.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="libraries.sublibrary",
                    ),
                ),
            ],
            options={
                "ordering": ["code", "sublibrary"],
            },
        ),
    ]
