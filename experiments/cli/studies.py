"""Commands that make an experiment without a running server."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from tqdm import tqdm

from experiments.cli.site import start_django
from experiments.stats.wording import counted
from metrics.errors import MidgreyError

if TYPE_CHECKING:
    from experiments.models import Experiment

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_owner = click.option("--owner", metavar="USER", help="The experimenter who owns it. Default: the first administrator.")


@click.command("import")
@click.argument("manifest", type=_FILE)
@click.option("--name", required=True, help="The new experiment's name.")
@click.option("--metrics", metavar="A,B", help="The metrics to score. Default: the nine usual ones.")
@_owner
def import_manifest(manifest: Path, name: str, metrics: str | None, owner: str | None) -> None:
    """Make an experiment from images coded elsewhere, with or without their MOS.

    MANIFEST has the columns reference and distorted, and optionally mos or dmos, sd, n and group.
    """
    from experiments.tables import read_manifest
    from metrics.catalogue import DEFAULT_METRICS

    rows = read_manifest(manifest)
    start_django()
    from experiments.services import accounts, importing

    chosen = [metric.strip() for metric in metrics.split(",") if metric.strip()] if metrics else DEFAULT_METRICS
    with tqdm(total=len(rows), desc="reading", unit="image", disable=None, leave=False) as bar:
        experiment = importing.import_manifest(rows, name, accounts.owner_for(owner), chosen, bar.update)
    _finish(experiment)
    extent = f"{counted(len(rows), 'image')} of {counted(experiment.sources.count(), 'source')}"
    kind = experiment.imported_opinion.upper()
    then = f"with their {kind}" if kind else "with no opinion scores: open it in the console to collect votes"
    click.echo(f"Imported {experiment.name}: {extent}, {then}.")


@click.command()
@click.argument("file", type=_FILE)
@click.argument("images", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--name", default="", help="Another name than the file's.")
@click.option("--open", "open_it", is_flag=True, help="Open it to observers once the stimuli are made.")
@_owner
def create(file: Path, images: tuple[Path, ...], name: str, open_it: bool, owner: str | None) -> None:
    """Build an experiment from a design file, and make its stimuli.

    IMAGES are files, folders or ZIP archives. With none, the sources that FILE lists are looked for beside it.
    """
    start_django()
    from experiments.services import accounts, design_files, lifecycle

    design = design_files.parse(file.read_bytes(), file.name)
    listed = design.get("sources", [])
    paths = [path for given in images for path in _files_in(given)] or list(_beside(file, listed))
    experiment = design_files.create(design, accounts.owner_for(owner), name)
    try:
        _add_images(experiment, paths, listed)
    except BaseException:
        lifecycle.delete(experiment)
        raise
    _finish(experiment)
    extent = f"{counted(experiment.sources.count(), 'image')} x {counted(experiment.conditions.count(), 'condition')}"
    click.echo(f"Created {experiment.name}: {extent}.")
    if open_it:
        from django.conf import settings
        from django.urls import reverse

        lifecycle.open_experiment(experiment)
        path = reverse("join", args=[experiment.token])
        whole = f"{settings.PUBLIC_URL}{path}" if settings.PUBLIC_URL else f"the server's address, then {path}"
        click.echo(f"Observer link: {whole}")


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(child for child in path.rglob("*") if child.is_file() and not child.name.startswith("."))


def _beside(file: Path, listed: list[dict[str, Any]]) -> Iterator[Path]:
    nearby = [path for folder in (file.parent, file.parent / "images") if folder.is_dir() for path in folder.iterdir()]
    by_stem = {path.stem: path for path in sorted(nearby) if path.is_file() and path != file}
    missing = []
    for entry in listed:
        if "file" in entry:
            yield file.parent / entry["file"].replace("\\", "/")
        elif entry.get("name") in by_stem:
            yield by_stem[entry["name"]]
        else:
            missing.append(entry.get("name", "?"))
    if missing:
        _warn(f"no image beside {file.name} for {', '.join(missing)}; name their folder, or add them in the console")


def _add_images(experiment: "Experiment", paths: list[Path], listed: list[dict[str, Any]]) -> None:
    from experiments.services import sources

    entries = {Path(entry["file"]).stem if "file" in entry else entry.get("name"): entry for entry in listed}
    for path in tqdm(paths, desc="reading", unit="file", disable=None, leave=False):
        entry = entries.get(path.stem, {})
        crop = (entry["width"], entry["height"]) if {"width", "height"} <= set(entry) else None
        with path.open("rb") as image:
            intake = sources.add_uploads(experiment, [(path.name, image)], crop)
        for refusal in intake.refused:
            _warn(f"left out {refusal}")
        for source in intake.added:
            entry = entries.get(source.name, {})
            if entry.get("training"):
                sources.set_training(source, True)
            if entry.get("sha256", source.sha256) != source.sha256:
                _warn(f"{source.name} differs from the picture that the design was exported with")
    if paths and not experiment.sources.exists():
        raise MidgreyError("none of the files is an image that can be read")


def _finish(experiment: "Experiment") -> None:
    from experiments.models import Job
    from experiments.services import work

    total = experiment.jobs.count() + experiment.jobs.filter(kind=Job.Kind.STIMULUS, stimulus__role="test").count()
    with tqdm(total=total, desc="working", unit="job", disable=None, leave=False) as bar:
        work.finish_owed(experiment, bar.update)
    if failed := experiment.jobs.count():
        _warn(f"{failed} tasks failed; the console's Stimuli page gives the reasons and can retry them")


def _warn(text: str) -> None:
    click.echo(f"warning: {text}", err=True)
