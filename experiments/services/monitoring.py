"""How a study is going, in a constant number of queries."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Avg, Count, F, Q, Sum

from experiments.design.adaptive import half_widths
from experiments.design.plans import is_judged
from experiments.models import Decision, Event, Experiment, Observer, Session, Stimulus, Trial, Vote
from experiments.models.panel import abandoned_before
from experiments.services import checks, decisions, pairing


@dataclass(frozen=True)
class Spread:
    least: float
    median: float
    most: float


def _spread(values: Sequence[float]) -> Spread | None:
    return Spread(min(values), statistics.median(values), max(values)) if values else None


@dataclass(frozen=True)
class Pulse:
    finished: int
    under_way: int
    abandoned: int
    unfit: int
    excluded: int
    votes: int
    timing_faults: int
    check_failures: int
    coverage: Spread | None  # analysed votes for each stimulus
    intervals: Spread | None  # half-widths at 95 %, in grades or in JOD, before screening
    vote_sd: float | None


def pulse(experiment: Experiment) -> Pulse:
    protocol, status = experiment.protocol, Observer.Status
    gone = Q(seen_at__lt=abandoned_before(experiment))
    people = Observer.objects.panel(experiment).aggregate(
        finished=Count("pk", filter=Q(status=status.FINISHED)),
        under_way=Count("pk", filter=Q(status=status.STARTED) & ~gone),
        abandoned=Count("pk", filter=Q(status=status.STARTED) & gone),
        unfit=Count("pk", filter=Q(status=status.UNFIT)),
        excluded=Count("pk", filter=Q(use=False)),
    )
    votes = Vote.objects.cast_in(experiment)
    roles = [role for role in Stimulus.Role.values if is_judged(protocol, role)]
    judged = dict(experiment.stimuli.filter(role__in=roles, source__training=False).values_list("pk", "source"))
    counts, widths, sd = (_pairs if protocol.method.paired else _ratings)(experiment, judged)
    return Pulse(
        **people,
        **votes.aggregate(votes=Count("pk"), timing_faults=Count("pk", filter=Q(timing_fault=True))),
        check_failures=checks.failures(protocol.scale, votes).total(),
        coverage=_spread([counts[pk] for pk in judged]),
        intervals=_spread(widths),
        vote_sd=sd,
    )


Precision = tuple[Counter[int], list[float], float | None]


def _ratings(experiment: Experiment, judged: dict[int, int]) -> Precision:
    tests = Vote.objects.analysed(experiment).filter(trial__kind=Trial.Kind.TEST)
    rows = list(
        tests.values_list("trial__a").annotate(Count("pk"), mean=Avg("score"), square=Avg(F("score") * F("score")))
    )
    variances = [(max(0, square - mean**2) * n / (n - 1), n) for _, n, mean, square in rows if n > 1]
    sd = math.sqrt(statistics.fmean(variance for variance, _ in variances)) if variances else None
    return Counter({pk: n for pk, n, *_ in rows}), [1.96 * math.sqrt(variance / n) for variance, n in variances], sd


def _pairs(experiment: Experiment, judged: dict[int, int]) -> Precision:
    items, tallies = defaultdict(list), defaultdict(list)
    counts: Counter[int] = Counter()
    for pk, source in judged.items():
        items[source].append(pk)
    for a, b, choice, n in (
        Vote.objects.analysed(experiment).values_list("trial__a", "trial__b", "choice").annotate(Count("pk"))
    ):
        tallies[judged[a]].append((a, b, choice, n))
        counts.update({a: n, b: n})
    wins = (pairing.win_matrices(items[source], rows)[0] for source, rows in tallies.items())
    return counts, [float(width) for matrix in wins for width in half_widths(matrix)], None


@dataclass(frozen=True)
class Standing:
    """One observer, as the console and the export show them."""

    observer: Observer
    status: str
    votes: int
    trials: int
    check_failures: int
    timing_faults: int
    interruptions: int
    use_reason: str
    pay_reason: str
    display: dict[str, float]

    @property
    def pay(self) -> bool:
        return decisions.is_paid(self.observer)

    @property
    def use(self) -> bool:
        return self.observer.use is not False and self.votes > 0

    @property
    def minutes(self) -> float | None:
        began, ended = self.observer.consented_at, self.observer.finished_at
        return round((ended - began).total_seconds() / 60, 1) if began and ended else None


def standings(experiment: Experiment, observers: Sequence[Observer]) -> list[Standing]:
    """Give it a page of observers at a time."""
    scale, gone = experiment.protocol.scale, abandoned_before(experiment)
    sittings = Session.objects.filter(observer__in=observers)
    votes = Vote.objects.filter(trial__session__observer__in=observers)
    by_observer = votes.values_list("trial__session__observer")
    cast = {
        pk: (n, faults)
        for pk, n, faults in by_observer.annotate(n=Count("pk"), faults=Count("pk", filter=Q(timing_fault=True)))
    }
    trials = dict(sittings.values_list("observer").annotate(Sum("length")))
    displays = dict(sittings.filter(number=1).values_list("observer", "display"))
    events = dict(Event.objects.filter(session__in=sittings).values_list("session__observer").annotate(Count("pk")))
    decided = Decision.objects.filter(observer__in=observers).order_by("pk").values_list("observer", "matter", "reason")
    reasons = {(pk, matter): reason for pk, matter, reason in decided}
    failures = checks.failures(scale, votes)

    def status(observer: Observer) -> str:
        if observer.status != Observer.Status.STARTED:
            return observer.status
        return "abandoned" if observer.seen_at < gone else "under way"

    return [
        Standing(
            observer=observer,
            status=status(observer),
            votes=cast.get(observer.pk, (0, 0))[0],
            trials=trials.get(observer.pk, 0),
            check_failures=failures[observer.pk],
            timing_faults=cast.get(observer.pk, (0, 0))[1],
            interruptions=events.get(observer.pk, 0),
            use_reason=reasons.get((observer.pk, "use"), ""),
            pay_reason=reasons.get((observer.pk, "pay"), ""),
            display=displays.get(observer.pk, {}),
        )
        for observer in observers
    ]
