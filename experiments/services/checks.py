"""Check trials: those with a known answer."""

from collections import Counter

from django.db.models import QuerySet

from experiments.design.scales import Scale
from experiments.models import Decision, Observer, Stimulus, Trial, Vote
from experiments.services import decisions


def _passed(scale: Scale | None, role_of_a: str, score: float | None, choice: str) -> bool:
    """The gross distortion must lose its pair, or be rated below the middle; the original must not be."""
    gross = role_of_a == Stimulus.Role.CHECK
    if scale is None or score is None:
        return choice == (Vote.Choice.B if gross else Vote.Choice.A)
    return (scale.goodness(score) < 0.5) == gross


def failures(scale: Scale | None, votes: QuerySet[Vote]) -> Counter[int]:
    """The failed checks among `votes`, by observer's id."""
    rows = votes.filter(trial__kind=Trial.Kind.CHECK).values_list(
        "trial__session__observer", "trial__a__role", "score", "choice"
    )
    return Counter(observer for observer, role, score, choice in rows if not _passed(scale, role, score, choice))


def _failed(observer: Observer) -> int:
    votes = Vote.objects.filter(trial__session__observer=observer)
    return failures(observer.experiment.protocol.scale, votes)[observer.pk]


def is_careless(observer: Observer) -> bool:
    """Excluded, and with more failed checks than are allowed."""
    return observer.use is False and _failed(observer) > observer.experiment.protocol.plan["allowed_check_failures"]


def exclude_if_careless(observer: Observer) -> None:
    """The rule never overrides a decision that has been taken."""
    protocol = observer.experiment.protocol
    if not protocol.plan["checks"] or observer.decisions.filter(matter=Decision.Matter.USE).exists():
        return
    if (failed := _failed(observer)) > (allowed := protocol.plan["allowed_check_failures"]):
        reason = f"failed {failed} of {protocol.plan['checks']} check trials, where {allowed} may be failed"
        decisions.decide(observer, Decision.Matter.USE, False, reason, by=None)
