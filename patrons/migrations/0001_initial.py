import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import common.money
import patrons.models.identifiers
import patrons.models.records


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="BlockReason",
            fields=[
                (
                    "code",
                    models.CharField(
                        max_length=2,
                        primary_key=True,
                        serialize=False,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{2}\\Z", "Use two digits, such as 01."
                            )
                        ],
                    ),
                ),
                ("name", models.CharField(max_length=100)),
            ],
            options={
                "ordering": ["code"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="KeyType",
            fields=[
                (
                    "code",
                    models.CharField(
                        max_length=2,
                        primary_key=True,
                        serialize=False,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{2}\\Z", "Use two digits, such as 01."
                            )
                        ],
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                ("at_desk", models.BooleanField(default=True, verbose_name="usable at the desk")),
                ("in_opac", models.BooleanField(default=True, verbose_name="usable in the OPAC")),
                (
                    "requires_verification",
                    models.BooleanField(default=False, verbose_name="verification required"),
                ),
            ],
            options={
                "verbose_name": "ID type",
                "ordering": ["code"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="PatronStatus",
            fields=[
                ("name", models.CharField(max_length=100)),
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
                (
                    "valid_months",
                    models.PositiveSmallIntegerField(default=12, help_text="Until a new patron expires."),
                ),
                (
                    "cash_limit",
                    common.money.MoneyField(
                        default=1000, help_text="What a new patron may owe and still borrow."
                    ),
                ),
                ("loan_limit", models.PositiveIntegerField(default=50)),
                (
                    "overdue_limit",
                    models.PositiveIntegerField(
                        default=5, help_text="More overdue loans than this block lending."
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "patron statuses",
                "ordering": ["code"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="SecurityQuestion",
            fields=[
                (
                    "code",
                    models.CharField(
                        max_length=2,
                        primary_key=True,
                        serialize=False,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{2}\\Z", "Use two digits, such as 01."
                            )
                        ],
                    ),
                ),
                ("name", models.CharField(max_length=100)),
            ],
            options={
                "ordering": ["code"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Patron",
            fields=[
                ("aleph_columns", models.JSONField(blank=True, editable=False, null=True)),
                (
                    "block_1_code",
                    models.CharField(
                        blank=True,
                        max_length=2,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{2}\\Z", "Use two digits, such as 01."
                            )
                        ],
                        verbose_name="block 1",
                    ),
                ),
                ("block_1_note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                (
                    "block_2_code",
                    models.CharField(
                        blank=True,
                        max_length=2,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{2}\\Z", "Use two digits, such as 01."
                            )
                        ],
                        verbose_name="block 2",
                    ),
                ),
                ("block_2_note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                (
                    "block_3_code",
                    models.CharField(
                        blank=True,
                        max_length=2,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{2}\\Z", "Use two digits, such as 01."
                            )
                        ],
                        verbose_name="block 3",
                    ),
                ),
                ("block_3_note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                (
                    "id",
                    models.CharField(
                        blank=True,
                        help_text="Empty generates one.",
                        max_length=12,
                        primary_key=True,
                        serialize=False,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A(?!SCR[0-9]{8}\\Z)(?!\\.+\\Z)[^\\s/\\\\\\x00-\\x1f]+\\Z",
                                "An ID has no spaces or slashes, and SCR with a date is kept for anonymised entries.",
                            )
                        ],
                        verbose_name="ID",
                    ),
                ),
                ("name", models.CharField(help_text="Surname, Forename", max_length=200)),
                (
                    "name_key",
                    models.TextField(
                        db_index=True, editable=False, help_text="The name without case or accents."
                    ),
                ),
                ("title", models.CharField(blank=True, max_length=10)),
                ("birth_date", models.DateField(blank=True, null=True)),
                (
                    "language",
                    models.CharField(
                        choices=patrons.models.records.language_choices, default="en", max_length=5
                    ),
                ),
                ("user_library", models.CharField(blank=True, max_length=5, verbose_name="private to")),
                ("home_library", models.CharField(blank=True, max_length=5)),
                ("note", models.CharField(blank=True, help_text="Shown at the desk.", max_length=200)),
                (
                    "keeps_history",
                    models.BooleanField(
                        default=False, help_text="The patron's choice: retention spares their loans."
                    ),
                ),
                (
                    "protection",
                    models.CharField(
                        blank=True,
                        help_text="Separated by spaces: A addresses, B status, D expiry, E e-mail, 1 everything.",
                        max_length=50,
                        verbose_name="protected from loads",
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                (
                    "sponsor",
                    models.ForeignKey(
                        blank=True,
                        help_text="This patron borrows in the name of that one, their sponsor.",
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="proxies",
                        to="patrons.patron",
                        verbose_name="proxy for",
                    ),
                ),
            ],
            options={
                "permissions": [("erase_patron", "Can erase everything held on a patron")],
                "abstract": False,
                "base_manager_name": "objects",
            },
        ),
        migrations.CreateModel(
            name="PatronLogEntry",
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
                ("type", models.CharField(max_length=3)),
                (
                    "record",
                    models.CharField(blank=True, help_text="The key of the row that changed.", max_length=20),
                ),
                (
                    "record_label",
                    models.CharField(
                        blank=True, help_text="Which address, local record or ID type.", max_length=50
                    ),
                ),
                ("changes", models.JSONField(default=dict, help_text="{field: {old, new}}")),
            ],
            options={
                "verbose_name": "patron log entry",
                "verbose_name_plural": "patron log (Z307)",
                "db_table": "z307",
                "abstract": False,
                "default_permissions": ["view"],
                "base_manager_name": "objects",
                "indexes": [
                    models.Index(fields=["sequence", "position"], name="patronlogentry_sequence"),
                    models.Index(
                        condition=models.Q(("out_of_day", True)),
                        fields=["day", "sequence"],
                        name="patronlogentry_strays",
                    ),
                    models.Index(fields=["patron", "sequence"], name="z307_patron"),
                    models.Index(fields=["type", "sequence"], name="z307_type"),
                    models.Index(fields=["staff", "sequence"], name="z307_staff"),
                    models.Index(fields=["active_library", "sequence"], name="z307_active_library"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Identifier",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("aleph_columns", models.JSONField(blank=True, editable=False, null=True)),
                ("key_data", patrons.models.identifiers.KeyDataField(max_length=255, verbose_name="value")),
                ("user_library", models.CharField(blank=True, editable=False, max_length=5)),
                (
                    "verification",
                    models.CharField(blank=True, editable=False, help_text="A keyed hash.", max_length=255),
                ),
                (
                    "loaded_verification",
                    models.CharField(
                        blank=True,
                        editable=False,
                        help_text="A keyed hash of what a file last gave.",
                        max_length=255,
                    ),
                ),
                (
                    "verification_type",
                    models.CharField(
                        choices=[("00", "PIN"), ("02", "LDAP")],
                        default="00",
                        max_length=2,
                        verbose_name="checked by",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        blank=True,
                        choices=[("AC", "Active"), ("NA", "Not active")],
                        default="AC",
                        max_length=2,
                    ),
                ),
                (
                    "key_type",
                    models.ForeignKey(
                        db_column="key_type",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="patrons.keytype",
                        verbose_name="type",
                    ),
                ),
                (
                    "patron",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="identifiers",
                        to="patrons.patron",
                    ),
                ),
            ],
            options={
                "verbose_name": "ID",
                "verbose_name_plural": "IDs",
                "db_table": "z308",
                "ordering": ["key_type_id", "pk"],
                "abstract": False,
                "base_manager_name": "objects",
                "constraints": [
                    models.UniqueConstraint(fields=("key_data", "key_type", "user_library"), name="z308_key"),
                    models.CheckConstraint(
                        condition=models.Q(("key_data", ""), _negated=True), name="z308_not_blank"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Address",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("aleph_columns", models.JSONField(blank=True, editable=False, null=True)),
                (
                    "sequence",
                    models.PositiveSmallIntegerField(
                        blank=True, editable=False, validators=[django.core.validators.MaxValueValidator(99)]
                    ),
                ),
                (
                    "address_type",
                    models.CharField(
                        default="01", help_text="01 permanent, 02 mailing.", max_length=2, verbose_name="type"
                    ),
                ),
                (
                    "addressee",
                    models.CharField(blank=True, help_text="Empty uses the patron's name.", max_length=200),
                ),
                ("line_1", models.CharField(blank=True, max_length=200)),
                ("line_2", models.CharField(blank=True, max_length=200)),
                ("line_3", models.CharField(blank=True, max_length=200)),
                ("line_4", models.CharField(blank=True, max_length=200)),
                ("postcode", models.CharField(blank=True, max_length=9)),
                ("email", models.EmailField(blank=True, max_length=200, verbose_name="e-mail")),
                ("phone", models.CharField(blank=True, max_length=30)),
                ("valid_from", models.DateField(blank=True, null=True)),
                ("valid_to", models.DateField(blank=True, null=True)),
                (
                    "patron",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="addresses",
                        to="patrons.patron",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "addresses",
                "ordering": ["sequence"],
                "abstract": False,
                "base_manager_name": "objects",
                "constraints": [models.UniqueConstraint(fields=("patron", "sequence"), name="address_key")],
            },
        ),
        migrations.CreateModel(
            name="LocalRecord",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("aleph_columns", models.JSONField(blank=True, editable=False, null=True)),
                (
                    "block_1_code",
                    models.CharField(
                        blank=True,
                        max_length=2,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{2}\\Z", "Use two digits, such as 01."
                            )
                        ],
                        verbose_name="block 1",
                    ),
                ),
                ("block_1_note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                (
                    "block_2_code",
                    models.CharField(
                        blank=True,
                        max_length=2,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{2}\\Z", "Use two digits, such as 01."
                            )
                        ],
                        verbose_name="block 2",
                    ),
                ),
                ("block_2_note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                (
                    "block_3_code",
                    models.CharField(
                        blank=True,
                        max_length=2,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{2}\\Z", "Use two digits, such as 01."
                            )
                        ],
                        verbose_name="block 3",
                    ),
                ),
                ("block_3_note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                ("sublibrary", models.CharField(max_length=5, verbose_name="holds in")),
                ("patron_type", models.CharField(blank=True, max_length=2)),
                (
                    "registered_on",
                    models.DateField(blank=True, default=django.utils.timezone.localdate, null=True),
                ),
                (
                    "expires_on",
                    models.DateField(
                        blank=True, help_text="The last valid day. Empty never expires.", null=True
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=80)),
                ("may_borrow", models.BooleanField(default=True)),
                ("may_renew", models.BooleanField(default=True)),
                ("may_request", models.BooleanField(default=True, verbose_name="may place holds")),
                ("may_photocopy", models.BooleanField(default=True, verbose_name="may order photocopies")),
                ("exempt_from_fines", models.BooleanField(default=False)),
                (
                    "cash_limit",
                    common.money.MoneyField(
                        default=1000, help_text="The most that they may owe and still borrow."
                    ),
                ),
                ("last_activity_on", models.DateField(blank=True, editable=False, null=True)),
                (
                    "patron",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="local_records",
                        to="patrons.patron",
                    ),
                ),
                (
                    "status",
                    models.ForeignKey(
                        default="01",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="patrons.patronstatus",
                    ),
                ),
            ],
            options={
                "ordering": ["sublibrary"],
                "abstract": False,
                "base_manager_name": "objects",
                "constraints": [
                    models.UniqueConstraint(fields=("patron", "sublibrary"), name="local_record_key")
                ],
            },
        ),
    ]
