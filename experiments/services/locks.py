"""Changes to one experiment take turns."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction

from experiments.models import Experiment
from experiments.services.errors import StateError


@contextmanager
def locked(experiment: Experiment) -> Iterator[None]:
    """A transaction in which `experiment` is up to date and nobody else changes it."""
    with transaction.atomic():
        try:
            experiment.refresh_from_db(from_queryset=Experiment.objects.select_for_update(no_key=True))
        except Experiment.DoesNotExist:
            raise StateError("the experiment has been deleted") from None
        yield


def require_draft(experiment: Experiment) -> None:
    if not experiment.is_draft:
        raise StateError(f"the experiment is {experiment.state}, so its design is frozen; clone it to change that")


@contextmanager
def redesigning(experiment: Experiment) -> Iterator[None]:
    """Like `locked`, for a change of design: only a draft allows one, and it ends the previews of the old design."""
    with locked(experiment):
        require_draft(experiment)
        experiment.observers.filter(preview=True).delete()
        yield
