from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("journal", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="RowSeal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("table", models.CharField(max_length=60)),
                ("key", models.CharField(max_length=40)),
                ("seal", models.BigIntegerField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AlterModelOptions(
            name="systemlogentry",
            options={
                "base_manager_name": "objects",
                "default_permissions": ["view"],
                "permissions": [("accept_finding", "Can accept a finding of verify_logs")],
                "verbose_name_plural": "system log",
            },
        ),
        migrations.AddField(
            model_name="systemlogentry",
            name="changes",
            field=models.JSONField(blank=True, help_text="{field: {old, new}}", null=True),
        ),
        migrations.AddField(
            model_name="systemlogentry",
            name="started_by",
            field=models.CharField(blank=True, help_text="Who started that run.", max_length=150, null=True),
        ),
        migrations.AddField(
            model_name="systemlogentry",
            name="subject",
            field=models.CharField(
                blank=True, help_text="What it is about, in words.", max_length=200, null=True
            ),
        ),
        migrations.AddField(
            model_name="systemlogentry",
            name="subject_key",
            field=models.CharField(
                blank=True, help_text="Such as catalog.item:12.", max_length=100, null=True
            ),
        ),
        migrations.AlterField(
            model_name="systemlogentry",
            name="event",
            field=models.CharField(
                choices=[
                    ("create", "Created"),
                    ("change", "Changed"),
                    ("delete", "Deleted"),
                    ("code", "Log code changed"),
                    ("retention", "Retention changed"),
                    ("sign-in", "Signed in"),
                    ("sign-in-failed", "Sign-in failed"),
                    ("view", "Patron looked at"),
                    ("import", "File imported"),
                    ("export", "Exported"),
                    ("backup", "Backed up"),
                    ("restore", "Restored"),
                    ("run", "Job started"),
                    ("stop", "Job stopped"),
                    ("key", "Seal key rotated"),
                    ("baseline", "Rows sealed as they stood"),
                    ("checkpoint", "First checkpoint written"),
                    ("accept", "Finding accepted"),
                    ("anonymise", "Entries anonymised"),
                    ("purge", "Entries purged"),
                    ("erase", "Patron erased"),
                    ("merge", "Patrons merged"),
                    ("retire", "Former patron renumbered"),
                ],
                max_length=20,
            ),
        ),
        migrations.AddIndex(
            model_name="systemlogentry",
            index=models.Index(
                condition=models.Q(("started_by__isnull", False)),
                fields=["started_by", "sequence"],
                name="systemlogentry_starter",
            ),
        ),
        migrations.AddIndex(
            model_name="systemlogentry",
            index=models.Index(fields=["event", "sequence"], name="system_event"),
        ),
        migrations.AddIndex(
            model_name="systemlogentry",
            index=models.Index(fields=["staff", "sequence"], name="system_staff"),
        ),
        migrations.AddIndex(
            model_name="systemlogentry",
            index=models.Index(fields=["patron", "sequence"], name="system_patron"),
        ),
        migrations.AddIndex(
            model_name="systemlogentry",
            index=models.Index(fields=["subject_key", "sequence"], name="system_subject_key"),
        ),
        migrations.AddIndex(
            model_name="systemlogentry",
            index=models.Index(
                condition=models.Q(("run__isnull", False)), fields=["run", "sequence"], name="system_run"
            ),
        ),
        migrations.AddConstraint(
            model_name="rowseal",
            constraint=models.UniqueConstraint(fields=("table", "key"), name="one_seal_per_row"),
        ),
    ]
