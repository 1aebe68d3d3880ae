"""Who may take part, and the plan that each is given."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Count
from django.utils import timezone
from django.utils.crypto import salted_hmac

from experiments.design.plans import Item, Key, make_plan
from experiments.models import Experiment, Observer, Session, Trial
from experiments.services import lifecycle, names
from experiments.services.errors import StateError, TurnedAwayError
from experiments.services.locks import locked
from metrics.errors import LimitError

MOST_INVITATIONS = 5_000


@dataclass(frozen=True)
class Visit:
    """Somebody at the door: by the open link, at the kiosk, or by the personal link of `observer`."""

    experiment: Experiment
    observer: Observer | None = None
    kiosk: bool = False
    worker_id: str = ""
    group: str = ""
    parameters: Mapping[str, str] = field(default_factory=dict)


def visit(token: str, query: Mapping[str, Any], remembered: str = "") -> Visit | None:
    """What a link leads to. On the open link, a worker's id, or else the browser's cookie, tells who returns."""
    if invited := Observer.objects.select_related("experiment").filter(token=token).first():
        return Visit(invited.experiment, invited)
    group = names.one_line(query.get("group", ""), 100)
    if experiment := Experiment.objects.filter(kiosk_token=token).first():
        return Visit(experiment, kiosk=True, group=group)
    experiment = Experiment.objects.filter(token=token).first()
    if experiment is None:
        return None
    recruiting = experiment.protocol.recruiting
    given = {name.lower(): names.one_line(query[name], 200) for name in query}
    given = {name: value for name, value in given.items() if "{{" not in value and "${" not in value}  # not filled in
    worker_id = given.get(recruiting["id_parameter"].lower(), "")
    parameters = {name: given[name.lower()] for name in recruiting["parameters"] if given.get(name.lower())}
    known = experiment.observers.filter(**{"worker_id": worker_id} if worker_id else {"token": remembered}).first()
    return Visit(experiment, known, worker_id=worker_id, group=group, parameters=parameters)


def check_door(visit: Visit) -> None:
    """Raises if this visitor could not begin now."""
    experiment, observer = visit.experiment, visit.observer
    if observer and observer.preview:
        return
    if experiment.state != Experiment.State.OPEN or experiment.simulated:
        raise TurnedAwayError("closed")
    if observer or visit.kiosk:
        return
    recruiting = experiment.protocol.recruiting
    if not recruiting["open_link"]:
        raise TurnedAwayError("closed")
    if recruiting["require_id"] and not visit.worker_id:
        raise TurnedAwayError("no_id")
    if recruiting["quota"] and Observer.objects.holding_a_place(experiment).count() >= recruiting["quota"]:
        raise TurnedAwayError("full")


def admit(visit: Visit, nonce: str, answers: Sequence[str] = (), wording: int = 0) -> Observer:
    """Record consent and store the plan. Sending the same form, and so the same `nonce`, twice admits once.

    `wording` is that of the form, which may have been served before a correction.
    """
    experiment = visit.experiment
    token = salted_hmac("observer", f"{experiment.token}:{nonce}", algorithm="sha256").hexdigest()[:32]
    with locked(experiment):
        identity = {"worker_id": visit.worker_id} if visit.worker_id else {"token": token}
        observer = experiment.observers.filter(**{"pk": visit.observer.pk} if visit.observer else identity).first()
        if observer and observer.status != Observer.Status.INVITED:
            return observer
        check_door(visit)
        if observer is None:
            own = {"kiosk": visit.kiosk, "group": visit.group, "parameters": visit.parameters}
            observer = new_observers(experiment, 1, **own, **identity)[0]
        begin(observer, answers, wording)
    return observer


def new_observers(experiment: Experiment, count: int, **fields: Any) -> list[Observer]:
    """Call it with the experiment locked. A pseudonym is never used again, even after its owner is erased."""
    first = experiment.pseudonyms_issued + 1
    experiment.pseudonyms_issued += count
    experiment.save(update_fields=["pseudonyms_issued"])
    prefix = "simulated" if experiment.simulated else "observer"
    return Observer.objects.bulk_create(
        Observer(experiment=experiment, pseudonym=f"{prefix}-{number:03}", **fields)
        for number in range(first, first + count)
    )


def invite(experiment: Experiment, count: int, group: str = "") -> list[Observer]:
    if not 1 <= count <= MOST_INVITATIONS:
        raise LimitError(f"make from 1 to {MOST_INVITATIONS:,} personal links at a time")
    with locked(experiment):
        if experiment.simulated:
            raise StateError("people cannot join a simulated panel; clone the experiment")
        return new_observers(experiment, count, group=names.one_line(group, 100))


def invite_preview(experiment: Experiment) -> Observer:
    """A personal link that works in any state, and whose votes count for nothing."""
    with locked(experiment):
        lifecycle.check_ready(experiment)
        observer = Observer(experiment=experiment, preview=True)
        observer.pseudonym = f"preview-{observer.token[:12]}"
        observer.save()
    return observer


def begin(observer: Observer, answers: Sequence[str] = (), wording: int = 0) -> None:
    """Call it with the experiment locked, so that observers who arrive together get different subsets."""
    experiment = observer.experiment
    protocol = experiment.protocol
    made = experiment.stimuli.exclude(image="")
    rows = made.in_use().values_list("pk", "source", "role", "mse", "source__training")
    items = [Item(pk, source, role, mse or 0, training) for pk, source, role, mse, training in rows]
    observer.left_out = list(made.left_out().values_list("pk", flat=True))
    observer.wording = wording if 1 <= wording <= experiment.wording else experiment.wording
    seed = (experiment.seed << 31) + observer.pk % 2**31
    counts = _given_out(experiment) if protocol.plan["tests"] else ({}, {})
    for number, trials in enumerate(make_plan(protocol, items, seed, *counts), start=1):
        session = Session.objects.create(observer=observer, number=number, seed=seed, length=len(trials))
        Trial.objects.bulk_create(
            Trial(
                session=session,
                position=position,
                kind=trial.kind,
                source_id=trial.source,
                a_id=trial.a,
                b_id=trial.b,
                break_before=trial.break_before,
            )
            for position, trial in enumerate(trials)
        )
    observer.status, observer.answers = Observer.Status.STARTED, [names.one_line(text, 1000) for text in answers]
    observer.consented_at = observer.seen_at = timezone.now()
    observer.save(update_fields=["status", "answers", "consented_at", "seen_at", "left_out", "wording"])


def _given_out(experiment: Experiment) -> tuple[Counter[Key], Counter[int]]:
    """How often each test, and each source, is in the plan of an observer who holds a place."""
    tests = Trial.objects.filter(
        session__observer__in=Observer.objects.holding_a_place(experiment), kind=Trial.Kind.TEST
    )
    by_test: Counter[Key] = Counter()
    by_source: Counter[int] = Counter()
    for source, a, b, count in tests.values_list("source", "a", "b").annotate(count=Count("pk")):
        by_test[tuple(sorted(item for item in (a, b) if item))] += count
        by_source[source] += count
    return by_test, by_source
