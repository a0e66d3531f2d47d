from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("jobs", "0002_version_2"),
    ]

    operations = [
        migrations.AddField(
            model_name="mail",
            name="urgent",
            field=models.BooleanField(
                default=False, help_text="Somebody is waiting for it: no batch wrote it."
            ),
        ),
        migrations.AddIndex(
            model_name="mail",
            index=models.Index(
                condition=models.Q(("status", "waiting"), ("urgent", True)),
                fields=["next_attempt_at"],
                name="mail_urgent",
            ),
        ),
    ]
