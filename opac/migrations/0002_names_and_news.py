from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("opac", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="savedsearch",
            name="announced",
            field=models.BinaryField(
                help_text="What it found when its alert began, and has mailed since.", null=True
            ),
        ),
        migrations.AddField(
            model_name="savedsearch",
            name="base_filter",
            field=models.CharField(blank=True, help_text="When it was saved.", max_length=500),
        ),
        migrations.AddField(
            model_name="savedsearch",
            name="matched",
            field=models.BinaryField(help_text="What it found when it was saved.", null=True),
        ),
        migrations.AddField(
            model_name="savedsearch",
            name="name",
            field=models.CharField(blank=True, max_length=100),
        ),
        migrations.AlterField(
            model_name="savedsearch",
            name="revision",
            field=models.BigIntegerField(help_text="Of the catalogue when it was saved."),
        ),
    ]
