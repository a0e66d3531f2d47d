import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0002_version_2"),
        ("circulation", "0001_initial"),
        ("patrons", "0002_version_2"),
    ]

    operations = [
        migrations.CreateModel(
            name="LastLoan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("doc_number", models.PositiveIntegerField()),
                ("item_sequence", models.PositiveIntegerField()),
                ("day", models.DateField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Total",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=15)),
                (
                    "span",
                    models.CharField(
                        choices=[("d", "Day"), ("m", "Month"), ("y", "Year"), ("e", "Ever")], max_length=1
                    ),
                ),
                ("day", models.DateField(help_text="The first of the span.")),
                ("sublibrary", models.CharField(blank=True, max_length=5)),
                ("key", models.CharField(blank=True, max_length=220)),
                ("first", models.BigIntegerField()),
                ("second", models.BigIntegerField()),
                ("third", models.BigIntegerField()),
                ("fourth", models.BigIntegerField()),
            ],
            options={
                "verbose_name": "report",
                "permissions": [("view_staff_report", "Can view overrides and waivers by staff member")],
                "default_permissions": ["view"],
            },
        ),
        migrations.CreateModel(
            name="Uncollected",
            fields=[
                (
                    "item",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="uncollected",
                        serialize=False,
                        to="catalog.item",
                    ),
                ),
                ("sublibrary", models.CharField(max_length=5)),
                ("mark", models.CharField(help_text="On its slip.", max_length=20)),
                ("since", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AddField(
            model_name="circulationlogentry",
            name="details",
            field=models.JSONField(
                blank=True, help_text="Its values as data. See docs/reference.md.", null=True
            ),
        ),
        migrations.AddField(
            model_name="circulationlogentry",
            name="started_by",
            field=models.CharField(blank=True, help_text="Who started that run.", max_length=150, null=True),
        ),
        migrations.AddField(
            model_name="hold",
            name="rank",
            field=models.IntegerField(
                default=0, help_text="Lowest first, and then the oldest. Staff reorder by it."
            ),
        ),
        migrations.AddField(
            model_name="hold",
            name="ready_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="hold",
            name="suspended",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="hold",
            name="suspended_until",
            field=models.DateField(blank=True, help_text="The last day. Empty is until resumed.", null=True),
        ),
        migrations.AddField(
            model_name="loan",
            name="collection",
            field=models.CharField(blank=True, max_length=5),
        ),
        migrations.AddField(
            model_name="settlement",
            name="is_reversed",
            field=models.BooleanField(
                default=False, help_text="A mistaken payment, or the row that takes it back."
            ),
        ),
        migrations.AddField(
            model_name="settlement",
            name="method",
            field=models.CharField(
                blank=True, help_text="Empty for a waiver, or if it is not known.", max_length=10
            ),
        ),
        migrations.AlterField(
            model_name="lettertemplate",
            name="kind",
            field=models.CharField(
                choices=[
                    ("courtesy", "Courtesy letter"),
                    ("overdue", "Overdue letter"),
                    ("recall", "Recall"),
                    ("hold_ready", "Hold is ready"),
                    ("hold_delayed", "Hold is no longer ready"),
                    ("hold_expired", "Hold has expired"),
                    ("hold_cancelled", "Hold is cancelled"),
                    ("debt", "Money owed"),
                    ("renewed", "Renewed automatically"),
                    ("not_renewed", "Could not be renewed"),
                    ("card_expires", "Card expires soon"),
                ],
                max_length=15,
            ),
        ),
        migrations.AlterField(
            model_name="notice",
            name="kind",
            field=models.CharField(
                choices=[
                    ("courtesy", "Courtesy letter"),
                    ("overdue", "Overdue letter"),
                    ("recall", "Recall"),
                    ("hold_ready", "Hold is ready"),
                    ("hold_delayed", "Hold is no longer ready"),
                    ("hold_expired", "Hold has expired"),
                    ("hold_cancelled", "Hold is cancelled"),
                    ("debt", "Money owed"),
                    ("renewed", "Renewed automatically"),
                    ("not_renewed", "Could not be renewed"),
                    ("card_expires", "Card expires soon"),
                ],
                max_length=15,
            ),
        ),
        migrations.AddIndex(
            model_name="circulationlogentry",
            index=models.Index(
                condition=models.Q(("started_by__isnull", False)),
                fields=["started_by", "sequence"],
                name="circulationlogentr_starter",
            ),
        ),
        migrations.AddIndex(
            model_name="hold",
            index=models.Index(
                condition=models.Q(("ended_at", None)), fields=["record"], name="open_holds_of_record"
            ),
        ),
        migrations.AddConstraint(
            model_name="lastloan",
            constraint=models.UniqueConstraint(fields=("doc_number", "item_sequence"), name="one_last_loan"),
        ),
        migrations.AddIndex(
            model_name="total",
            index=models.Index(fields=["key", "kind", "span", "day"], name="totals_by_key"),
        ),
        migrations.AddConstraint(
            model_name="total",
            constraint=models.UniqueConstraint(
                fields=("kind", "span", "day", "sublibrary", "key"), name="one_total"
            ),
        ),
    ]
