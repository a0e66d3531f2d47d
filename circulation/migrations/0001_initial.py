import datetime

import django.core.validators
import django.db.models.deletion
import django.db.models.expressions
import django.utils.timezone
from django.db import migrations, models

import common.money
import patrons.models.records


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("catalog", "0001_initial"),
        ("jobs", "0001_initial"),
        ("libraries", "0001_initial"),
        ("patrons", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="LoanTerms",
            fields=[
                ("digest", models.CharField(max_length=32, primary_key=True, serialize=False)),
                ("content", models.TextField(help_text="JSON.")),
            ],
        ),
        migrations.CreateModel(
            name="Transit",
            fields=[
                (
                    "item",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="transit",
                        serialize=False,
                        to="catalog.item",
                    ),
                ),
                ("origin", models.CharField(max_length=5, verbose_name="from")),
                ("destination", models.CharField(max_length=5, verbose_name="to")),
                ("since", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "verbose_name": "item in transit",
                "verbose_name_plural": "items in transit",
            },
        ),
        migrations.CreateModel(
            name="CirculationLogEntry",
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
                ("sequence", models.BigIntegerField()),
                ("day", models.DateField(help_text="The local date of `at`.")),
                (
                    "out_of_day",
                    models.BooleanField(default=False, help_text="The sequence does not begin with the day."),
                ),
                ("text", models.CharField(blank=True, max_length=300)),
                ("staff", models.CharField(max_length=150)),
                (
                    "channel",
                    models.CharField(
                        choices=[
                            ("desk", "Desk"),
                            ("api", "API"),
                            ("opac", "OPAC"),
                            ("dlf", "DLF API"),
                            ("x", "X-Services"),
                            ("sip2", "Self-check"),
                            ("batch", "Batch"),
                            ("import", "Import"),
                        ],
                        default="import",
                        max_length=10,
                    ),
                ),
                (
                    "workstation",
                    models.CharField(blank=True, help_text="Its name, or else its address.", max_length=50),
                ),
                ("address", models.CharField(blank=True, max_length=50)),
                ("active_library", models.CharField(blank=True, max_length=5)),
                (
                    "run",
                    models.BigIntegerField(blank=True, help_text="The job run that wrote it.", null=True),
                ),
                ("anonymised", models.BooleanField(default=False)),
                ("link", models.BigIntegerField()),
                ("previous_link", models.BigIntegerField()),
                ("seal", models.CharField(max_length=41)),
                ("action", models.CharField(max_length=2)),
                ("data", models.TextField(blank=True)),
                ("override", models.BooleanField(default=False)),
                (
                    "loan",
                    models.BigIntegerField(
                        blank=True, help_text="A fine's entries name its loan too.", null=True
                    ),
                ),
                ("charge", models.BigIntegerField(blank=True, null=True)),
                ("hold", models.BigIntegerField(blank=True, null=True)),
                ("item", models.CharField(blank=True, help_text="Its barcode at the time.", max_length=30)),
                ("doc_number", models.PositiveIntegerField(blank=True, null=True)),
                ("item_sequence", models.PositiveIntegerField(blank=True, null=True)),
                ("sublibrary", models.CharField(blank=True, max_length=5)),
            ],
            options={
                "verbose_name": "logger entry",
                "verbose_name_plural": "circulation logger (Z309)",
                "db_table": "z309",
                "abstract": False,
                "default_permissions": ["view"],
                "base_manager_name": "objects",
                "indexes": [
                    models.Index(fields=["sequence", "position"], name="circulationlogentr_sequence"),
                    models.Index(
                        condition=models.Q(("out_of_day", True)),
                        fields=["day", "sequence"],
                        name="circulationlogentr_strays",
                    ),
                    models.Index(fields=["patron", "sequence"], name="z309_patron"),
                    models.Index(fields=["action", "sequence"], name="z309_action"),
                    models.Index(fields=["staff", "sequence"], name="z309_staff"),
                    models.Index(fields=["workstation", "sequence"], name="z309_workstation"),
                    models.Index(fields=["sublibrary", "sequence"], name="z309_sublibrary"),
                    models.Index(fields=["action", "patron", "sequence"], name="z309_action_patron"),
                    models.Index(
                        condition=models.Q(("loan__isnull", False)),
                        fields=["loan", "sequence"],
                        name="z309_loan",
                    ),
                    models.Index(
                        condition=models.Q(("charge__isnull", False)),
                        fields=["charge", "sequence"],
                        name="z309_charge",
                    ),
                    models.Index(
                        condition=models.Q(("hold__isnull", False)),
                        fields=["hold", "sequence"],
                        name="z309_hold",
                    ),
                    models.Index(
                        condition=models.Q(("run__isnull", False)),
                        fields=["run", "sequence"],
                        name="z309_run",
                    ),
                    models.Index(
                        condition=models.Q(("doc_number__isnull", False)),
                        fields=["doc_number", "item_sequence", "sequence"],
                        name="z309_doc_number",
                    ),
                    models.Index(
                        condition=models.Q(("override", True)), fields=["sequence"], name="z309_override"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="DailyTotal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("sublibrary", models.CharField(max_length=5)),
                ("loans", models.PositiveIntegerField(default=0)),
                ("returns", models.PositiveIntegerField(default=0)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("day", "sublibrary"), name="one_total_a_day")
                ],
            },
        ),
        migrations.CreateModel(
            name="LetterTemplate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("courtesy", "Courtesy letter"),
                            ("overdue", "Overdue letter"),
                            ("recall", "Recall"),
                            ("hold_ready", "Hold is ready"),
                            ("debt", "Money owed"),
                        ],
                        max_length=15,
                    ),
                ),
                ("language", models.CharField(choices=patrons.models.records.language_choices, max_length=5)),
                ("subject", models.CharField(max_length=300)),
                ("body", models.TextField(max_length=10000)),
            ],
            options={
                "ordering": ["kind", "-language"],
                "constraints": [
                    models.UniqueConstraint(fields=("kind", "language"), name="one_template_per_letter")
                ],
            },
        ),
        migrations.CreateModel(
            name="Loan",
            fields=[
                ("number", models.BigAutoField(primary_key=True, serialize=False)),
                ("user_library", models.CharField(blank=True, max_length=5)),
                ("barcode", models.CharField(blank=True, max_length=30)),
                ("title", models.CharField(blank=True, max_length=500)),
                (
                    "doc_number",
                    models.PositiveIntegerField(
                        blank=True, help_text="The item's administrative number.", null=True
                    ),
                ),
                ("item_sequence", models.PositiveIntegerField(blank=True, null=True)),
                ("sublibrary", models.CharField(max_length=5)),
                ("library", models.CharField(max_length=5)),
                ("anonymised", models.BooleanField(default=False)),
                ("aleph_columns", models.JSONField(blank=True, null=True)),
                (
                    "proxy",
                    models.CharField(
                        blank=True, help_text="Who borrowed it in the patron's name.", max_length=12
                    ),
                ),
                ("patron_status", models.CharField(blank=True, max_length=2)),
                ("item_status", models.CharField(max_length=2)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("active", "On loan"),
                            ("claimed", "Claimed returned"),
                            ("lost", "Lost"),
                            ("returned", "Returned"),
                            ("deleted", "Deleted"),
                        ],
                        default="active",
                        max_length=10,
                    ),
                ),
                ("loaned_at", models.DateTimeField(db_index=True)),
                ("due_at", models.DateTimeField()),
                ("ended_at", models.DateTimeField(blank=True, db_index=True, null=True)),
                ("renewals", models.PositiveSmallIntegerField(default=0)),
                ("renewed_at", models.DateTimeField(blank=True, null=True)),
                ("recalled_at", models.DateTimeField(blank=True, null=True)),
                ("recalled_by_job", models.BooleanField(default=False)),
                ("due_before_recall", models.DateTimeField(blank=True, null=True)),
                (
                    "fines_stop_at",
                    models.DateTimeField(
                        blank=True, help_text="When it was lost or claimed returned.", null=True
                    ),
                ),
                ("letter_level", models.PositiveSmallIntegerField(default=0)),
                ("last_letter_on", models.DateField(blank=True, null=True)),
                ("note", models.CharField(blank=True, max_length=500)),
                (
                    "item",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="%(class)ss",
                        to="catalog.item",
                    ),
                ),
                (
                    "patron",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="%(class)ss",
                        to="patrons.patron",
                    ),
                ),
                (
                    "terms",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="circulation.loanterms",
                    ),
                ),
            ],
            options={
                "permissions": [("override_block", "Can override blocks")],
            },
        ),
        migrations.CreateModel(
            name="Charge",
            fields=[
                ("number", models.BigAutoField(primary_key=True, serialize=False)),
                ("user_library", models.CharField(blank=True, max_length=5)),
                ("barcode", models.CharField(blank=True, max_length=30)),
                ("title", models.CharField(blank=True, max_length=500)),
                (
                    "doc_number",
                    models.PositiveIntegerField(
                        blank=True, help_text="The item's administrative number.", null=True
                    ),
                ),
                ("item_sequence", models.PositiveIntegerField(blank=True, null=True)),
                ("sublibrary", models.CharField(max_length=5)),
                ("library", models.CharField(max_length=5)),
                ("anonymised", models.BooleanField(default=False)),
                ("aleph_columns", models.JSONField(blank=True, null=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("fine", "Overdue fine"),
                            ("renewal_fine", "Overdue fine at renewal"),
                            ("replacement", "Replacement"),
                            ("handling", "Handling fee"),
                            ("photocopy", "Photocopies"),
                            ("manual", "Charge"),
                            ("credit", "Credit"),
                        ],
                        max_length=15,
                    ),
                ),
                ("description", models.CharField(blank=True, max_length=200)),
                ("amount", common.money.MoneyField()),
                ("paid", common.money.MoneyField(default=0)),
                ("waived", common.money.MoneyField(default=0)),
                ("outstanding", common.money.MoneyField()),
                (
                    "reversed",
                    common.money.MoneyField(
                        default=0, help_text="Taken back as not due, by waiver or by a credit."
                    ),
                ),
                (
                    "refunded",
                    common.money.MoneyField(default=0, help_text="The part of that which became a credit."),
                ),
                (
                    "overdue_since",
                    models.DateTimeField(blank=True, help_text="For a fine at renewal.", null=True),
                ),
                (
                    "reference",
                    models.CharField(
                        blank=True, help_text="The bursar's, for an imported charge.", max_length=100
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("settled_at", models.DateTimeField(blank=True, db_index=True, null=True)),
                ("exported_at", models.DateTimeField(blank=True, null=True)),
                ("noticed_on", models.DateField(blank=True, null=True)),
                (
                    "item",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="%(class)ss",
                        to="catalog.item",
                    ),
                ),
                (
                    "patron",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="%(class)ss",
                        to="patrons.patron",
                    ),
                ),
                (
                    "loan",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="charges",
                        to="circulation.loan",
                    ),
                ),
            ],
            options={
                "permissions": [
                    ("waive_charge", "Can waive charges"),
                    ("transfer_charge", "Can exchange files with the bursar"),
                ],
            },
        ),
        migrations.CreateModel(
            name="LoanRule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                (
                    "period",
                    models.PositiveSmallIntegerField(
                        default=28, validators=[django.core.validators.MaxValueValidator(3650)]
                    ),
                ),
                (
                    "period_unit",
                    models.CharField(
                        choices=[("days", "Days"), ("hours", "Hours")], default="days", max_length=5
                    ),
                ),
                (
                    "fixed_date",
                    models.DateField(
                        blank=True, help_text="Used instead of the period, such as end of term.", null=True
                    ),
                ),
                ("due_time", models.TimeField(default=datetime.time(23, 59))),
                ("renewal_limit", models.PositiveSmallIntegerField(default=2)),
                (
                    "loan_limit",
                    models.PositiveIntegerField(
                        blank=True, help_text="Of loans that match this rule.", null=True
                    ),
                ),
                ("grace_minutes", models.PositiveIntegerField(default=0, help_text="A day is 1440.")),
                ("fine_rate", common.money.MoneyField(default=25)),
                (
                    "fine_unit",
                    models.CharField(
                        choices=[("days", "day"), ("hours", "hour")],
                        default="days",
                        max_length=5,
                        verbose_name="per",
                    ),
                ),
                (
                    "fine_minimum",
                    common.money.MoneyField(default=0, help_text="A smaller fine is not charged."),
                ),
                ("fine_cap", common.money.MoneyField(blank=True, null=True)),
                ("fines_closed_days", models.BooleanField(default=True, verbose_name="closed days count")),
                (
                    "recall_days",
                    models.PositiveSmallIntegerField(
                        default=7,
                        help_text="To bring it back.",
                        validators=[django.core.validators.MaxValueValidator(3650)],
                    ),
                ),
                (
                    "guaranteed_days",
                    models.PositiveSmallIntegerField(
                        default=14, validators=[django.core.validators.MaxValueValidator(3650)]
                    ),
                ),
                (
                    "recall_fine_rate",
                    common.money.MoneyField(blank=True, help_text="Empty is the usual rate.", null=True),
                ),
                (
                    "overdue_letter_days",
                    models.CharField(
                        blank=True,
                        default="1, 7, 14",
                        help_text="The first counts from the due date, and each later one from the letter before.",
                        max_length=50,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{1,3}( *, *[0-9]{1,3})*\\Z", "Give days with commas between."
                            )
                        ],
                    ),
                ),
                ("last_letter_declares_lost", models.BooleanField(default=False)),
                (
                    "replacement_fee",
                    common.money.MoneyField(default=2500, help_text="For an item with no price of its own."),
                ),
                ("handling_fee", common.money.MoneyField(default=500)),
                (
                    "hold_shelf_days",
                    models.PositiveSmallIntegerField(
                        default=7, validators=[django.core.validators.MaxValueValidator(3650)]
                    ),
                ),
                ("photocopy_page_fee", common.money.MoneyField(default=10)),
                (
                    "item_status",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="catalog.itemstatus",
                    ),
                ),
                (
                    "patron_status",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="patrons.patronstatus",
                    ),
                ),
                (
                    "sublibrary",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="libraries.sublibrary",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("due_at", models.DateTimeField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("courtesy", "Courtesy letter"),
                            ("overdue", "Overdue letter"),
                            ("recall", "Recall"),
                            ("hold_ready", "Hold is ready"),
                            ("debt", "Money owed"),
                        ],
                        max_length=15,
                    ),
                ),
                ("level", models.PositiveSmallIntegerField(default=0)),
                (
                    "loan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="notices",
                        to="circulation.loan",
                    ),
                ),
                (
                    "mail",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="notices",
                        to="jobs.mail",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PhotocopyRequest",
            fields=[
                ("number", models.BigAutoField(primary_key=True, serialize=False)),
                ("user_library", models.CharField(blank=True, max_length=5)),
                ("barcode", models.CharField(blank=True, max_length=30)),
                ("title", models.CharField(blank=True, max_length=500)),
                (
                    "doc_number",
                    models.PositiveIntegerField(
                        blank=True, help_text="The item's administrative number.", null=True
                    ),
                ),
                ("item_sequence", models.PositiveIntegerField(blank=True, null=True)),
                ("sublibrary", models.CharField(max_length=5)),
                ("library", models.CharField(max_length=5)),
                ("anonymised", models.BooleanField(default=False)),
                ("aleph_columns", models.JSONField(blank=True, null=True)),
                ("pages", models.CharField(max_length=30)),
                ("pickup", models.CharField(max_length=5)),
                ("note", models.CharField(blank=True, max_length=200)),
                (
                    "status",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("supplied", "Supplied"), ("refused", "Refused")],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("refusal", models.CharField(blank=True, max_length=200)),
                ("placed_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("ended_at", models.DateTimeField(blank=True, null=True)),
                (
                    "charge",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="circulation.charge",
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="%(class)ss",
                        to="catalog.item",
                    ),
                ),
                (
                    "patron",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="%(class)ss",
                        to="patrons.patron",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="SelfCheckAction",
            fields=[
                (
                    "item",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="catalog.item",
                    ),
                ),
                ("terminal", models.CharField(max_length=150)),
                ("kind", models.CharField(max_length=10)),
                ("before", models.JSONField()),
                ("after", models.JSONField()),
                ("charges", models.JSONField(default=list)),
                (
                    "loan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="circulation.loan"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Settlement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(choices=[("payment", "Payment"), ("waiver", "Waiver")], max_length=10),
                ),
                ("amount", common.money.MoneyField()),
                (
                    "reference",
                    models.CharField(
                        blank=True, db_index=True, help_text="The payer's own number.", max_length=100
                    ),
                ),
                ("at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                (
                    "charge",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="settlements",
                        to="circulation.charge",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Hold",
            fields=[
                ("number", models.BigAutoField(primary_key=True, serialize=False)),
                ("user_library", models.CharField(blank=True, max_length=5)),
                ("barcode", models.CharField(blank=True, max_length=30)),
                ("title", models.CharField(blank=True, max_length=500)),
                (
                    "doc_number",
                    models.PositiveIntegerField(
                        blank=True, help_text="The item's administrative number.", null=True
                    ),
                ),
                ("item_sequence", models.PositiveIntegerField(blank=True, null=True)),
                ("sublibrary", models.CharField(max_length=5)),
                ("library", models.CharField(max_length=5)),
                ("anonymised", models.BooleanField(default=False)),
                ("aleph_columns", models.JSONField(blank=True, null=True)),
                ("sequence", models.PositiveSmallIntegerField(help_text="Among the item's open holds.")),
                ("any_copy", models.BooleanField(default=False)),
                (
                    "description",
                    models.CharField(blank=True, help_text="Copies of one volume are alike.", max_length=200),
                ),
                ("pickup", models.CharField(max_length=5)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("transit", "On its way"),
                            ("ready", "Ready to pick up"),
                            ("fulfilled", "Picked up"),
                            ("cancelled", "Cancelled"),
                            ("expired", "Expired"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("placed_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("wanted_until", models.DateField(blank=True, null=True)),
                ("shelf_until", models.DateField(blank=True, null=True)),
                ("ended_at", models.DateTimeField(blank=True, db_index=True, null=True)),
                ("note", models.CharField(blank=True, max_length=200)),
                (
                    "item",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="%(class)ss",
                        to="catalog.item",
                    ),
                ),
                (
                    "patron",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="%(class)ss",
                        to="patrons.patron",
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="holds", to="catalog.record"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["transit", "ready"])),
                        fields=("item",),
                        name="item_set_aside_once",
                    )
                ],
            },
        ),
        migrations.AddIndex(
            model_name="charge",
            index=models.Index(
                condition=models.Q(("settled_at", None)), fields=["patron"], name="open_charges_of_patron"
            ),
        ),
        migrations.AddIndex(
            model_name="charge",
            index=models.Index(
                condition=models.Q(("settled_at", None)), fields=["created_at"], name="open_charges_by_age"
            ),
        ),
        migrations.AddConstraint(
            model_name="charge",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "amount",
                        django.db.models.expressions.CombinedExpression(
                            django.db.models.expressions.CombinedExpression(
                                models.F("paid"), "+", models.F("waived")
                            ),
                            "+",
                            models.F("outstanding"),
                        ),
                    )
                ),
                name="charge_adds_up",
            ),
        ),
        migrations.AddConstraint(
            model_name="charge",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("outstanding__range", (0, models.F("amount"))),
                    ("outstanding__range", (models.F("amount"), 0)),
                    _connector="OR",
                ),
                name="charge_not_overpaid",
            ),
        ),
        migrations.AddConstraint(
            model_name="charge",
            constraint=models.UniqueConstraint(
                condition=models.Q(("reference", ""), _negated=True),
                fields=("reference",),
                name="charge_imported_once",
            ),
        ),
        migrations.AddIndex(
            model_name="loan",
            index=models.Index(
                condition=models.Q(("ended_at", None)), fields=["patron"], name="open_loans_of_patron"
            ),
        ),
        migrations.AddIndex(
            model_name="loan",
            index=models.Index(
                condition=models.Q(("ended_at", None)), fields=["loaned_at"], name="open_loans_by_age"
            ),
        ),
        migrations.AddIndex(
            model_name="loan",
            index=models.Index(
                condition=models.Q(("proxy", ""), _negated=True), fields=["proxy"], name="loans_by_proxy"
            ),
        ),
        migrations.AddConstraint(
            model_name="loan",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ended_at", None)), fields=("item",), name="one_open_loan_per_item"
            ),
        ),
        migrations.AddConstraint(
            model_name="notice",
            constraint=models.UniqueConstraint(
                fields=("loan", "due_at", "kind", "level"), name="one_letter_per_occasion"
            ),
        ),
        migrations.AddConstraint(
            model_name="settlement",
            constraint=models.UniqueConstraint(
                condition=models.Q(("reference", ""), _negated=True),
                fields=("charge", "reference"),
                name="paid_once",
            ),
        ),
    ]
