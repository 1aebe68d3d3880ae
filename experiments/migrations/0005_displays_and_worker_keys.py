import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("experiments", "0004_final_failures"),
    ]

    operations = [
        migrations.CreateModel(
            name="Display",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(blank=True, max_length=40)),
                ("measured", models.JSONField(default=dict)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.AddField(
            model_name="observer",
            name="worker_key",
            field=models.CharField(blank=True, max_length=200),
        ),
        migrations.AddField(
            model_name="vote",
            name="display_key",
            field=models.CharField(blank=True, max_length=40),
        ),
        migrations.AddIndex(
            model_name="observer",
            index=models.Index(fields=["experiment", "worker_key"], name="worker_in_any_case"),
        ),
        migrations.AddField(
            model_name="display",
            name="session",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="displays",
                to="experiments.session",
            ),
        ),
        migrations.AddConstraint(
            model_name="display",
            constraint=models.UniqueConstraint(fields=("session", "key"), name="display_once"),
        ),
    ]
