"""A simulated panel, for trying the analysis before anybody is paid. Its votes say nothing about people."""

import math
from collections import defaultdict
from random import Random

from experiments.design.protocol import Protocol
from experiments.models import Experiment, Observer, Score, Trial
from experiments.services import admission, sessions, votes
from experiments.services.errors import StateError
from experiments.services.locks import locked

# A stimulus's true goodness is the mean of these logistic curves (centre, width), plus a quirk of its own.
_CURVES = {"psnr_hvs_m": (31.0, 4.0), "ssim": (0.84, 0.06)}
_PSNR_CURVE = (30.0, 2.5)
_QUIRK_SD, _BIAS_SD, _NOISE_SD, _CARELESS_SD = 0.05, 0.06, (0.09, 0.17), 0.36  # as shares of the scale


def simulate_panel(experiment: Experiment, observers: int, careless: int = 0, seed: int = 0) -> None:
    """Each simulated observer goes through the same plan and the same checks as a person. Careless ones are noisy."""
    if not experiment.simulated or experiment.state != Experiment.State.OPEN:
        raise StateError("simulated votes go only into an open experiment that is marked as simulated")
    random = Random(seed)
    truth = _true_goodness(experiment, random)
    protocol = experiment.protocol
    for number in range(observers):
        with locked(experiment):
            observer = admission.new_observers(experiment, 1)[0]
            admission.begin(observer)
            noise = _CARELESS_SD if number >= observers - careless else random.uniform(*_NOISE_SD)
            _take_part(observer, protocol, truth, random.gauss(0, _BIAS_SD), noise, random)


def _true_goodness(experiment: Experiment, random: Random) -> dict[int, float]:
    def logistic(value: float, centre: float, width: float) -> float:
        return 0.5 + 0.5 * math.tanh((value - centre) / (2 * width))

    predictions = defaultdict(list)
    scores = Score.objects.filter(stimulus__experiment=experiment, metric__in=_CURVES, value__isnull=False)
    for pk, metric, value in scores.values_list("stimulus", "metric", "value"):
        predictions[pk].append(logistic(value or 0, *_CURVES[metric]))
    truth = {}
    for pk, mse in experiment.stimuli.order_by("pk").values_list("pk", "mse"):
        own = predictions[pk] or [logistic(10 * math.log10(255**2 / mse) if mse else math.inf, *_PSNR_CURVE)]
        truth[pk] = sum(own) / len(own) + (random.gauss(0, _QUIRK_SD) if mse else 0)
    return truth


def _take_part(
    observer: Observer, protocol: Protocol, truth: dict[int, float], bias: float, noise: float, random: Random
) -> None:
    def seen(stimulus_id: int | None) -> float:
        return random.gauss(truth[stimulus_id or 0] + bias, noise)

    def answer(trial: Trial) -> float | str:
        if protocol.scale:
            return protocol.scale.score_at(seen(trial.a_id))
        return "a" if seen(trial.a_id) > seen(trial.b_id) else "b"

    shown = [1000 * view.seconds for view in protocol.presentation.views]
    for session in observer.sessions.order_by("number"):
        while trials := sessions.upcoming(session):
            for trial in trials:
                ballot = {"position": trial.position, "answer": answer(trial), "shown_ms": shown, "response_ms": 0}
                votes.cast(session.token, ballot)
