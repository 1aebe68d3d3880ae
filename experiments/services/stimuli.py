"""Conditions, the stimuli that they owe, and making those."""

from collections.abc import Iterable, Sequence
from typing import Any

import encoder
import metrics
from experiments.design.recipes import Recipe
from experiments.models import Condition, Experiment, Job, Source, Stimulus
from experiments.services import files, pictures
from experiments.services.locks import redesigning
from metrics.errors import LimitError
from metrics.picture import Picture

MAX_STIMULI = 100_000
GROSS_DISTORTION = Recipe("jpeg", {"quality": 1})  # what a check trial shows


def name_of(source: Source, label: str) -> str:
    return f"{source.name} / {label}"


def check_size(stimuli: int) -> None:
    if stimuli > MAX_STIMULI:
        raise LimitError(f"that makes {stimuli:,} stimuli, past an experiment's limit of {MAX_STIMULI:,}")


def add_conditions(experiment: Experiment, recipes: Iterable[Recipe]) -> list[Condition]:
    """Returns those that were new."""
    with redesigning(experiment):
        present = set(experiment.conditions.values_list("label", flat=True))
        added = Condition.objects.bulk_create(
            Condition(
                experiment=experiment,
                encoder=recipe.encoder,
                options=recipe.options,
                filter=recipe.filter,
                filter_options=recipe.filter_options,
                label=label,
                series=recipe.series,
                level=recipe.level,
            )
            for label, recipe in {recipe.label: recipe for recipe in recipes}.items()
            if label not in present
        )
        complete_grid(experiment)
    return added


def remove_conditions(experiment: Experiment, ids: Sequence[int]) -> None:
    with redesigning(experiment):
        files.release(files.names_in(experiment.stimuli.filter(condition__in=ids)))
        experiment.conditions.filter(pk__in=ids).delete()


def complete_grid(experiment: Experiment, sources: Sequence[Source] | None = None) -> None:
    """Owe every stimulus that sources x conditions lacks. Call it with the experiment locked."""
    conditions = list(experiment.conditions.order_by("pk"))
    check_size(experiment.sources.count() * len(conditions))
    stimuli = experiment.stimuli.all() if sources is None else Stimulus.objects.filter(source__in=sources)
    present = set(stimuli.values_list("source", "condition", "role"))
    checks = experiment.protocol.plan["checks"]
    missing = []
    for source in experiment.sources.order_by("pk") if sources is None else sources:
        for condition in conditions:
            if (source.pk, condition.pk, Stimulus.Role.TEST) not in present:
                name, group = name_of(source, condition.label), condition.series
                missing.append(
                    Stimulus(experiment=experiment, source=source, condition=condition, name=name, group=group)
                )
        if checks and (source.pk, None, role := Stimulus.Role.CHECK) not in present:
            missing.append(Stimulus(experiment=experiment, source=source, role=role, name=name_of(source, role)))
    Job.objects.bulk_create(
        Job(experiment=experiment, kind=Job.Kind.STIMULUS, stimulus=stimulus)
        for stimulus in Stimulus.objects.bulk_create(missing)
    )


def owe_scores(experiment: Experiment, stimulus_ids: Iterable[int]) -> None:
    Job.objects.bulk_create(Job(experiment=experiment, kind=Job.Kind.SCORES, stimulus_id=pk) for pk in stimulus_ids)


def make(stimulus: Stimulus) -> dict[str, Any]:
    """Encode, decode and filter. Returns the stimulus's fields, with the files stored."""
    recipe = stimulus.condition or GROSS_DISTORTION
    source = pictures.source_picture(stimulus.source.image)
    coded = encoder.encode(recipe.encoder, source.pixels, **recipe.options)
    shown = encoder.apply_filter(recipe.filter, coded, **recipe.filter_options) if recipe.filter else coded.image
    return stored_fields(source, Picture(shown), coded)


def stored_fields(source: Picture, shown: Picture, coded: encoder.Coded) -> dict[str, Any]:
    return {
        "mse": metrics.score("mse", source, shown),
        **pictures.store_image(shown.pixels),
        "thumbnail": pictures.store_detail(shown.pixels),
        "coded": "" if coded.data is None else files.store(coded.data, coded.extension or "bin"),
        "bytes": None if coded.data is None else len(coded.data),
        "bpp": coded.bpp,
        "settings": dict(coded.settings),
    }
