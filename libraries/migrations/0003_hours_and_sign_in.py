from django.db import migrations, models

import common.codes


class Migration(migrations.Migration):
    dependencies = [
        ("libraries", "0002_version_2"),
    ]

    operations = [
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
    ]
