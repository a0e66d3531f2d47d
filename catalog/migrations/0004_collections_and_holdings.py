import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0003_statuses_from_imports"),
        ("libraries", "0002_version_2"),
    ]

    operations = [
        migrations.CreateModel(
            name="AdministrativeLink",
            fields=[
                ("adm_number", models.PositiveIntegerField(primary_key=True, serialize=False)),
                ("doc_number", models.PositiveIntegerField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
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
        migrations.AddField(
            model_name="localstatus",
            name="decides_alone",
            field=models.BooleanField(
                default=False, help_text="For a process status: its flags replace the item status's."
            ),
        ),
        migrations.AddField(
            model_name="localstatus",
            name="name",
            field=models.CharField(
                blank=True, help_text="What it is called here, if that differs.", max_length=50
            ),
        ),
        migrations.AddField(
            model_name="localstatus",
            name="source",
            field=models.TextField(blank=True, editable=False, help_text="The imported line."),
        ),
        migrations.AddField(
            model_name="processstatus",
            name="decides_alone",
            field=models.BooleanField(
                default=False, help_text="Its flags replace the item status's, and so can allow more."
            ),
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
        migrations.CreateModel(
            name="Holdings",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.CharField(max_length=100)),
                ("control_number", models.CharField(max_length=100)),
                ("leader", models.CharField(max_length=24)),
                ("fields", models.JSONField()),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="holdings",
                        to="catalog.record",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("control_number", "source"), name="holdings_identity")
                ],
            },
        ),
    ]
