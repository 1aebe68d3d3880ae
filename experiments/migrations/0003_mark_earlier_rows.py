"""Fill in, for rows of release 0.1.0, what the fields of migration 0002 would have recorded."""

from typing import Any

from django.db import migrations


def mark(apps: Any, _editor: Any) -> None:
    apps.get_model("experiments", "Stimulus").objects.filter(role="test", condition=None).update(imported=True)
    apps.get_model("experiments", "Session").objects.exclude(started_at=None).update(wordings=[1])


class Migration(migrations.Migration):
    dependencies = [("experiments", "0002_own_studies")]
    operations = [migrations.RunPython(mark, migrations.RunPython.noop)]
