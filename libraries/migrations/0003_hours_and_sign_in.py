import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import common.codes


class Migration(migrations.Migration):
    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
        ("libraries", "0002_version_2"),
    ]

    operations = [
        migrations.CreateModel(
            name="Outage",
            fields=[
                ("service", models.CharField(max_length=30, primary_key=True, serialize=False)),
                ("is_away", models.BooleanField()),
                ("cause", models.CharField(max_length=300)),
                ("since", models.DateTimeField(default=django.utils.timezone.now)),
                ("noticed_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="SecondFactor",
            fields=[
                (
                    "member",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="second_factor",
                        serialize=False,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("salt", models.CharField(max_length=32)),
                (
                    "recovery_codes",
                    models.TextField(blank=True, help_text="Keyed digests of those that are unused."),
                ),
                (
                    "last_step",
                    models.BigIntegerField(default=0, help_text="Of the last code, so that each works once."),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="SignInRules",
            fields=[
                (
                    "id",
                    models.PositiveSmallIntegerField(
                        default=1, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "idle_minutes",
                    models.PositiveSmallIntegerField(
                        default=120,
                        help_text="Minutes without a click or a scan.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(720),
                        ],
                        verbose_name="sign out after",
                    ),
                ),
            ],
            options={
                "verbose_name": "rules for signing in",
                "verbose_name_plural": "rules for signing in",
                "default_permissions": ["view", "change"],
            },
        ),
        migrations.AddField(
            model_name="staff",
            name="campus_id",
            field=models.CharField(
                blank=True,
                help_text="What the campus's sign-in provider calls this person. Empty allows only the password.",
                max_length=255,
                verbose_name="campus sign-in",
            ),
        ),
        migrations.AddField(
            model_name="sublibrary",
            name="own_rules_only",
            field=models.BooleanField(
                default=False,
                help_text="Only loan rules that name it apply here, and the limits of patron statuses do not.",
            ),
        ),
        migrations.AddField(
            model_name="sublibrary",
            name="patron_records",
            field=common.codes.CodesField(
                blank=True,
                default=list,
                help_text="Whose local record of a patron counts here, in order. Empty is its own, its library's, and ALEPH.",
            ),
        ),
        migrations.AddConstraint(
            model_name="staff",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("campus_id"),
                condition=models.Q(("campus_id", ""), _negated=True),
                name="one_member_per_campus_id",
                violation_error_message="Another staff member has this campus sign-in.",
            ),
        ),
        migrations.AddField(
            model_name="signinrules",
            name="second_factor_groups",
            field=models.ManyToManyField(
                blank=True,
                help_text="Their members set one up the next time that they sign in with a password.",
                to="auth.group",
                verbose_name="roles that need a second factor",
            ),
        ),
    ]
