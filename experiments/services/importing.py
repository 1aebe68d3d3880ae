"""An experiment from images that were coded elsewhere."""

import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

import encoder
import metrics
from experiments.models import Experiment, Source, Stimulus
from experiments.services import files, lifecycle, names, scoring, sources, stimuli
from experiments.tables.manifest import Manifest, ManifestRow
from metrics.errors import MidgreyError
from metrics.picture import Picture, Pixels


def import_manifest(
    manifest: Manifest, name: str, owner: User | None, metric_names: Iterable[str], on_row: Callable[[], object]
) -> Experiment:
    """With opinions it is closed, ready for a report; without, it is a draft for observers. All of it, or nothing."""
    lifecycle.free_name(name)
    metric_names = scoring.checked_metrics(metric_names)
    stimuli.check_size(len(manifest))
    opinion = next((kind for kind in ("mos", "dmos") if any(getattr(row, kind) is not None for row in manifest)), "")
    stored: list[Stimulus] = []
    try:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            for _ in pool.map(
                lambda rows: _store(manifest.name, rows, opinion, stored, on_row), _by_reference(manifest)
            ):
                pass
        with transaction.atomic():
            closed: dict[str, Any] = {"state": Experiment.State.CLOSED, "closed_at": timezone.now()} if opinion else {}
            experiment = lifecycle.create(name, owner, "dsis", metrics=metric_names, imported_opinion=opinion, **closed)
            _save(experiment, stored, manifest)
    except BaseException:
        files.release(name for row in stored for name in (row.image, row.thumbnail, row.coded, row.source.thumbnail))
        raise
    return experiment


def _by_reference(manifest: Manifest) -> list[list[ManifestRow]]:
    groups: dict[Path, list[ManifestRow]] = defaultdict(list)
    seen: dict[Path, int] = {}
    for row in manifest:
        if (first := seen.setdefault(row.distorted, row.row)) != row.row:
            raise MidgreyError(f"{manifest.name}, row {row.row}: {row.distorted_name} is already in row {first}")
        groups[row.reference].append(row)
    return list(groups.values())


def _store(
    table: str, rows: list[ManifestRow], opinion: str, stored: list[Stimulus], on_row: Callable[[], object]
) -> None:
    row = rows[0]
    try:
        original = metrics.read_image(row.reference, row.reference_name)
        source, reference = sources.stored_source(
            Experiment(), row.reference.stem, original.pixels, list(original.notices)
        )
        stored.append(reference)
        picture = Picture(original.pixels)
        for row in rows:
            loaded = metrics.read_image(row.distorted, row.distorted_name)
            for notice in loaded.notices:
                warnings.warn(notice, stacklevel=2)
            if row.distorted == row.reference:  # the hidden reference's own opinion
                stimulus = reference
            else:
                fields = stimuli.stored_fields(picture, Picture(loaded.pixels), _as_coded(row.distorted, loaded.pixels))
                stored.append(stimulus := Stimulus(source=source, group=names.one_line(row.group or "", 300), **fields))
            stimulus.name = names.one_line(row.distorted_name, 500)
            stimulus.opinion = getattr(row, opinion) if opinion else None
            stimulus.opinion_sd, stimulus.opinion_n = row.sd, row.n
            on_row()
    except MidgreyError as error:
        raise type(error)(f"{table}, row {row.row}: {error}") from None


def _as_coded(path: Path, pixels: Pixels) -> encoder.Coded:
    """A lossless file's size says nothing about the codec that the picture went through, so it has no rate."""
    data = path.read_bytes()
    signatures = {"jpg": (0, b"\xff\xd8"), "webp": (8, b"WEBP"), "avif": (8, b"avif"), "jp2": (4, b"jP  ")}
    extension = next((name for name, (at, magic) in signatures.items() if data.startswith(magic, at)), "")
    lossless = not extension or (extension == "webp" and data.startswith(b"VP8L", 12))
    return encoder.Coded(pixels) if lossless else encoder.Coded(pixels, data, extension)


def _save(experiment: Experiment, stored: list[Stimulus], manifest: Manifest) -> None:
    """In the manifest's order, whichever thread was quicker."""
    place = {names.one_line(row.distorted_name, 500): row.row for row in manifest}
    stored.sort(key=lambda stimulus: (place.get(stimulus.name, 2**31), stimulus.source.name))
    originals: dict[str, Source] = {}
    for stimulus in stored:
        source = stimulus.source
        if originals.get(source.name) is not source:
            source.experiment, source.name = experiment, names.unused(source.name, originals.__contains__)
            originals[source.name] = source
        stimulus.experiment, stimulus.name = experiment, stimulus.name or stimuli.name_of(source, stimulus.role)
    Source.objects.bulk_create(originals.values())
    Stimulus.objects.bulk_create(stored, batch_size=1000)
    stimuli.owe_scores(experiment, [stimulus.pk for stimulus in sorted(stored, key=lambda row: row.source_id)])
