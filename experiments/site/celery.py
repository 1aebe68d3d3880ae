"""The Celery application."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "experiments.site.settings")
app = Celery("midgrey", include=["experiments.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
