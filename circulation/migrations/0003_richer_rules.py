import django.core.validators
import django.db.models.expressions
from django.db import migrations, models

import common.codes
import common.money
import journal.models.traits


class Migration(migrations.Migration):
    dependencies = [
        ("circulation", "0002_version_2"),
    ]

    operations = [
        migrations.CreateModel(
            name="PickupRule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sublibraries", common.codes.CodesField(blank=True, default=list, help_text="Their codes.")),
                ("item_statuses", common.codes.CodesField(blank=True, default=list)),
                ("patron_statuses", common.codes.CodesField(blank=True, default=list)),
                ("process_statuses", common.codes.CodesField(blank=True, default=list)),
                ("source", models.TextField(blank=True, editable=False, verbose_name="imported from")),
                ("position", models.PositiveIntegerField(default=0, help_text="The lowest is tried first.")),
                (
                    "on_shelf",
                    models.BooleanField(
                        blank=True,
                        choices=[(None, "Either"), (True, "Yes"), (False, "No")],
                        null=True,
                        verbose_name="copy is on the shelf",
                    ),
                ),
                (
                    "places",
                    common.codes.CodesField(
                        blank=True,
                        default=list,
                        help_text="Codes of sublibraries. Empty allows no hold.",
                        verbose_name="pickup places",
                    ),
                ),
            ],
            options={
                "ordering": ["position", "pk"],
            },
        ),
        migrations.RemoveIndex(
            model_name="circulationlogentry",
            name="z309_workstation",
        ),
        migrations.RemoveIndex(
            model_name="circulationlogentry",
            name="z309_action_patron",
        ),
        migrations.AddField(
            model_name="loanrule",
            name="added_minutes",
            field=models.PositiveSmallIntegerField(
                blank=True,
                help_text="Instead of the due time: so long after the time of lending, on the due day.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="adjustment",
            field=models.CharField(
                blank=True,
                choices=[
                    ("closing", "At closing time; from a closed day, on the next open one"),
                    ("earlier", "At closing time; from a closed day, on the open one before"),
                    ("same_time", "At the same time; from a closed day, on the next open one"),
                    ("opening", "At the next opening"),
                ],
                help_text="Empty: a loan of days moves to the next open day, and one of hours to the next opening.",
                max_length=10,
                verbose_name="if closed then",
            ),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="fine_addition",
            field=common.money.MoneyField(
                blank=True, default=0, help_text="Added to every fine, after the cap."
            ),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="fine_rate_covers",
            field=models.CharField(
                blank=True,
                choices=[("days", "day"), ("hours", "hour")],
                help_text="For rates that are not whole cents: 20.00 for a day, per hour. Only the total is rounded.",
                max_length=5,
                verbose_name="the rate is for a whole",
            ),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="fines_open_hours_only",
            field=models.BooleanField(
                default=False,
                help_text="For fines by the hour or the minute.",
                verbose_name="only open hours count",
            ),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="hold_limit",
            field=models.PositiveIntegerField(
                blank=True, help_text="Counted as the loan limit is.", null=True
            ),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="item_statuses",
            field=common.codes.CodesField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="patron_statuses",
            field=common.codes.CodesField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="process_statuses",
            field=common.codes.CodesField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="source",
            field=models.TextField(blank=True, editable=False, verbose_name="imported from"),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="sublibraries",
            field=common.codes.CodesField(blank=True, default=list, help_text="Their codes."),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="waiting_added_minutes",
            field=models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="added minutes"),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="waiting_due_time",
            field=models.TimeField(
                blank=True, help_text="Empty is the usual one.", null=True, verbose_name="due time"
            ),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="waiting_fixed_date",
            field=models.DateField(blank=True, null=True, verbose_name="fixed date"),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="waiting_holds",
            field=models.PositiveSmallIntegerField(
                blank=True,
                default=1,
                validators=[django.core.validators.MinValueValidator(1)],
                verbose_name="holds by others",
            ),
        ),
        migrations.AddField(
            model_name="loanrule",
            name="waiting_period",
            field=models.PositiveSmallIntegerField(
                blank=True,
                help_text="Empty, with no date, is the usual period.",
                null=True,
                validators=[django.core.validators.MaxValueValidator(3650)],
                verbose_name="days",
            ),
        ),
        migrations.AlterField(
            model_name="loanrule",
            name="fine_unit",
            field=models.CharField(
                choices=[("days", "day"), ("hours", "hour"), ("minutes", "minute")],
                default="days",
                max_length=7,
                verbose_name="per",
            ),
        ),
        migrations.AlterField(
            model_name="loanrule",
            name="loan_limit",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="Counted for each sublibrary and item status that the rule names.",
                null=True,
            ),
        ),
        migrations.AlterField(
            model_name="loanrule",
            name="renewal_limit",
            field=models.PositiveSmallIntegerField(
                blank=True, default=2, help_text="Empty is unlimited.", null=True
            ),
        ),
        migrations.AddIndex(
            model_name="circulationlogentry",
            index=models.Index(
                journal.models.traits.Traits(
                    "patron",
                    "action",
                    "staff",
                    "workstation",
                    "sublibrary",
                    "override",
                    "started_by",
                    "out_of_day",
                ),
                django.db.models.expressions.CombinedExpression(models.F("sequence"), "+", models.Value(0)),
                name="z309_traits_patron",
            ),
        ),
        migrations.AddIndex(
            model_name="circulationlogentry",
            index=models.Index(
                journal.models.traits.Traits(
                    "workstation", "staff", "sublibrary", "action", "override", "started_by", "out_of_day"
                ),
                django.db.models.expressions.CombinedExpression(models.F("sequence"), "+", models.Value(0)),
                name="z309_traits_workstation",
            ),
        ),
        migrations.AddIndex(
            model_name="circulationlogentry",
            index=models.Index(
                journal.models.traits.Traits(
                    "staff", "sublibrary", "action", "override", "started_by", "out_of_day"
                ),
                django.db.models.expressions.CombinedExpression(models.F("sequence"), "+", models.Value(0)),
                name="z309_traits_staff",
            ),
        ),
    ]
