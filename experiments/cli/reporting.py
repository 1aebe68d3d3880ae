"""`midgrey report`: an experiment's report, written to a folder."""

import json
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import click

from experiments.cli.site import start_django
from experiments.reports.settings import PARAMETERS


def _setting_options(command: Any) -> Any:
    for parameter in reversed(PARAMETERS):
        flag = f"--{parameter.name}/--no-{parameter.name}" if parameter.kind is bool else f"--{parameter.name}"
        kind = click.Choice(parameter.choices) if parameter.choices else parameter.kind
        command = click.option(flag, type=kind, default=None, help=parameter.help)(command)
    return command


@click.command()
@click.argument("name")
@click.option("--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="The folder to write to.")
@_setting_options
def report(name: str, out: Path, **chosen: Any) -> None:
    """Write an experiment's report, with its figures and exports, and print its findings.

    Settings that are not given are those last chosen in the console.
    """
    start_django()
    from experiments import reports
    from experiments.reports.findings import SIMULATED
    from experiments.services import jobs, lifecycle, work

    experiment = lifecycle.named(name)
    if jobs.progress(experiment).busy:  # scores that an interrupted import, or a metric added later, still owes
        work.finish_owed(experiment)
    out.mkdir(parents=True, exist_ok=True)
    files = reports.build(experiment, experiment.analysis | {key: v for key, v in chosen.items() if v is not None})
    _remove_earlier_report(out)
    for relative, content in files.items():
        (out / relative).parent.mkdir(exist_ok=True)
        (out / relative).write_bytes(content)
    summary = json.loads(files["summary.json"])
    for note in summary["warnings"]:
        warnings.warn(note, stacklevel=1)
    click.echo("\n".join([*[SIMULATED] * summary["simulated"], *summary["findings"], f"Report: {out / 'report.html'}"]))


def _remove_earlier_report(out: Path) -> None:
    """A figure left from an earlier report would pass for one of this. Files that were edited since are spared."""
    try:
        with zipfile.ZipFile(out / "report.zip") as archive:
            earlier = {entry.filename: entry.CRC for entry in archive.infolist()}
    except (OSError, zipfile.BadZipFile):
        return
    for path in (*out.glob("*.*"), *out.glob("figures/*"), *out.glob("tables/*"), *out.glob("sureal/*")):
        checksum = earlier.get(path.relative_to(out).as_posix())
        if "summary.json" in earlier and checksum is not None and checksum == zlib.crc32(path.read_bytes()):
            path.unlink()
