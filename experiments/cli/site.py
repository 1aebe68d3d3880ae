"""Starting Django, for the commands that need the database."""

import os


def load_django() -> None:
    import django

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "experiments.site.settings")
    django.setup()


def start_django(*, migrate: bool = True) -> None:
    """Call this before importing models or services."""
    load_django()
    from experiments.services import schema

    schema.connect()
    if migrate:
        schema.upgrade()
