import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("libraries", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Retention",
            fields=[
                (
                    "library",
                    models.OneToOneField(
                        limit_choices_to={"kind": "ADM"},
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        serialize=False,
                        to="libraries.library",
                    ),
                ),
                (
                    "anonymise_after_days",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="The patron is taken out. Empty is never.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(36500)],
                    ),
                ),
                (
                    "purge_after_days",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="It is removed altogether. Empty is never.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(36500)],
                    ),
                ),
            ],
            options={
                "verbose_name": "retention period",
                "permissions": [("apply_retention", "Can run anonymising and purging")],
            },
        ),
    ]
