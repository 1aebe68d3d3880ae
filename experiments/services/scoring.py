"""Which metrics an experiment is scored with, and scoring its stimuli."""

import math
from collections.abc import Iterable
from typing import Any

import metrics
from experiments.design.protocol import DEFAULT_PIXELS_PER_DEGREE
from experiments.models import Experiment, Job, Score, Stimulus
from experiments.services import files, pictures
from experiments.services.errors import StateError
from experiments.services.locks import locked
from experiments.services.stimuli import owe_scores
from metrics.errors import ImageError
from metrics.registry import Entry


def checked_metrics(names: Iterable[str]) -> list[str]:
    """Without doubles. Raises for a name that is unknown, or whose extra is missing."""
    checked = list(dict.fromkeys(names))
    for name in checked:
        metrics.METRICS[name].options({})
    return checked


def set_metrics(experiment: Experiment, names: Iterable[str]) -> None:
    """Score these, and drop the computed scores of others. It touches no vote, so any state allows it."""
    chosen = checked_metrics(names)
    with locked(experiment):
        scores = Score.objects.filter(stimulus__experiment=experiment)
        if uploaded := scores.filter(external=True, metric__in=chosen).first():
            raise StateError(f"uploaded scores already have the name {uploaded.metric}")
        scores.filter(external=False).exclude(metric__in=chosen).delete()
        new = set(chosen) - set(experiment.metrics)
        experiment.metrics = chosen
        experiment.save(update_fields=["metrics"])
        if new:
            _owe_all(experiment)


def rescore(experiment: Experiment) -> None:
    """After a change of viewing conditions. Call it with the experiment locked."""
    Score.objects.filter(stimulus__experiment=experiment, external=False).delete()
    _owe_all(experiment)


def _owe_all(experiment: Experiment) -> None:
    experiment.jobs.filter(kind=Job.Kind.SCORES).delete()  # one under way began with the old settings
    made = experiment.stimuli.exclude(image="").exclude(role=Stimulus.Role.CHECK)
    owe_scores(experiment, made.order_by("source", "pk").values_list("pk", flat=True))


def options_for(experiment: Experiment, entry: Entry) -> dict[str, Any]:
    """A metric or an encoder keeps its own defaults, unless the experiment is viewed at another distance than ours."""
    viewing = experiment.protocol.display["pixels_per_degree"]
    takes_viewing = any(parameter.name == "pixels_per_degree" for parameter in entry.parameters)
    return {"pixels_per_degree": viewing} if takes_viewing and viewing != DEFAULT_PIXELS_PER_DEGREE else {}


def missing_scores(stimulus: Stimulus) -> list[Score]:
    """Computed, but not yet saved. A metric that cannot judge the picture gives its reason in place of a value."""
    experiment = stimulus.experiment
    present = set(stimulus.scores.values_list("metric", flat=True))
    source = pictures.source_picture(stimulus.source.image)
    same = stimulus.image == stimulus.source.image
    shown = source if same else metrics.Picture(files.read_pixels(stimulus.image))
    scores = []
    for metric in (metrics.METRICS[name] for name in experiment.metrics if name not in present):
        options = options_for(experiment, metric)
        score = Score(stimulus=stimulus, metric=metric.name, higher_is_better=metric.higher_is_better)
        score.options = {name: value for name, value in metric.options(options).items() if value is not None}
        try:
            value = metrics.score(metric.name, source, shown, **options)
            score.value, score.error = (None, "the metric gave NaN") if math.isnan(value) else (value, "")
        except ImageError as error:
            score.error = str(error)
        scores.append(score)
    return scores
