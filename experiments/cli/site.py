"""Starting Django, for the commands that need the database."""

import os


def start_django(*, migrate: bool = True) -> None:
    """Call this before importing models or services."""
    import django

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "experiments.site.settings")
    django.setup()
    from experiments.services import schema

    schema.connect()
    if migrate:
        schema.upgrade()
