from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Head",
            fields=[
                ("log", models.CharField(max_length=40, primary_key=True, serialize=False)),
                ("position", models.BigIntegerField(default=0)),
                ("sequence", models.BigIntegerField(default=0)),
                ("link", models.BigIntegerField(default=0)),
                ("previous_link", models.BigIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="RewritePermit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="LogCode",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("log", models.CharField(max_length=40)),
                ("code", models.CharField(max_length=3)),
                ("enabled", models.BooleanField(default=True, verbose_name="logged")),
                ("texts", models.JSONField(default=dict, help_text="By language.")),
            ],
            options={
                "ordering": ["log", "code"],
                "constraints": [models.UniqueConstraint(fields=("log", "code"), name="one_row_per_log_code")],
            },
        ),
        migrations.CreateModel(
            name="PurgedRange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("log", models.CharField(max_length=40)),
                ("first", models.BigIntegerField()),
                ("last", models.BigIntegerField()),
                ("previous_link", models.BigIntegerField(help_text="Of the first entry.")),
                ("link", models.BigIntegerField(help_text="Of the last entry.")),
                ("seal", models.CharField(max_length=41)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("log", "first"), name="purged_from_once"),
                    models.UniqueConstraint(fields=("log", "last"), name="purged_until_once"),
                ],
            },
        ),
        migrations.CreateModel(
            name="SystemLogEntry",
            fields=[
                (
                    "position",
                    models.BigAutoField(
                        help_text="Gapless, in commit order.", primary_key=True, serialize=False
                    ),
                ),
                ("at", models.DateTimeField()),
                ("operation_id", models.UUIDField(blank=True, null=True)),
                ("patron", models.CharField(blank=True, max_length=12)),
                (
                    "user_library",
                    models.CharField(blank=True, help_text="Blank for a shared patron.", max_length=5),
                ),
                ("imported", models.BooleanField(default=False)),
                (
                    "aleph_columns",
                    models.JSONField(blank=True, help_text="Imported values with no field here.", null=True),
                ),
                ("sequence", models.BigIntegerField()),
                ("day", models.DateField(help_text="The local date of `at`.")),
                (
                    "out_of_day",
                    models.BooleanField(default=False, help_text="The sequence does not begin with the day."),
                ),
                ("text", models.CharField(blank=True, max_length=300)),
                ("staff", models.CharField(max_length=150)),
                (
                    "channel",
                    models.CharField(
                        choices=[
                            ("desk", "Desk"),
                            ("api", "API"),
                            ("opac", "OPAC"),
                            ("dlf", "DLF API"),
                            ("x", "X-Services"),
                            ("sip2", "Self-check"),
                            ("batch", "Batch"),
                            ("import", "Import"),
                        ],
                        default="import",
                        max_length=10,
                    ),
                ),
                (
                    "workstation",
                    models.CharField(blank=True, help_text="Its name, or else its address.", max_length=50),
                ),
                ("address", models.CharField(blank=True, max_length=50)),
                ("active_library", models.CharField(blank=True, max_length=5)),
                (
                    "run",
                    models.BigIntegerField(blank=True, help_text="The job run that wrote it.", null=True),
                ),
                ("anonymised", models.BooleanField(default=False)),
                ("link", models.BigIntegerField()),
                ("previous_link", models.BigIntegerField()),
                ("seal", models.CharField(max_length=41)),
                (
                    "event",
                    models.CharField(
                        choices=[
                            ("code", "Log code changed"),
                            ("key", "Seal key rotated"),
                            ("import", "Table imported"),
                            ("retention", "Retention changed"),
                            ("anonymise", "Entries anonymised"),
                            ("purge", "Entries purged"),
                            ("erase", "Patron erased"),
                        ],
                        max_length=10,
                    ),
                ),
                ("data", models.TextField()),
            ],
            options={
                "verbose_name_plural": "system log",
                "abstract": False,
                "default_permissions": ["view"],
                "base_manager_name": "objects",
                "indexes": [
                    models.Index(fields=["sequence", "position"], name="systemlogentry_sequence"),
                    models.Index(
                        condition=models.Q(("out_of_day", True)),
                        fields=["day", "sequence"],
                        name="systemlogentry_strays",
                    ),
                ],
            },
        ),
    ]
