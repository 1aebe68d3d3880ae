"""Which metrics an experiment is scored with, and scoring its stimuli."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import metrics
from experiments.design.protocol import DEFAULT_PIXELS_PER_DEGREE
from experiments.models import Experiment, Job, Score, Stimulus
from experiments.services import files, pictures, tools
from experiments.services.errors import StateError
from experiments.services.locks import locked
from experiments.services.stimuli import owe_scores
from metrics.errors import ImageError, MissingExtraError, ToolError
from metrics.registry import Entry


def checked_metrics(names: Iterable[str]) -> list[str]:
    """Without doubles. Raises for a name that is unknown, or whose extra is missing."""
    checked = list(dict.fromkeys(names))
    for name in checked:
        metrics.METRICS[name].options({})
    return checked


def set_metrics(experiment: Experiment, names: Iterable[str]) -> None:
    """Score these, and drop the computed scores of others. It touches no vote, so any state allows it."""
    chosen = list(dict.fromkeys(names))
    checked_metrics(name for name in chosen if name not in experiment.metrics)  # its own may have left the tools file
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
            if experiment.reports.exists():  # it is built again once the last score is in
                experiment.jobs.filter(kind=Job.Kind.SCORES).update(options={"then_report": True})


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


def missing_scores(stimulus: Stimulus, on_failure: Callable[[str], object] | None = None) -> list[Score]:
    """Computed, but not yet saved. A metric that cannot judge the picture gives its reason in place of a value.

    A tool that is missing or fails raises, unless there is `on_failure` to tell.
    """
    experiment = stimulus.experiment
    present = set(stimulus.scores.values_list("metric", flat=True))
    source = pictures.source_picture(stimulus.source.image)
    same = stimulus.image == stimulus.source.image
    shown = source if same else metrics.Picture(files.read_pixels(stimulus.image))
    scores = []
    for name in (name for name in experiment.metrics if name not in present):
        try:
            tools.require(metrics.METRICS, name)
            scores.append(_scored(stimulus, metrics.METRICS[name], source, shown))
        except (ToolError, MissingExtraError) as error:
            if on_failure is None:
                raise
            on_failure(f"{name}: {error}")
    return scores


def _scored(stimulus: Stimulus, metric: metrics.Metric, source: metrics.Picture, shown: metrics.Picture) -> Score:
    options = options_for(stimulus.experiment, metric)
    score = Score(stimulus=stimulus, metric=metric.name, higher_is_better=metric.higher_is_better)
    score.options = {name: value for name, value in metric.options(options).items() if value is not None}
    if metric.command:
        score.options["command"] = metric.command
    try:
        value = metrics.score(metric.name, source, shown, **options)
        score.value, score.error = (None, "the metric gave NaN") if math.isnan(value) else (value, "")
    except ImageError as error:
        score.error = str(error)
    return score
