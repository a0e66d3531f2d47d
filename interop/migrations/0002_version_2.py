from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("interop", "0001_initial"),
    ]

    operations = [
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
    ]
