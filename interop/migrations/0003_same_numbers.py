from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("interop", "0002_version_2"),
    ]

    operations = [
        migrations.AddField(
            model_name="upload",
            name="same_numbers",
            field=models.BooleanField(default=False),
        ),
    ]
