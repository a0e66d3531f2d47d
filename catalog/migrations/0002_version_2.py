import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0001_initial"),
        ("libraries", "0002_version_2"),
    ]

    operations = [
        migrations.CreateModel(
            name="ProcessStatus",
            fields=[
                ("loanable", models.BooleanField(default=True, verbose_name="may be lent")),
                ("renewable", models.BooleanField(default=True, verbose_name="may be renewed")),
                ("requestable", models.BooleanField(default=True, verbose_name="may be requested")),
                ("photocopyable", models.BooleanField(default=True, verbose_name="may be photocopied")),
                ("shown", models.BooleanField(default=True, verbose_name="shown to the public")),
                (
                    "code",
                    models.CharField(
                        max_length=2,
                        primary_key=True,
                        serialize=False,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9A-Z]{1,2}\\Z", "Use one or two capital letters or digits."
                            )
                        ],
                    ),
                ),
                ("name", models.CharField(help_text="Patrons see it.", max_length=50)),
                (
                    "means_missing",
                    models.BooleanField(default=False, help_text="Scanning such a copy marks it found."),
                ),
            ],
            options={
                "verbose_name_plural": "process statuses",
                "ordering": ["code"],
            },
        ),
        migrations.AlterModelOptions(
            name="item",
            options={"permissions": [("mark_item", "Can mark a copy as damaged or not found")]},
        ),
        migrations.AddField(
            model_name="item",
            name="status_when_found",
            field=models.CharField(
                blank=True,
                editable=False,
                help_text="The process status that “missing” replaced.",
                max_length=2,
            ),
        ),
        migrations.AddField(
            model_name="itemstatus",
            name="photocopyable",
            field=models.BooleanField(default=True, verbose_name="may be photocopied"),
        ),
        migrations.AddField(
            model_name="itemstatus",
            name="renewable",
            field=models.BooleanField(default=True, verbose_name="may be renewed"),
        ),
        migrations.AddField(
            model_name="itemstatus",
            name="shown",
            field=models.BooleanField(default=True, verbose_name="shown to the public"),
        ),
        migrations.AddField(
            model_name="record",
            name="suppressed",
            field=models.BooleanField(
                default=False, help_text="Only staff see it. Its copies can still be lent."
            ),
        ),
        migrations.AlterField(
            model_name="item",
            name="call_number",
            field=models.CharField(blank=True, db_index=True, max_length=80),
        ),
        migrations.AddField(
            model_name="item",
            name="process_status",
            field=models.ForeignKey(
                blank=True,
                help_text="Such as missing or in repair.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="catalog.processstatus",
            ),
        ),
        migrations.CreateModel(
            name="LocalStatus",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("loanable", models.BooleanField(default=True, verbose_name="may be lent")),
                ("renewable", models.BooleanField(default=True, verbose_name="may be renewed")),
                ("requestable", models.BooleanField(default=True, verbose_name="may be requested")),
                ("photocopyable", models.BooleanField(default=True, verbose_name="may be photocopied")),
                ("shown", models.BooleanField(default=True, verbose_name="shown to the public")),
                (
                    "item_status",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="catalog.itemstatus",
                    ),
                ),
                (
                    "sublibrary",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="libraries.sublibrary",
                    ),
                ),
                (
                    "process_status",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="catalog.processstatus",
                    ),
                ),
            ],
            options={
                "verbose_name": "status exception",
                "ordering": ["sublibrary", "item_status", "process_status"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("item_status__isnull", False), ("process_status__isnull", False), _connector="OR"
                        ),
                        name="exception_names_a_status",
                        violation_error_message="Choose an item status, a process status, or both.",
                    )
                ],
            },
        ),
    ]
