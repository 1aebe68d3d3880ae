"""Adding and removing an experiment's original images."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import IO

from django.db.models import Q

import metrics
from experiments.models import Experiment, Source, Stimulus
from experiments.services import archives, files, names, pictures, stimuli
from experiments.services.errors import StateError
from experiments.services.locks import redesigning, require_draft
from metrics.errors import MidgreyError
from metrics.images.files import ImageSource
from metrics.picture import Pixels

Crop = tuple[int, int]


@dataclass(frozen=True)
class Intake:
    """One bad file does not stop the others."""

    added: list[Source] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)


def add_uploads(
    experiment: Experiment, uploads: Iterable[tuple[str, IO[bytes]]], crop: Crop | None = None, training: bool = False
) -> Intake:
    """Add named images and ZIP archives of images, each told by its content."""
    require_draft(experiment)
    intake = Intake()
    for upload_name, file in uploads:
        try:
            for name, read in _images_in(upload_name, file):
                try:
                    loaded = metrics.read_image(read(), name, background=experiment.protocol.display["grey"])
                    notices = [notice.removeprefix(f"{name}: ") for notice in loaded.notices]
                    stem = PurePosixPath(name).stem
                    intake.added.append(add_source(experiment, stem, loaded.pixels, crop, training, notices))
                except MidgreyError as error:
                    intake.refused.append(str(error))
        except MidgreyError as error:
            intake.refused.append(f"{upload_name}: {error}")
    return intake


def _images_in(name: str, file: IO[bytes]) -> Iterator[tuple[str, Callable[[], ImageSource]]]:
    if archives.is_archive(file):
        yield from archives.members(file)
    else:
        yield name, lambda: file


def add_source(
    experiment: Experiment,
    name: str,
    pixels: Pixels,
    crop: Crop | None = None,
    training: bool = False,
    notices: Iterable[str] = (),
) -> Source:
    notices = list(notices)
    if crop and (cropped := pictures.centre(pixels, *crop)).shape != pixels.shape:
        notices.append(f"cropped to its centre from {pixels.shape[1]}x{pixels.shape[0]}")
        pixels = cropped
    source, reference = stored_source(experiment, name, pixels, notices)
    source.training = training
    try:
        with redesigning(experiment):
            if twin := experiment.sources.filter(sha256=source.sha256).first():
                raise MidgreyError(f"{name}: the same picture is already here, as {twin.name}")
            source.name = names.unused(source.name, lambda name: experiment.sources.filter(name=name).exists())
            source.save()
            reference.name = stimuli.name_of(source, reference.role)
            reference.save()
            stimuli.owe_scores(experiment, [reference.pk])
            stimuli.complete_grid(experiment, [source])
    except Exception:
        files.release([source.image, source.thumbnail, reference.thumbnail])
        raise
    return source


def stored_source(experiment: Experiment, name: str, pixels: Pixels, notices: list[str]) -> tuple[Source, Stimulus]:
    """A source and its reference stimulus, with their files stored but their rows not yet saved."""
    image = pictures.store_image(pixels)
    source = Source(
        experiment=experiment,
        name=names.one_line(name, 190) or "image",
        thumbnail=pictures.store_overview(pixels),
        width=pixels.shape[1],
        height=pixels.shape[0],
        notices=notices,
        **image,
    )
    role = Stimulus.Role.REFERENCE
    detail = pictures.store_detail(pixels)
    return source, Stimulus(
        experiment=experiment, source=source, role=role, group=role, thumbnail=detail, mse=0, **image
    )


def crop_larger(experiment: Experiment, crop: Crop) -> int:
    """Replace each source that is larger than `crop` by its centre. Returns how many there were."""
    larger = list(experiment.sources.filter(Q(width__gt=crop[0]) | Q(height__gt=crop[1])).order_by("pk"))
    if Stimulus.objects.filter(source__in=larger, role=Stimulus.Role.TEST, condition=None).exists():
        raise StateError(
            "images that were coded elsewhere cannot be cropped here; crop the files and import them again"
        )
    for source in larger:
        pixels = files.read_pixels(source.image)
        with redesigning(experiment):
            remove_source(source)
            add_source(experiment, source.name, pixels, crop, source.training, source.notices)
    return len(larger)


def set_training(source: Source, training: bool) -> None:
    with redesigning(source.experiment):
        Source.objects.filter(pk=source.pk).update(training=training)


def remove_source(source: Source) -> None:
    with redesigning(source.experiment):
        rows = Source.objects.filter(pk=source.pk)
        files.release(files.names_in(rows, Stimulus.objects.filter(source=source)))
        rows.delete()
