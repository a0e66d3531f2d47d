import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import common.money


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("libraries", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="ItemStatus",
            fields=[
                (
                    "code",
                    models.CharField(
                        max_length=2,
                        primary_key=True,
                        serialize=False,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9A-Z]{2}\\Z", "Use two digits, such as 01."
                            )
                        ],
                    ),
                ),
                ("name", models.CharField(max_length=50)),
                ("loanable", models.BooleanField(default=True, verbose_name="may be lent")),
                ("requestable", models.BooleanField(default=True, verbose_name="may be requested")),
            ],
            options={
                "verbose_name_plural": "item statuses",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Base",
            fields=[
                (
                    "code",
                    models.CharField(
                        max_length=20,
                        primary_key=True,
                        serialize=False,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9_-]+\\Z", "Use capital letters, digits, - and _."
                            )
                        ],
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                (
                    "filter",
                    models.CharField(
                        blank=True, help_text="CCL, such as WLN = ger. Empty is everything.", max_length=500
                    ),
                ),
                (
                    "library",
                    models.ForeignKey(
                        limit_choices_to={"kind": "BIB"},
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="libraries.library",
                    ),
                ),
            ],
            options={
                "ordering": ["filter", "code"],
            },
        ),
        migrations.CreateModel(
            name="Record",
            fields=[
                (
                    "doc_number",
                    models.PositiveIntegerField(
                        primary_key=True, serialize=False, verbose_name="document number"
                    ),
                ),
                ("source", models.CharField(blank=True, max_length=100)),
                (
                    "control_number",
                    models.CharField(blank=True, help_text="Its identity within the source.", max_length=100),
                ),
                ("leader", models.CharField(max_length=24)),
                ("fields", models.JSONField()),
                ("title", models.CharField(blank=True, max_length=500)),
                ("author", models.CharField(blank=True, max_length=200)),
                ("imprint", models.CharField(blank=True, max_length=300)),
                ("year", models.CharField(blank=True, max_length=4)),
                ("isbn", models.CharField(blank=True, max_length=20, verbose_name="ISBN or ISSN")),
                ("format", models.CharField(blank=True, max_length=2)),
                ("withdrawn", models.BooleanField(default=False)),
                ("revision", models.BigIntegerField(unique=True)),
                ("added_revision", models.BigIntegerField()),
                ("added_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("updated_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "indexes": [models.Index(fields=["control_number"], name="record_control_number")],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("source", ""), _negated=True),
                        fields=("control_number", "source"),
                        name="record_identity",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Item",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "adm_number",
                    models.PositiveIntegerField(
                        editable=False,
                        help_text="Aleph's Z30-DOC-NUMBER; usually the record's number.",
                        verbose_name="administrative number",
                    ),
                ),
                (
                    "sequence",
                    models.PositiveIntegerField(
                        editable=False, validators=[django.core.validators.MaxValueValidator(999999)]
                    ),
                ),
                ("barcode", models.CharField(max_length=30, unique=True)),
                ("material", models.CharField(blank=True, default="BOOK", max_length=5)),
                ("collection", models.CharField(blank=True, max_length=5)),
                ("call_number", models.CharField(blank=True, max_length=80)),
                (
                    "description",
                    models.CharField(blank=True, help_text="Such as a volume or an issue.", max_length=200),
                ),
                ("opac_note", models.CharField(blank=True, max_length=200, verbose_name="OPAC note")),
                (
                    "circulation_note",
                    models.CharField(blank=True, help_text="Shown at the desk.", max_length=200),
                ),
                (
                    "price",
                    common.money.MoneyField(
                        blank=True, help_text="Charged if it is lost. Empty uses the loan rule's.", null=True
                    ),
                ),
                ("aleph_columns", models.JSONField(editable=False, null=True)),
                (
                    "sublibrary",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="libraries.sublibrary",
                    ),
                ),
                (
                    "status",
                    models.ForeignKey(
                        default="01",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="catalog.itemstatus",
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="items", to="catalog.record"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("adm_number", "sequence"), name="item_aleph_key")
                ],
            },
        ),
    ]
