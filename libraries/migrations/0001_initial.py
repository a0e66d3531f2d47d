import django.contrib.auth.models
import django.contrib.auth.validators
import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import libraries.reach


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [
        migrations.CreateModel(
            name="Attempt",
            fields=[
                (
                    "key",
                    models.CharField(
                        help_text="A keyed digest, so it names nobody.",
                        max_length=64,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("count", models.IntegerField()),
                ("expires", models.BigIntegerField(db_index=True, help_text="Unix time.")),
            ],
        ),
        migrations.CreateModel(
            name="ConfigurationStamp",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("stamp", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="Library",
            fields=[
                (
                    "code",
                    models.CharField(
                        max_length=5,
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
                    "kind",
                    models.CharField(
                        choices=[("BIB", "Bibliographic"), ("ADM", "Administrative")],
                        default="ADM",
                        max_length=3,
                    ),
                ),
                (
                    "generates_verification_00",
                    models.BooleanField(default=False, verbose_name="generate a PIN for new patron IDs (00)"),
                ),
                (
                    "generates_verification_01",
                    models.BooleanField(default=False, verbose_name="generate a PIN for new barcodes (01)"),
                ),
                (
                    "generates_verification_02",
                    models.BooleanField(default=False, verbose_name="generate a PIN for new IDs of type 02"),
                ),
                (
                    "refuses_inactive_ids",
                    models.BooleanField(
                        default=False,
                        help_text="In Aleph the status NA has no effect.",
                        verbose_name="refuse inactive IDs",
                    ),
                ),
                (
                    "self_registration",
                    models.BooleanField(default=False, help_text="Visitors may register in the OPAC."),
                ),
            ],
            options={
                "verbose_name_plural": "libraries",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="StoredAnswer",
            fields=[
                (
                    "key",
                    models.CharField(
                        help_text="Digest of the caller and their key.",
                        max_length=64,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("fingerprint", models.CharField(help_text="Keyed digest of the request.", max_length=64)),
                ("library", models.CharField(max_length=5)),
                ("patron", models.CharField(blank=True, db_index=True, max_length=12)),
                ("status", models.PositiveSmallIntegerField(default=0)),
                ("body", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="Sublibrary",
            fields=[
                (
                    "code",
                    models.CharField(
                        max_length=5,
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
                    "library",
                    models.ForeignKey(
                        limit_choices_to={"kind": "ADM"},
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sublibraries",
                        to="libraries.library",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "sublibraries",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Staff",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                (
                    "username",
                    models.CharField(
                        error_messages={"unique": "A user with that username already exists."},
                        help_text="Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.",
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                        verbose_name="username",
                    ),
                ),
                ("first_name", models.CharField(blank=True, max_length=150, verbose_name="first name")),
                ("last_name", models.CharField(blank=True, max_length=150, verbose_name="last name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email address")),
                (
                    "is_staff",
                    models.BooleanField(
                        default=False,
                        help_text="Designates whether the user can log into this admin site.",
                        verbose_name="staff status",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="Designates whether this user should be treated as active. Unselect this instead of deleting accounts.",
                        verbose_name="active",
                    ),
                ),
                (
                    "date_joined",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="date joined"),
                ),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The groups this user belongs to. A user will get all permissions granted to each of their groups.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.group",
                        verbose_name="groups",
                    ),
                ),
                (
                    "user_permissions",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Specific permissions for this user.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.permission",
                        verbose_name="user permissions",
                    ),
                ),
                (
                    "libraries",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Whose private patrons this person sees. Everyone sees shared patrons.",
                        limit_choices_to={"kind": "ADM"},
                        to="libraries.library",
                    ),
                ),
                (
                    "sublibrary",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        to="libraries.sublibrary",
                        verbose_name="usual desk",
                    ),
                ),
            ],
            options={
                "verbose_name": "staff member",
                "verbose_name_plural": "staff",
            },
            bases=(libraries.reach.LibraryReach, models.Model),
            managers=[
                ("objects", django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name="Token",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(help_text="Appears as the staff name in the logs.", max_length=150),
                ),
                (
                    "scope",
                    models.CharField(
                        choices=[
                            ("staff", "Staff: all that a supervisor may do"),
                            ("read", "Read: looks, and changes nothing"),
                            ("gateway", "Gateway: its own event feed"),
                            ("patron", "Patron: their own account"),
                            ("service", "Service: X-Services and the DLF API"),
                        ],
                        max_length=10,
                    ),
                ),
                ("digest", models.CharField(editable=False, max_length=64, unique=True)),
                ("patron", models.CharField(blank=True, db_index=True, editable=False, max_length=12)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                ("expires_at", models.DateTimeField(blank=True, null=True)),
                ("revoked_at", models.DateTimeField(blank=True, editable=False, null=True)),
                (
                    "library",
                    models.ForeignKey(
                        blank=True,
                        help_text="Sees shared patrons and this library's private ones. Empty is every library.",
                        limit_choices_to={"kind": "ADM"},
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        to="libraries.library",
                    ),
                ),
            ],
            options={
                "verbose_name": "API token",
            },
        ),
        migrations.CreateModel(
            name="OpeningHours",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "weekday",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (0, "Monday"),
                            (1, "Tuesday"),
                            (2, "Wednesday"),
                            (3, "Thursday"),
                            (4, "Friday"),
                            (5, "Saturday"),
                            (6, "Sunday"),
                        ]
                    ),
                ),
                ("opens", models.TimeField()),
                ("closes", models.TimeField()),
                (
                    "sublibrary",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="hours",
                        to="libraries.sublibrary",
                    ),
                ),
            ],
            options={
                "verbose_name": "open day",
                "verbose_name_plural": "weekly hours",
                "ordering": ["weekday"],
                "constraints": [
                    models.UniqueConstraint(fields=("sublibrary", "weekday"), name="hours_once_a_weekday")
                ],
            },
        ),
        migrations.CreateModel(
            name="CalendarDate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("yearly", models.BooleanField(default=False, verbose_name="every year")),
                (
                    "opens",
                    models.TimeField(
                        blank=True, help_text="Leave both times empty for a closed day.", null=True
                    ),
                ),
                ("closes", models.TimeField(blank=True, null=True)),
                ("note", models.CharField(blank=True, max_length=100)),
                (
                    "sublibrary",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="dates",
                        to="libraries.sublibrary",
                    ),
                ),
            ],
            options={
                "verbose_name": "special date",
                "ordering": ["date"],
                "constraints": [
                    models.UniqueConstraint(fields=("sublibrary", "date", "yearly"), name="special_date_once")
                ],
            },
        ),
    ]
