"""Earlier votes name no screen, so the one screen of their sitting gets the empty key."""

from typing import Any

from django.db import migrations


def fill(apps: Any, _editor: Any) -> None:
    display, observer, session = (apps.get_model("experiments", name) for name in ("Display", "Observer", "Session"))
    examined = session.objects.exclude(started_at=None).order_by("pk").values_list("pk", "display", "started_at")
    display.objects.bulk_create(
        (display(session_id=pk, measured=measured, created_at=time) for pk, measured, time in examined),
        batch_size=500,
        ignore_conflicts=True,
    )
    workers = observer.objects.exclude(worker_id="").values_list("pk", "worker_id")
    keyed = [observer(pk=pk, worker_key=worker_id.casefold()[:200]) for pk, worker_id in workers]
    observer.objects.bulk_update(keyed, ["worker_key"], batch_size=200)


class Migration(migrations.Migration):
    dependencies = [("experiments", "0005_displays_and_worker_keys")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
