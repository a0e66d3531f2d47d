import django.db.models.expressions
from django.db import migrations, models

import journal.models.traits


class Migration(migrations.Migration):
    dependencies = [
        ("journal", "0002_version_2"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="systemlogentry",
            index=models.Index(
                journal.models.traits.Traits("staff", "event", "started_by", "out_of_day"),
                django.db.models.expressions.CombinedExpression(models.F("sequence"), "+", models.Value(0)),
                name="system_traits",
            ),
        ),
    ]
