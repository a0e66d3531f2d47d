from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("interop", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="appliedline",
            name="made",
            field=models.CharField(
                blank=True, help_text="A digest of the patron, for undoing their load.", max_length=32
            ),
        ),
        migrations.AlterField(
            model_name="upload",
            name="kind",
            field=models.CharField(
                choices=[
                    ("patrons", "Patrons (PLIF, CSV or XLSX)"),
                    ("records", "Catalogue records (MARC, MARCXML or Aleph Sequential)"),
                    ("items", "Copies (Z30)"),
                    ("offline", "Offline circulation"),
                    ("charges", "Charges from the bursar"),
                    ("payments", "Payments from the bursar"),
                ],
                max_length=10,
            ),
        ),
        migrations.AddIndex(
            model_name="appliedline",
            index=models.Index(
                condition=models.Q(("made", ""), _negated=True), fields=["made"], name="lines_by_patron"
            ),
        ),
    ]
