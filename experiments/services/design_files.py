"""An experiment's design as one TOML file, and an experiment from such a file."""

import tomllib
from collections.abc import Mapping
from typing import Any

import tomli_w
from django.contrib.auth.models import User
from django.db import transaction

from experiments.design.presets import PRESETS
from experiments.design.protocol import SECTIONS
from experiments.design.recipes import Recipe, recipe
from experiments.models import Experiment
from experiments.services import lifecycle, stimuli
from metrics.catalogue import DEFAULT_METRICS
from metrics.errors import LimitError, MidgreyError, ParameterError

FORMAT = 1
MAX_BYTES = 10_000_000
_KINDS = {
    "format": int,
    "name": str,
    "method": str,
    "preset": str,
    "metrics": list,
    "conditions": list,
    "sources": list,
}
_CONDITION = {"encoder": str, "options": dict, "filter": str, "filter_options": dict}
_SOURCE = {"name": str, "file": str, "training": bool, "width": int, "height": int, "sha256": str}


def export(experiment: Experiment) -> bytes:
    conditions = experiment.conditions.order_by("pk").values(*_CONDITION)
    design = {
        "format": FORMAT,
        "name": experiment.name,
        "method": experiment.method,
        "metrics": experiment.metrics,
        **experiment.protocol.as_settings(),
        "conditions": [{name: value for name, value in row.items() if value} for row in conditions],
        "sources": list(experiment.sources.order_by("pk").values("name", "training", "width", "height", "sha256")),
    }
    return tomli_w.dumps(design, multiline_strings=True).encode()


def parse(data: bytes, file_name: str) -> dict[str, Any]:
    """The file's tables, with their keys and kinds checked. Values are checked as the experiment is made."""
    if len(data) > MAX_BYTES:
        raise LimitError(f"{file_name} is larger than a design file's limit of {MAX_BYTES // 10**6} MB")
    try:
        design = tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeError:
        raise MidgreyError(f"{file_name} is not UTF-8 text; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise MidgreyError(f"{file_name} is not valid TOML: {error}") from None
    version = design.get("format")
    if not isinstance(version, int):
        raise MidgreyError(f"{file_name} is not a Midgrey design: it lacks the line format = {FORMAT}")
    if version > FORMAT:
        raise MidgreyError(
            f"{file_name} has design format {version}, but this Midgrey reads up to {FORMAT}; upgrade it"
        )
    _check_keys(file_name, {key: value for key, value in design.items() if key not in SECTIONS}, _KINDS)
    for section, kinds in (("conditions", _CONDITION), ("sources", _SOURCE)):
        for number, entry in enumerate(design.get(section, []), start=1):
            _check_keys(f"{file_name}, entry {number} of {section}", entry, kinds)
    return design


def _check_keys(where: str, table: Any, kinds: Mapping[str, type]) -> None:
    words = {int: "a whole number", str: "text", list: "a list", dict: "a table", bool: "true or false"}
    if not isinstance(table, dict):
        raise ParameterError(f"{where} must be a table")
    for key, value in table.items():
        if key not in kinds:
            raise ParameterError(f"{where}: {key!r} is not known; choose from {', '.join(kinds)}")
        if not isinstance(value, kinds[key]):
            raise ParameterError(f"{where}: {key} must be {words[kinds[key]]}")


def _recipe(entry: Mapping[str, Any]) -> Recipe:
    return recipe(entry.get("encoder", ""), entry.get("options"), entry.get("filter", ""), entry.get("filter_options"))


@transaction.atomic
def create(design: Mapping[str, Any], owner: User | None, name: str = "") -> Experiment:
    """A draft without its images. With a `preset`, the file's own lines go on top of the preset's."""
    preset = PRESETS[design["preset"]] if "preset" in design else None
    settings = dict(preset.settings) if preset else {}
    for section in set(SECTIONS) & set(design):
        own = design[section]
        settings[section] = {**settings.get(section, {}), **own} if isinstance(own, dict) else own
    method = design.get("method", preset.method if preset else "dsis")
    metrics = [str(metric) for metric in design.get("metrics", preset.metrics if preset else DEFAULT_METRICS)]
    experiment = lifecycle.create(name or design.get("name", ""), owner, method, settings, metrics)
    recipes = [*(preset.recipes() if preset else []), *map(_recipe, design.get("conditions", []))]
    stimuli.add_conditions(experiment, recipes)
    return experiment
