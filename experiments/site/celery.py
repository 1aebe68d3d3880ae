"""The Celery application."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "experiments.site.settings")
# Without Celery's fix-up for Django, which puts the working directory first on the import path.
app = Celery("midgrey", include=["experiments.tasks"], fixups=[])
app.config_from_object("django.conf:settings", namespace="CELERY")
