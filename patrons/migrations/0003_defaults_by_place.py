import django.core.validators
import django.db.models.expressions
from django.db import migrations, models

import common.codes
import common.money
import journal.models.traits


class Migration(migrations.Migration):
    dependencies = [
        ("patrons", "0002_version_2"),
    ]

    operations = [
        migrations.CreateModel(
            name="PatronDefaults",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "place",
                    models.CharField(
                        help_text="A sublibrary, a library or ALEPH.",
                        max_length=5,
                        verbose_name="registered at",
                    ),
                ),
                (
                    "statuses",
                    common.codes.CodesField(
                        blank=True,
                        default=list,
                        help_text="Their codes. Empty is any other.",
                        verbose_name="patron statuses",
                    ),
                ),
                ("may_borrow", models.BooleanField(default=True)),
                ("may_renew", models.BooleanField(default=True)),
                ("may_request", models.BooleanField(default=True, verbose_name="may place holds")),
                ("may_photocopy", models.BooleanField(default=True, verbose_name="may order photocopies")),
                ("exempt_from_fines", models.BooleanField(default=False)),
                (
                    "exempt_from_limits",
                    models.BooleanField(
                        default=False,
                        help_text="The loan limits of rules do not apply. This holds for existing patrons too.",
                    ),
                ),
                (
                    "cash_limit",
                    common.money.MoneyField(default=1000, help_text="What they may owe and still borrow."),
                ),
                (
                    "expires_on",
                    models.DateField(blank=True, help_text="Used instead of the months and days.", null=True),
                ),
                (
                    "valid_months",
                    models.PositiveSmallIntegerField(
                        default=12, validators=[django.core.validators.MaxValueValidator(1200)]
                    ),
                ),
                ("valid_days", models.PositiveSmallIntegerField(default=0)),
                ("source", models.TextField(blank=True, editable=False, help_text="The imported lines.")),
            ],
            options={
                "verbose_name": "defaults for new patrons",
                "verbose_name_plural": "defaults for new patrons",
                "ordering": ["place", "pk"],
            },
        ),
        migrations.RemoveIndex(
            model_name="patronlogentry",
            name="z307_active_library",
        ),
        migrations.AddIndex(
            model_name="patronlogentry",
            index=models.Index(
                journal.models.traits.Traits("staff", "active_library", "type", "started_by", "out_of_day"),
                django.db.models.expressions.CombinedExpression(models.F("sequence"), "+", models.Value(0)),
                name="z307_traits",
            ),
        ),
    ]
